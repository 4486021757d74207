#include "landscape/continuous/annealed_masses.h"

#include "landscape/continuous/annealed_draws.h"
#include "landscape/continuous/explorer.h"

namespace modescape {

namespace {

/// A minimum gets a part if it may hold this share of what is asked for. Each part costs as much to
/// learn as the first, so at most this many do.
constexpr double kPartShare = 1e-2;
constexpr size_t kMostParts = 32;
/// A saddle may have real mass around it if it is no higher than this above a minimum, plus what
/// the places of two walls can make up for. A part pools few enough minima to give each some chains.
constexpr double kReachableHeight = 10;
constexpr size_t kMostMembers = 8;
/// A part whose chains have this share of their positions in another's cell has flowed into that.
constexpr double kStrayShare = 0.35;
/// The chains of a new part make this many orbits before each of its first fits. Later windows grow
/// by this factor, up to this length.
constexpr std::array<size_t, 3> kFirstWindows{8, 12, 20};
constexpr double kWindowGrowth = 1.5;
constexpr double kLongestWindow = 2000;
/// Learning takes at most this share of the calls that are left, and one window this share.
constexpr double kLearningShare = 0.5;
constexpr double kWindowShare = 0.08;
/// It goes on until it has cost this share of the final run that it would shorten.
constexpr double kWorthLearning = 0.3;
/// The variance of the log weights that a path aims at. A shorter path would be cheaper up to 1,
/// but its weights would have too long a tail to be checked. It may be off by this factor.
constexpr double kVariance = 0.5;
constexpr double kVarianceSlack = 1.8;
/// A path changes its length by at most this factor in a round.
constexpr double kMostLengthFactor = 5;
/// One that leaves mass unreached aims at a variance that is smaller by this factor.
constexpr double kUnreachedFactor = 2.5;
/// Runs of a part in each batch: in a pilot, and at least in a result, whose checks need them.
constexpr size_t kPilotRuns = 2;
constexpr double kLeastFinalRuns = 16;

Chart open_chart(const Problem& problem, const MinimumSet& minima) {
  Chart chart(problem, minima.shared_symmetry());
  chart.open_all();
  return chart;
}

class AnnealedEstimator : Weighing {
 public:
  AnnealedEstimator(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                    const MassOptions& options, Random& random)
      : Weighing(budget, minima, saddles, options, open_chart(budget.problem(), minima), random),
        explorer_(budget, minima, chart_, effort_, options.prior_draws, random.spawn()),
        began_(budget.spent()) {}

  // The run whose errors are reported had its size fixed before it began.
  Masses run() {
    double least_runs = kLeastFinalRuns;
    while (true) {
      const double wanted = std::max(learn(), least_runs);
      saddles_.connect(budget_, effort_, kConnectShare);
      const Indices runs = share_out(options_.focus.empty() ? wanted : kInfinity, calls_before_labels());
      AnnealedDraws last = sample(runs, true);
      const bool short_of_goal = last.calls_needed > kMargin * real(last.draws.calls);
      const auto unsound = [](const PartReport& report) { return !report.sound; };
      const bool failed = short_of_goal || last.doubt > effort_.doubt || !new_minima().empty() ||
                          std::any_of(last.reports.begin(), last.reports.end(), unsound);
      if (!failed || last.draws.calls == 0 ||
          real(calls_before_labels()) < kRetryRoom * real(last.draws.calls)) {
        // An exact fit has weights that differ only by rounding, which is no measure of their error.
        const double doubt = last.doubt + level_tolerance(minima_[0].point.energy, budget_.problem().noise);
        return label(std::move(last), doubt, 0);
      }
      least_runs = kWindowGrowth * wanted;
      for (size_t k = 0; k < parts_.size(); ++k) {
        if (!last.reports[k].sound) plans_[k].variance /= 2;
      }
      tune(last);
    }
  }

 private:
  struct Plan {
    double log_mass = 0;
    bool active = true;  ///< It may hold mass that matters.
    double variance = kVariance;
    double window = kFirstWindows.back();
  };

