#include "landscape/continuous/search/positions.h"

namespace modescape {

namespace {

/// Products with the Hessian are differences of gradients this many units apart.
constexpr double kCurvatureProbe = 0.02;
/// Newton's equations are solved to this share of the gradient, with at most this many products.
constexpr double kNewtonResidual = 0.03;
constexpr size_t kMostNewtonProducts = 8;

}  // namespace

Vector PositionEnergy::at(const std::vector<Vector>& positions) {
  Draws draws(surface_.dimension());
  for (const Vector& position : positions) draws.add({chart_.to_state(position)});
  surface_.evaluate(draws);
  for (size_t n = 0; n < positions.size(); ++n) draws.energy[n] -= chart_.log_stretch(positions[n]);
  return std::move(draws.energy);
}

Vector PositionEnergy::gradient(const Vector& position, const Vector& unit) {
  const Vector state = chart_.to_state(position);
  Vector slope;
  if (surface_.problem().density->has_gradient() && surface_.contains(state.data()) &&
      surface_.exact_gradient(state, slope))
    return product(chart_.gradient(position, state, std::move(slope)), unit);
  const double here = at({position})[0];
  if (here == kInfinity || surface_.problem().wide()) return times(unit, kInfinity);
  const double step = 4 * std::sqrt(surface_.noise(here));
  std::vector<Vector> ahead(unit.size(), position);
  for (size_t i = 0; i < unit.size(); ++i) ahead[i][i] += step * unit[i];
  slope = at(ahead);
  for (double& own : slope) own = (own - here) / step;
  return slope;
}

// By conjugate residuals, since the Hessian of a curved mode is not positive far out.
Point PositionEnergy::newton_step(const Point& start, const Vector& unit) {
  const Vector origin = chart_.to_position(start.state);
  const Vector slope = gradient(origin, unit);
  const double steepness = norm(slope);
  Vector residual = times(slope, -1);
  Vector step(unit.size());
  Vector heading = step;
  Vector bent_heading = step;
  double earlier = kInfinity;
  for (size_t n = 0; n < kMostNewtonProducts && norm(residual) > kNewtonResidual * steepness; ++n) {
    const double probe = kCurvatureProbe / norm(residual);
    const Vector further = gradient(along(origin, probe, product(residual, unit)), unit);
    const Vector bent = times(difference(further, slope), 1 / probe);
    const double curvature = dot(residual, bent);
    const double memory = curvature / std::exchange(earlier, curvature);
    heading = along(residual, memory, heading);
    bent_heading = along(bent, memory, bent_heading);
    const double length = curvature / dot(bent_heading, bent_heading);
    if (!std::isfinite(length)) break;
    add_multiple(step, length, heading);
    add_multiple(residual, -length, bent_heading);
  }
  const Point end = surface_.at(chart_.to_state(along(origin, 1, product(step, unit))));
  return end.energy < start.energy ? end : start;
}

}  // namespace modescape
