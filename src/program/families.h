// The log densities of R's distributions, with its values at the edges of their parameters. The
// first argument is the variate. Limits that no model means to reach are deferred.
#pragma once

#include "program/pointwise.h"
#include "program/special.h"

namespace modescape::program {

inline double point_mass(bool here) { return here ? kInfinity : -kInfinity; }
inline bool is_count(double x) { return x >= 0 && x < kInfinity && is_whole(x); }
/// a / b, where zero over anything is zero.
inline double ratio(double a, double b) { return a == 0 ? 0 : a / b; }

/// Lowest and highest value.
struct Uniform : SmoothFunction<3> {
  double value(const Arguments& v) {
    if (v[2] <= v[1]) return kNaN;
    return v[1] <= v[0] && v[0] <= v[2] ? -log(v[2] - v[1]) : -kInfinity;
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    return operand == 0 ? 0 : (operand == 1 ? 1 : -1) / (v[2] - v[1]);
  }
  Memo<log_of> log;
};

/// The slope of a density with a location and a scale, from that of its standard form at z.
inline double located_slope(size_t operand, double z, double scale, double by_z) {
  if (operand == 2) return -(1 + z * by_z) / scale;
  return (operand == 0 ? by_z : -by_z) / scale;
}

struct Cauchy : SmoothFunction<3> {
  static double value(const Arguments& v) {
    return v[2] <= 0 ? kNaN : -std::log(kPi * v[2] * (1 + square((v[0] - v[1]) / v[2])));
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    const double z = (v[0] - v[1]) / v[2];
    return located_slope(operand, z, v[2], -2 * z / (1 + z * z));
  }
};

struct Logistic : SmoothFunction<3> {
  static double value(const Arguments& v) {
    const double size = std::abs((v[0] - v[1]) / v[2]);
    return v[2] <= 0 ? kNaN : -size - std::log(v[2] * square(1 + std::exp(-size)));
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    const double z = (v[0] - v[1]) / v[2];
    return located_slope(operand, z, v[2], -std::tanh(z / 2));
  }
};

struct LogNormal : SmoothFunction<3> {
  double value(const Arguments& v) {
    if (v[2] < 0 || (v[0] == kInfinity && v[1] == kInfinity)) return kNaN;
    if (v[2] == 0) return point_mass(std::log(v[0]) == v[1]);
    if (v[0] <= 0) return -kInfinity;
    const double log_x = std::log(v[0]);
    return -(kLogRootTwoPi + square((log_x - v[1]) / v[2]) / 2 + log_x + log(v[2]));
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    const double z = (std::log(v[0]) - v[1]) / v[2];
    const double by_log = located_slope(operand, z, v[2], -z);
    return operand == 0 ? (by_log - 1) / v[0] : by_log;
  }
  Memo<log_of> log;
};

/// Scale.
struct Exponential : SmoothFunction<2> {
  double value(const Arguments& v) {
    if (v[1] <= 0) return kNaN;
    return v[0] < 0 ? -kInfinity : -v[0] / v[1] - log(v[1]);
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    return (operand == 0 ? -1 : v[0] / v[1] - 1) / v[1];
  }
  Memo<log_of> log;
};

/// Shape and scale.
struct Gamma : SmoothFunction<3> {
  /// Above this shape the plain formula cancels.
  static constexpr double kLargeShape = 500;

