#include "landscape/continuous/proposal/proposal_learner.h"
#include "landscape/continuous/weigh/coverage.h"
#include "landscape/continuous/weigh/estimator.h"
#include "landscape/continuous/weigh/layers.h"
#include "landscape/continuous/weigh/learning_curve.h"

namespace modescape {

namespace {

/// Rounds grow slowly while each one gains, and faster when it takes more draws to learn more.
constexpr double kSlowRoundGrowth = 1.1;
constexpr double kRoundGrowth = 1.25;
/// Where calls are cheap, the fits take most of the time, and more so with more coordinates. Larger
/// rounds need fewer of them. They grow with the root of the dimension over the first of these, by
/// at most the second, which halves the time on hard targets.
constexpr double kQuickFitDimension = 3;
constexpr double kMostCheapFactor = 2.5;
/// A plain mode is learned in about this many.
constexpr double kFewestRounds = 8;
/// Learning goes on until it has cost this share of the final run that it would shorten.
/// More is worth it while rounds still gain, or only one pilot has judged that run.
constexpr double kWorthLearning = 0.15;
constexpr double kWorthImproving = 0.6;
/// A settled proposal that fails its checks this often gets a finer ladder.
constexpr size_t kFailuresPerDivision = 2;
/// Wider layers are sought under this many of the heaviest minima.
constexpr size_t kMostLayeredMinima = 4;
/// With a focus, or many minima, most draws are shared out evenly.
constexpr double kMostlyEven = 0.65;
/// A proper neck has about a hundredth of its mass below its `deep_energy`.
constexpr double kMostDeepShare = 0.25;

Weighed checked(PathDraws draws, Runtime& runtime) {
  const PathChecks checks = draws.particles.empty() ? PathChecks() : check_path(draws, runtime);
  return {std::move(draws), checks};
}

class TransportEstimator final : public Estimator {
 public:
  explicit TransportEstimator(Scales& scales)
      : scales_(scales),
        minima_(scales.minima),
        learner_(scales.chart, scales.budget.runtime(), scales.random.spawn()),
        coverage_(minima_, scales.chart, learner_, scales.effort),
        curve_(scales.effort) {}

  bool plan_lesson(size_t room, size_t largest) override {
    refit(largest);
    const double size = real(scales_.budget.problem().dimension()) / kQuickFitDimension;
    const double factor =
        has_cheap_calls() ? std::clamp(std::sqrt(size), 1.0, kMostCheapFactor) : 1;
    round_calls_ = std::max(round_calls_, factor * real(learner_.least_round()));
    // Too few draws teach a fit less than Laplace's approximation knows.
    const size_t fewest = std::max(learner_.least_round() / 2, kPathBatches);
    const size_t calls = std::max(std::min(whole(round_calls_), largest), fewest);
    if (calls > room || (curve_.empty() && 2 * calls > room)) return false;
    plan(calls, curve_.promising());
    return true;
  }

  // The proposal stays as its last pilot saw it.
  double plan_result(double calls) override {
    plan(std::min(whole(calls), scales_.most_draws()), true);
    return calls;
  }

  double draw() override { return sampler_.advance(scales_.budget, scales_.chart); }

  Weighed collect() override {
    return checked(sampler_.collect(scales_.budget.runtime()), scales_.budget.runtime());
  }

  double learn(const Weighed& lesson) override {
    coverage_.examine(sampler_.proposal(), lesson.draws);
    absorb(lesson);
    round_calls_ *= curve_.improving() ? kSlowRoundGrowth : kRoundGrowth;
    if (!lesson.checks.made || !curve_.settled() || !coverage_.complete()) return kInfinity;
    const bool first = !curve_.improving() && ++pilots_ == 1;
    if (lesson.checks.passed())
      return curve_.improving() || first ? kWorthImproving : kWorthLearning;
    // Short pilots of a close fit fail when few of their draws go where the mass is. That takes
    // more draws, not more rungs.
    const bool starved = scales_.mostly_even() && curve_.doubt() == 0;
    if (!starved && ++failures_ % kFailuresPerDivision == 0) ++division_;
    return kInfinity;
  }

  // Where the budget cut the learning short, a result shows how far log Z was still rising.
  bool rejects(const Weighed& result, bool failed) override {
    coverage_.examine(sampler_.proposal(), result.draws);
    const bool faulty = !result.checks.passed();
    failed = failed || faulty || !coverage_.complete();
    left_out_ = coverage_.share_left_out();
    crowd_covered_ = coverage_.covers_crowd();
    pilots_ = failures_ = 0;
    if (failed || !curve_.settled()) absorb(result);
    if (!failed) return false;
    if (faulty && result.checks.made && curve_.settled()) ++division_;
    round_calls_ = std::max(round_calls_, real(result.draws.calls) / 4);
    return true;
  }

  void qualify(Masses& masses) const override {
    masses.doubt = curve_.doubt();
    masses.uncovered_share = left_out_;
    masses.crowd_covered = crowd_covered_;
  }

  // The last fit only serves a run that is extended, and where calls are cheap a lesson costs less.
  void conclude() override {
    if (std::exchange(unfitted_, false) && !has_cheap_calls()) learner_.refit();
    learner_.empty_pool();
  }

