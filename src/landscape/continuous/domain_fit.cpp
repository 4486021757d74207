#include "landscape/continuous/domain_fit.h"

namespace modescape {

namespace {

constexpr double kGoodEfficiency = 0.42;
constexpr size_t kMostComponents = 16;
constexpr size_t kMostRefitComponents = 48;
constexpr size_t kWalkers = 32;

class Fitter {
 public:
  Fitter(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Chart& chart, size_t minimum,
         size_t limit, Random& random)
      : budget_(budget),
        minima_(minima),
        map_(map),
        chart_(chart),
        random_(random),
        dimension_(budget.problem().dimension()),
        stop_at_(budget.spent() + std::min(limit, budget.left())),
        fit_{minimum, {chart.first_guess(minima[minimum])}, minima[minimum].log_mass()} {
    fit_.typical.assign(1, minima[minimum].point);
  }

  DomainFit run() {
    // A lone minimum's draws cost one call each, so its trials can afford to be sharp.
    const size_t trial_size = (minima_.count() > 8 ? 1 : 4) * (100 + 15 * dimension_);
    try_out(trial_size);
    size_t count = 1;
    size_t records = 12 + dimension_;
    int stale_rounds = 0;
    double best = fit_.efficiency;
    for (int round = 0; round < 40 && stale_rounds < 3; ++round) {
      if (fit_.efficiency > kGoodEfficiency) break;
      const std::vector<Vector> cloud = walk(records);
      if (cloud.size() < 4 * dimension_ + 8) break;
      const bool travelling = refit(cloud, count);
      try_out(2 * trial_size);
      stale_rounds = travelling || fit_.efficiency > 1.2 * best ? 0 : stale_rounds + 1;
      best = std::max(best, fit_.efficiency);
      if (travelling) continue;
      records = std::min(records * 3 / 2, 60 + 8 * dimension_);
      const size_t supported = records * kWalkers / (10 * dimension_ + square_dimension() + 40);
      count = std::clamp<size_t>(supported, 1, std::min(2 * count, kMostComponents));
    }
    return fit_;
  }

 private:
  size_t left() const { return stop_at_ - std::min(stop_at_, budget_.spent()); }
  size_t square_dimension() const { return dimension_ * dimension_; }

  /// Multiplies `weight` by each draw's label_weight, or by zero outside the domain.
  void keep_own(const Draws& draws, const Vector& log_weight, Vector& weight, size_t checks) {
    const Labels labels =
        label_draws(budget_, minima_, map_, draws, log_weight, {left() / 2, 0.02, checks}, random_);
    for (size_t n = 0; n < draws.size(); ++n) {
      const bool own = minima_.owner(labels.domain[n]) == minima_.owner(fit_.minimum);
      weight[n] *= own ? labels.label_weight[n] : 0;
    }
  }

  /// Measures the fit by importance sampling.
  void try_out(size_t count) {
    count = std::min(count, left() / 4);
    if (count < 20) return;
    Draws draws;
    Vector log_weight;
    budget_.spend(count, [&](Surface& surface) {
      draws = Proposal(chart_, fit_.components).draw(count, surface, random_, log_weight);
    });
    const double floor = minima_[fit_.minimum].point.energy;
    for (size_t n = 0; n < draws.size(); ++n) {
      // A draw below the minimum cannot drain to it.
      const bool possible = draws.energy[n] > floor - 1 || minima_.count() == 1;
      log_weight[n] = possible ? -log_weight[n] - draws.energy[n] : -kInfinity;
    }
    Vector weight(draws.size(), 1.0);
    keep_own(draws, log_weight, weight, 2);
    for (size_t n = 0; n < draws.size(); ++n) weight[n] = std::log(weight[n]) + log_weight[n];
    const double log_total = normalise_logs(weight);
    fit_.efficiency = effective_size(weight) / real(count);
    if (log_total == -kInfinity) return;
    fit_.log_mass = log_total - std::log(real(count));
    if (effective_size(weight) < 10 && fit_.typical.size() > 1) return;
    fit_.typical.clear();
    for (const size_t n : random_.systematic(weight, kWalkers))
      fit_.typical.push_back(draws.point(n));
  }

