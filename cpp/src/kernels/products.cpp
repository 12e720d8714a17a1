#include "rps/simd/products.hpp"

#include "compare.hpp"

namespace rps::detail {
namespace {

template <bool subtract_x>
void add_drift(double* out, const double* base, const double* x, const double* f, const Rows& decay, double h,
               Index width) {
  const Rows rows = decay;
  for (Index i = 0; i < rows.count; ++i) {
    const Index begin = rows.starts[i];
    const Index end = rows.starts[i + 1];
    for_lanes(width, [=](auto zero, Index lane) {
      using V = decltype(zero);
      const Index at = i * width + lane;
      V slope = load<V>(f + at);
      for (Index e = begin; e < end; ++e) {
        slope = fma(-splat<V>(rows.values[e]), load<V>(x + rows.columns[e] * width + lane), slope);
      }
      const V start = subtract_x ? load<V>(base + at) - load<V>(x + at) : load<V>(base + at);
      store(out + at, fma(splat<V>(h), slope, start));
    });
  }
}

template <bool shared>
void add_product(double* out, const double* base, const Rows& g, const double* w, Index width) {
  const Rows rows = g;
  for (Index i = 0; i < rows.count; ++i) {
    const Index begin = rows.starts[i];
    const Index end = rows.starts[i + 1];
    for_lanes(width, [=](auto zero, Index lane) {
      using V = decltype(zero);
      V sum = load<V>(base + i * width + lane);
      for (Index e = begin; e < end; ++e) {
        const V entry = shared ? splat<V>(rows.values[e]) : load<V>(rows.values + e * width + lane);
        sum = fma(entry, load<V>(w + rows.columns[e] * width + lane), sum);
      }
      store(out + i * width + lane, sum);
    });
  }
}

Index count_not_finite(const double* x, Index count) {
  Tally finite;
  for_lanes(count, [&](auto zero, Index i) { finite.add(abs(load<decltype(zero)>(x + i)) < infinite); });
  return count - finite.total();
}

}  // namespace

template <Isa>
const ProductKernels& ProductKernels::built_for() {
  static constexpr ProductKernels table{detail::add_drift<false>, detail::add_drift<true>, add_product<true>,
                                        add_product<false>, detail::count_not_finite};
  return table;
}

template const ProductKernels& ProductKernels::built_for<this_isa>();

}  // namespace rps::detail
