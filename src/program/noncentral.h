// Non-central families, as Poisson mixtures of central ones.
#pragma once

#include "program/pointwise.h"
#include "program/special.h"

namespace modescape::program {

/// A mixture has about 20 times the root of its mean in terms that count.
constexpr double kLargestMixtureMean = 1e6;
/// Terms this far below the largest, in logs, are lost in rounding.
constexpr double kNegligible = 40;

/// The first shape of `Central`, a log density or tail, is raised by a Poisson count whose mean is
/// the fourth argument.
template <class Central>
struct PoissonMixture : SmoothFunction<4> {
  /// Calls `visit(count, arguments, central value, log term)` on the terms that count. They have
  /// one peak.
  template <class Visitor>
  void for_terms(const Arguments& v, const Visitor& visit) {
    if (v[3] > kLargestMixtureMean) throw Deferred{};
    const double log_mean = std::log(v[3]);
    double top = -kInfinity;
    for (const double direction : {1.0, -1.0}) {
      for (double k = std::floor(v[3]) + std::min(direction, 0.0); k >= 0; k += direction) {
        if (k > 2 * kLargestMixtureMean) throw Deferred{};
        const Arguments shifted{v[0], v[1] + k, v[2]};
        const double own = central.value(shifted);
        const double term = log_poisson(k, v[3], log_mean) + own;
        visit(k, shifted, own, term);
        if (!(term > top - kNegligible)) break;
        top = std::max(top, term);
      }
    }
  }
  double value(const Arguments& v) {
    if (v[3] < 0 || v[3] == kInfinity) return kNaN;
    const double plain = central.value(v);
    if (!std::isfinite(plain) && v[1] > 0) return plain;
    double total = -kInfinity;
    for_terms(v,
              [&](double, const Arguments&, double, double term) { total = log_add(total, term); });
    return total;
  }
  double slope(size_t operand, const Arguments& v, double y) {
    double total = 0;
    for_terms(v, [&](double k, const Arguments& shifted, double own, double term) {
      total +=
          std::exp(term - y) * (operand == 3 ? k / v[3] - 1 : central.slope(operand, shifted, own));
    });
    return total;
  }
  Central central;
};

}  // namespace modescape::program
