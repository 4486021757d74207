// Vectors and sums in log space.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <numeric>
#include <utility>
#include <vector>

#include "base/pages.h"

namespace modescape {

using std::size_t;
using Vector = std::vector<double>;
using Indices = std::vector<size_t>;

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kPi = 3.14159265358979323846;
/// An index that refers to nothing.
constexpr size_t kNone = std::numeric_limits<size_t>::max();

inline double square(double x) { return x * x; }
inline double real(size_t count) { return static_cast<double>(count); }

/// Rounds down to a count; negative and undefined values give zero.
inline size_t whole(double x) { return x > 0 ? static_cast<size_t>(std::min(x, 1e18)) : 0; }

/// Spelled out, because without a processor flag the compiler's own is a slower library call.
inline size_t count_bits(std::uint64_t bits) {
  bits -= (bits >> 1U) & 0x5555555555555555U;
  bits = (bits & 0x3333333333333333U) + ((bits >> 2U) & 0x3333333333333333U);
  return static_cast<size_t>(
      (((bits + (bits >> 4U)) & 0x0f0f0f0f0f0f0f0fU) * 0x0101010101010101U) >> 56U);
}

inline double dot(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double norm(const Vector& a) { return std::sqrt(dot(a, a)); }
inline double sum(const Vector& a) { return std::accumulate(a.begin(), a.end(), 0.0); }

/// The length of `a` with each coordinate measured in its own unit.
inline double scaled_norm(const Vector& a, const Vector& unit) {
  double total = 0;
  for (size_t i = 0; i < a.size(); ++i) total += square(a[i] / unit[i]);
  return std::sqrt(total);
}

inline double scaled_distance(const Vector& a, const Vector& b, const Vector& unit) {
  double total = 0;
  for (size_t i = 0; i < a.size(); ++i) total += square((a[i] - b[i]) / unit[i]);
  return std::sqrt(total);
}

/// origin + t * direction.
inline Vector along(Vector origin, double t, const Vector& direction) {
  for (size_t i = 0; i < origin.size(); ++i) origin[i] += t * direction[i];
  return origin;
}

inline Vector difference(Vector a, const Vector& b) { return along(std::move(a), -1, b); }

inline Vector times(Vector a, double factor) {
  for (double& value : a) value *= factor;
  return a;
}

/// For positive x. Unlike `std::lgamma` it writes no global sign, so threads may call it.
inline double log_gamma(double x) {
  if (x < 25) return std::log(std::tgamma(x));
  const double series = (1 - (1 - 2 / (7 * x * x)) / (30 * x * x)) / (12 * x);
  return (x - 0.5) * std::log(x) - x + std::log(2 * kPi) / 2 + series;
}

/// Quicker than `std::asinh`, which spends its time on the last digits of small values.
inline double rough_asinh(double x) {
  return std::copysign(std::log(std::abs(x) + std::sqrt(1 + x * x)), x);
}

inline double log_add(double a, double b) {
  const double top = std::max(a, b);
  return std::isfinite(top) ? top + std::log1p(std::exp(-std::abs(a - b))) : top;
}

/// Turns log weights into probabilities, in place, and returns the log of their sum.
inline double normalise_logs(Vector& values) {
  const double top = values.empty() ? -kInfinity : *std::max_element(values.begin(), values.end());
  if (!std::isfinite(top)) {
    std::fill(values.begin(), values.end(), 0.0);
    return top;
  }
  double total = 0;
  for (double& value : values) {
    // Below this the exponential underflows, slowly.
    value = value - top > -700 ? std::exp(value - top) : 0.0;
    total += value;
  }
  const double inverse = 1 / total;
  for (double& value : values) value *= inverse;
  return top + std::log(total);
}

inline double log_sum_exp(Vector values) { return normalise_logs(values); }

/// Kish's effective number of draws behind non-negative weights.
inline double effective_size(const Vector& weights) {
  const double squares = dot(weights, weights);
  return squares > 0 ? square(sum(weights)) / squares : 0.0;
}

inline Indices first_indices(size_t count) {
  Indices indices = large_vector<size_t>(count);
  std::iota(indices.begin(), indices.end(), size_t{0});
  return indices;
}

/// The positions of `values` from lowest to highest; ties keep their order.
inline Indices ascending_order(const Vector& values) {
  Indices order = first_indices(values.size());
  std::stable_sort(order.begin(), order.end(),
                   [&](size_t a, size_t b) { return values[a] < values[b]; });
  return order;
}

inline double quantile(Vector values, double probability) {
  const auto at =
      values.begin() + static_cast<std::ptrdiff_t>(probability * real(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

}  // namespace modescape
