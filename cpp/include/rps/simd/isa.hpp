// The choice of instruction set at run time.
//
// A table of kernels is a struct of function pointers with a member template `built_for<Isa>()`. Its source
// file lies in cpp/src/kernels, is compiled once for each set, and instantiates that member alone.
#pragma once

#include <cstddef>
#include <cstdint>

namespace rps::detail {

using Index = std::ptrdiff_t;

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

const char* isa_name(Isa isa);

/// Whether this build and this CPU can run `isa`.
bool isa_available(Isa isa);

/// The widest set available, or the one that the environment variable RPS_SIMD names. Read once.
Isa active_isa();

template <class Table>
const Table& kernels_for([[maybe_unused]] Isa isa) {
#ifdef __x86_64__
  if (isa == Isa::avx512) {
    return Table::template built_for<Isa::avx512>();
  }
  if (isa == Isa::avx2) {
    return Table::template built_for<Isa::avx2>();
  }
#endif
  return Table::template built_for<Isa::baseline>();
}

template <class Table>
const Table& kernels() {
  return kernels_for<Table>(active_isa());
}

}  // namespace rps::detail