  void transfer(Archive& archive) override {
    archive("learner", learner_, "coverage", coverage_, "curve", curve_, "sampler", sampler_,
            "unfitted", unfitted_, "searched_under", searched_under_, "round_calls", round_calls_,
            "pilots", pilots_, "failures", failures_, "division", division_, "left_out", left_out_,
            "crowd_covered", crowd_covered_);
  }

 private:
  bool has_cheap_calls() const { return scales_.density_operations() < kCheapOperations; }

  void absorb(const Weighed& run) {
    learner_.absorb(sampler_.proposal(), run.draws);
    check_poles();
    curve_.add({real(run.draws.calls), run.draws.log_normaliser, run.checks.log_normaliser_error,
                learner_.pool().log_normaliser(), learner_.cost(), learner_.travelling()});
    unfitted_ = true;
  }

  /// Only draws can tell a neck whose mass dwindles from one that holds as much at every depth.
  void check_poles() const {
    double depth = kInfinity;
    size_t deepest = kNone;
    for (const size_t id : minima_.ranked()) {
      const Minimum& own = minima_[id];
      const bool pole = own.unbounded && own.neck;
      const double energy = pole ? own.neck->deep_energy : own.point.energy;
      if (energy < depth) deepest = pole ? id : kNone;
      depth = std::min(depth, energy);
    }
    if (deepest == kNone || learner_.travelling()) return;
    double deep = 0;
    for (const DrawPool::Entry& entry : learner_.pool().entries()) {
      deep += entry.particle.energy < depth ? entry.weight : 0;
    }
    if (deep > kMostDeepShare) throw improper_density(minima_[deepest].point.state);
  }

  void refit(size_t most_calls) {
    learner_.fit_down_to(scales_.many() ? 1 : scales_.effort.least_share);
    if (std::exchange(unfitted_, false)) {
      learner_.insist_on(coverage_.unproven_twins());
      learner_.refit();
    }
    Indices ids = coverage_.wanted(curve_.improving());
    ids.insert(ids.end(), scales_.focus.begin(), scales_.focus.end());
    for (const size_t id : ids) {
      if (learner_.has_part(id)) continue;
      learner_.add_part(id, minima_[id]);
      // A warp magnifies whatever is not elliptical, so the plain part stays beside it.
      if (const auto warp = scales_.warp_for(id)) learner_.add_part(id, minima_[id], warp);
      if (scales_.budget.problem().hasty || searched_under_++ >= kMostLayeredMinima) continue;
      scales_.budget.spend(most_calls, [&](Surface& surface) {
        for (const Minimum& layer : wider_layers(surface, minima_, id))
          learner_.add_part(id, layer);
      });
    }
  }

  void plan(size_t calls, bool with_chains) {
    const CallBudget& budget = scales_.budget;
    Allocation allocation{scales_.effort.even_share, scales_.focus, !with_chains};
    // Draws for minima that have no goal only add to the error of log Z.
    if (scales_.minima_with_share(scales_.effort.least_share) == 1)
      allocation.even = kLeastEvenShare;
    if (scales_.mostly_even()) allocation.even = kMostlyEven;
    Proposal proposal = learner_.proposal(allocation);
    Ladder ladder;
    if (with_chains) {
      ladder = learner_.pool().ladder(proposal, calls, division_, budget.runtime(), scales_.random);
      calls = std::max(
          calls, std::min(least_path_calls(ladder.chains(), ladder.stride), budget.share(0.5)));
    }
    sampler_ = {std::move(proposal), std::move(ladder), std::min(calls, budget.left()),
                scales_.random};
  }

  Scales& scales_;
  MinimumSet& minima_;
  ProposalLearner learner_;
  Coverage coverage_;
  LearningCurve curve_;
  PathSampler sampler_;
  bool unfitted_ = false;      ///< The pool has draws that no fit has seen.
  size_t searched_under_ = 0;  ///< Minima, for wider layers.
  double round_calls_ = 0;
  size_t pilots_ = 0;  ///< Since the last result, and those that failed.
  size_t failures_ = 0;
  size_t division_ = 1;  ///< Into how many each step of the ladder is cut, after failed checks.
  double left_out_ = 0;  ///< By the last result: see Coverage.
  bool crowd_covered_ = false;
};

}  // namespace

Chart transport_chart(const Problem& problem, const MinimumSet& minima) {
  Chart chart(problem, minima.shared_symmetry());
  for (const size_t id : minima.with_share(kNotableMass / 10)) chart.make_room_for(minima[id]);
  return chart;
}

double least_transport_calls(size_t dimension) {
  return kFewestRounds * real(ProposalLearner::least_round(dimension, 1));
}

std::unique_ptr<Estimator> transport_estimator(Scales& scales) {
  return std::make_unique<TransportEstimator>(scales);
}

Masses glance_at_masses(CallBudget& budget, const MinimumSet& minima, size_t calls,
                        Random& random) {
  const Chart chart = transport_chart(budget.problem(), minima);
  ProposalLearner learner(chart, budget.runtime(), random.spawn());
  for (const size_t id : minima.with_share(0)) {
    if (learner.size() < kPathBatches) learner.add_part(id, minima[id]);
  }
  PathSampler sampler(learner.proposal({kLeastEvenShare}), {}, calls, random);
  while (sampler.advance(budget, chart) < 1) {
  }
  return to_masses(chart, budget.problem().dimension(),
                   checked(sampler.collect(budget.runtime()), budget.runtime()), budget.runtime());
}

}  // namespace modescape
