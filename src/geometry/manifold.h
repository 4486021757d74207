// Coordinates that go round a circle, or that are weights on a simplex.
//
// Descent and saddle search know nothing of either. To them an angle is a line along which the
// density repeats, and a simplex is the cone of all positive weights, whose faces are ordinary
// bounds: see manifold_density.h. Moves and proposals keep to the manifold itself.
#pragma once

#include "base/matrix.h"

namespace modescape {

class Manifold {
 public:
  Manifold() = default;

  /// `lower` and `upper` are the user's bounds.
  Manifold(Vector lower, Vector upper, Indices angles, std::vector<Indices> simplexes);

  /// True if it is only a box.
  bool plain() const { return angles_.empty() && simplexes_.empty(); }

  const Indices& angles() const { return angles_; }
  const std::vector<Indices>& simplexes() const { return simplexes_; }

  /// 0 unless the coordinate is an angle.
  double period(size_t i) const { return plain() ? 0 : period_[i]; }

  /// The simplex that has the coordinate, or kNone.
  size_t simplex_of(size_t i) const { return plain() ? kNone : simplex_of_[i]; }

  /// The user's bounds on an angle or a weight.
  double lower(size_t i) const { return lower_[i]; }
  double upper(size_t i) const { return upper_[i]; }

  /// Brings angles within their bounds, and scales weights to sum to 1.
  void project(double* x) const;
  Vector projected(Vector x) const {
    project(x.data());
    return x;
  }

  /// As `std::round`, which is slow, and is seldom needed for a number of turns.
  static double whole_turns(double turns) {
    const double size = std::abs(turns);
    return size < 1.5 ? std::copysign(static_cast<double>(size >= 0.5), turns) : std::round(turns);
  }

  /// The shorter way round, for a difference in one coordinate.
  double shortest(size_t i, double gap) const {
    const double turn = period(i);
    return turn > 0 ? gap - turn * whole_turns(gap / turn) : gap;
  }

  /// Turns the angles of `x` to within half a period of those of `near`.
  void unwrap(Vector& x, const Vector& near) const;

  // A step has an element for each coordinate but the last of every simplex.

  void step_between(const Vector& from, const Vector& to, Vector& step) const;

  /// False if the step goes more than half-way round, so that no two steps lead to one state.
  bool take_step(const Vector& from, const Vector& step, double size, Vector& to) const;

  /// The gradient with respect to a step.
  Vector step_gradient(Vector gradient) const;

  /// The columns of `axes` at `state`, without what only scales a simplex.
  Matrix tangent(Matrix axes, const Vector& state) const;
  void make_tangent(double* direction, const Vector& state) const;

  /// The same, as steps.
  Matrix step_axes(const Matrix& axes, const Vector& state) const;

 private:
  Vector without_last_weights(Vector values) const;

  Vector lower_;
  Vector upper_;
  Indices angles_;
  std::vector<Indices> simplexes_;
  Vector period_;
  Indices simplex_of_;
  Indices stepping_;  ///< The coordinate of each element of a step.
};

/// The sum of some elements of `x`.
inline double sum_of(const double* x, const Indices& which) {
  double total = 0;
  for (const size_t i : which) total += x[i];
  return total;
}

}  // namespace modescape
