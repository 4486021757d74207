#include "geometry/manifold.h"

namespace modescape {

Manifold::Manifold(Vector lower, Vector upper, Indices angles, std::vector<Indices> simplexes)
    : lower_(std::move(lower)),
      upper_(std::move(upper)),
      angles_(std::move(angles)),
      simplexes_(std::move(simplexes)),
      period_(lower_.size()),
      simplex_of_(lower_.size(), kNone) {
  for (const size_t i : angles_) period_[i] = upper_[i] - lower_[i];
  for (size_t k = 0; k < simplexes_.size(); ++k) {
    for (const size_t i : simplexes_[k]) simplex_of_[i] = k;
  }
  for (size_t i = 0; i < lower_.size(); ++i) {
    if (simplex_of_[i] == kNone || simplexes_[simplex_of_[i]].back() != i) stepping_.push_back(i);
  }
}

void Manifold::project(double* x) const {
  for (const size_t i : angles_) {
    if ((x[i] >= lower_[i] && x[i] < upper_[i]) || !std::isfinite(x[i])) continue;
    x[i] -= period_[i] * std::floor((x[i] - lower_[i]) / period_[i]);
    // Only rounding can have left it outside.
    if (x[i] < lower_[i] || x[i] >= upper_[i]) x[i] = lower_[i];
  }
  for (const Indices& weights : simplexes_) {
    const double total = sum_of(x, weights);
    // Projecting twice changes nothing, so a stored state has the very energy that was stored.
    if (!(total > 0 && total < kInfinity) ||
        std::abs(total - 1) < 2 * kEpsilon * real(weights.size()))
      continue;
    for (const size_t i : weights) x[i] /= total;
  }
}

void Manifold::unwrap(Vector& x, const Vector& near) const {
  for (const size_t i : angles_) x[i] -= period_[i] * whole_turns((x[i] - near[i]) / period_[i]);
}

Vector Manifold::without_last_weights(Vector values) const {
  if (simplexes_.empty()) return values;
  for (size_t j = 0; j < stepping_.size(); ++j) values[j] = values[stepping_[j]];
  values.resize(stepping_.size());
  return values;
}

void Manifold::step_between(const Vector& from, const Vector& to, Vector& step) const {
  step.resize(from.size());
  for (size_t i = 0; i < from.size(); ++i) step[i] = to[i] - from[i];
  for (const size_t i : angles_) step[i] = shortest(i, step[i]);
  step = without_last_weights(std::move(step));
}

bool Manifold::take_step(const Vector& from, const Vector& step, double size, Vector& to) const {
  to.resize(from.size());
  if (plain()) {
    for (size_t i = 0; i < step.size(); ++i) to[i] = from[i] + size * step[i];
    return true;
  }
  bool near = true;
  for (size_t j = 0; j < step.size(); ++j) {
    const size_t i = stepping_[j];
    to[i] = from[i] + size * step[j];
    near = near && (period_[i] == 0 || std::abs(size * step[j]) < period_[i] / 2);
  }
  for (const Indices& weights : simplexes_) {
    to[weights.back()] = 0;
    to[weights.back()] = 1 - sum_of(to.data(), weights);
  }
  project(to.data());
  return near;
}

Vector Manifold::step_gradient(Vector gradient) const {
  for (const Indices& weights : simplexes_) {
    const double last = gradient[weights.back()];
    for (const size_t i : weights) gradient[i] -= last;
  }
  return without_last_weights(std::move(gradient));
}

void Manifold::make_tangent(double* direction, const Vector& state) const {
  for (const Indices& weights : simplexes_) {
    const double outward = sum_of(direction, weights);
    for (const size_t i : weights) direction[i] -= outward * state[i];
  }
}

Matrix Manifold::tangent(Matrix axes, const Vector& state) const {
  for (size_t j = 0; j < axes.columns(); ++j) make_tangent(&axes(0, j), state);
  return axes;
}

Matrix Manifold::step_axes(const Matrix& axes, const Vector& state) const {
  if (simplexes_.empty()) return axes;
  const Matrix within = tangent(axes, state);
  Matrix steps(stepping_.size(), axes.columns());
  for (size_t j = 0; j < axes.columns(); ++j) {
    for (size_t i = 0; i < stepping_.size(); ++i) steps(i, j) = within(stepping_[i], j);
  }
  return steps;
}

}  // namespace modescape
