// The solver that gives each lane its own matrix.
#include "rps/simd/band.hpp"

#include <cmath>

#include "rps/simd/buffer.hpp"
#include "rps/solver/linear.hpp"

namespace rps::detail {
namespace {

class BandSolver final : public LinearSolver {
 public:
  BandSolver(const Structure& structure, double h, Index matrices)
      : h_(h),
        matrices_(matrices),
        band_{structure.pattern.rows(), structure.lower, structure.upper, nullptr, nullptr} {
    const Pattern& pattern = structure.pattern;
    const Index entries = entry(band_.dim - 1, band_.dim - 1) + 1;
    linear_.assign(entries, 0.0);
    source_.assign(entries, -1);
    factors_.resize(entries * matrices);
    for (Index i = 0; i < band_.dim; ++i) {
      for (Index e = pattern.starts[i]; e < pattern.starts[i + 1]; ++e) {
        const Index j = pattern.columns[e];
        linear_[entry(i, j)] = (i == j ? 1.0 : 0.0) + h * structure.decay[e];
        source_[entry(i, j)] = structure.source[e];
      }
    }
    band_.linear = linear_.data();
    band_.source = source_.data();
  }

  bool factorise(const double* jacobian) override {
    kernels_.factorise(factors_.data(), band_, jacobian, h_, matrices_);
    for (Index i = 0; i < band_.dim; ++i) {
      if (std::isnan(factors_[entry(i, i) * matrices_])) {
        return false;
      }
    }
    return true;
  }

  void solve(double* x, Index width) override {
    (matrices_ == 1 ? kernels_.solve_shared : kernels_.solve)(x, band_, factors_.data(), width);
  }

 private:
  [[nodiscard]] Index entry(Index i, Index j) const {
    return i * (band_.lower + band_.upper) + j + band_.lower;
  }

  const BandKernels& kernels_ = kernels<BandKernels>();
  double h_;
  Index matrices_;
  Band band_;
  std::vector<double> linear_;
  std::vector<Index> source_;
  Buffer factors_;
};

}  // namespace

std::unique_ptr<LinearSolver> band_solver(const Structure& structure, double h, Index matrices) {
  return std::make_unique<BandSolver>(structure, h, matrices);
}

}  // namespace rps::detail
