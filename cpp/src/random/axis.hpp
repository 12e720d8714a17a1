// From times to positions on the tree. A position is a dyadic number, held exactly in a double.
#pragma once

#include <cstdint>
#include <cstring>

#include "rps/random/brownian.hpp"

namespace rps::detail {

/// Times, shifts and units stay below this, and units above its reciprocal.
inline constexpr double max_time = 1e250;

inline std::uint64_t bits_of(double x) {
  std::uint64_t bits = 0;
  std::memcpy(&bits, &x, sizeof bits);
  return bits;
}

/// 2^level. Positions are never subnormal, so this and the next two can skip the C library's special cases.
inline double power_of_two(int level) {
  const std::uint64_t bits = static_cast<std::uint64_t>(level + 1023) << 52;
  double x = 0;
  std::memcpy(&x, &bits, sizeof x);
  return x;
}

/// The level of the first binary digit of x.
inline int first_place(double x) { return static_cast<int>((bits_of(x) >> 52) & 0x7ff) - 1023; }

/// The level of the last binary digit of x that is not zero.
inline int last_place(double x) {
  return first_place(x) - 52 + __builtin_ctzll(bits_of(x) | (std::uint64_t{1} << 52));
}

class Axis {
 public:
  explicit Axis(const Brownian& noise);

  /// The time from position 0 to position 1: the unit, scaled by a power of two into [1, 2).
  [[nodiscard]] double scale() const { return scale_; }

  /// The simplest position that t could stand for, given its rounding.
  [[nodiscard]] double position(double t) const;

  /// The shortest distance between positions that stay apart around time t.
  [[nodiscard]] double resolution(double t) const;

  /// The length of a step h if that is, to rounding, a position of at most 24 bits; otherwise 0.
  [[nodiscard]] double whole_length(double h) const;

 private:
  [[nodiscard]] double rounding(double t) const;

  double scale_;
  double offset_;
};

/// Throws InvalidArgument unless the time or shift `value` is within range.
void check_time(const char* name, double value);

}  // namespace rps::detail
