#include "rps/simd/iteration.hpp"

#include "compare.hpp"

namespace rps::detail {
namespace {

// Below this a number has lost digits to underflow, and so cannot be resolved relative to itself.
constexpr double tiny = 1e-300;

// Newton's updates shrink at least by the ratio of the last two, so that ratio times the last update bounds
// the error left. Updates are measured against each component's own size, which leaves units out of it. A
// huge update says little about the ratio that follows, so the ratio is held above the update over the whole
// state. Every test is written so that NaN fails it.
template <bool first, bool scalar, class Update>
LaneCounts advance(const Iteration& given, Update update) {
  const Iteration it = given;
  const Index dim = scalar ? 1 : it.dim;
  Tally iterating;
  Tally diverged;
  for_lanes(it.width, [&](auto zero, Index lane) {
    using V = decltype(zero);
    const V last = first ? splat<V>(infinite) : load<V>(it.relative + lane);
    const auto moving = last >= 0.0;
    V relative = zero;
    V absolute = zero;
    V size = splat<V>(tiny);
    for (Index i = 0; i < dim; ++i) {
      const Index at = i * it.width + lane;
      const V x = load<V>(it.from + at);
      const V change = update(x, i, lane);
      const V next = x + change;
      store(it.to + at, moving ? next : x);
      const V ratio = abs(change) / (abs(next) + tiny);
      relative = scalar ? ratio : larger(relative, ratio);
      absolute = scalar ? abs(change) : absolute + abs(change);
      size += abs(next);
    }
    if constexpr (!scalar) {
      relative = size < infinite ? relative : splat<V>(not_a_number);
    }
    const V tolerance = splat<V>(it.tolerance);
    V outcome;
    if constexpr (first) {
      outcome = relative <= tolerance ? splat<V>(lane_converged)
                : relative >= 0.0     ? relative
                                      : splat<V>(lane_diverged);
    } else {
      const V before = smaller(larger(last, tolerance), splat<V>(scalar ? 1.0 : 1e4));
      auto converged = relative * relative <= tolerance * before;
      if constexpr (!scalar) {
        converged = converged && relative * absolute <= tolerance * size;
      }
      const auto shrinking = relative < last || (absolute < load<V>(it.absolute + lane) && relative >= 0.0);
      outcome = converged ? splat<V>(lane_converged) : shrinking ? relative : splat<V>(lane_diverged);
      outcome = moving ? outcome : last;
    }
    store(it.relative + lane, outcome);
    store(it.absolute + lane, absolute);
    iterating.add(outcome >= 0.0);
    diverged.add(outcome == lane_diverged);
  });
  return {iterating.total(), diverged.total()};
}

template <bool scalar, class Update>
LaneCounts advance(const Iteration& iteration, Update update) {
  return iteration.first ? advance<true, scalar>(iteration, update)
                         : advance<false, scalar>(iteration, update);
}

LaneCounts apply(const Iteration& iteration, const double* update) {
  const Index width = iteration.width;
  return advance<false>(
      iteration, [=](auto x, Index i, Index lane) { return load<decltype(x)>(update + i * width + lane); });
}

template <class V>
V diagonal_update(V x, V b, V f, V derivative, double decay, double h) {
  const V defect = fma(splat<V>(h), fma(splat<V>(-decay), x, f), b - x);
  const V slope = fma(splat<V>(-h), derivative, splat<V>(1.0 + h * decay));
  // An infinite slope would pass for convergence; zero times it makes the update NaN.
  return fma(slope, V{}, defect) / slope;
}

LaneCounts solve_and_apply(const Iteration& iteration, const DiagonalEquation& equation) {
  const DiagonalEquation e = equation;
  const Index width = iteration.width;
  if (iteration.dim == 1 && e.source[0] == 0) {
    const double decay = e.decay[0];
    return advance<true>(iteration, [=](auto x, Index /*i*/, Index lane) {
      using V = decltype(x);
      return diagonal_update(x, load<V>(e.b + lane), load<V>(e.f + lane), load<V>(e.jacobian + lane), decay,
                             e.h);
    });
  }
  return advance<false>(iteration, [=](auto x, Index i, Index lane) {
    using V = decltype(x);
    const V derivative = e.source[i] < 0 ? V{} : load<V>(e.jacobian + e.source[i] * width + lane);
    return diagonal_update(x, load<V>(e.b + i * width + lane), load<V>(e.f + i * width + lane), derivative,
                           e.decay[i], e.h);
  });
}

}  // namespace

template <Isa>
const IterationKernels& IterationKernels::built_for() {
  static constexpr IterationKernels table{detail::apply, detail::solve_and_apply};
  return table;
}

template const IterationKernels& IterationKernels::built_for<this_isa>();

}  // namespace rps::detail
