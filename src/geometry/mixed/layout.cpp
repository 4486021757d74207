#include "geometry/mixed/layout.h"

namespace modescape {

namespace {

class RoundedDensity final : public Density {
 public:
  RoundedDensity(std::shared_ptr<const Density> inner, Indices integers, size_t width)
      : inner_(std::move(inner)), integers_(std::move(integers)), width_(width) {}

  double log_density(const double* x) const override {
    Vector copy;
    return inner_->log_density(rounded(x, 1, copy));
  }
  void log_densities(const double* states, size_t width, size_t count, double* out) const override {
    Vector copy;
    inner_->log_densities(rounded(states, count, copy), width, count, out);
  }
  double log_prior(const double* x) const override {
    Vector copy;
    return inner_->log_prior(rounded(x, 1, copy));
  }
  void gradient(const double* x, double* out) const override {
    Vector copy;
    inner_->gradient(rounded(x, 1, copy), out);
    for (const size_t i : integers_) out[i] = 0;
  }

  bool has_gradient() const override { return inner_->has_gradient(); }
  bool thread_safe() const override { return inner_->thread_safe(); }
  size_t block() const override { return inner_->block(); }
  std::shared_ptr<const Density> along_route(const Route& route) const override {
    return inner_->along_route(route);
  }

 private:
  /// Nearly all states are whole already, and need no `copy`.
  const double* rounded(const double* states, size_t count, Vector& copy) const {
    for (size_t n = 0; n < count; ++n) {
      for (const size_t i : integers_) {
        const double x = states[n * width_ + i];
        if (x == std::rint(x)) continue;
        if (copy.empty()) copy.assign(states, states + count * width_);
        copy[n * width_ + i] = std::rint(x);
      }
    }
    return copy.empty() ? states : copy.data();
  }

  std::shared_ptr<const Density> inner_;
  Indices integers_;
  size_t width_;
};

}  // namespace

std::shared_ptr<const Density> rounded_density(std::shared_ptr<const Density> inner,
                                               Indices integers, size_t width) {
  return std::make_shared<RoundedDensity>(std::move(inner), std::move(integers), width);
}

Layout::Layout(const Problem& problem, Indices integers)
    : integers_(std::move(integers)),
      is_integer_(problem.dimension()),
      lower_(problem.lower),
      upper_(problem.upper),
      manifold_(problem.manifold) {
  for (const size_t i : integers_) is_integer_[i] = true;
  for (size_t i = 0; i < width(); ++i) {
    if (is_integer_[i]) continue;
    reals_.push_back(i);
    if (is_free(i)) free_reals_.push_back(i);
    if (std::isfinite(lower_[i]) || std::isfinite(upper_[i])) bounded_.push_back(i);
  }
}

bool Layout::is_free(size_t i) const {
  const size_t simplex = manifold_.simplex_of(i);
  return simplex == kNone || manifold_.simplexes()[simplex].back() != i;
}

double Layout::box_position(double x, size_t i) const {
  const bool below = std::isfinite(lower_[i]);
  const bool above = std::isfinite(upper_[i]);
  if (!below && !above) return x;
  return std::log((below ? x - lower_[i] : 1) / (above ? upper_[i] - x : 1));
}

double Layout::box_state(double position, size_t i) const {
  const bool below = std::isfinite(lower_[i]);
  const bool above = std::isfinite(upper_[i]);
  if (below && above) {
    const double gap = span(i) / (1 + std::exp(std::abs(position)));
    return position < 0 ? lower_[i] + gap : upper_[i] - gap;
  }
  if (below) return lower_[i] + std::exp(position);
  return above ? upper_[i] - std::exp(-position) : position;
}

Vector Layout::to_position(Vector state) const {
  for (const size_t i : bounded_) state[i] = box_position(state[i], i);
  for (const Indices& weights : manifold_.simplexes()) {
    for (const size_t i : weights) state[i] -= state[weights.back()];
  }
  return state;
}

Vector Layout::to_state(Vector position) const {
  for (const size_t i : bounded_) position[i] = box_state(position[i], i);
  return manifold_.projected(std::move(position));
}

double Layout::stretch(const Vector& state, size_t i) const {
  const bool below = std::isfinite(lower_[i]);
  const bool above = std::isfinite(upper_[i]);
  return (below ? state[i] - lower_[i] : 1) * (above ? upper_[i] - state[i] : 1) /
         (below && above ? span(i) : 1);
}

double Layout::log_stretch(const Vector& state) const {
  double total = 0;
  for (const size_t i : bounded_) total += std::log(stretch(state, i));
  return total;
}

double Layout::shift(Vector& state, size_t i, double by) const {
  const bool tied = manifold_.simplex_of(i) != kNone;
  const auto log_size = [&] { return tied ? log_stretch(state) : std::log(stretch(state, i)); };
  const double before = log_size();
  state[i] = box_state(box_position(state[i], i) + by, i);
  if (tied || manifold_.period(i) > 0) manifold_.project(state.data());
  return log_size() - before;
}

Vector Layout::inside(Vector state, const Vector& unit, double share) const {
  for (const size_t i : bounded_) {
    const double gap = share * std::min(unit[i], span(i) / 2);
    state[i] = std::clamp(state[i], lower_[i] + gap, upper_[i] - gap);
  }
  return manifold_.projected(std::move(state));
}

// The finaliser of SplitMix64 (Steele and others 2014), after each coordinate.
std::uint64_t Layout::key(const Vector& state) const {
  std::uint64_t hash = 0;
  for (const size_t i : integers_) {
    hash += static_cast<std::uint64_t>(static_cast<std::int64_t>(state[i])) + 0x9e3779b97f4a7c15U;
    hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
    hash ^= hash >> 31U;
  }
  return hash;
}

}  // namespace modescape
