#include "geometry/quasi_newton.h"

namespace modescape {

namespace {

/// Works in units of `unit` throughout.
class Bfgs {
 public:
  Bfgs(Surface& surface, Point& point, const Vector& unit, const QuasiNewtonOptions& search)
      : surface_(surface), point_(point), unit_(unit), search_(search), gradient_(gradient()) {
    reset();
  }

  Outcome run() {
    for (size_t iteration = 0; iteration < search_.iterations; ++iteration) {
      const double tolerance = search_.tolerance + 10 * energy_noise(point_.energy);
      const Vector direction = times(inverse_ * gradient_, -1);
      const double gain = -dot(direction, gradient_) / 2;
      if (gain >= 0 && gain < tolerance) return Outcome::converged;
      const Vector start = point_.state;
      if (!(gain > 0) || !line_search(direction)) {
        if (fresh_) return gain < 1e4 * tolerance ? Outcome::converged : Outcome::stalled;
        reset();
        continue;
      }
      if (search_.stop && search_.stop(point_)) return Outcome::stopped;
      update(start);
    }
    return Outcome::unfinished;
  }

 private:
  Vector gradient() {
    Vector scaled = surface_.gradient(point_, unit_, search_.precision);
    for (size_t i = 0; i < scaled.size(); ++i) scaled[i] *= unit_[i];
    return scaled;
  }

  /// 1 if the coordinate can move, 0 if it is pressed against a bound.
  double freedom(size_t i) const {
    const Vector& x = point_.state;
    const bool on_bound = surface_.on_lower_bound(x, i) || surface_.on_upper_bound(x, i);
    return on_bound && gradient_[i] == 0 ? 0 : 1;
  }

  /// BFGS keeps the null space of its first matrix, which is how the constraints hold.
  void reset() {
    free_.resize(unit_.size());
    for (size_t i = 0; i < free_.size(); ++i) free_[i] = freedom(i);
    inverse_ = Matrix::diagonal(free_);
    normal_ = search_.across;
    for (size_t i = 0; i < normal_.size(); ++i) normal_[i] *= free_[i] / unit_[i];
    if (norm(normal_) > 0) {
      normal_ = times(normal_, 1 / norm(normal_));
      inverse_.add_outer(-1, normal_, normal_);
    }
    fresh_ = true;
  }

  bool line_search(const Vector& direction) {
    const double length = norm(direction);
    const double slope = dot(direction, gradient_);
    double t = std::min(1.0, radius_ / length);
    for (int attempt = 0; attempt < (search_.objective ? 8 : 24); ++attempt) {
      Vector x = point_.state;
      for (size_t i = 0; i < x.size(); ++i) x[i] += t * direction[i] * unit_[i];
      const double energy = search_.objective ? search_.objective(x) : surface_.energy_inside(x);
      if (energy < point_.energy) {
        radius_ =
            attempt == 0 ? std::max(radius_, 2.5 * t * length) : std::max(2 * t * length, 0.25);
        point_ = {x, energy};
        return true;
      }
      if (-t * slope < energy_noise(point_.energy)) break;
      const double vertex = -slope * t / (2 * (energy - point_.energy - slope * t));
      t *= energy < kInfinity ? std::clamp(vertex, 0.1, 0.5) : 0.4;
    }
    return false;
  }

  void update(const Vector& start) {
    Vector step = difference(point_.state, start);
    for (size_t i = 0; i < step.size(); ++i) step[i] /= unit_[i];
    const Vector previous = gradient_;
    gradient_ = gradient();
    for (size_t i = 0; i < free_.size(); ++i) {
      if (freedom(i) == free_[i]) continue;
      reset();
      return;
    }
    Vector change = difference(gradient_, previous);
    if (!normal_.empty()) {
      step = along(step, -dot(step, normal_), normal_);
      change = along(change, -dot(change, normal_), normal_);
    }
    fresh_ = false;
    const double curvature = dot(step, change);
    // Without upward curvature there is nothing to fit, and the step was too timid.
    if (!(curvature > 1e-3 * std::abs(dot(step, previous)))) {
      inverse_.add_outer(3 / std::abs(dot(step, previous)), step, step);
      return;
    }
    const Vector image = inverse_ * change;
    inverse_.add_outer((1 + dot(change, image) / curvature) / curvature, step, step);
    inverse_.add_outer(-1 / curvature, image, step);
    inverse_.add_outer(-1 / curvature, step, image);
  }

  Surface& surface_;
  Point& point_;
  const Vector& unit_;
  const QuasiNewtonOptions& search_;
  Vector gradient_;
  Vector free_;
  Vector normal_;
  Matrix inverse_;
  double radius_ = 1.5;
  bool fresh_ = true;
};

}  // namespace

Outcome quasi_newton(Surface& surface, Point& point, const Vector& unit,
                     const QuasiNewtonOptions& search) {
  return Bfgs(surface, point, unit, search).run();
}

}  // namespace modescape
