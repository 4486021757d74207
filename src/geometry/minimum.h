// Local minima: reaching one, checking it, and measuring its shape.
#pragma once

#include "geometry/quasi_newton.h"

namespace modescape {

struct Minimum {
  Point point;
  Vector unit;             ///< Typical length of each coordinate, with the others held still.
  Matrix axes;             ///< Principal directions, one per column, each of its typical length.
  Matrix whiten;           ///< The transposed inverse of `axes`.
  double log_volume = 0;   ///< Log determinant of `axes`.
  bool verified = false;   ///< No probe around it was lower.
  bool flat = false;       ///< One point of a valley floor or a plateau.
  bool unbounded = false;  ///< The density has a pole here.
  bool endless = false;    ///< The density never falls along some axis.

  /// The squared distance to `x` in multiples of the axes; counting stops above `enough`.
  double squared_radius(const Vector& x, double enough = kInfinity) const;

  /// Laplace's estimate of the log mass around the minimum.
  double log_mass() const;

  template <class Archive>
  void transfer(Archive& archive) {
    archive(point, unit, axes, whiten, log_volume, verified, flat, unbounded, endless);
  }
};

/// A stand-in with axes along the coordinates, for a point that could not be examined.
Minimum unexamined_minimum(const Point& point, const Vector& unit);

/// Lowers `point` until it stops falling or `stop` says so; `unit` follows the local scales.
Outcome minimise(Surface& surface, Point& point, Vector& unit, const StopRule& stop);

/// Measures the shape at a point that `minimise` has left. If that reveals a way down, as from a
/// saddle, `point` takes it and the result is not verified.
Minimum examine(Surface& surface, Point& point, const Vector& unit);

}  // namespace modescape
