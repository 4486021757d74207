#include "geometry/descent/flow.h"

#include "base/long_vectors.h"

namespace modescape {

namespace {

/// The first step is this long, in units, and the longest allowed grows from this by this factor a
/// step. Longer first steps cross into other domains.
constexpr double kFirstLength = 0.6;
constexpr double kFirstLongest = 1.5;
constexpr double kLongestGrowth = 1.2;
/// The flow is at rest below this slope, in energy per unit, or after this many steps in a row
/// fail.
constexpr double kRestingSlope = 1e-4;
constexpr int kMostFailures = 12;
/// A step must fall by this share of what its slope promised. Below a half, an explicit step has
/// passed the floor of a quadratic; implicit steps are meant to reach it.
constexpr double kLeastFall = 0.45;
constexpr double kLeastImplicitFall = 0.2;
/// After a failure the time step, and the correction that it carries, shrink by these.
constexpr double kFailedTime = 0.35;
constexpr double kFailedCorrection = 0.3;
/// After a success it changes within these factors, but does not grow unless it fell by this share.
constexpr double kLeastTimeFactor = 0.6;
constexpr double kMostTimeFactor = 2;
constexpr double kMostImplicitTimeFactor = 4;
constexpr double kFallForGrowth = 0.7;
/// An update is left out if its residual has less than this cosine with the step (Nocedal and
/// Wright 2006, section 6.2).
constexpr double kLeastUpdateCosine = 1e-3;

/// A path that needs more steps than this is stiff, and goes on by implicit steps.
constexpr int kExplicitSteps = 8;
/// How far a step aims to let the path turn, as a share of its length or of this many units, if
/// that is more. Shorter steps would only creep up to a bound, or over the walls of a valley.
constexpr double kTurn = 0.2;
constexpr double kShortStep = 0.2;
/// On a wide surface the steps are implicit in at most this many directions.
constexpr size_t kMostStiffDirections = 24;

double steepness(const Vector& gradient, const Vector& unit) {
  double total = 0;
  for (size_t i = 0; i < unit.size(); ++i) total += square(gradient[i] * unit[i]);
  return std::sqrt(total);
}

/// Curvature seen along the path, by symmetric rank-one updates from zero. It damps the directions
/// in which explicit steps would oscillate, and any such matrix leaves the path right for short
/// steps. BFGS would not do: a step along a level valley makes it forget the walls.
class Stiffness {
 public:
  Stiffness(bool wide, size_t dimension)
      : wide_(wide), matrix_(wide ? 0 : dimension, wide ? 0 : dimension) {}

  void learn(const Vector& step, const Vector& before, const Vector& after, const Vector& unit) {
    Vector miss = difference(after, before);
    if (!wide_) {
      add_multiple(miss, -1, matrix_ * step);
    } else if (!basis_.empty()) {
      add_multiple(miss, -1, combination(basis_, matrix_ * coordinates_in(basis_, step)));
    }
    // A slope that a bound has cut off says nothing about curvature.
    for (size_t i = 0; i < miss.size(); ++i) miss[i] *= before[i] == 0 || after[i] == 0 ? 0 : 1;
    const double along_step = dot(miss, step);
    if (!(std::abs(along_step) >
          kLeastUpdateCosine * steepness(miss, unit) * scaled_norm(step, unit)))
      return;
    if (wide_) {
      make_room_for(miss);
      miss = coordinates_in(basis_, miss);
    }
    matrix_.add_outer(1 / along_step, miss, miss);
  }

  /// False if the `time` is too long for a direction that curves down. Coordinates without a slope
  /// are held, as against a bound, and the others do not drag them.
  bool prepare(double time, const Vector& gradient) {
    time_ = time;
    Matrix system = matrix_;
    for (size_t i = 0; i < system.rows(); ++i) {
      for (size_t j = 0; !wide_ && gradient[i] == 0 && j < system.rows(); ++j) {
        system(i, j) = system(j, i) = 0;
      }
      system(i, i) += 1 / time;
    }
    system_ = Cholesky::of(system);
    return system_.has_value();
  }

  Vector implicit_step(const Vector& slope) const {
    if (!wide_) return system_->solve(slope);
    Vector step = times(slope, time_);
    if (basis_.empty()) return step;
    const Vector within = coordinates_in(basis_, slope);
    add_multiple(step, 1, combination(basis_, along(system_->solve(within), -time_, within)));
    for (size_t i = 0; i < step.size(); ++i) step[i] *= slope[i] == 0 ? 0 : 1;
    return step;
  }

