#include "landscape/continuous/masses.h"

namespace modescape {

namespace {

// The standard errors at which sampling stops.
constexpr double kLogNormaliserError = 0.004;
constexpr double kMassError = 0.0017;
constexpr double kRelativeMassError = 0.022;
/// Lighter domains share the goal for relative error only up to kCallsPerMinimum.
constexpr double kNotableMass = 1e-4;
constexpr size_t kCallsPerMinimum = 25000;
constexpr int kMostRestarts = 3;
constexpr double kPoorEfficiency = 0.3;
constexpr size_t kMostNumbers = 30000000;

class MassEstimator {
 public:
  MassEstimator(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                const MassOptions& options, Random& random)
      : budget_(budget),
        minima_(minima),
        saddles_(saddles),
        options_(options),
        random_(random),
        map_(minima, true),
        chart_(budget.problem()) {
    for (const size_t id : minima.ranked()) chart_.make_room_for(minima[id]);
  }

  Masses run() {
    while (!sample()) {
    }
    connect_new_minima();
    return std::move(result_);
  }

 private:
  void connect_new_minima() {
    budget_.spend(budget_.share(result_.draws.size() == 0 ? 0.1 : 1),
                  [&](Surface& surface) { saddles_.connect(surface); });
    map_.update();
  }

  Indices unfitted() const {
    Indices ids = minima_.ranked();
    for (const DomainFit& fit : fits_) {
      ids.erase(std::remove(ids.begin(), ids.end(), minima_.owner(fit.minimum)), ids.end());
    }
    return ids;
  }

  /// Heavy domains may use more of the budget; what a domain does not need saddles to the next.
  void fit_domains() {
    const size_t stop_at = budget_.spent() + budget_.share(0.4);
    for (Indices waiting = unfitted(); !waiting.empty(); waiting = unfitted()) {
      Vector mass;
      for (const size_t id : minima_.ranked()) mass.push_back(minima_[id].log_mass());
      const double share = std::exp(minima_[waiting[0]].log_mass() - log_sum_exp(mass));
      const size_t left = stop_at - std::min(stop_at, budget_.spent());
      size_t limit = whole(real(left) * std::max(share * 0.8, 1 / real(waiting.size())));
      if (share < kNotableMass / 100 && !focused(waiting[0]))
        limit = std::min(limit, kCallsPerMinimum / 2);
      budget_.runtime().report(
          {"Fitting domains", real(fits_.size()) / real(minima_.count()), minima_.count()});
      const size_t before = minima_.count();
      fits_.push_back(fit_domain(budget_, minima_, map_, chart_, waiting[0], limit, random_));
      if (minima_.count() > before) connect_new_minima();
    }
  }

  bool focused(size_t id) const {
    return std::any_of(options_.focus.begin(), options_.focus.end(),
                       [&](size_t wanted) { return minima_.owner(wanted) == minima_.owner(id); });
  }

  /// Partly by mass, for the normaliser; partly even, for the light domains.
  Vector allocation() const {
    Vector mass;
    Vector even;
    for (const DomainFit& fit : fits_) mass.push_back(fit.log_mass);
    normalise_logs(mass);
    for (size_t k = 0; k < fits_.size(); ++k) {
      const double interest = mass[k] > 1e-7 ? 1 : 0.4;
      even.push_back(options_.focus.empty() ? interest : focused(fits_[k].minimum) ? 1 : 1e-3);
    }
    const double by_mass = !options_.focus.empty() ? 0.1 : fits_.size() > 30 ? 0.25 : 0.5;
    return along(times(mass, by_mass), (1 - by_mass) / sum(even), even);
  }

  /// False if it gave up for a better proposal: a new minimum turned up, or a fit proved poor.
  bool sample() {
    result_ = {};
    fit_domains();
    const Vector shares = allocation();
    Bridge bridge(chart_, fits_, shares, random_);
    const size_t start = budget_.spent();
    const size_t dimension = budget_.problem().dimension();
    // Until the cost of labels is known, the first round leaves plenty for them.
    size_t calls = std::min(bridge.least_calls() + 100 * fits_.size(),
                            budget_.share(minima_.count() > 1 ? 0.05 : 0.8));
    calls = std::max(calls, std::min(budget_.left(), 2 * kBridgeBatches));
    size_t drawn = 0;
    for (int round = 0; calls > 0; ++round) {
      bridge.extend(budget_, calls);
      drawn += calls;
      absorb(bridge, calls);
      const Indices strangers = unfitted();
      const bool affordable = budget_.left() > budget_.spent() - start;
      if (restarts_ < kMostRestarts && affordable && !strangers.empty() &&
          (round == 0 || heavy(strangers))) {
        ++restarts_;
        result_ = {};
        connect_new_minima();
        return false;
      }
      // Where a fit has proved poor, small errors may only mean that no chain has met a tail yet.
      const double patience = real(refits_ > 0 ? 2 * refit_after_ : 0) / real(drawn);
      const double needed = shortfall();
      const double wanted = options_.spend_all ? kInfinity : std::max(needed, patience);
      // A refit throws the draws away, so far more must lie ahead than behind. Each reaches only a
      // little further into the tails than the last, so they come in threes.
      const bool worthwhile =
          (needed > 2 || refits_ % 3 != 0) && budget_.left() > 4 * (budget_.spent() - start);
      if (worthwhile && drawn >= refit_after_ && refit(bridge, shares)) {
        refit_after_ = drawn;
        ++refits_;
        return false;
      }
      const double cost = real(budget_.spent() - start) / real(drawn);
      budget_.runtime().report({"Weighing domains", std::min(1.0, 1 / wanted), minima_.count()});
      const size_t room = kMostNumbers / (dimension + 12);
      calls = std::min({whole(real(drawn) * std::clamp(1.1 * wanted - 1, 0.25,
                                                       drawn < 4 * refit_after_ ? 1.0 : 4.0)),
                        budget_.share(0.92 / cost), room - std::min(room, bridge.draws().size())});
      if (wanted <= 1 || calls < std::max(drawn / 20, kBridgeBatches)) calls = 0;
    }
    result_.draws = bridge.draws();
    result_.jumps_per_chain = bridge.jumps_per_chain();
    return true;
  }

