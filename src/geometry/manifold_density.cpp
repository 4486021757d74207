#include "geometry/manifold_density.h"

namespace modescape {

namespace {

/// The width of the bell in a sum of weights. It is about that of a weight in a mixture, so descent
/// is no stiffer for it, and stays close to the plane of the simplex.
constexpr double kSumWidth = 0.03;

class ManifoldDensity final : public Density {
 public:
  ManifoldDensity(std::shared_ptr<const Density> inner, Manifold manifold, size_t width)
      : inner_(std::move(inner)), manifold_(std::move(manifold)), width_(width) {}

  double log_density(const double* x) const override {
    const Vector state = projected(x);
    return allowed(state) ? inner_->log_density(state.data()) + log_bell(x) : -kInfinity;
  }

  void log_densities(const double* states, size_t width, size_t count, double* out) const override {
    Vector inside;
    Indices rows;
    for (size_t n = 0; n < count; ++n) {
      out[n] = -kInfinity;
      const Vector state = projected(states + n * width);
      if (!allowed(state)) continue;
      inside.insert(inside.end(), state.begin(), state.end());
      rows.push_back(n);
    }
    Vector values(rows.size());
    if (!rows.empty()) inner_->log_densities(inside.data(), width, rows.size(), values.data());
    for (size_t k = 0; k < rows.size(); ++k) {
      out[rows[k]] = values[k] + log_bell(states + rows[k] * width);
    }
  }

  double log_prior(const double* x) const override {
    return inner_->log_prior(projected(x).data());
  }

  void gradient(const double* x, double* out) const override {
    const Vector state = projected(x);
    std::fill_n(out, width_, std::nan(""));
    if (allowed(state)) inner_->gradient(state.data(), out);
    pull_back(x, state, out);
  }

  void gradient_and_value(const double* x, double* out) const override {
    const Vector state = projected(x);
    std::fill_n(out, width_ + 1, -kInfinity);
    if (allowed(state)) inner_->gradient_and_value(state.data(), out);
    pull_back(x, state, out);
    out[width_] += log_bell(x);
  }

  bool has_gradient() const override { return inner_->has_gradient(); }
  bool gradient_gives_value() const override { return inner_->gradient_gives_value(); }
  bool thread_safe() const override { return inner_->thread_safe(); }
  size_t block() const override { return inner_->block(); }
  double operations(const double* x) const override {
    return inner_->operations(projected(x).data());
  }

  std::shared_ptr<const Density> along_route(const Route& route) const override {
    auto inner = inner_->along_route(route);
    return inner ? std::make_shared<ManifoldDensity>(inner, manifold_, width_) : nullptr;
  }

  std::vector<Fork> forks(const double* x) const override {
    return inner_->forks(projected(x).data());
  }

 private:
  Vector projected(const double* x) const { return manifold_.projected({x, x + width_}); }

  /// Bounds on a weight other than 0 and 1 are walls in the cone.
  bool allowed(const Vector& state) const {
    for (const Indices& weights : manifold_.simplexes()) {
      const auto within = [&](size_t i) {
        return state[i] >= manifold_.lower(i) && state[i] <= manifold_.upper(i);
      };
      if (sum_of(state.data(), weights) == 0) return false;
      if (!std::all_of(weights.begin(), weights.end(), within)) return false;
    }
    return true;
  }

  double log_bell(const double* x) const {
    double total = 0;
    for (const Indices& weights : manifold_.simplexes()) {
      total -= square((sum_of(x, weights) - 1) / kSumWidth) / 2;
    }
    return total;
  }

  void pull_back(const double* x, const Vector& state, double* gradient) const {
    for (const Indices& weights : manifold_.simplexes()) {
      const double total = sum_of(x, weights);
      double mean = 0;
      for (const size_t i : weights) mean += state[i] * gradient[i];
      for (const size_t i : weights) {
        gradient[i] = (gradient[i] - mean) / total - (total - 1) / square(kSumWidth);
      }
    }
  }

  std::shared_ptr<const Density> inner_;
  Manifold manifold_;
  size_t width_;
};

}  // namespace

Problem on_manifold(Problem problem, const Manifold& manifold) {
  if (manifold.plain()) return problem;
  problem.density =
      std::make_shared<ManifoldDensity>(problem.density, manifold, problem.dimension());
  problem.manifold = manifold;
  for (size_t i = 0; i < problem.dimension(); ++i) {
    if (manifold.period(i) == 0 && manifold.simplex_of(i) == kNone) continue;
    problem.lower[i] = manifold.period(i) > 0 ? -kInfinity : 0;
    problem.upper[i] = kInfinity;
  }
  return problem;
}

}  // namespace modescape
