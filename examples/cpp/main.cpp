#include <cmath>
#include <iostream>
#include <rps/rps.hpp>

int main() try {
  // dX = (-decay X + drift(t, X)) dt + diffusion dW
  const double pi = std::acos(-1.0);
  rps::SDE sde(2);
  sde.decay = Eigen::Matrix2d{{2 * pi, -1}, {-1, 2 * pi}};
  sde.drift = [=](double t, const rps::State& x) { return x.array() - x.array().cube() + std::cos(pi * t); };
  sde.diffusion = {1.0, 0.5};
  sde.period = 2.0;

  rps::Options options;
  options.h = 0.01;
  options.paths = 100;
  options.noise = rps::Brownian(1, options.h);
  const rps::Solution star = rps::pullback(sde, {0, 2}, options);  // the random periodic solution
  std::cout << "mean at t = 0:   " << star.at(0).colwise().mean() << '\n';
  std::cout << "X(2, w):         " << star.x(0, 200).transpose() << '\n';

  options.noise = options.noise->shift(2.0);
  std::cout << "X(0, shifted w): " << rps::pullback(sde, {0, 2}, options).x(0, 0).transpose() << '\n';
} catch (const rps::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
