// Comparisons across lanes, for the kernels of the solvers.
#pragma once

#include "vector.hpp"

namespace rps::detail {
namespace {

constexpr double not_a_number = __builtin_nan("");
constexpr double infinite = __builtin_inf();

/// The larger of two numbers, and `b` if either is NaN.
template <class V>
inline V larger(V a, V b) {
  return a > b ? a : b;
}

/// The smaller of two numbers, and `b` if either is NaN.
template <class V>
inline V smaller(V a, V b) {
  return a < b ? a : b;
}

/// Counts the lanes in which comparisons held.
class Tally {
 public:
  void add(Mask held) { vector_ -= held; }
  void add(bool held) { scalar_ += held ? 1 : 0; }

  [[nodiscard]] Index total() const {
    Index sum = scalar_;
    for (Index i = 0; i < lanes; ++i) {
      sum += vector_[i];
    }
    return sum;
  }

 private:
  Mask vector_{};
  Index scalar_ = 0;
};

}  // namespace
}  // namespace rps::detail
