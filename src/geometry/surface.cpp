#include "geometry/surface.h"

namespace modescape {

namespace {

constexpr size_t kUndefinedStatesKept = 24;
constexpr size_t kWallStatesKept = 16;
/// Log densities below this are stand-ins for "impossible".
constexpr double kImpossible = -1e100;
/// In units. Shorter steps lose second differences to rounding; longer ones blur narrow valleys.
constexpr double kCurvatureStep = 0.003;
/// A pole on a bound is approached to this share of the start's distance from it, or to this share
/// of the bound's size, which leaves a few bits.
constexpr double kNearestToBound = 1e-12;
constexpr double kNearestInSize = 1e-14;

double just_inside(double bound, double start, double sign) {
  if (!std::isfinite(bound)) return bound;
  const double reach = start == bound ? 1.0 : std::min(1.0, std::abs(start - bound));
  return bound + sign * std::max(kNearestToBound * reach, kNearestInSize * std::abs(bound));
}

/// False unless all are finite.
bool negate(Vector& values) {
  bool finite = true;
  for (double& value : values) {
    value = -value;
    finite = finite && std::isfinite(value);
  }
  return finite;
}

}  // namespace

void require_gradient_if_wide(const Problem& problem) {
  if (problem.dimension() <= kMostNarrowDimension || problem.wide()) return;
  throw Failure("The target has " + std::to_string(problem.dimension()) +
                    " coordinates and no gradient; the limit without one is " +
                    std::to_string(kMostNarrowDimension) + ".",
                "Give a `gradient`, or let it be compiled: its print says what is in the way.");
}

void require_narrow(const Problem& problem) {
  if (problem.dimension() <= kMostNarrowDimension) return;
  throw Failure("The target has " + std::to_string(problem.dimension()) +
                    " coordinates; the limit for this method is " +
                    std::to_string(kMostNarrowDimension) + ".",
                "Use `landscape()`, or `sample_tempering()` with its own moves.");
}

// The early half stays; the late half turns over, because later phases work closer to the mass.
void Tally::keep(const Vector& undefined_state) {
  if (undefined_states.size() == kUndefinedStatesKept) {
    undefined_states.erase(undefined_states.begin() + kUndefinedStatesKept / 2);
  }
  undefined_states.push_back(undefined_state);
}

// A chain may meet a wall at every other step, so the oldest state's memory is used again.
void Tally::keep_wall(const double* x, size_t dimension) {
  if (wall_states.size() < kWallStatesKept) {
    wall_states.emplace_back();
  } else {
    std::rotate(wall_states.begin(), wall_states.begin() + 1, wall_states.end());
  }
  wall_states.back().assign(x, x + dimension);
}

void Tally::add(const Tally& other) {
  calls += other.calls;
  undefined += other.undefined;
  for (const Vector& state : other.undefined_states) keep(state);
  for (const Vector& state : other.wall_states) keep_wall(state.data(), state.size());
}

Surface::Surface(const Problem& problem, Runtime& runtime, size_t limit)
    : problem_(&problem), pulse_(runtime), limit_(limit), noise_(problem.noise) {
  for (size_t i = 0; i < dimension(); ++i) {
    inner_lower_.push_back(just_inside(problem.lower[i], problem.start[i], 1));
    inner_upper_.push_back(just_inside(problem.upper[i], problem.start[i], -1));
  }
}

bool Surface::contains(const double* x) const {
  for (size_t i = 0; i < dimension(); ++i) {
    if (!std::isfinite(x[i]) || x[i] < problem_->lower[i] || x[i] > problem_->upper[i]) {
      return false;
    }
  }
  return true;
}

void Surface::charge(size_t calls) {
  if (calls > calls_left()) throw OutOfBudget{};
  tally_.calls += calls;
}

double Surface::to_energy(double log_density, const double* x) {
  if (log_density > kImpossible && log_density < kInfinity) return -log_density;
  ++walls_met_;
  if (std::isnan(log_density)) {
    ++tally_.undefined;
    tally_.keep(problem_->manifold.projected({x, x + dimension()}));
  } else {
    tally_.keep_wall(x, dimension());
  }
  return kInfinity;
}

double Surface::energy(const Vector& x) {
  pulse_.beat();
  if (!contains(x.data())) return kInfinity;
  charge(1);
  return to_energy(problem_->density->log_density(x.data()), x.data());
}

void Surface::evaluate(Draws& draws) {
  const size_t block = problem_->density->block();
  for (size_t begin = 0; begin < draws.size();) {
    pulse_.beat();
    size_t end = begin;
    while (end < draws.size() && end - begin < block && contains(draws.state(end))) ++end;
    if (end == begin) {
      draws.energy[begin++] = kInfinity;
      continue;
    }
    charge(end - begin);
    problem_->density->log_densities(draws.state(begin), draws.width, end - begin,
                                     &draws.energy[begin]);
    for (; begin < end; ++begin) {
      draws.energy[begin] = to_energy(draws.energy[begin], draws.state(begin));
    }
  }
}

double Surface::energy_inside(Vector& x) {
  bool on_bound = false;
  bool in_margin = false;
  for (size_t i = 0; i < x.size(); ++i) {
    in_margin = in_margin || (on_lower_bound(x, i) && x[i] > problem_->lower[i]) ||
                (on_upper_bound(x, i) && x[i] < problem_->upper[i]);
    if (on_lower_bound(x, i)) x[i] = problem_->lower[i];
    if (on_upper_bound(x, i)) x[i] = problem_->upper[i];
    on_bound = on_bound || on_lower_bound(x, i) || on_upper_bound(x, i);
  }
  if (!on_bound) return energy(x);
  // Code often meets 0 * log(0) exactly on a bound, which says nothing about the density.
  Tally before = tally_;
  const double value = energy(x);
  before.calls = tally_.calls;
  tally_ = before;
  if (value < kInfinity && !in_margin) return value;
  const Vector bound = x;
  for (size_t i = 0; i < x.size(); ++i) {
    x[i] = std::min(std::max(x[i], inner_lower_[i]), inner_upper_[i]);
  }
  const double inside = energy(x);
  // A valley may run on into the margin, and must not end there at a cliff of our own making.
  if (inside < value - tolerance(inside)) return inside;
  if (value < kInfinity) x = bound;
  return value;
}

bool Surface::exact_gradient(const Vector& x, Vector& gradient) {
  pulse_.beat();
  charge(1);
  gradient.resize(x.size());
  problem_->density->gradient(x.data(), gradient.data());
  return negate(gradient);
}

void Surface::evaluate_with_gradient(Point& point) {
  const double* x = point.state.data();
  if (!problem_->density->gradient_gives_value() || calls_left() < 2 || !contains(x)) {
    point.energy = energy(point.state);
    point.memo.clear();
    return;
  }
  pulse_.beat();
  point.memo.resize(dimension() + 1);
  problem_->density->gradient_and_value(x, point.memo.data());
  point.energy = to_energy(point.memo.back(), x);
  point.memo.pop_back();
  if (point.energy == kInfinity || !negate(point.memo)) point.memo.clear();
  charge(point.memo.empty() ? 1 : 2);
}

Vector Surface::shifted_energies(const Vector& x, const Vector& steps) {
  const size_t d = x.size();
  Draws shifted(d, d);
  for (size_t i = 0; i < d; ++i) {
    std::copy(x.begin(), x.end(), &shifted.states[i * d]);
    shifted.states[i * d + i] += steps[i];
  }
  evaluate(shifted);
  return std::move(shifted.energy);
}

Vector Surface::difference_gradient(const Point& point, const Vector& unit, Precision precision) {
  const Vector& x = point.state;
  const double error = noise(point.energy);
  const double relative = precision == Precision::fine ? std::cbrt(error) : 4 * std::sqrt(error);
  Vector steps(x.size());
  for (size_t i = 0; i < x.size(); ++i) {
    const double step = std::max(relative * unit[i], 8 * kEpsilon * std::abs(x[i]));
    steps[i] = (x[i] + step > problem_->upper[i] ? x[i] - step : x[i] + step) - x[i];
  }
  const Vector ahead = shifted_energies(x, steps);
  const bool both_sides = precision == Precision::fine || !std::isfinite(sum(ahead));
  const Vector behind = both_sides ? shifted_energies(x, times(steps, -1)) : Vector();
  Vector gradient(x.size());
  for (size_t i = 0; i < x.size(); ++i) {
    const double forward = (ahead[i] - point.energy) / steps[i];
    const double backward = both_sides ? (point.energy - behind[i]) / steps[i] : forward;
    if (std::isfinite(forward) && std::isfinite(backward)) {
      gradient[i] = (forward + backward) / 2;
    } else if (std::isfinite(forward) && forward * steps[i] < 0) {
      gradient[i] = forward;
    } else if (std::isfinite(backward) && backward * steps[i] > 0) {
      gradient[i] = backward;
    }
  }
  return gradient;
}

Vector Surface::gradient(const Point& point, const Vector& unit, Precision precision) {
  Vector result;
  if (!problem_->density->has_gradient() || !exact_gradient(point.state, result)) {
    result = difference_gradient(point, unit, precision);
  }
  for (size_t i = 0; i < result.size(); ++i) {
    const bool pressed =
        result[i] > 0 ? on_lower_bound(point.state, i) : on_upper_bound(point.state, i);
    if (pressed || problem_->stepped(i)) result[i] = 0;
  }
  return result;
}

Matrix Surface::curvature(const Point& point, const Vector& unit) {
  const size_t d = dimension();
  const double step = std::max(kCurvatureStep, 2 * std::sqrt(std::sqrt(noise(point.energy))));
  const Vector steps = times(unit, step);
  const Vector ahead = shifted_energies(point.state, steps);
  const Vector behind = shifted_energies(point.state, times(steps, -1));
  Vector bend(d);
  for (size_t i = 0; i < d; ++i) {
    bend[i] = problem_->stepped(i) ? kInfinity : ahead[i] + behind[i] - 2 * point.energy;
  }
  const auto shifted = [&](size_t i, size_t j, double sign) {
    Vector x = point.state;
    x[i] += sign * steps[i];
    if (j != kNone) x[j] += sign * steps[j];
    return x;
  };
  Matrix hessian(d, d);
  Vector slope_ahead;
  Vector slope_behind;
  for (size_t i = 0; i < d; ++i) {
    if (!std::isfinite(bend[i])) continue;
    hessian(i, i) = bend[i] / square(step);
    const bool by_gradient = i > 0 && problem_->density->has_gradient() &&
                             exact_gradient(shifted(i, kNone, 1), slope_ahead) &&
                             exact_gradient(shifted(i, kNone, -1), slope_behind);
    Draws corners(d);
    for (size_t j = 0; j < i && !by_gradient; ++j) {
      if (!std::isfinite(bend[j])) continue;
      for (const double sign : {1.0, -1.0}) corners.add({shifted(i, j, sign)});
    }
    evaluate(corners);
    for (size_t j = 0, n = 0; j < i; ++j) {
      if (!std::isfinite(bend[j])) continue;
      const double mixed = by_gradient ? (slope_ahead[j] - slope_behind[j]) * steps[j]
                                       : corners.energy[n] + corners.energy[n + 1] -
                                             2 * point.energy - bend[i] - bend[j];
      n += 2;
      if (std::isfinite(mixed)) hessian(i, j) = hessian(j, i) = mixed / (2 * square(step));
    }
  }
  return hessian;
}

}  // namespace modescape