  double value(const Arguments& v) {
    const auto [x, shape, scale, unused] = v;
    if (shape < 0 || scale <= 0) return kNaN;
    if (x < 0 || x == kInfinity) return -kInfinity;
    if (shape == 0) return point_mass(x == 0);
    if (x == 0) return shape == 1 ? -log(scale) : point_mass(shape < 1);
    const double z = x / scale;
    if (z == kInfinity || (z == 0 && shape < 1)) return -kInfinity;
    if (shape > kLargeShape) return log_poisson(shape - 1, z, std::log(z)) - log(scale);
    return times_log(shape - 1, std::log(z)) - z - log_gamma(shape) - log(scale);
  }
  double slope(size_t operand, const Arguments& v, double /*y*/) {
    if (operand == 0) return ratio(v[1] - 1, v[0]) - 1 / v[2];
    return operand == 1 ? std::log(v[0] / v[2]) - psi(v[1]) : (v[0] / v[2] - v[1]) / v[2];
  }
  Memo<log_of> log;
  Memo<log_abs_gamma> log_gamma;
  Memo<digamma> psi;
};

/// Shape and scale.
struct Weibull : SmoothFunction<3> {
  static double value(const Arguments& v) {
    const auto [x, shape, scale, unused] = v;
    if (shape <= 0 || scale <= 0) return kNaN;
    if (x < 0 || x == kInfinity) return -kInfinity;
    if (x == 0 && shape < 1) return kInfinity;
    // By way of this power, so as to overflow where R does.
    const double power = std::pow(x / scale, shape - 1);
    return -power * (x / scale) + std::log(shape * power / scale);
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    const double log_z = std::log(v[0] / v[2]);
    const double spare = 1 - std::exp(v[1] * log_z);
    if (operand == 0) return (v[1] * spare - 1) / v[0];
    return operand == 1 ? 1 / v[1] + log_z * spare : -v[1] * spare / v[2];
  }
};

struct Beta : SmoothFunction<3> {
  /// Where both shapes are above this, the plain formula cancels.
  static constexpr double kLargeShape = 200;

