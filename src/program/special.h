// Special functions that threads may call. R's own may raise a warning, which only its main thread
// can survive.
#pragma once

#include "program/operation.h"

namespace modescape::program {

constexpr double kLogRootTwoPi = 0.918938533204672741780;
constexpr double kLogTwo = 0.693147180559945309417;

inline double log_of(double x) { return std::log(x); }
inline double log_complement(double p) { return std::log1p(-p); }

/// log(1 - exp(x)).
inline double log1m_exp(double x) {
  return x > -kLogTwo ? std::log(-std::expm1(x)) : std::log1p(-std::exp(x));
}

/// a * b, where zero times anything is zero.
inline double times_log(double a, double b) { return a == 0 ? 0 : a * b; }

inline bool is_small_whole(double x) { return std::abs(x) < 1e9 && x == static_cast<int>(x); }

/// R lets a count be off by a little rounding.
inline bool is_whole(double x) {
  return is_small_whole(x) ||
         !(std::abs(x - std::nearbyint(x)) > 1e-7 * std::max(1.0, std::abs(x)));
}

/// Counts are nearly always whole already, and rounding is a call of the library.
inline double nearest(double x) { return is_small_whole(x) ? x : std::nearbyint(x); }

double sin_pi(double x);
double cos_pi(double x);
double log_abs_gamma(double x);
double digamma(double x);
double trigamma(double x);
double tetragamma(double x);
double log_beta(double a, double b);

/// The log Poisson probability of any real x >= 0, without cancellation where x is large.
double log_poisson(double x, double mean, double log_mean);
/// The log binomial probability of any real 0 <= x <= n, likewise. `q` is 1 - p.
double log_binomial(double x, double n, double p, double q);

double normal_tail(double z);
double log_normal_tail(double z);
/// The z below which lies the probability with this log.
double normal_quantile(double log_p);

/// The logs of the regularised incomplete gamma and beta functions, or of their complements.
/// `y` is 1 - x. They throw Deferred where their series would be too long.
double log_gamma_tail(double x, double shape, bool lower);
double log_beta_tail(double x, double y, double a, double b, bool lower);

}  // namespace modescape::program
