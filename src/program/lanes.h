// Elementary functions over their whole range, of one number or of four at once. The four are
// right to about one unit of rounding, and no lane depends on another.
#pragma once

#include "base/simd.h"

namespace modescape::program {

using Lanes [[gnu::vector_size(32)]] = double;
using LaneBits [[gnu::vector_size(32)]] = std::uint64_t;

// The second parts keep the rounding of a multiple of the first out of a remainder.
constexpr double kLog2High = 0x1.62e42feep-1;
constexpr double kLog2Low = 0x1.a39ef35793c76p-33;
/// Adding this leaves the nearest whole number in the last bits.
constexpr double kRounder = 0x1.8p52;

// NOLINTBEGIN(misc-redundant-expression): only NaN differs from itself.
/// Sets `y` to `value` where `x` is NaN.
template <class T>
[[gnu::always_inline]] inline void where_nan(T& y, const T& x, const T& value) {
  y = x != x ? value : y;
}
// NOLINTEND(misc-redundant-expression)

/// exp(x) is (1 + `excess`) times 2 to the power `twos`.
[[gnu::always_inline]] inline void split_exp(const Lanes& x, Lanes& excess, Lanes& twos) {
  twos = (x * 1.4426950408889634 + kRounder) - kRounder;
  const Lanes r = x - twos * kLog2High - twos * kLog2Low;
  const Lanes r2 = r * r;
  const Lanes r4 = r2 * r2;
  const Lanes low = 1.0 / 2 + r * (1.0 / 6) + r2 * (1.0 / 24 + r * (1.0 / 120));
  const Lanes middle = 1.0 / 720 + r * (1.0 / 5040) + r2 * (1.0 / 40320 + r * (1.0 / 362880));
  const Lanes high =
      1.0 / 3628800 + r * (1.0 / 39916800) + r2 * (1.0 / 479001600 + r * (1.0 / 6227020800));
  excess = r + r2 * (low + r4 * (middle + r4 * high));
}

/// In two steps, so that results may overflow or be subnormal.
[[gnu::always_inline]] inline void scale_by_twos(Lanes& y, const Lanes& twos) {
  const Lanes first = twos * 0.5 + (kRounder + 1023);
  const Lanes second = (twos - (first - (kRounder + 1023))) + (kRounder + 1023);
  y *= reinterpret_cast<Lanes>(reinterpret_cast<LaneBits>(first) << 52U);
  y *= reinterpret_cast<Lanes>(reinterpret_cast<LaneBits>(second) << 52U);
}

[[gnu::always_inline]] inline void set_exp(Lanes& y, const Lanes& x) {
  const Lanes zero{};
  Lanes bounded = x < -746 ? zero : x;
  bounded = bounded > 710 ? zero + 710 : bounded;
  Lanes result;
  Lanes twos;
  split_exp(bounded, result, twos);
  result += 1;
  scale_by_twos(result, twos);
  y = x < -746 ? zero : result;
}

[[gnu::always_inline]] inline void set_expm1(Lanes& y, const Lanes& x) {
  const Lanes zero{};
  Lanes bounded = x < -40 ? zero - 40 : x;
  bounded = bounded > 710 ? zero + 710 : bounded;
  Lanes excess;
  Lanes twos;
  split_exp(bounded, excess, twos);
  Lanes whole = excess + 1;
  scale_by_twos(whole, twos);
  y = twos == 0 ? excess : whole - 1;
}

[[gnu::always_inline]] inline void set_log(Lanes& y, const Lanes& x) {
  constexpr std::uint64_t kRootHalf = 0x3fe6a09e667f3bcdU;
  constexpr std::uint64_t kOne = 0x3ff0000000000000U;
  const Lanes zero{};
  const auto subnormal = x < 0x1p-1022;
  // Scaling every lane and choosing afterwards would raise a false flag of overflow.
  const Lanes normal = x * (subnormal ? zero + 0x1p54 : zero + 1);
  const LaneBits bits = reinterpret_cast<LaneBits>(normal) + (kOne - kRootHalf);
  const Lanes twos = reinterpret_cast<Lanes>((bits >> 52U) | 0x4330000000000000U) -
                     (subnormal ? zero + (0x1p52 + 1077) : zero + (0x1p52 + 1023));
  const Lanes f = reinterpret_cast<Lanes>((bits & 0x000fffffffffffffU) + kRootHalf) - 1;
  // log(1 + f) = 2 atanh(s)
  const Lanes s = f / (2 + f);
  const Lanes z = s * s;
  const Lanes z2 = z * z;
  const Lanes z4 = z2 * z2;
  const Lanes low = 2.0 / 3 + z * (2.0 / 5) + z2 * (2.0 / 7 + z * (2.0 / 9));
  const Lanes middle = 2.0 / 11 + z * (2.0 / 13) + z2 * (2.0 / 15 + z * (2.0 / 17));
  const Lanes series = z * (low + z4 * (middle + z4 * (2.0 / 19 + z * (2.0 / 21))));
  Lanes result = twos * kLog2High + (f - (s * (f - series) - twos * kLog2Low));
  result = x < kInfinity ? result : x;
  result = x == 0 ? zero - kInfinity : result;
  y = x < 0 ? zero + std::numeric_limits<double>::quiet_NaN() : result;
}

[[gnu::always_inline]] inline void set_log1p(Lanes& y, const Lanes& x) {
  const Lanes rounded = 1 + x;
  Lanes lost = (x - (rounded - 1)) / rounded;
  where_nan(lost, lost, Lanes{});
  set_log(y, rounded);
  y += lost;
}

/// The sine of `x` plus so many quarter turns.
[[gnu::always_inline]] inline void set_sine(Lanes& y, const Lanes& x, std::uint64_t quarters) {
  // Up to here, multiples of the first two parts of pi / 2 are exact.
  constexpr double kFurthest = 1e6;
  const Lanes rounded = x * 0.6366197723675814 + kRounder;
  const Lanes turns = rounded - kRounder;
  const Lanes r =
      x - turns * 0x1.921fb544p0 - turns * 0x1.0b4611a6p-34 - turns * 0x1.3198a2e037073p-69;
  const Lanes z = r * r;
  const Lanes z2 = z * z;
  const Lanes z4 = z2 * z2;
  const Lanes odd = -1.0 / 6 + z * (1.0 / 120) + z2 * (-1.0 / 5040 + z * (1.0 / 362880)) +
                    z4 * (-1.0 / 39916800 + z * (1.0 / 6227020800) +
                          z2 * (-1.0 / 1307674368000 + z * (1.0 / 355687428096000)));
  const Lanes even = -1.0 / 2 + z * (1.0 / 24) + z2 * (-1.0 / 720 + z * (1.0 / 40320)) +
                     z4 * (-1.0 / 3628800 + z * (1.0 / 479001600) +
                           z2 * (-1.0 / 87178291200 + z * (1.0 / 20922789888000)));
  const LaneBits quadrant = reinterpret_cast<LaneBits>(rounded) + quarters;
  const Lanes size = (quadrant & 1U) == 0 ? r + r * z * odd : 1 + z * even;
  y = (quadrant & 2U) == 0 ? size : -size;
  const auto far = x * x > kFurthest * kFurthest;
  if ((far[0] | far[1] | far[2] | far[3]) == 0) return;
  for (size_t i = 0; i < kLanes; ++i) {
    if (far[i] != 0) y[i] = quarters == 0 ? std::sin(x[i]) : std::cos(x[i]);
  }
}

[[gnu::always_inline]] inline void set_exp(double& y, const double& x) { y = std::exp(x); }
[[gnu::always_inline]] inline void set_expm1(double& y, const double& x) { y = std::expm1(x); }
[[gnu::always_inline]] inline void set_log(double& y, const double& x) { y = std::log(x); }
[[gnu::always_inline]] inline void set_log1p(double& y, const double& x) { y = std::log1p(x); }
[[gnu::always_inline]] inline void set_sine(double& y, const double& x, std::uint64_t quarters) {
  y = quarters == 0 ? std::sin(x) : std::cos(x);
}

[[gnu::always_inline]] inline double lane_sum(const Lanes& x) {
  return (x[0] + x[1]) + (x[2] + x[3]);
}

}  // namespace modescape::program
