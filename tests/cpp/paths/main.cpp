// Prints seeded paths, a line for each run: its name, its depth and its states. test_cpp.py makes the same
// runs in Python.
#include <cmath>
#include <cstdio>
#include <rps/rps.hpp>

namespace {

void print(const std::string& name, const rps::Solution& solution) {
  std::printf("%s %d", name.c_str(), static_cast<int>(solution.depth.value_or(-1)));
  for (Eigen::Index p = 0; p < solution.paths(); ++p) {
    for (Eigen::Index k = 0; k < solution.times(); ++k) {
      for (const double value : solution.x(p, k)) {
        std::printf(" %.17g", value);
      }
    }
  }
  std::printf("\n");
}

}  // namespace

int main() {  // NOLINT(bugprone-exception-escape): an exception should fail the test.
  const double pi = std::acos(-1.0);
  rps::Options options;
  options.h = 0.05;
  options.paths = 3;
  options.first_path = 5;
  options.seed = 0xFEDCBA9876543210;
  const rps::Span span(-0.52, 0.48);  // No multiple of h, so the noise is shifted.

  rps::SDE linear(2);
  linear.decay = (Eigen::Matrix2d() << 2, 1, -0.5, 3).finished();
  linear.diffusion = (Eigen::Matrix<double, 2, 3>() << 1, 2, 0, 0, 3, 4).finished();
  print("linear", rps::solve(linear, span, {1, -1}, options));

  rps::SDE sde;
  sde.decay = 2 * pi;
  sde.drift = [=](double t, double x) { return x - x * x * x + std::cos(pi * t); };
  sde.diffusion = 1;
  sde.period = 2;
  for (const rps::Scheme& scheme :
       {rps::Scheme(), rps::Scheme::theta(0.5), {"euler_maruyama"}, {"projected_euler"}, {"dirk15"}}) {
    options.scheme = scheme;
    print(scheme.name(), rps::pullback(sde, span, options));
  }
  sde.diffusion = [](double, double x) { return std::cos(x); };
  for (const char* scheme : {"milstein", "implicit_milstein"}) {
    options.scheme = scheme;
    print(scheme, rps::solve(sde, span, 0.5, options));
  }
}
