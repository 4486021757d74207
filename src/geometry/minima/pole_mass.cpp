#include "geometry/minima/pole_mass.h"

#include "base/long_vectors.h"
#include "geometry/descent/descent.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// The way out of a pole is climbed along one coordinate, in steps of about this energy, which grow
/// by at most this factor. It has ended if a step rises by less than this.
constexpr double kClimbRise = 1.5;
constexpr double kClimbGrowth = 4;
constexpr double kLeastClimbRise = 0.05;
constexpr int kMostClimbSteps = 2000;
/// One that is still lost in rounding this far above the mouth of the pole is no way out.
constexpr double kAboveMouth = 100;
/// The other way, each of this many steps of a unit must fall by this much.
constexpr int kDeeperSteps = 3;
constexpr double kLeastDeeperFall = 0.15;
/// The deeper mass is taken where every unit is this far from being lost to rounding, and the other
/// where some unit is this many times longer.
constexpr double kClearOfRounding = 1e3;
constexpr double kClimbWidening = 1e4;
/// Over that range a finite mass falls by more than this, unless its power is within 0.005 of that
/// of an infinite one.
constexpr double kLeastMassFall = 0.05;
/// Units that are measured this often in a row are good to a percent.
constexpr int kUnitRefinements = 4;

double refined_log_mass(Surface& surface, const Point& point, Vector unit) {
  for (int n = 0; n < kUnitRefinements; ++n) unit = coordinate_units(surface, point, unit);
  return rough_log_mass(point, unit);
}

/// A valley that has run into the margin at a bound has steep sides too, but it has a floor.
bool falls_on(Surface& surface, Point point, Vector unit, size_t i, double sign) {
  for (int n = 0; n < kDeeperSteps; ++n) {
    Vector x = point.state;
    x[i] += sign * unit[i];
    const Point next = surface.at(x);
    if (!(next.energy < point.energy - kLeastDeeperFall)) return false;
    point = next;
    unit = coordinate_units(surface, point, unit);
  }
  return true;
}

bool mass_holds_up(Surface& surface, Point point, Vector unit, size_t i, double step,
                   double mouth) {
  Point deep;
  Vector deep_unit;
  for (int n = 0; n < kMostClimbSteps; ++n) {
    Vector x = point.state;
    x[i] += step;
    const Point next = surface.at(x);
    const double rise = next.energy - point.energy;
    if (!(rise > kLeastClimbRise && rise < kInfinity)) return false;
    step *= std::min(kClimbRise / rise, kClimbGrowth);
    point = next;
    unit = coordinate_units(surface, point, unit);
    if (deep_unit.empty()) {
      // A coordinate that leaves the others in the pole may climb for ever.
      if (point.energy > mouth + kAboveMouth) return false;
      if (n < 2 || at_resolution(point, times(unit, 1 / kClearOfRounding))) continue;
      deep = point;
      deep_unit = unit;
    }
    Vector widening = quotient(unit, deep_unit);
    // That is the side of the pole, and not the way out of it.
    if (rise > kClimbGrowth * kClimbRise) return false;
    if (*std::max_element(widening.begin(), widening.end()) < kClimbWidening) continue;
    return refined_log_mass(surface, deep, deep_unit) >
           refined_log_mass(surface, point, unit) - kLeastMassFall;
  }
  return false;
}

}  // namespace

bool has_tip_at_zero(const Point& point, const Vector& unit) {
  for (size_t i = 0; i < unit.size(); ++i) {
    if (point.state[i] == 0 && unit[i] <= 2 * shortest_unit(0)) return true;
  }
  return false;
}

bool pole_has_endless_mass(Surface& surface, const Point& pole, const Vector& unit, double mouth) {
  if (has_tip_at_zero(pole, unit)) return false;
  // Rounding gives a pole a false floor.
  const bool floored = at_resolution(pole, unit);
  for (size_t i = 0; i < unit.size() && !surface.problem().wide(); ++i) {
    for (const double sign : {1.0, -1.0}) {
      if ((floored || falls_on(surface, pole, unit, i, -sign)) &&
          mass_holds_up(surface, pole, unit, i, sign * unit[i], mouth))
        return true;
    }
  }
  return false;
}

}  // namespace modescape