  /// Renews the volumes, and labels the new draws.
  void absorb(const Bridge& bridge, size_t calls) {
    const Draws& draws = bridge.draws();
    result_.volumes = bridge.volumes(budget_.runtime());
    weight_ = difference(result_.volumes.log_volume, draws.energy);
    Labels& labels = result_.labels;
    const size_t first = labels.domain.size();
    Draws fresh(draws.width);
    for (size_t n = first; n < draws.size(); ++n) fresh.add(draws.point(n));
    const Vector log_weight(weight_.data() + first, weight_.data() + weight_.size());
    const LabelOptions options{budget_.left(), 0.1, 10 + calls / 1000};
    const Labels added = label_draws(budget_, minima_, map_, fresh, log_weight, options, random_);
    labels.domain.insert(labels.domain.end(), added.domain.begin(), added.domain.end());
    labels.label_weight.insert(labels.label_weight.end(), added.label_weight.begin(),
                               added.label_weight.end());
    for (Misjudged mistake : added.misjudged) {
      mistake.draw += first;
      labels.misjudged.push_back(mistake);
    }
    normalise_logs(weight_);
  }

  /// True if some notable domain got a new fit. `shares` is the allocation of the bridge.
  bool refit(const Bridge& bridge, const Vector& shares) {
    const Draws& draws = bridge.draws();
    const double log_normaliser = log_sum_exp(difference(result_.volumes.log_volume, draws.energy));
    std::vector<DomainDraws> by_minimum(minima_.size());
    for (size_t n = 0; n < draws.size(); ++n) {
      const size_t id = minima_.owner(result_.labels.domain[n]);
      if (id == kNone || weight_[n] == 0) continue;
      by_minimum[id].draws.push_back(n);
      by_minimum[id].weight.push_back(weight_[n] * result_.labels.label_weight[n]);
    }
    bool changed = false;
    for (size_t k = 0; k < fits_.size(); ++k) {
      DomainDraws own = by_minimum[minima_.owner(fits_[k].minimum)];
      const double mass = sum(own.weight);
      if (mass < kNotableMass) continue;
      fits_[k].log_mass = log_normaliser + std::log(mass);
      own.weight = times(own.weight, 1 / mass);
      for (const size_t n : own.draws) {
        const double log_ratio = -draws.energy[n] - fits_[k].log_mass - bridge.log_proposal()[n];
        own.shortfall.push_back(shares[k] * std::exp(std::min(log_ratio, 100.0)));
      }
      fits_[k].awkward = fits_[k].awkward || own.efficiency() < kPoorEfficiency;
      if (fits_[k].awkward && refit_domain(fits_[k], chart_, draws, own, random_)) {
        changed = true;
      }
    }
    return changed;
  }

  BatchSums masses() const {
    Vector boosted = weight_;
    Indices domain = result_.labels.domain;
    for (size_t n = 0; n < domain.size(); ++n) {
      boosted[n] *= result_.labels.label_weight[n];
      domain[n] = domain[n] == kNone ? minima_.size() : minima_.owner(domain[n]);
    }
    return batch_sums(boosted, domain, minima_.size() + 1, result_.volumes.design);
  }

  bool heavy(const Indices& ids) const {
    const BatchSums sums = masses();
    return std::any_of(ids.begin(), ids.end(),
                       [&](size_t id) { return sums.total[id] > kNotableMass; });
  }

  /// The factor by which the draws must grow to reach every goal.
  double shortfall() const {
    const BatchSums sums = masses();
    Vector whole_deviation(sums.deviation.columns());
    for (size_t k = 0; k < sums.total.size(); ++k) {
      whole_deviation = along(whole_deviation, 1, sums.deviation.row(k));
    }
    const BatchSums normaliser =
        batch_sums(weight_, Indices(weight_.size()), 1, result_.volumes.design);
    double factor = square(standard_error(normaliser.deviation.row(0)) / kLogNormaliserError);
    const double light_limit = real(kCallsPerMinimum * minima_.count()) / real(budget_.spent());
    for (const size_t id : minima_.ranked()) {
      const double mass = sums.total[id];
      const double error = standard_error(along(sums.deviation.row(id), -mass, whole_deviation));
      const double relative = mass > 0 ? square(error / mass / kRelativeMassError) : kInfinity;
      factor = std::max({factor, square(error / kMassError),
                         mass > kNotableMass ? relative : std::min(relative, light_limit)});
    }
    return factor;
  }

  CallBudget& budget_;
  MinimumSet& minima_;
  SaddleSearch& saddles_;
  const MassOptions& options_;
  Random& random_;
  DomainMap map_;
  Chart chart_;
  std::vector<DomainFit> fits_;
  int restarts_ = 0;
  int refits_ = 0;
  size_t refit_after_ = 10000;  ///< Calls of one bridge.
  Masses result_;
  Vector weight_;  ///< Of each draw at temperature 1; they sum to 1.
};

}  // namespace

Masses estimate_masses(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                       const MassOptions& options, Random& random) {
  return MassEstimator(budget, minima, saddles, options, random).run();
}

}  // namespace modescape
