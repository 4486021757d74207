#include "geometry/descent/valley.h"

#include "geometry/descent/quasi_newton.h"

namespace modescape {

namespace {

/// With less of a slope over the first step, the floor can fall by less than a level's tolerance
/// unless it is a hundred times longer than that step.
constexpr double kLeastValleySlope = 1e-5;
/// A floor that falls by this much for each unit is left to BFGS again.
constexpr double kSteepFall = 0.1;
/// A step doubles after a success. After a failure the other way is tried, and then a shorter one.
constexpr double kValleyShortening = 0.25;
constexpr int kMostValleyFailures = 8;
constexpr int kMostValleySteps = 200;

}  // namespace

bool follow_valley(Surface& surface, Point& point, const Vector& unit, Vector heading) {
  const double slope = dot(surface.gradient(point, unit, Precision::fine), heading);
  if (!(std::abs(slope) > kLeastValleySlope)) return false;
  if (slope > 0) heading = times(std::move(heading), -1);
  const double top = point.energy - surface.tolerance(point.energy);
  Point lowest = point;
  QuasiNewtonOptions options;
  for (int step = 0, failures = 0; step < kMostValleySteps && failures < kMostValleyFailures;
       ++step) {
    Point trial{along(lowest.state, 1, heading)};
    trial.energy = surface.energy_inside(trial.state);
    options.across = heading;
    if (trial.energy < kInfinity) quasi_newton(surface, trial, unit, options);
    if (trial.energy < lowest.energy - 10 * surface.noise(lowest.energy)) {
      heading = times(difference(trial.state, lowest.state), failures == 0 ? 2 : 1);
      const double length = scaled_distance(trial.state, lowest.state, unit);
      const bool steep = lowest.energy - trial.energy > kSteepFall * std::max(1.0, length);
      lowest = std::move(trial);
      failures = 0;
      if (steep) break;
    } else {
      heading = times(std::move(heading), ++failures % 2 == 0 ? -kValleyShortening : -1);
    }
  }
  if (lowest.energy < top) point = lowest;
  return lowest.energy < top;
}

}  // namespace modescape
