// A family of two-sided Wiener paths.
#pragma once

#include <cstdint>

namespace rps {

/// A pure function of seed, path number, component and time, with W(0) = 0. docs/noise.md gives the format.
class Brownian {
 public:
  /// Grids of step `unit` times a power of two are the fastest to walk. `area` adds the space-time Lévy area,
  /// and names a different path.
  explicit Brownian(std::uint64_t seed, double unit = 1.0, bool area = false);

  /// The paths t -> W(t + s) - W(s).
  [[nodiscard]] Brownian shift(double s) const;

  [[nodiscard]] double operator()(double t, std::uint64_t path = 0, std::uint32_t component = 0) const;

  [[nodiscard]] std::uint64_t seed() const { return seed_; }
  [[nodiscard]] double unit() const { return unit_; }
  [[nodiscard]] bool area() const { return area_; }
  /// The sum of the shifts applied.
  [[nodiscard]] double offset() const { return offset_; }

 private:
  std::uint64_t seed_;
  double unit_;
  bool area_;
  double offset_ = 0.0;
};

}  // namespace rps
