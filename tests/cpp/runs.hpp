// What the tests of the public interface share.
#pragma once

#include <cmath>
#include <rps/rps.hpp>

#include "check.hpp"

inline constexpr double pi = 3.141592653589793;

inline rps::Options options_with(double h, std::int64_t paths = 1) {
  rps::Options options;
  options.h = h;
  options.paths = paths;
  options.seed = 7;
  options.threads = 1;
  return options;
}

/// The paper's Example 2.
inline rps::SDE cubic() {
  rps::SDE sde;
  sde.decay = 2 * pi;
  sde.drift = [](double t, double x) { return x - x * x * x + std::cos(pi * t); };
  sde.diffusion = 1;
  sde.period = 2;
  return sde;
}

inline double last(const rps::Solution& solution, Eigen::Index path = 0, Eigen::Index component = 0) {
  return solution.x(path, solution.times() - 1)[component];
}

/// The largest difference between two solutions of one shape; NaN if either has one.
inline double distance(const rps::Solution& a, const rps::Solution& b) {
  double largest = 0.0;
  for (Eigen::Index p = 0; p < a.paths(); ++p) {
    for (Eigen::Index k = 0; k < a.times(); ++k) {
      for (Eigen::Index i = 0; i < a.dim(); ++i) {
        const double difference = std::abs(a.x(p, k)[i] - b.x(p, k)[i]);
        largest = std::isnan(difference) || difference > largest ? difference : largest;
      }
    }
  }
  return largest;
}
