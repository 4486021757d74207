#include "geometry/chart.h"

namespace modescape {

namespace {

/// A bound is mapped away if it is within this many standard deviations of a minimum. One that is
/// further off costs no calls, and mapping it would bend straight ridges.
constexpr double kNearBound = 3;
/// A normal density that is cut at its peak has its median this many standard deviations inside,
/// and about this standard deviation on the log scale.
constexpr double kBoundMargin = 0.6;
constexpr double kWidestLogSpread = 1.3;

}  // namespace

Chart::Chart(const Problem& problem)
    : problem_(&problem),
      lower_(problem.dimension(), -kInfinity),
      upper_(problem.dimension(), kInfinity) {}

void Chart::make_room_for(const Minimum& minimum) {
  const Matrix covariance = minimum.bulk().axes.gram();
  for (size_t i = 0; i < lower_.size(); ++i) {
    const double x = minimum.point.state[i];
    const double reach = kNearBound * std::sqrt(covariance(i, i));
    if (x - reach < problem_->lower[i] || x + reach > problem_->upper[i]) {
      lower_[i] = problem_->lower[i];
      upper_[i] = problem_->upper[i];
    }
  }
}

Vector Chart::to_state(Vector position) const {
  for (size_t i = 0; i < position.size(); ++i) {
    double& z = position[i];
    const double width = upper_[i] - lower_[i];
    if (std::isfinite(width)) {
      const double gap = width / (1 + std::exp(std::abs(z)));
      z = z < 0 ? lower_[i] + gap : upper_[i] - gap;
    } else if (std::isfinite(lower_[i])) {
      z = lower_[i] + std::exp(z);
    } else if (std::isfinite(upper_[i])) {
      z = upper_[i] - std::exp(-z);
    }
    // Rounding has put the state on the bound, where user code may be undefined; it is dropped.
    if (z == lower_[i] || z == upper_[i]) z = kInfinity;
  }
  return position;
}

double Chart::to_position(double state, size_t i) const {
  if (!std::isfinite(lower_[i]) && !std::isfinite(upper_[i])) return state;
  const auto log_gap = [](double gap) {
    return std::isfinite(gap) ? std::log(std::max(gap, 1e-300)) : 0.0;
  };
  return log_gap(state - lower_[i]) - log_gap(upper_[i] - state);
}

Vector Chart::to_position(Vector state) const {
  for (size_t i = 0; i < state.size(); ++i) state[i] = to_position(state[i], i);
  return state;
}

double Chart::log_stretch(const Vector& position) const {
  double total = 0;
  for (size_t i = 0; i < position.size(); ++i) {
    const double z = position[i];
    const double width = upper_[i] - lower_[i];
    if (std::isfinite(width)) {
      total += std::log(width) - std::abs(z) - 2 * std::log1p(std::exp(-std::abs(z)));
    } else if (std::isfinite(lower_[i])) {
      total += z;
    } else if (std::isfinite(upper_[i])) {
      total -= z;
    }
  }
  return total;
}

Component Chart::first_guess(const Minimum& found) const {
  const Minimum& minimum = found.bulk();
  const Matrix covariance = minimum.axes.gram();
  Matrix axes = minimum.axes;
  Vector centre = minimum.point.state;
  for (size_t i = 0; i < centre.size(); ++i) {
    if (!std::isfinite(lower_[i]) && !std::isfinite(upper_[i])) continue;
    const double spread = std::sqrt(covariance(i, i));
    const double margin = std::min(kBoundMargin * spread, (upper_[i] - lower_[i]) / 2);
    centre[i] = std::min(std::max(centre[i], lower_[i] + margin), upper_[i] - margin);
    const double slope = 1 / (centre[i] - lower_[i]) + 1 / (upper_[i] - centre[i]);
    for (size_t j = 0; j < centre.size(); ++j)
      axes(i, j) *= std::min(slope, kWidestLogSpread / spread);
  }
  return {1, to_position(centre), Cholesky::nearest(axes.gram())};
}

}  // namespace modescape
