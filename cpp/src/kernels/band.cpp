#include "rps/simd/band.hpp"

#include "compare.hpp"

namespace rps::detail {
namespace {

// The diagonal of I + h (decay - Jacobian) and its pivots are free of units, and the pivots are at least 1
// for a dissipative drift. A small one, or one that grew far past its entry, means that digits were lost.
template <class V>
V trusted_reciprocal(V pivot, V entry) {
  const V size = abs(pivot);
  return (size > 1e-3 && size < fma(splat<V>(1e4), abs(entry), splat<V>(1e4))) ? 1.0 / pivot
                                                                               : splat<V>(not_a_number);
}

// `reach` fixes both bandwidths at compile time, so that the commonest bands unroll; -1 leaves them open.
template <Index reach>
struct Shape {
  Index dim, open_lower, open_upper;

  explicit Shape(const Band& band) : dim(band.dim), open_lower(band.lower), open_upper(band.upper) {}

  [[nodiscard]] Index lower() const { return reach < 0 ? open_lower : reach; }
  [[nodiscard]] Index upper() const { return reach < 0 ? open_upper : reach; }
  [[nodiscard]] Index entry(Index i, Index j) const { return i * (lower() + upper()) + j + lower(); }
  [[nodiscard]] Index first(Index i) const { return larger(i - lower(), Index{0}); }
  [[nodiscard]] Index last(Index i) const { return smaller(i + upper(), dim - 1); }
};

template <Index reach>
void factorise(double* factors, const Band& band, const double* jacobian, double h, Index width) {
  const Shape<reach> shape(band);
  const double* linear = band.linear;
  const Index* source = band.source;
  for (Index i = 0; i < shape.dim; ++i) {
    const Index first = shape.first(i);
    for (Index j = first; j <= shape.last(i); ++j) {
      const Index e = shape.entry(i, j);
      const Index from = larger(first, j - shape.upper());
      const Index to = smaller(i, j);
      const double constant = linear[e];
      const Index row = source[e];
      for_lanes(width, [=](auto zero, Index lane) {
        using V = decltype(zero);
        const auto factor = [=](Index r, Index c) {
          return load<V>(factors + shape.entry(r, c) * width + lane);
        };
        const V entry = row < 0
                            ? splat<V>(constant)
                            : fma(splat<V>(-h), load<V>(jacobian + row * width + lane), splat<V>(constant));
        V value = entry;
        for (Index k = from; k < to; ++k) {
          value = fma(-factor(i, k), factor(k, j), value);
        }
        if (j < i) {
          value *= factor(j, j);
        } else if (j == i) {
          value = trusted_reciprocal(value, entry);
        }
        store(factors + e * width + lane, value);
      });
    }
  }
}

template <Index reach, bool shared>
void solve(double* x, const Band& band, const double* factors, Index width) {
  const Shape<reach> shape(band);
  const auto factor = [=](auto zero, Index i, Index j, Index lane) {
    using V = decltype(zero);
    return shared ? splat<V>(factors[shape.entry(i, j)])
                  : load<V>(factors + shape.entry(i, j) * width + lane);
  };
  for (Index i = 1; i < shape.dim && shape.lower() > 0; ++i) {
    for_lanes(width, [=](auto zero, Index lane) {
      using V = decltype(zero);
      V value = load<V>(x + i * width + lane);
      for (Index j = reach == 1 ? i - 1 : shape.first(i); j < i; ++j) {
        value = fma(-factor(zero, i, j, lane), load<V>(x + j * width + lane), value);
      }
      store(x + i * width + lane, value);
    });
  }
  for (Index i = shape.dim - 1; i >= 0; --i) {
    const Index last = shape.last(i);
    for_lanes(width, [=](auto zero, Index lane) {
      using V = decltype(zero);
      V value = load<V>(x + i * width + lane);
      for (Index j = last; j > i; --j) {
        value = fma(-factor(zero, i, j, lane), load<V>(x + j * width + lane), value);
      }
      store(x + i * width + lane, value * factor(zero, i, i, lane));
    });
  }
}

bool tridiagonal(const Band& band) { return band.lower == 1 && band.upper == 1; }

void factorise_any(double* factors, const Band& band, const double* jacobian, double h, Index width) {
  (tridiagonal(band) ? factorise<1> : factorise<-1>)(factors, band, jacobian, h, width);
}

template <bool shared>
void solve_any(double* x, const Band& band, const double* factors, Index width) {
  (tridiagonal(band) ? solve<1, shared> : solve<-1, shared>)(x, band, factors, width);
}

}  // namespace

template <Isa>
const BandKernels& BandKernels::built_for() {
  static constexpr BandKernels table{factorise_any, solve_any<false>, solve_any<true>};
  return table;
}

template const BandKernels& BandKernels::built_for<this_isa>();

}  // namespace rps::detail