  /// Rounds of orbits, fits and pilot runs. Returns the runs in each batch that a result needs.
  double learn() {
    const size_t stop_at = budget_.spent() + budget_.share(kLearningShare);
    double wanted = kInfinity;
    do {
      for (size_t k = 0; k < parts_.size(); ++k) {
        if (!plans_[k].active) continue;
        plans_[k].window = std::min(kWindowGrowth * plans_[k].window, kLongestWindow);
        teach(k, whole(plans_[k].window));
      }
      add_parts();
      drop_strays();
      Indices runs = share_out(0, kNone);
      for (size_t k = 0; k < runs.size(); ++k) runs[k] = plans_[k].active ? kPilotRuns : 1;
      if (cost(runs) > real(stop_at) - real(budget_.spent())) break;
      const AnnealedDraws pilot = sample(runs, false);
      if (pilot.draws.calls == 0) break;
      wanted = runs_needed(pilot, runs);
      const bool on_aim = tune(pilot);
      const double worth = kWorthLearning * cost(share_out(std::max(wanted, kLeastFinalRuns), kNone));
      if (on_aim && new_minima().empty() && real(budget_.spent() - began_) > worth) break;
    } while (budget_.spent() < stop_at);
    return wanted;
  }

  void teach(size_t k, size_t orbits) {
    budget_.runtime().report({"Learning the shapes of modes", real(k) / real(parts_.size()), minima_.count()});
    visited_[k] = parts_[k].learn(budget_, orbits, budget_.share(kWindowShare));
  }

  /// Those that should have a part, and have had none.
  Indices new_minima() const {
    if (parts_.size() == kMostParts) return {};
    Indices ids = minima_.with_share(kPartShare * effort_.least_share * std::exp(-budget_.problem().laplace_slack()));
    ids.insert(ids.begin(), options_.focus.begin(), options_.focus.end());
    const auto known = [&](size_t id) {
      return std::any_of(tried_.begin(), tried_.end(), [&](size_t own) { return minima_.owner(own) == minima_.owner(id); });
    };
    ids.erase(std::remove_if(ids.begin(), ids.end(), known), ids.end());
    return ids;
  }

  /// The first of `ids`, and those of them or their copies that low saddles join to it. Around such
  /// a saddle there may be real mass, as in the walls between the phases of a field, which only a
  /// density that spans them all can reach.
  std::vector<Copy> within_reach(const Indices& ids) const {
    const double ceiling = minima_[ids[0]].bulk().point.energy + kReachableHeight +
                           2 * std::log(real(budget_.problem().dimension()));
    std::vector<Copy> members{minima_.copy(ids[0], {})};
    const auto offer = [&](const Copy& copy) {
      const auto same = [&](const Copy& own) { return own.minimum == copy.minimum && own.element == copy.element; };
      if (members.size() < kMostMembers && std::count(ids.begin(), ids.end(), copy.minimum) > 0 &&
          std::none_of(members.begin(), members.end(), same)) {
        members.push_back(copy);
      }
    };
    for (size_t n = 0; n < members.size(); ++n) {
      for (const Saddle& saddle : minima_.saddles()) {
        const size_t from = minima_.owner(saddle.from);
        const size_t to = minima_.owner(saddle.to);
        const size_t own = members[n].minimum;
        if (saddle.top.energy > ceiling || (from != own && to != own)) continue;
        offer(from == to ? minima_.copy(own, saddle.element) : minima_.copy(from == own ? to : from, {}));
      }
    }
    return members;
  }

  bool in_focus(size_t k) const {
    const Indices& own = parts_[k].minima();
    return std::find_first_of(own.begin(), own.end(), options_.focus.begin(), options_.focus.end()) != own.end();
  }

  void add_parts() {
    for (Indices ids = new_minima(); !ids.empty(); ids = new_minima()) {
      parts_.emplace_back(chart_, minima_, within_reach(ids), random_);
      tried_.insert(tried_.end(), parts_.back().minima().begin(), parts_.back().minima().end());
      plans_.emplace_back();
      visited_.emplace_back();
      for (const size_t orbits : kFirstWindows) teach(parts_.size() - 1, orbits);
      drop_strays();
    }
  }

  // Two parts that imitate one mode would split it, and refuse half of their orbits.
  void drop_strays() {
    for (size_t k = parts_.size(); k-- > 1;) {
      double strays = 0;
      for (const Vector& position : visited_[k]) strays += owning_part(parts_, position) != k ? 1 : 0;
      if (strays < kStrayShare * real(visited_[k].size())) continue;
      const auto at = static_cast<std::ptrdiff_t>(k);
      parts_.erase(parts_.begin() + at);
      plans_.erase(plans_.begin() + at);
      visited_.erase(visited_.begin() + at);
    }
  }

