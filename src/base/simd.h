// Vector kernels. One text serves both instruction sets: the compiler splits these vectors where it
// must. They never cross a call by value, whose convention would differ between the two.
#pragma once

#include "base/numbers.h"

// MinGW does not align the stack for AVX.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(_WIN32)
#define MODESCAPE_AVX2
#endif

namespace modescape {

using Doubles [[gnu::vector_size(32), gnu::may_alias, gnu::aligned(8)]] = double;
constexpr size_t kLanes = 4;

// NOLINTNEXTLINE(readability-non-const-parameter): it is written through the result.
[[gnu::always_inline]] inline Doubles& lanes_at(double* values) {
  return *reinterpret_cast<Doubles*>(values);
}

[[gnu::always_inline]] inline const Doubles& lanes_at(const double* values) {
  return *reinterpret_cast<const Doubles*>(values);
}

[[gnu::always_inline]] inline void raise_to(Doubles& values, const Doubles& least) {
  values = values < least ? least : values;
}

/// The exponential of values that are at most 0, in place, to a few units of rounding.
[[gnu::always_inline]] inline void exp_lanes(Doubles& x) {
  using Words [[gnu::vector_size(32)]] = std::uint64_t;
  const Doubles zero{};
  const Doubles bounded = x < -700 ? zero : x;
  // Adding this leaves the nearest whole number, with the bias of an exponent, in the last bits.
  constexpr double kRound = 0x1.8p52 + 1023;
  const Doubles rounded = bounded * 1.4426950408889634 + kRound;
  const Doubles twos = rounded - kRound;
  const Doubles r = bounded - twos * 0x1.62e42feep-1 - twos * 0x1.a39ef35793c76p-33;
  const Doubles r2 = r * r;
  const Doubles r4 = r2 * r2;
  const Doubles low = 1 + r + r2 * (1.0 / 2 + r * (1.0 / 6));
  const Doubles middle = 1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const Doubles high = 1.0 / 40320 + r * (1.0 / 362880) +
                       r2 * (1.0 / 3628800 + r * (1.0 / 39916800)) + r4 * (1.0 / 479001600);
  const auto power = reinterpret_cast<Doubles>(reinterpret_cast<Words>(rounded) << 52U);
  x = x < -700 ? zero : (low + r4 * (middle + r4 * high)) * power;
}

#ifdef MODESCAPE_AVX2
template <auto Kernel, class Result, class... Arguments>
[[gnu::target("avx2,fma,popcnt,bmi2")]] Result with_avx2(Arguments... arguments) {
  return Kernel(arguments...);
}
#endif

/// `Kernel`, which must always be inlined, with AVX2 if that is `wanted` and the processor has it.
template <auto Kernel>
decltype(Kernel) vectorised([[maybe_unused]] bool wanted = true) {
#ifdef MODESCAPE_AVX2
  if (wanted && __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
      __builtin_cpu_supports("bmi2")) {
    return with_avx2<Kernel>;
  }
#endif
  return Kernel;
}

}  // namespace modescape