  /// Positions that chains visit in the domain. The walkers' ends become the typical points.
  std::vector<Vector> walk(size_t records) {
    const size_t thin = 2 + dimension_ / 3;
    records = std::min(records, left() / (2 * kWalkers * thin));
    if (records < 4) return {};
    const Proposal proposal(chart_, fit_.components);
    std::vector<Random> streams = random_.spawn(kWalkers);
    Draws visited(dimension_, kWalkers * records);
    budget_.spend_each(kWalkers, left(), [&](size_t w, Surface& surface) {
      Walker walker = proposal.start_at(fit_.typical[w % fit_.typical.size()]);
      walker.step_size = step_size_[w];
      for (size_t record = 0; record < records; ++record) {
        for (size_t i = 0; i < thin; ++i) proposal.step(walker, 0.15, true, surface, streams[w]);
        visited.set(record * kWalkers + w, walker.point);
      }
      step_size_[w] = walker.step_size;
    });
    Vector weight(visited.size(), 1.0);
    keep_own(visited, Vector(visited.size()), weight, 0);
    std::vector<Vector> cloud;
    std::vector<Point> ends;
    for (size_t n = visited.size(); n-- > visited.size() / 5;) {
      if (weight[n] == 0) continue;
      cloud.push_back(chart_.to_position(visited.point(n).state));
      if (ends.size() < kWalkers) ends.push_back(visited.point(n));
    }
    if (!ends.empty()) fit_.typical = ends;
    return cloud;
  }

  /// True if the cloud has moved or spread a lot since the last fit.
  bool refit(const std::vector<Vector>& cloud, size_t count) {
    const Component before = fit_.components.back();
    fit_.components = fit_components(cloud, count, random_);
    const Component& after = fit_.components.back();
    Vector shift = difference(after.mean, before.mean);
    after.scale.whiten(shift);
    const double growth = std::abs(after.scale.log_determinant() - before.scale.log_determinant());

    return dot(shift, shift) > 0.3 + 0.05 * real(dimension_) ||
           growth > 0.3 + 0.1 * real(dimension_);
  }

  CallBudget& budget_;
  MinimumSet& minima_;
  DomainMap& map_;
  const Chart& chart_;
  Random& random_;
  size_t dimension_;
  size_t stop_at_;
  DomainFit fit_;
  Vector step_size_ = Vector(kWalkers, 0.5);
};

/// A fit ends where its cloud does. Light copies of the outermost components, stretched along
/// their longest axes, carry the proposal on along arms and tails.
void add_outriders(std::vector<Component>& components) {
  const Component overall = components.back();
  Vector closeness;
  for (size_t j = 0; j + 1 < components.size(); ++j) {
    Vector offset = difference(components[j].mean, overall.mean);
    overall.scale.whiten(offset);
    closeness.push_back(-norm(offset));
  }
  Indices outermost = ascending_order(closeness);
  outermost.resize(std::min<size_t>(outermost.size(), 6));
  for (const size_t j : outermost) {
    Component outrider = components[j];
    const Spectrum spectrum = symmetric_spectrum(outrider.scale.lower().gram());
    Vector axis =
        times(spectrum.vectors.column(overall.mean.size() - 1), std::sqrt(spectrum.values.back()));
    outrider.scale.update(axis, 15);
    outrider.weight = 0.015;
    components.push_back(outrider);
  }
}

}  // namespace

bool refit_domain(DomainFit& fit, const Chart& chart, const Draws& draws, const DomainDraws& own,
                  Random& random) {
  // The cloud leans towards where the last proposal fell short, and towards high energies, where
  // the mass that it has missed altogether lies.
  double mean_energy = 0;
  for (size_t i = 0; i < own.draws.size(); ++i)
    mean_energy += own.weight[i] * draws.energy[own.draws[i]];
  const double slope = 1.2 / std::sqrt(real(draws.width + 1));
  Vector emphasis = own.weight;
  for (size_t i = 0; i < emphasis.size(); ++i) {
    const double lift = std::min(slope * (draws.energy[own.draws[i]] - mean_energy), 5.0);
    emphasis[i] *= std::sqrt(std::min(own.shortfall[i], 400.0)) + 1 + std::exp(lift);
  }
  const double d = real(draws.width);
  const double size = std::min(effective_size(emphasis), 12000.0);
  const size_t count = std::min(kMostRefitComponents, whole(size / (20 + 6 * d + d * d / 2)));
  if (count < std::min<size_t>(fit.components.size(), 8)) return false;
  std::vector<Vector> cloud;
  for (const size_t i : random.systematic(emphasis, whole(size))) {
    cloud.push_back(chart.to_position(draws.point(own.draws[i]).state));
  }
  fit.components = fit_components(cloud, count, random);
  add_outriders(fit.components);
  fit.efficiency = own.efficiency();
  fit.typical.clear();
  for (const size_t i : random.systematic(own.weight, 8 * kWalkers)) {
    fit.typical.push_back(draws.point(own.draws[i]));
  }
  return true;
}

DomainFit fit_domain(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Chart& chart,
                     size_t minimum, size_t limit, Random& random) {
  return Fitter(budget, minima, map, chart, minimum, limit, random).run();
}

}  // namespace modescape