  AnnealedDraws sample(const Indices& runs, bool final) {
    AnnealedDraws run = anneal_parts(budget_, chart_, parts_, runs, most_draws(), minima_.count(), random_);
    if (run.draws.particles.empty()) return run;
    check_symmetry_on(run.draws, final);
    explorer_.follow(run.draws, nullptr);
    judge(run, 0);
    if (getenv("TR")) for (size_t k = 0; k < parts_.size(); ++k) { const auto& r = run.reports[k]; fprintf(stderr, "%s spent %zu part %zu min %zu/%zu runs %zu orbits %zu calls %zu acc %.2f logm %.3f most %.3f var %.2f unr %.3f sound %d | logz %.3f se %.3f 2nd %.3f %.3f k %.2f need %.0f\n", final ? "F" : "p", budget_.spent(), k, parts_[k].minima().size(), minima_.count(), runs[k], parts_[k].orbits(), parts_[k].run_calls(), r.path.accepted / r.path.orbits, r.log_mass, r.most_log_mass, r.variance, r.unreached, r.sound, run.draws.log_normaliser, run.checks.log_normaliser_error, run.checks.second_log_normaliser, run.checks.second_error, run.checks.pareto_k, run.calls_needed); } // TRACE
    return run;
  }

  /// Sets each path by what its runs have shown. True if all were about as long as they should be.
  bool tune(const AnnealedDraws& run) {
    bool on_aim = true;
    for (size_t k = 0; k < parts_.size(); ++k) {
      const PartReport& report = run.reports[k];
      Plan& plan = plans_[k];
      plan.log_mass = report.log_mass;
      plan.active = in_focus(k) || !(report.most_log_mass < run.draws.log_normaliser + std::log(kPartShare * effort_.least_share));
      if (!plan.active) continue;
      const double unreached = report.unreached * std::exp(report.log_mass - run.draws.log_normaliser);
      if (unreached > effort_.doubt / real(parts_.size())) {
        plan.variance = std::min(plan.variance, report.variance / kUnreachedFactor);
      }
      double factor = std::clamp(report.variance / plan.variance, 1 / kMostLengthFactor, kMostLengthFactor);
      if (factor < kVarianceSlack && (factor > 1 / kVarianceSlack || parts_[k].orbits() == 0)) factor = 1;
      const double length = std::round(factor * real(parts_[k].orbits() + 1));
      on_aim = on_aim && factor == 1;
      // No path is so long that the budget has no room for a result.
      const double room = real(budget_.left()) / kLeastFinalRuns / calls_per_round(parts_[k]);
      parts_[k].tune(report.path, whole(std::min(length, room * real(parts_[k].orbits() + 1)) - 1));
    }
    return on_aim;
  }

  /// A pilot gives all parts the same runs, which a result does not, so this errs on the safe side.
  static double runs_needed(const AnnealedDraws& pilot, const Indices& runs) {
    return real(std::accumulate(runs.begin(), runs.end(), size_t{0})) * pilot.calls_needed / real(pilot.draws.calls);
  }

  double cost(const Indices& runs) const {
    double calls = 0;
    for (size_t k = 0; k < parts_.size(); ++k) calls += real(runs[k]) * calls_per_round(parts_[k]);
    return calls;
  }

  /// The runs of each part in each batch: about `total`, unless that takes more than `limit` calls.
  Indices share_out(double total, size_t limit) const {
    Vector shares;
    Vector even;
    for (size_t k = 0; k < parts_.size(); ++k) {
      const bool wanted = options_.focus.empty() || in_focus(k);
      shares.push_back(plans_[k].log_mass);
      even.push_back(plans_[k].active && wanted ? 1 : kEpsilon);
    }
    normalise_logs(shares);
    shares = along(times(shares, 0.5), 0.5 / sum(even), even);
    double each = 0;
    double least = 0;
    for (size_t k = 0; k < parts_.size(); ++k) {
      each += shares[k] * calls_per_round(parts_[k]);
      least += calls_per_round(parts_[k]);
    }
    total = std::min(total, (real(limit) - least) / each);
    Indices runs;
    for (const double share : shares) runs.push_back(1 + whole(share * total));
    return runs;
  }

  Explorer explorer_;
  size_t began_;
  std::vector<AnnealedPart> parts_;
  std::vector<Plan> plans_;
  std::vector<std::vector<Vector>> visited_;  ///< For each part, where its chains are.
  Indices tried_;                             ///< The minima that have had a part.
};

}  // namespace

Masses anneal_masses(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                     const MassOptions& options, Random& random) {
  return AnnealedEstimator(budget, minima, saddles, options, random).run();
}

}  // namespace modescape
