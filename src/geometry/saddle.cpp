#include "geometry/saddle.h"

#include "geometry/probes.h"
#include "geometry/quasi_newton.h"

namespace modescape {

namespace {

/// Moves `x` along `across` to the nearest maximum of the energy, and returns that energy;
/// infinite if there is none within reach.
double climb(Surface& surface, Vector& x, const Vector& across) {
  const auto energy = [&](double t) {
    Vector at = along(x, t, across);
    return surface.energy_inside(at);
  };
  double stride = 0.2;
  Station top{0, energy(0)};
  Station behind{-stride, energy(-stride)};
  Station ahead{stride, energy(stride)};
  if (behind.energy > ahead.energy) {
    std::swap(behind, ahead);
    stride = -stride;
  }
  for (int strides = 0; ahead.energy > top.energy; ++strides) {
    if (strides == 7 || ahead.energy == kInfinity) return kInfinity;
    stride *= 1.8;
    behind = top;
    top = ahead;
    ahead = {top.t + stride, energy(top.t + stride)};
  }
  if (stride < 0) std::swap(behind, ahead);
  x = along(x, refine_peak(energy, behind, top, ahead).t, across);
  return surface.energy_inside(x);
}

/// The direction of most negative curvature, or nothing if none is negative.
std::optional<Vector> steepest_bend(Surface& surface, const Point& point, const Vector& unit) {
  const Spectrum spectrum = symmetric_spectrum(surface.curvature(point, unit, 0.003));
  if (!(spectrum.values[0] < 0)) return std::nullopt;
  Vector direction = spectrum.vectors.column(0);
  for (size_t i = 0; i < unit.size(); ++i) direction[i] *= unit[i];
  return direction;
}

}  // namespace

// Minimises, over the directions along the ridge, the maximum across it. Unlike Newton's method
// this needs no quadratic neighbourhood, which the knife-edge between two far modes lacks.
std::optional<Ridge> slide_to_saddle(Surface& surface, const Point& start, Vector across,
                                     const Vector& unit, Random& random) {
  std::optional<Ridge> ridge;
  Point point = start;
  if (unit.size() > 1) {
    // A nudge, in case symmetry has put the start on a hilltop.
    const Vector nudge = random.direction(unit.size());
    for (size_t i = 0; i < unit.size(); ++i) point.state[i] += 0.05 * nudge[i] * unit[i];
  }
  for (int attempt = 0; attempt < 8; ++attempt) {
    across = times(across, 1 / scaled_norm(across, unit));
    QuasiNewtonOptions search;
    search.across = across;
    search.objective = [&](Vector& x) { return climb(surface, x, across); };
    search.iterations = 15 + 2 * unit.size();
    search.tolerance = 1e-9;
    Point top = point;
    top.energy = search.objective(top.state);
    if (top.energy < kInfinity) {
      const Outcome outcome =
          unit.size() == 1 ? Outcome::converged : quasi_newton(surface, top, unit, search);
      point = top;
      if (!ridge || outcome == Outcome::converged || point.energy < ridge->point.energy) {
        ridge = Ridge{point, across, outcome == Outcome::converged};
      }
      if (ridge->saddle) break;
    } else if (attempt > 0) {
      break;
    } else {
      point = start;
    }
    const std::optional<Vector> bend = steepest_bend(surface, point, unit);
    if (!bend) break;
    across = *bend;
  }
  return ridge;
}

std::optional<std::array<Point, 2>> ridge_sides(Surface& surface, const Ridge& ridge) {
  const double tolerance = level_tolerance(ridge.point.energy);
  std::array<Point, 2> sides;
  for (size_t side = 0; side < 2; ++side) {
    Point& point = sides.at(side);
    double t = side == 0 ? 0.02 : -0.02;
    for (int doubling = 0; doubling < 12; ++doubling, t *= 2) {
      Point next{along(ridge.point.state, t, ridge.across)};
      next.energy = surface.energy_inside(next.state);
      if (next.energy > std::min(point.energy, ridge.point.energy) + tolerance) break;
      point = next;
      if (point.energy < ridge.point.energy - 1e-3) break;
    }
    if (point.energy == kInfinity) return std::nullopt;
  }
  return sides;
}

}  // namespace modescape
