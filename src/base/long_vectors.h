// Sums over vectors that are long enough to gain from the processor's own.
#pragma once

#include "base/numbers.h"

namespace modescape {

double long_dot(const Vector& a, const Vector& b);

/// The sum of the squared products of x - centre with as many `axes` as it has coordinates, which
/// lie side by side. It takes the last first, and may stop once it is above `enough`.
double squared_distance(const Vector& axes, const Vector& x, const Vector& centre, double enough);

/// to += factor * from.
void add_multiple(Vector& to, double factor, const Vector& from);

/// Multiplies the part of `z` along each of the orthonormal `directions` by its width to this
/// `power`, which is -1, 1 or 2.
void stretch_along(Vector& z, const std::vector<Vector>& directions, const Vector& widths,
                   int power);

/// Element by element.
inline Vector product(Vector a, const Vector& b) {
  for (size_t n = 0; n < a.size(); ++n) a[n] *= b[n];
  return a;
}

inline Vector quotient(Vector a, const Vector& b) {
  for (size_t n = 0; n < a.size(); ++n) a[n] /= b[n];
  return a;
}

/// Adds to an orthonormal `basis` the part of `vector` that is outside it. Returns the length of
/// that part, or 0 if it is lost in rounding and was not added.
double extend_basis(std::vector<Vector>& basis, Vector vector);

Vector coordinates_in(const std::vector<Vector>& basis, const Vector& vector);

/// Needs at least one vector.
Vector combination(const std::vector<Vector>& vectors, const Vector& factors);

}  // namespace modescape
