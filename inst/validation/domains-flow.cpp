// The gradient flow of a mixture of t densities, for domains.R. It shares no code with the package.
#include <Rcpp.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace {

using Numbers = std::vector<double>;

/// The error that a step may make, at most and as a share of its length; and the slope at which the
/// flow has ended.
constexpr double kTolerance = 1e-4;
constexpr double kRelativeTolerance = 0.05;
constexpr double kRestingSlope = 3e-3;

/// Component k has the squared radius |A x - b|^2, with its rows of `roots` and `shifts`.
struct Mixture {
  Rcpp::NumericMatrix roots;
  Rcpp::NumericVector shifts;
  Rcpp::NumericVector heights;
  double df;

  /// The gradient of the log density.
  Numbers slope(const Numbers& x) const {
    const int d = roots.ncol();
    const int rows = roots.nrow();
    const double* matrix = roots.begin();
    Numbers residual(shifts.begin(), shifts.end());
    for (int j = 0; j < d; ++j) {
      for (int i = 0; i < rows; ++i) residual[i] -= matrix[j * rows + i] * x[j];
    }
    double total = 0;
    for (int k = 0; k < rows / d; ++k) {
      double radius = 0;
      for (int i = k * d; i < (k + 1) * d; ++i) radius += residual[i] * residual[i];
      const double term = std::exp(heights[k] - (df + d) / 2 * std::log1p(radius / df));
      for (int i = k * d; i < (k + 1) * d; ++i) residual[i] *= term * (df + d) / (df + radius);
      total += term;
    }
    Numbers result(d);
    for (int j = 0; j < d; ++j) {
      for (int i = 0; i < rows; ++i) result[j] += matrix[j * rows + i] * residual[i];
      result[j] /= total;
    }
    return result;
  }
};

/// Heun's method, with its distance from Euler's as the error of a step.
Numbers follow(const Mixture& mixture, Numbers x) {
  Numbers slope = mixture.slope(x);
  for (double time = 1e-3;;) {
    Numbers trial = x;
    for (size_t i = 0; i < x.size(); ++i) trial[i] += time * slope[i];
    const Numbers next = mixture.slope(trial);
    double error = 0;
    double steepness = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      error = std::max(error, time * std::abs(next[i] - slope[i]) / 2);
      steepness = std::max(steepness, std::abs(slope[i]));
    }
    if (steepness < kRestingSlope) return x;
    const double allowed = std::min(kTolerance, kRelativeTolerance * time * steepness);
    if (error < allowed) {
      for (size_t i = 0; i < x.size(); ++i) x[i] += time * (slope[i] + next[i]) / 2;
      slope = mixture.slope(x);
    }
    time *= std::clamp(0.9 * std::sqrt(allowed / error), 0.2, 2.0);
  }
}

}  // namespace

// [[Rcpp::plugins(cpp17)]]
// [[Rcpp::export]]
Rcpp::NumericMatrix flow_ends(const Rcpp::NumericMatrix& draws, const Rcpp::NumericMatrix& roots,
                              const Rcpp::NumericVector& shifts, const Rcpp::NumericVector& heights,
                              double df) {
  const Mixture mixture{roots, shifts, heights, df};
  Rcpp::NumericMatrix ends(draws.nrow(), draws.ncol());
  for (int n = 0; n < draws.ncol(); ++n) {
    const Numbers end = follow(mixture, {draws.column(n).begin(), draws.column(n).end()});
    std::copy(end.begin(), end.end(), ends.column(n).begin());
  }
  return ends;
}