 private:
  /// The matrix is nil outside the updates that it has had, so it is kept in a basis of those.
  /// When that is full, the stiffest half stays.
  void make_room_for(const Vector& change) {
    if (basis_.size() == kMostStiffDirections) {
      const Spectrum spectrum = symmetric_spectrum(matrix_);
      std::vector<Vector> kept;
      for (size_t j = basis_.size() / 2; j < basis_.size(); ++j) {
        kept.push_back(combination(basis_, spectrum.vectors.column(j)));
      }
      matrix_ = Matrix::diagonal({spectrum.values.end() - static_cast<std::ptrdiff_t>(kept.size()),
                                  spectrum.values.end()});
      basis_ = std::move(kept);
    }
    extend_basis(basis_, change);
    const Matrix smaller = std::exchange(matrix_, Matrix(basis_.size(), basis_.size()));
    for (size_t j = 0; j < smaller.columns(); ++j) {
      for (size_t i = 0; i < smaller.rows(); ++i) matrix_(i, j) = smaller(i, j);
    }
  }

  bool wide_;
  std::vector<Vector> basis_;
  Matrix matrix_;
  std::optional<Cholesky> system_;
  double time_ = 0;
};

/// The part of `next` across `step`, relative to the length of `step`.
double turn(const Vector& step, const Vector& next, const Vector& unit) {
  double step_step = 0;
  double step_next = 0;
  double next_next = 0;
  for (size_t i = 0; i < unit.size(); ++i) {
    const double weight = 1 / square(unit[i]);
    step_step += weight * step[i] * step[i];
    step_next += weight * step[i] * next[i];
    next_next += weight * next[i] * next[i];
  }
  return std::sqrt(std::max(next_next - square(step_next) / step_step, 0.0) / step_step);
}

}  // namespace

// Heun's method with one gradient a step: each step's correction rides on the next step.
bool follow_flow(Surface& surface, Point& point, const Vector& unit, const StopRule& stop,
                 int most_steps) {
  Vector gradient = surface.gradient(point, unit, Precision::rough);
  Vector correction(unit.size());
  Stiffness stiffness(surface.problem().wide(), unit.size());
  Point trial;
  double longest = kFirstLongest;
  double time = kFirstLength / scaled_norm(gradient, unit);
  int failures = 0;
  for (int steps = 0; steps < most_steps && failures < kMostFailures;) {
    if (!(steepness(gradient, unit) > kRestingSlope)) return false;
    const bool implicit = steps >= kExplicitSteps;
    if (implicit && !stiffness.prepare(time, gradient)) {
      time *= kFailedTime;
      ++failures;
      continue;
    }
    const auto displacement = [&](const Vector& slope) {
      return implicit ? stiffness.implicit_step(slope) : times(slope, time);
    };
    const Vector step = displacement(gradient);
    const double length = scaled_norm(step, unit);
    if (length > 1.01 * longest) {
      time *= implicit ? 0.5 * longest / length : longest / length;
      continue;
    }
    trial.state = point.state;
    for (size_t i = 0; i < step.size(); ++i) trial.state[i] += correction[i] - step[i];
    trial.energy = surface.energy_inside(trial.state);
    const Vector moved = difference(trial.state, point.state);
    const double expected = -dot(moved, gradient);
    const double achieved = (point.energy - trial.energy) / expected;
    Vector next;
    double turned = kInfinity;
    if (expected > 0 && achieved > (implicit ? kLeastImplicitFall : kLeastFall)) {
      if (stop && stop(trial)) {
        point = trial;
        return true;
      }
      next = surface.gradient(trial, unit, Precision::rough);
      turned = turn(step, displacement(next), unit) * std::min(length / kShortStep, 1.0);
    }
    if (!(turned < 3 * kTurn)) {
      time *= kFailedTime;
      correction = times(correction, kFailedCorrection);
      ++failures;
      continue;
    }
    stiffness.learn(moved, gradient, next, unit);
    ++steps;
    for (size_t i = 0; i < next.size(); ++i) {
      const bool corrects = steps < kExplicitSteps && next[i] != 0 && gradient[i] != 0;
      correction[i] = corrects ? (gradient[i] - next[i]) * time / 2 : 0;
    }
    time *= std::clamp(kTurn / turned, kLeastTimeFactor,
                       implicit                    ? kMostImplicitTimeFactor
                       : achieved < kFallForGrowth ? 1.0
                                                   : kMostTimeFactor);
    longest *= kLongestGrowth;
    failures = 0;
    std::swap(point, trial);
    gradient = std::move(next);
  }
  return false;
}

}  // namespace modescape
