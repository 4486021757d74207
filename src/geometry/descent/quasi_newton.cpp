#include "geometry/descent/quasi_newton.h"

#include "geometry/descent/inverse_curvature.h"

namespace modescape {

namespace {

/// The first step is at most this many units, so that it stays in its basin. After a step that
/// needed no shortening the limit grows by this factor; after another it is twice that step, but at
/// least this.
constexpr double kFirstRadius = 1.5;
constexpr double kRadiusGrowth = 2.5;
constexpr double kLeastRadius = 0.25;
/// A step is shortened at most this often, or this often if each trial is a search of its own: to
/// the vertex of a parabola within these shares, or by this share if it left the support.
constexpr int kMostShortenings = 24;
constexpr int kMostDearShortenings = 8;
constexpr double kLeastShortened = 0.1;
constexpr double kMostShortened = 0.5;
constexpr double kShortenedAtWall = 0.4;
/// A step that fell by this share of what its slope promised stopped well short of the floor.
constexpr double kLeapingFall = 0.62;
/// A failed step that promised less than this many tolerances has met noise, not a kink.
constexpr double kNoiseGain = 1e4;
/// Below this share of the slope, curvature is taken for none, and the next step is this much
/// longer.
constexpr double kLeastCurvature = 1e-3;
constexpr double kStepExtension = 3;

/// Works in units of `unit` throughout.
class Bfgs {
 public:
  Bfgs(Surface& surface, Point& point, const Vector& unit, const QuasiNewtonOptions& search)
      : surface_(surface), point_(point), unit_(unit), search_(search), gradient_(gradient()) {
    reset();
  }

  Outcome run() {
    for (size_t iteration = 0; iteration < search_.iterations; ++iteration) {
      const double tolerance = search_.tolerance + 10 * surface_.noise(point_.energy);
      const Vector direction = times(inverse_ * gradient_, -1);
      const double gain = -dot(direction, gradient_) / 2;
      if (gain >= 0 && gain < tolerance) return Outcome::converged;
      const Vector start = point_.state;
      if (!(gain > 0) || !line_search(direction)) {
        if (fresh_) return gain < kNoiseGain * tolerance ? Outcome::converged : Outcome::stalled;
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

  /// 1 for a coordinate that can move, 0 for one that is pressed against a bound.
  Vector freedom() const {
    const Vector& x = point_.state;
    Vector free(x.size());
    for (size_t i = 0; i < x.size(); ++i) {
      const bool on_bound = surface_.on_lower_bound(x, i) || surface_.on_upper_bound(x, i);
      free[i] = (on_bound && gradient_[i] == 0) || surface_.problem().stepped(i) ? 0 : 1;
    }
    return free;
  }

  void reset() {
    free_ = freedom();
    normal_ = search_.across;
    for (size_t i = 0; i < normal_.size(); ++i) normal_[i] *= free_[i] / unit_[i];
    if (norm(normal_) > 0) normal_ = times(normal_, 1 / norm(normal_));
    inverse_ = InverseCurvature(free_, normal_, surface_.problem().wide());
    fresh_ = true;
  }

  bool line_search(const Vector& direction) {
    const double length = norm(direction);
    const double slope = dot(direction, gradient_);
    double t = std::min(1.0, radius_ / length);
    for (int attempt = 0; attempt < (search_.objective ? kMostDearShortenings : kMostShortenings);
         ++attempt) {
      Vector x = point_.state;
      for (size_t i = 0; i < x.size(); ++i) x[i] += t * direction[i] * unit_[i];
      double energy = search_.objective ? search_.objective(x) : surface_.energy_inside(x);
      if (energy < point_.energy) {
        if (attempt == 0 && energy > search_.leap_above) leap(direction, slope, t, x, energy);
        radius_ = attempt == 0 ? std::max(radius_, kRadiusGrowth * t * length)
                               : std::max(2 * t * length, kLeastRadius);
        point_ = {x, energy};
        return true;
      }
      if (-t * slope < surface_.noise(point_.energy)) break;
      const double vertex = -slope * t / (2 * (energy - point_.energy - slope * t));
      t *= energy < kInfinity ? std::clamp(vertex, kLeastShortened, kMostShortened)
                              : kShortenedAtWall;
    }
    return false;
  }

  /// A longer step costs one call, and another iteration a whole gradient.
  void leap(const Vector& direction, double slope, double& t, Vector& x, double& energy) {
    while (energy > search_.leap_above && energy - point_.energy < kLeapingFall * t * slope) {
      Vector further = point_.state;
      for (size_t i = 0; i < x.size(); ++i) further[i] += 2 * t * direction[i] * unit_[i];
      const double lower = surface_.energy_inside(further);
      if (!(lower < energy)) return;
      t *= 2;
      x = std::move(further);
      energy = lower;
    }
  }

  void update(const Vector& start) {
    Vector step = difference(point_.state, start);
    for (size_t i = 0; i < step.size(); ++i) step[i] /= unit_[i];
    const Vector previous = gradient_;
    gradient_ = gradient();
    Vector change = difference(gradient_, previous);
    if (const Vector earlier = std::exchange(free_, freedom()); earlier != free_) {
      if (!inverse_.set_free(free_)) return reset();
      step = product(std::move(step), free_);
      change = product(std::move(change), free_);
    }
    if (!normal_.empty()) {
      step = along(step, -dot(step, normal_), normal_);
      change = along(change, -dot(change, normal_), normal_);
    }
    fresh_ = false;
    // Without upward curvature there is nothing to fit, and the step was too timid.
    if (dot(step, change) > kLeastCurvature * std::abs(dot(step, previous))) {
      if (point_.energy > search_.leap_above) inverse_.enlarge(step, change);
      inverse_.learn(step, change);
    } else {
      inverse_.lengthen(step, previous, kStepExtension);
    }
  }

  Surface& surface_;
  Point& point_;
  const Vector& unit_;
  const QuasiNewtonOptions& search_;
  Vector gradient_;
  Vector free_;
  Vector normal_;
  InverseCurvature inverse_;
  double radius_ = kFirstRadius;
  bool fresh_ = true;
};

}  // namespace

Outcome quasi_newton(Surface& surface, Point& point, const Vector& unit,
                     const QuasiNewtonOptions& search) {
  return Bfgs(surface, point, unit, search).run();
}

}  // namespace modescape
