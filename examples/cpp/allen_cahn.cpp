#include <Eigen/SparseCore>
#include <cmath>
#include <iostream>
#include <rps/rps.hpp>

int main() try {
  const int n = 10'000;
  const double pi = std::acos(-1.0);
  Eigen::SparseMatrix<double> gradient(n + 1, n);
  gradient.reserve(Eigen::VectorXi::Constant(n, 2));
  for (int i = 0; i < n; ++i) {
    gradient.insert(i, i) = n + 1;
    gradient.insert(i + 1, i) = -(n + 1);
  }

  rps::SDE sde(n);
  sde.decay = gradient.transpose() * gradient;
  sde.drift = [=](double t, const rps::State& x) {
    return x.array() - x.array().cube() + std::cos(2 * pi * t);
  };
  sde.drift_sparsity = 1;  // the identity: drift i depends on x_i alone
  sde.diffusion = std::sqrt(n + 1);

  rps::Options options;
  options.h = 0.02;
  options.paths = 2;
  options.seed = 1;
  double peak = 0;
  const auto observer = [&](Eigen::Index, double, const rps::State& x) {
    peak = std::max(peak, x.maxCoeff());
  };
  const rps::Summary run = rps::solve(sde, {0, 1}, 0.0, options, observer);
  std::cout << "peak " << peak << ", by the " << run.stats.linear_solver << " solver\n";
} catch (const rps::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
