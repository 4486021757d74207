#include "geometry/minimum.h"

#include "base/failure.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// Tries steps along the coordinates and some fixed oblique directions, where gradients have
/// failed: at kinks and against edges of the support.
void pattern_search(Surface& surface, Point& point, const Vector& unit) {
  const size_t d = unit.size();
  Random random(d);
  double step = 0.1;
  for (int sweep = 0; sweep < 60 && step > 1e-8; ++sweep) {
    const double before = point.energy;
    for (size_t trial = 0; trial < (d == 1 ? 1 : 2 * d); ++trial) {
      Vector direction = trial < d ? Vector(d) : random.direction(d);
      if (trial < d) direction[trial] = 1;
      for (size_t i = 0; i < d; ++i) direction[i] *= unit[i];
      for (const double sign : {1.0, -1.0}) {
        Vector x = along(point.state, sign * step, direction);
        const double energy = surface.energy_inside(x);
        if (energy < point.energy - energy_noise(energy)) {
          point = {x, energy};
          break;
        }
      }
    }
    step *= point.energy < before ? 1.5 : 0.2;
  }
}

void check_finite(const Point& point) {
  if (point.energy < -1e100 || !(norm(point.state) < 1e100)) throw improper_density(point.state);
}

/// True if the energy changes within the rounding of a coordinate, as it does at a pole.
bool at_resolution(const Point& point, const Vector& unit) {
  for (size_t i = 0; i < unit.size(); ++i) {
    if (unit[i] <= 2 * shortest_unit(point.state[i])) return true;
  }
  return false;
}

/// Steps downhill along `axis` if a short step either way is lower.
bool roll_off(Surface& surface, Point& point, const Vector& axis) {
  const double tolerance = level_tolerance(point.energy) / 100;
  for (const double step : {0.01, -0.01}) {
    Vector x = along(point.state, step, axis);
    const double energy = surface.energy_inside(x);
    if (energy < point.energy - tolerance - 10 * energy_noise(energy)) {
      point = {x, energy};
      return true;
    }
  }
  return false;
}

}  // namespace

double Minimum::squared_radius(const Vector& x, double enough) const {
  double total = 0;
  for (size_t j = x.size(); j-- > 0 && total <= enough;) {
    double component = 0;
    for (size_t i = 0; i < x.size(); ++i) component += whiten(i, j) * (x[i] - point.state[i]);
    total += component * component;
  }
  return total;
}

double Minimum::log_mass() const {
  // At a pole the energy depends on how close rounding lets a state come.
  const double energy = unbounded ? point.energy + 10 : point.energy;
  return log_volume + real(unit.size()) / 2 * std::log(2 * kPi) - energy;
}

Minimum unexamined_minimum(const Point& point, const Vector& unit) {
  Minimum minimum{point, unit, Matrix::diagonal(unit), Matrix::diagonal(unit)};
  for (size_t i = 0; i < unit.size(); ++i) {
    minimum.whiten(i, i) = 1 / unit[i];
    minimum.log_volume += std::log(unit[i]);
  }
  return minimum;
}

Outcome minimise(Surface& surface, Point& point, Vector& unit, const StopRule& stop) {
  QuasiNewtonOptions search;
  search.stop = [&](const Point& at) {
    check_finite(at);
    return stop && stop(at);
  };
  search.iterations = 30 + 4 * unit.size();
  search.precision = Precision::rough;
  search.tolerance = 1e-7;
  for (int restart = 0; restart < 40; ++restart) {
    const double before = point.energy;
    const Outcome outcome = quasi_newton(surface, point, unit, search);
    if (outcome == Outcome::stopped) return outcome;
    if (search.precision == Precision::fine) {
      if (outcome == Outcome::stalled) pattern_search(surface, point, unit);
      if (before - point.energy < level_tolerance(before) / 10) return Outcome::converged;
    }
    if (outcome != Outcome::unfinished || restart > 2) {
      search.precision = Precision::fine;
      search.tolerance = 1e-12;
      search.iterations = 100 + 10 * unit.size();
    }
    unit = coordinate_units(surface, point, unit);
    if (restart > 2 && at_resolution(point, unit)) return Outcome::converged;
  }
  return Outcome::unfinished;
}

Minimum examine(Surface& surface, Point& point, const Vector& unit) {
  const size_t d = unit.size();
  Minimum minimum = unexamined_minimum(point, unit);
  const bool pinned = at_resolution(point, unit);
  const Spectrum spectrum = symmetric_spectrum(surface.curvature(point, unit, 0.003));
  for (size_t j = 0; j < d; ++j) {
    Vector axis = spectrum.vectors.column(j);
    for (size_t i = 0; i < d; ++i) axis[i] *= unit[i];
    if (!pinned && roll_off(surface, point, axis)) return unexamined_minimum(point, unit);
    const double normal_width = 1 / std::sqrt(std::max(spectrum.values[j], 1e-300));
    const double guess = std::min(normal_width, 2.0);
    const double ahead = typical_reach(surface, point, axis, guess);
    const double behind = typical_reach(surface, point, times(axis, -1), guess);
    double width = std::max({ahead, behind, 1e-3});
    if (width == kInfinity) {
      minimum.endless = true;
      width = 1;
    }
    if (std::abs(std::log(width / normal_width)) < 0.4) width = normal_width;
    const Vector reach = times(axis, ahead >= behind ? width : -width);
    if (width > 4 && roll_off(surface, point, reach)) return unexamined_minimum(point, unit);
    // A twentieth of the way out, a quadratic has risen by 1e-3, a quartic by 2e-6, a pole by lots.
    const auto rise = [&](double t) {
      return surface.energy(along(point.state, t, reach)) - point.energy;
    };
    const double near_rise = rise(0.05);
    minimum.flat = minimum.flat || near_rise < 5e-5 + level_tolerance(point.energy);
    if (near_rise > 0.1 && near_rise < kInfinity) {
      const double close = rise(5e-5);
      const double closer = rise(5e-8);
      minimum.unbounded = minimum.unbounded || (close - closer > 0.5 * (near_rise - close) &&
                                                close - closer > 0.01 && closer > 0.01);
    }
    for (size_t i = 0; i < d; ++i) {
      minimum.axes(i, j) = reach[i];
      minimum.whiten(i, j) = reach[i] / square(width * unit[i]);
    }
    minimum.log_volume += std::log(width);
  }
  for (size_t i = 0; i < d; ++i) {
    double precision = 0;
    for (size_t j = 0; j < d; ++j) precision += square(minimum.whiten(i, j));
    minimum.unit[i] = 1 / std::sqrt(precision);
  }
  minimum.verified = true;
  return minimum;
}

}  // namespace modescape