  double value(const Arguments& v) {
    const auto [x, a, b, unused] = v;
    if (a < 0 || b < 0) return kNaN;
    if (x < 0 || x > 1) return -kInfinity;
    if (a == 0 && b == 0) return point_mass(x == 0 || x == 1);
    if (a == 0 || b == 0 || std::isinf(a) || std::isinf(b)) {
      return point_mass(x == (a == b ? 0.5 : static_cast<double>(a > b)));
    }
    if (std::min(a, b) > kLargeShape) {
      return std::log(a + b - 1) + log_binomial(a - 1, a + b - 2, x, 1 - x);
    }
    return times_log(a - 1, std::log(x)) + times_log(b - 1, std::log1p(-x)) - normaliser(a, b);
  }
  double slope(size_t operand, const Arguments& v, double /*y*/) {
    if (operand == 0) return ratio(v[1] - 1, v[0]) - ratio(v[2] - 1, 1 - v[0]);
    return (operand == 1 ? std::log(v[0]) : std::log1p(-v[0])) - own(v[operand]) +
           both(v[1] + v[2]);
  }
  PairMemo<log_beta> normaliser;
  Memo<digamma> own, both;
};

struct Student : SmoothFunction<2> {
  static double log_height(double df) { return -log_beta(df / 2, 0.5) - std::log(df) / 2; }
  static double height_slope(double df) {
    return (digamma((df + 1) / 2) - digamma(df / 2) - 1 / df) / 2;
  }
  double value(const Arguments& v) {
    const double df = v[1];
    if (df <= 0) return kNaN;
    if (df == kInfinity) return -kLogRootTwoPi - v[0] * v[0] / 2;
    const double spread = v[0] * v[0] / df;
    const double log_spread =
        spread < kInfinity ? std::log1p(spread) : 2 * std::log(std::abs(v[0])) - std::log(df);
    return height(df) - (df + 1) / 2 * log_spread;
  }
  double slope(size_t operand, const Arguments& v, double y) {
    const double x = v[0];
    const double df = v[1];
    const double by_x = df == kInfinity ? -x : -(df + 1) * x / (df + x * x);
    return operand == 0 ? by_x : by_df(df) + (y - height(df)) / (df + 1) - x * by_x / (2 * df);
  }
  Memo<log_height> height;
  Memo<height_slope> by_df;
};

struct Fisher : SmoothFunction<3> {
  double value(const Arguments& v) {
    const auto [x, m, n, unused] = v;
    if (m <= 0 || n <= 0) return kNaN;
    if (x < 0) return -kInfinity;
    if (x == 0) return m == 2 ? 0 : point_mass(m < 2);
    if (std::isinf(x + m + n)) throw Deferred{};
    const double odds = m * x / n;
    return -m / 2 * std::log1p(1 / odds) - n / 2 * std::log1p(odds) - std::log(x) -
           normaliser(m / 2, n / 2);
  }
  double slope(size_t operand, const Arguments& v, double /*y*/) {
    const auto [x, m, n, unused] = v;
    const double odds = m * x / n;
    const double by_log_odds = (m - n * odds) / (2 * (1 + odds));
    if (operand == 0) return (by_log_odds - 1) / x;
    const double shared = (both((m + n) / 2) - own(v[operand] / 2)) / 2;
    return operand == 1 ? shared - std::log1p(1 / odds) / 2 + by_log_odds / m
                        : shared - std::log1p(odds) / 2 - by_log_odds / n;
  }
  PairMemo<log_beta> normaliser;
  Memo<digamma> own, both;
};

struct Poisson : SmoothFunction<2> {
  double value(const Arguments& v) {
    if (v[1] < 0) return kNaN;
    return is_count(v[0]) ? log_poisson(nearest(v[0]), v[1], log(v[1])) : -kInfinity;
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    return operand == 0 ? 0 : ratio(v[0], v[1]) - 1;
  }
  Memo<log_of> log;
};

/// Trials and chance.
struct Binomial : SmoothFunction<3> {
  static double value(const Arguments& v) {
    if (v[2] < 0 || v[2] > 1 || v[1] < 0 || !is_whole(v[1])) return kNaN;
    if (!is_count(v[0]) || nearest(v[0]) > nearest(v[1])) return -kInfinity;
    return log_binomial(nearest(v[0]), nearest(v[1]), v[2], 1 - v[2]);
  }
  static double slope(size_t operand, const Arguments& v, double /*y*/) {
    return operand < 2 ? 0 : ratio(v[0], v[2]) - ratio(v[1] - v[0], 1 - v[2]);
  }
};

/// The log of the number of ways to have x failures before the last of `size` successes.
inline double log_ways(double x, double size) {
  return x == 0 ? 0 : -log_beta(size, x) - std::log(x);
}

/// Size and chance.
struct NegativeBinomial : SmoothFunction<3> {
  double value(const Arguments& v) {
    if (v[2] <= 0 || v[2] > 1 || v[1] < 0) return kNaN;
    if (!is_count(v[0])) return -kInfinity;
    if (v[1] == kInfinity) throw Deferred{};
    const double x = nearest(v[0]);
    return log_ways(x, v[1]) + v[1] * log(v[2]) + times_log(x, log_failure(v[2]));
  }
  double slope(size_t operand, const Arguments& v, double /*y*/) {
    if (operand == 0) return 0;
    if (operand == 1) return digamma(v[0] + v[1]) - psi(v[1]) + log(v[2]);
    return v[1] / v[2] - ratio(v[0], 1 - v[2]);
  }
  Memo<log_of> log;
  Memo<log_complement> log_failure;
  Memo<digamma> psi;
};

/// Size and mean.
struct NegativeBinomialByMean : SmoothFunction<3> {
  static double value(const Arguments& v) {
    const auto [count, size, mean, unused] = v;
    if (mean < 0 || size < 0) return kNaN;
    if (!is_count(count)) return -kInfinity;
    const double x = nearest(count);
    if (size == 0 && (x == 0 || mean > 0)) return x == 0 ? 0 : -kInfinity;
    if (size == kInfinity) return log_poisson(x, mean, std::log(mean));
    if (mean == kInfinity) return x == 0 ? -kInfinity : kNaN;
    const double odds = mean / size;
    const double none =
        -size * (odds < kInfinity ? std::log1p(odds) : std::log(mean) - std::log(size));
    return x == 0 ? none : none + log_ways(x, size) - x * std::log1p(size / mean);
  }
  double slope(size_t operand, const Arguments& v, double /*y*/) {
    const auto [x, size, mean, unused] = v;
    if (operand == 0) return 0;
    if (operand == 2) return ratio(x, mean) - (x + size) / (mean + size);
    return digamma(x + size) - psi(size) - std::log1p(mean / size) + (mean - x) / (mean + size);
  }
  Memo<digamma> psi;
};

}  // namespace modescape::program
