// BFGS in a box, with short first steps so that it tends to stay in its basin. It differs from
// library optimisers in what its callers need: an early stop, a linear constraint, an objective
// that moves its argument, infinite energies, and no R.
#pragma once

#include <functional>

#include "geometry/surface.h"

namespace modescape {

using StopRule = std::function<bool(const Point&)>;

struct QuasiNewtonOptions {
  /// If not empty, steps are orthogonal to this direction, in units of `unit`.
  Vector across;
  /// If set, stands in for the energy of a trial state, which it may move along `across`.
  std::function<double(Vector&)> objective;
  StopRule stop;
  size_t iterations = 200;
  double tolerance = 1e-11;  ///< In energy.
  /// Above this energy, steps lengthen for as long as that pays, and may leap into another basin.
  double leap_above = kInfinity;
  Precision precision = Precision::fine;
};

enum class Outcome { converged, stopped, stalled, unfinished };

/// Lowers `point` in place.
Outcome quasi_newton(Surface& surface, Point& point, const Vector& unit,
                     const QuasiNewtonOptions& search);

}  // namespace modescape
