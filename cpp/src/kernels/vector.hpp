// Vectors of doubles for the instruction set that this translation unit is compiled for.
//
// Everything in the kernels has internal linkage and uses no inline function of the standard library or
// Eigen, so the linker can never hand code built for a wide set to a caller in the baseline.
#pragma once

#include <cstdint>

#ifdef __x86_64__
#include <immintrin.h>
#endif

#include "rps/simd/isa.hpp"

#ifndef RPS_KERNEL_ISA
#define RPS_KERNEL_ISA baseline
#endif

namespace rps::detail {
namespace {

constexpr Isa this_isa = Isa::RPS_KERNEL_ISA;
constexpr Index lanes = this_isa == Isa::avx512 ? 8 : this_isa == Isa::avx2 ? 4 : 2;

#if defined(__FMA__) || defined(__aarch64__)
constexpr bool has_fma = true;
#else
constexpr bool has_fma = false;
#endif

// Kernels are templates over Vec and double. The two round alike, so `double` serves the tail of a loop.
using Vec = double __attribute__((vector_size(8 * lanes)));
using Mask = decltype(Vec{} < Vec{});
using Bits = std::uint64_t __attribute__((vector_size(8 * lanes)));

template <class To, class From>
inline To bit_cast(From from) {
  return __builtin_bit_cast(To, from);
}

template <class V>
inline V splat(double value) {
  return value - V{};  // Subtracting zero keeps the sign of a zero, and compiles to nothing.
}

template <class V>
inline V load(const double* from) {
  V value;
  __builtin_memcpy(&value, from, sizeof value);
  return value;
}

template <class V>
inline void store(double* to, V value) {
  __builtin_memcpy(to, &value, sizeof value);
}

inline double abs(double a) { return __builtin_fabs(a); }
inline Vec abs(Vec a) { return bit_cast<Vec>(bit_cast<Bits>(a) & 0x7fffffffffffffffU); }

/// a * b + c, rounded once where the instruction set can.
inline double fma(double a, double b, double c) { return has_fma ? __builtin_fma(a, b, c) : a * b + c; }

inline Vec fma(Vec a, Vec b, Vec c) {
#ifdef __AVX512F__
  return _mm512_fmadd_pd(a, b, c);
#else
  if constexpr (has_fma) {
#if defined(__FMA__) && defined(__AVX2__)
    return _mm256_fmadd_pd(a, b, c);
#else
    return Vec{__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
#endif
  }
  return a * b + c;
#endif
}

/// Calls body(V{}, i) for each vector of [0, count), then body(0.0, i) for each element left over.
template <class Body>
inline void for_lanes(Index count, Body body) {
  Index i = 0;
  for (; i + lanes <= count; i += lanes) {
    body(Vec{}, i);
  }
  for (; i < count; ++i) {
    body(0.0, i);
  }
}

}  // namespace
}  // namespace rps::detail
