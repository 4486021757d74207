// Gradient flows for domains.R, which share no code with the package.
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
constexpr double kRestingSlope = 2e-4;
/// A shorter step is always taken, so that the flow can reach a wall.
constexpr double kShortestStep = 1e-6;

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

/// A sum of cosines on the cube from 0 to 2 pi, whose walls stop the flow unless it is periodic.
struct Waves {
  Rcpp::NumericMatrix frequencies;
  Rcpp::NumericVector amplitudes;
  Rcpp::NumericVector phases;
  bool periodic;

  Numbers slope(Numbers& x) const {
    const int count = frequencies.nrow();
    const double* matrix = frequencies.begin();
    for (double& own : x) own = periodic ? own : std::clamp(own, 0.0, M_2PI);
    Numbers result(x.size());
    for (int k = 0; k < count; ++k) {
      double angle = phases[k];
      for (size_t j = 0; j < x.size(); ++j) angle += matrix[j * count + k] * x[j];
      const double pull = amplitudes[k] * std::sin(angle);
      for (size_t j = 0; j < x.size(); ++j) result[j] -= pull * matrix[j * count + k];
    }
    for (size_t j = 0; j < x.size() && !periodic; ++j) {
      if (x[j] == (result[j] < 0 ? 0 : M_2PI)) result[j] = 0;
    }
    return result;
  }
};

/// Heun's method, with its distance from Euler's as the error of a step.
template <class Density>
Numbers follow(const Density& density, Numbers x) {
  Numbers slope = density.slope(x);
  for (double time = 1e-3;;) {
    Numbers trial = x;
    for (size_t i = 0; i < x.size(); ++i) trial[i] += time * slope[i];
    const Numbers next = density.slope(trial);
    double error = 0;
    double steepness = 0;
    for (size_t i = 0; i < x.size(); ++i) {
      error = std::max(error, time * std::abs(next[i] - slope[i]) / 2);
      steepness = std::max(steepness, std::abs(slope[i]));
    }
    if (steepness < kRestingSlope) return x;
    const double allowed = std::min(kTolerance, kRelativeTolerance * time * steepness);
    if (error < allowed || time * steepness < kShortestStep) {
      for (size_t i = 0; i < x.size(); ++i) x[i] += time * (slope[i] + next[i]) / 2;
      slope = density.slope(x);
    }
    time *= std::clamp(0.9 * std::sqrt(allowed / error), 0.2, 2.0);
  }
}

template <class Density>
Rcpp::NumericMatrix flow_ends(const Density& density, const Rcpp::NumericMatrix& draws) {
  Rcpp::NumericMatrix ends(draws.nrow(), draws.ncol());
  for (int n = 0; n < draws.ncol(); ++n) {
    const Numbers end = follow(density, {draws.column(n).begin(), draws.column(n).end()});
    std::copy(end.begin(), end.end(), ends.column(n).begin());
  }
  return ends;
}

}  // namespace

// [[Rcpp::plugins(cpp17)]]
// [[Rcpp::export]]
Rcpp::NumericMatrix mixture_ends(const Rcpp::NumericMatrix& draws, const Rcpp::NumericMatrix& roots,
                                 const Rcpp::NumericVector& shifts,
                                 const Rcpp::NumericVector& heights, double df) {
  return flow_ends(Mixture{roots, shifts, heights, df}, draws);
}

// [[Rcpp::export]]
Rcpp::NumericMatrix wave_ends(const Rcpp::NumericMatrix& draws,
                              const Rcpp::NumericMatrix& frequencies,
                              const Rcpp::NumericVector& amplitudes,
                              const Rcpp::NumericVector& phases, bool periodic) {
  return flow_ends(Waves{frequencies, amplitudes, phases, periodic}, draws);
}
