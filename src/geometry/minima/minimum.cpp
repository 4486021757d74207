#include "geometry/minima/minimum.h"

#include "base/failure.h"
#include "geometry/descent/valley.h"
#include "geometry/descent/wall.h"
#include "geometry/minima/curvature.h"
#include "geometry/minima/pole_mass.h"
#include "geometry/probes.h"
#include "geometry/radial_law.h"

namespace modescape {

namespace {

/// A step this short along an axis, in its units, shows whether the point is a saddle.
constexpr double kRollStep = 0.01;
/// One this long leaves a dent on a slope.
constexpr double kDentStep = 0.2;
/// Dents are sought along this many lines, each of a standard deviation.
constexpr size_t kDentLines = 3;
/// An axis that is this many units long may be a gentle slope, so its far end is tried too.
constexpr double kLongAxis = 4;
/// Along a valley that is this many units long, a descent may stop well short of the bottom.
constexpr double kThinValley = 100;
/// An objective that is level for this many units is not followed to where rounding ends that.
constexpr double kLongestRidge = 1e6;
/// Widths are sought from that of the curvature, but from at most this many units.
constexpr double kWidestGuess = 2;
/// No axis is shorter than this, in units, even if it is blocked on both sides.
constexpr double kNarrowestAxis = 1e-3;
/// A measured width is only good to a factor of the root of 2. Within this of the curvature's, on
/// the log scale, that is the better one.
constexpr double kWidthAgreement = 0.4;
/// This far out along an axis a quadratic has risen by 1e-3, a quartic by 2e-6, and a pole by lots.
constexpr double kNearby = 0.05;
constexpr double kFlatRise = 5e-5;
constexpr double kPoleRise = 0.1;
/// At a pole the energy falls as much again each time that the distance shrinks by this factor.
constexpr double kPoleApproach = 1e-3;
/// The power of a pole is measured to about this.
constexpr double kPowerAccuracy = 5e-3;
/// Less of a fall than this is a kink or rounding.
constexpr double kLeastPoleFall = 0.01;
/// At a pole the energy only shows how close rounding lets a state come. About this much of it goes
/// with no mass.
constexpr double kPoleDiscount = 10;

/// On a wide surface the units of a minimum come from this many probes, since its volume has the
/// errors of them all.
constexpr size_t kShapeProbes = 32;

/// A pole with this many factors of e less mass than a point on the way to it could hold none that
/// matters, even if it held as much at every depth that a double can tell apart.
constexpr double kMasslessPole = 25;

/// In the throat of a neck the mass has fallen by this many factors of e, or up to twice as many.
constexpr double kThroatDepth = 4;

/// So many pairs of rays, with steps that grow by this factor, give a mass to within a few factors
/// of e in a hundred coordinates, for about 40 calls if it is normal.
constexpr size_t kRayPairs = 2;
constexpr double kRayGrowth = 1.5;

/// On a hasty surface a curvature above this is believed, and a minimum may be this far from the
/// bottom, in energy.
constexpr double kBelievedCurvature = 1e-3;
constexpr double kHastySlack = 0.01;

/// Steps downhill along `axis` if a short step either way is lower.
bool roll_off(Surface& surface, Point& point, const Vector& axis) {
  const double margin = level_tolerance(point.energy) / 100 + 10 * surface.noise(point.energy);
  for (const double step : {kRollStep, -kRollStep}) {
    Vector x = along(point.state, step, axis);
    const double energy = surface.energy_inside(x);
    if (energy < point.energy - margin) {
      point = {x, energy};
      return true;
    }
  }
  return false;
}

/// The same with a longer step, if what holds the point is a small jump, as a solver leaves.
bool leave_dent(Surface& surface, Point& point, const Vector& axis) {
  for (const double step : {kDentStep, -kDentStep}) {
    const Point next = surface.at(along(point.state, step, axis));
    if (!(next.energy < point.energy - surface.tolerance(point.energy))) continue;
    const double jump =
        measure_jump(surface, along(point.state, -step / 4, axis), times(axis, step));
    if (jump == 0 || jump > kDeepestDent) continue;
    point = next;
    return true;
  }
  return false;
}

/// Notes whether the floor is flat, or falls to a pole, along `reach`. Returns the pole's power, or
/// 0.
double probe_floor(Surface& surface, Minimum& minimum, const Vector& reach) {
  const Point& point = minimum.point;
  const auto rise = [&](double t) {
    return surface.energy(along(point.state, t, reach)) - point.energy;
  };
  // With noise, flatness only shows where a quadratic has risen clear of it.
  const double nearby = std::clamp(std::sqrt(8 * minimum.tolerance()), kNearby, 1.0);
  const double near_rise = rise(nearby);
  minimum.flat = minimum.flat || near_rise < kFlatRise + minimum.tolerance();
  if (!(near_rise > kPoleRise && near_rise < kInfinity)) return 0;
  const double close = rise(nearby * kPoleApproach);
  const double closer = rise(nearby * square(kPoleApproach));
  const double least = std::max(kLeastPoleFall, minimum.tolerance());
  const bool pole =
      close - closer > (near_rise - close) / 2 && close - closer > least && closer > least;
  minimum.unbounded = minimum.unbounded || pole;
  return pole ? (close - closer) / -std::log(kPoleApproach) : 0;
}

/// The coordinate with steps along which `axis` lies, or kNone.
size_t stepped_coordinate(const Problem& problem, const Vector& axis) {
  for (size_t i = 0; i < axis.size(); ++i) {
    if (problem.stepped(i) && square(axis[i]) > 0.5) return i;
  }
  return kNone;
}

/// Whether rounding, or the margin at a bound where the density is not finite, ended the descent.
bool at_limit(const Surface& surface, const Point& point, const Vector& unit) {
  const Problem& problem = surface.problem();
  const Vector& x = point.state;
  for (size_t i = 0; i < x.size(); ++i) {
    if ((surface.on_lower_bound(x, i) && x[i] > problem.lower[i]) ||
        (surface.on_upper_bound(x, i) && x[i] < problem.upper[i])) {
      return true;
    }
  }
  return at_resolution(point, unit);
}

Neck measure_neck(Surface& surface, const Descent& descent) {
  Neck neck{unexamined_minimum(descent.widest, descent.widest_unit), {}, -kInfinity, descent.trail};
  Vector unit = descent.widest_unit;
  double tried = descent.widest.energy;
  for (const Point& point : descent.trail) {
    if (point.energy > tried - real(unit.size()) / 2) continue;
    tried = point.energy;
    unit = coordinate_units(surface, point, unit);
    if (at_resolution(point, unit)) break;
    const double fall = descent.most_log_mass - rough_log_mass(point, unit);
    if (fall > 2 * kThroatDepth) {
      neck.deep_energy = point.energy;
      break;
    }
    if (fall > kThroatDepth && !neck.throat) neck.throat = unexamined_minimum(point, unit);
  }
  return neck;
}

Minimum measure_shape(Surface& surface, Point& point, Vector unit, bool valley) {
  const size_t d = unit.size();
  const bool wide = surface.problem().wide();
  if (wide) unit = units_by_gradient(surface, point, unit, kShapeProbes);
  Minimum minimum = unexamined_minimum(point, unit);
  if (!wide) minimum = with_axes(std::move(minimum));
  const bool hasty = minimum.sketched = surface.problem().hasty;
  minimum.noise = hasty ? kHastySlack : surface.measured_noise();
  minimum.flat = valley;
  Vector pole_powers;
  const bool pinned = at_resolution(point, unit);
  const Spectrum spectrum = principal_curvatures(surface, point, unit);
  for (size_t j = 0; j < spectrum.values.size(); ++j) {
    Vector axis = spectrum.vectors.column(j);
    const size_t stepped = stepped_coordinate(surface.problem(), axis);
    for (size_t i = 0; i < d; ++i) axis[i] *= unit[i];
    double width = 0;
    if (stepped != kNone) {
      width = surface.problem().steps[stepped] / 2 / unit[stepped];
    } else if (hasty && spectrum.values[j] > kBelievedCurvature) {
      width = 1 / std::sqrt(spectrum.values[j]);
    } else {
      const bool thin = j == 0 && std::abs(spectrum.values[j]) < 1 / square(kThinValley);
      if (thin && !valley && !pinned &&
          follow_valley(surface, point, unit, times(axis, kThinValley)))
        return unexamined_minimum(point, unit);
      if (!valley && !pinned && roll_off(surface, point, axis))
        return unexamined_minimum(point, unit);
      if (!valley && !pinned && !surface.problem().has_steps() && leave_dent(surface, point, axis))
        return unexamined_minimum(point, unit);
      const double normal_width = 1 / std::sqrt(std::max(spectrum.values[j], 1e-300));
      const double guess = std::min(normal_width, kWidestGuess);
      const double ahead = typical_reach(surface, point, axis, guess);
      const double behind = typical_reach(surface, point, times(axis, -1), guess);
      width = std::max({ahead, behind, kNarrowestAxis});
      if (width > kLongestRidge && !surface.problem().needs_mass) width = kInfinity;
      minimum.endless = minimum.endless || width == kInfinity;
      if (width == kInfinity) width = 1;
      if (std::abs(std::log(width / normal_width)) < kWidthAgreement) width = normal_width;
      if (ahead < behind) axis = times(axis, -1);
      if (!valley && width > kLongAxis && roll_off(surface, point, times(axis, width))) {
        return unexamined_minimum(point, unit);
      }
      const double power = probe_floor(surface, minimum, times(axis, width));
      if (power > 0) pole_powers.push_back(power);
    }
    if (wide) {
      minimum.scaling.directions.push_back(quotient(axis, unit));
      minimum.scaling.widths.push_back(width);
    }
    for (size_t i = 0; !wide && i < d; ++i) {
      minimum.axes(i, j) = axis[i] * width;
      minimum.whiten(i, j) = axis[i] / (width * square(unit[i]));
    }
    minimum.log_volume += std::log(width);
  }
  for (size_t i = 0; !wide && i < d; ++i) minimum.unit[i] = 1 / norm(minimum.whiten.row(i));
  // A pole of power p in k directions has a finite mass only if p < k.
  const double directions = real(pole_powers.size());
  minimum.endless =
      minimum.endless || sum(pole_powers) > directions * (directions - kPowerAccuracy);
  minimum.verified = true;
  return minimum;
}

}  // namespace

double Minimum::squared_radius(const Vector& x, double enough) const {
  if (!dense()) {
    const Vector multiples = scaling.whiten(difference(x, point.state));
    return long_dot(multiples, multiples);
  }
  return squared_distance(whiten.values(), x, point.state, enough);
}

Vector Minimum::outward(const Vector& x) const {
  const Vector gap = difference(x, point.state);
  if (!dense()) return scaling.whiten_transposed(scaling.whiten(gap));
  Vector multiples(gap.size());
  for (size_t j = 0; j < gap.size(); ++j) multiples[j] = dot(whiten.column(j), gap);
  return whiten * multiples;
}

Vector Minimum::softest_axis() const {
  if (dense()) return axes.column(0);
  Vector first(unit.size());
  first[0] = 1;
  return scaling.colour(scaling.directions.empty() ? first : scaling.directions[0]);
}

Vector Minimum::spreads() const {
  if (!dense()) return scaling.spreads();
  Vector spread(unit.size());
  for (size_t i = 0; i < spread.size(); ++i) spread[i] = norm(axes.row(i));
  return spread;
}

double Minimum::log_mass() const {
  if (neck) return log_copies + neck->mouth.log_mass();
  const double energy = unbounded ? point.energy + kPoleDiscount : point.energy;
  return log_copies + log_excess + log_volume + real(unit.size()) / 2 * std::log(2 * kPi) - energy;
}

Minimum with_axes(Minimum minimum) {
  if (minimum.dense()) return minimum;
  const size_t d = minimum.unit.size();
  const Scaling scaling = std::exchange(minimum.scaling, {});
  minimum.axes = minimum.whiten = Matrix(d, d);
  for (size_t j = 0; j < d; ++j) {
    Vector multiples(d);
    multiples[j] = 1;
    std::copy_n(scaling.colour(multiples).begin(), d, &minimum.axes(0, j));
    std::copy_n(scaling.whiten_transposed(multiples).begin(), d, &minimum.whiten(0, j));
  }
  return minimum;
}

StepShape step_shape(const Minimum& minimum, const Manifold& manifold) {
  if (!minimum.dense()) return step_shape(with_axes(minimum), manifold);
  if (manifold.simplexes().empty()) return {minimum.axes, minimum.whiten, minimum.log_volume};
  const Cholesky factor =
      Cholesky::nearest(manifold.step_axes(minimum.axes, minimum.point.state).gram());
  StepShape shape{factor.lower(), factor.lower(), factor.log_determinant()};
  for (size_t i = 0; i < shape.axes.rows(); ++i) {
    Vector row(shape.axes.rows());
    row[i] = 1;
    factor.whiten(row);
    for (size_t j = 0; j < row.size(); ++j) shape.whiten(i, j) = row[j];
  }
  return shape;
}

Minimum unexamined_minimum(const Point& point, const Vector& unit) {
  Minimum minimum{point, unit, {}, {}};
  minimum.scaling = {unit};
  minimum.log_volume = minimum.scaling.log_determinant();
  return unit.size() > kMostDenseDimension ? minimum : with_axes(std::move(minimum));
}

void probe_rays(Surface& surface, Minimum& minimum) {
  const Point& point = minimum.point;
  const auto height = [&](const Vector& z) {
    return surface.energy(along(point.state, 1, minimum.offset(z))) - point.energy;
  };
  const RadialLaw law(point.state.size(), height, kRayPairs, kRayGrowth);
  minimum.overhangs = law.overhangs();
  if (!minimum.overhangs) return;
  minimum.log_excess = std::max(law.log_excess(), 0.0);
  minimum.stretch = std::max(law.stretch(), 1.0);
}

double measure_dents(Surface& surface, const Minimum& minimum) {
  Random random(minimum.unit.size());
  double highest = 0;
  for (size_t line = 0; line < kDentLines && !minimum.neck && !minimum.unbounded; ++line) {
    const double jump = measure_jump(surface, minimum.point.state,
                                     minimum.offset(random.direction(minimum.unit.size())));
    if (jump < kDeepestDent) highest = std::max(highest, jump);
  }
  return highest;
}

Minimum examine(Surface& surface, Point& point, const Vector& unit, const Descent& descent,
                bool valley) {
  const LocalNoise noise(surface, descent.noise);
  Minimum minimum = descent.at_pole ? unexamined_minimum(point, unit)
                                    : measure_shape(surface, point, unit, valley);
  if (descent.at_pole) minimum.verified = minimum.unbounded = true;
  if (has_tip_at_zero(point, unit)) minimum.unbounded = false;
  if (surface.problem().hasty && !descent.in_neck) return minimum;
  if (minimum.verified && !minimum.unbounded && surface.walls_met() > 0 &&
      !surface.problem().wide())
    minimum.unbounded = is_pole_at_wall(surface, point, unit);
  if (minimum.verified && !minimum.unbounded && !minimum.endless && !minimum.flat)
    probe_rays(surface, minimum);
  // The way down from a heavy tail looks like a neck, but the mass lies all around its bottom.
  const double at_mouth = descent.most_log_mass + real(unit.size()) / 2 * std::log(2 * kPi);
  if (descent.in_neck && !(minimum.overhangs && minimum.log_mass() > at_mouth - kThroatDepth)) {
    minimum.endless = minimum.flat = false;
    minimum.neck = std::make_shared<Neck>(measure_neck(surface, descent));
  }
  const bool dwindles = minimum.neck && minimum.neck->deep_energy > -kInfinity;
  if (minimum.verified && !dwindles && (descent.at_pole || at_limit(surface, point, unit)) &&
      rough_log_mass(point, unit) > descent.most_log_mass - kMasslessPole &&
      pole_has_endless_mass(surface, point, unit, descent.widest.energy)) {
    minimum.endless = minimum.unbounded = true;
  }
  return minimum;
}

}  // namespace modescape
