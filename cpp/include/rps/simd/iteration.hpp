// Kernels that take one undamped Newton step in each lane and decide which lanes go on.
#pragma once

#include "rps/simd/isa.hpp"

namespace rps::detail {

/// What `Iteration::relative` holds for a lane that has stopped.
inline constexpr double lane_converged = -1.0;
inline constexpr double lane_diverged = -2.0;

struct Iteration {
  Index dim;
  Index width;
  bool first;
  double tolerance;
  const double* from;  ///< The iterate. After the first iteration it is `to`.
  double* to;
  double* relative;  ///< For each lane, the largest |update| / |x| over the components.
  double* absolute;  ///< For each lane, the sum of |update|.
};

/// x = b + h (f - decay x), where component i of f depends on x_i alone.
struct DiagonalEquation {
  double h;
  const double* b;
  const double* f;
  const double* decay;
  const double* jacobian;
  const Index* source;  ///< For each component its row in the Jacobian, or -1.
};

struct LaneCounts {
  Index iterating;
  Index diverged;
};

struct IterationKernels {
  LaneCounts (*apply)(const Iteration& iteration, const double* update);
  LaneCounts (*solve_and_apply)(const Iteration& iteration, const DiagonalEquation& equation);

  template <Isa>
  static const IterationKernels& built_for();
};

}  // namespace rps::detail
