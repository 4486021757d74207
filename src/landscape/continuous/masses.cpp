#include "landscape/continuous/masses.h"

#include "landscape/continuous/explorer.h"
#include "landscape/continuous/learning_curve.h"
#include "landscape/continuous/proposal_learner.h"
#include "landscape/continuous/symmetry_search.h"

namespace modescape {

namespace {

/// Learning takes at most this share of the calls that are left, in rounds of at most this share.
constexpr double kLearningShare = 0.55;
constexpr double kRoundShare = 0.08;
/// Rounds grow slowly while each one gains, and faster when it takes more draws to learn more.
constexpr double kSlowRoundGrowth = 1.1;
constexpr double kRoundGrowth = 1.25;
/// Learning goes on until it has cost this share of the final run that it would shorten.
/// More is worth it while rounds still gain, or only one pilot has judged that run.
constexpr double kWorthLearning = 0.15;
constexpr double kWorthImproving = 0.6;
/// A settled proposal that fails its checks this often gets a finer ladder.
constexpr int kFailuresPerDivision = 2;
/// The variance in 48 batches is known to a fifth, in the pilot and again in the final run. This
/// margin on the calls makes the final run fall short about once in ten times.
constexpr double kMargin = 1.45;
/// A final run has at least this share of the calls of the learning, or this many, so that its
/// checks have some power.
constexpr double kLeastFinalShare = 0.1;
constexpr size_t kLeastFinalCalls = 8000;
/// Of the error of a mass, these shares go to the draws and to their labels; their squares sum to
/// less than 1.
constexpr double kDrawErrorShare = 0.88;
constexpr double kLabelErrorShare = 0.45;
/// Labels may also have this share of what the draws have left, which was judged on guessed
/// domains.
constexpr double kSpareErrorShare = 0.85;
/// Bounds are mapped away for the sake of minima with this share of the mass.
constexpr double kChartedMass = 1e-4;
/// Masses that are not notable reach their relative error only if these calls for each are enough.
/// A class is allowed those of its copies, up to this many.
constexpr double kCallsPerLightMinimum = 20000;
constexpr double kMostPaidCopies = 10;
/// The share of the calls that the final run leaves for labels, if several minima matter, or one.
constexpr double kLabelReserve = 0.25;
constexpr double kLoneLabelReserve = 0.03;
/// Borders grow faster in number than minima, so many minima leave more to labels, and learn less.
constexpr double kManyLabelReserve = 0.55;
constexpr double kManyLearningShare = 0.15;
/// Labels take at most as many calls as all before them, or this many, times the patience.
constexpr size_t kLabelCalls = 200000;
/// With a focus, relative errors are asked to be this many times smaller.
constexpr double kFocusSharpness = 5;
/// Cores are checked at this many draws and one for each so many calls, within a share of all
/// calls.
constexpr size_t kLeastChecks = 10;
constexpr size_t kCallsPerCheck = 2000;
constexpr double kCheckShare = 0.02;
/// New minima are connected with this share of the calls that are left, if draws are still to come.
constexpr double kConnectShare = 0.1;
/// A minimum gets a part if it may hold this share of what is asked for. Lighter ones cost time at
/// every draw, so only this many of those do.
constexpr double kPartShare = 1e-3;
constexpr size_t kMostLightParts = 30;
/// A minimum at which the density is this many times the proposal's has not been weighed.
constexpr double kUncovered = 100;
/// With a focus, or more minima than this, most draws are shared out evenly.
constexpr size_t kManyMinima = 30;
constexpr double kMostlyEven = 0.65;
/// The draws of a result hold at most this many numbers, at this many beside the coordinates.
constexpr size_t kMostNumbers = 30000000;
constexpr size_t kNumbersBeside = 12;
/// A proper neck has about a hundredth of its mass below its `deep_energy`.
constexpr double kMostDeepShare = 0.25;
/// A symmetry is tried at one draw in this many. A final run tries it at this many at least, which
/// finds any fault that lies under a hundredth of the mass nineteen times in twenty.
constexpr size_t kCallsPerSymmetryCheck = 200;
constexpr size_t kLeastSymmetryChecks = 300;
/// A failed run is made again only if this many times its calls are left.
constexpr double kRetryRoom = 2;

Chart chart_for(const Problem& problem, const MinimumSet& minima) {
  Chart chart(problem, minima.shared_symmetry());
  for (const size_t id : minima.with_share(kChartedMass)) chart.make_room_for(minima[id]);
  return chart;
}

enum class Purpose { learning, pilot, result };

/// Draws from one frozen proposal, and what they say about it.
struct Run {
  Proposal proposal;
  PathDraws draws;
  PathChecks checks;
  double calls_needed = kInfinity;  ///< For every goal, by the errors of these draws.
  double mass_error = 0;            ///< The largest.
};

class MassEstimator {
 public:
  MassEstimator(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                const MassOptions& options, Random& random)
      : budget_(budget),
        minima_(minima),
        saddles_(saddles),
        options_(options),
        effort_(options.effort),
        random_(random),
        chart_(chart_for(budget.problem(), minima)),
        learner_(chart_, many() ? 1 : effort_.least_share, budget.runtime(), random.spawn()),
        explorer_(budget, minima, chart_, effort_, options.prior_draws, random.spawn()),
        curve_(effort_.doubt),
        began_(budget.spent()),
        planned_(kMargin / square(effort_.log_normaliser_error) + real(kLeastFinalCalls)) {}

  // The run whose errors are reported had its size fixed before it began.
  Masses run() {
    add_parts();
    while (true) {
      const double wanted = learn_proposal();
      saddles_.connect(budget_, effort_, kConnectShare);
      Run last = sample(final_calls(wanted), Purpose::result);
      judge(last);
      if (!worth_repeating(last)) {
        // Where the budget cut the learning short, this run shows how far log Z was still rising.
        if (!curve_.settled() && last.draws.calls > 0) note_on_curve(last, true);
        return label(std::move(last));
      }
      division_ += last.checks.passed() ? 0 : 1;
      learn_from(last);
      refit();
      least_calls_ = std::max(whole(kRoundGrowth * real(last.draws.calls)),
                              std::min(whole(last.calls_needed), 4 * last.draws.calls));
      round_calls_ = std::max(round_calls_, real(last.draws.calls) / 4);
    }
  }

 private:
  /// Rounds of draws and fits, until more would cost more than it saves. Returns the calls that a
  /// final run needs, by a pilot run of the proposal as it is left.
  double learn_proposal() {
    const size_t stop_at =
        budget_.spent() + budget_.share(many() ? kManyLearningShare : kLearningShare);
    const double largest = real(budget_.share(kRoundShare));
    int pilots = 0;
    int failures = 0;
    while (true) {
      round_calls_ = std::max(round_calls_, real(learner_.least_round()));
      const size_t calls = std::max(whole(std::min(round_calls_, largest)), kPathBatches);
      if (budget_.spent() + calls > stop_at) return kInfinity;
      const bool pilot = curve_.promising();
      Run round = sample(calls, pilot ? Purpose::pilot : Purpose::learning);
      learn_from(round);
      if (pilot) planned_ = judge(round);
      const double spent = real(budget_.spent() - began_);
      if (pilot && curve_.settled() && !uncovered(round)) {
        const double worth = curve_.improving() || ++pilots == 1 ? kWorthImproving : kWorthLearning;
        if (round.checks.passed() && spent > worth * round.calls_needed) return round.calls_needed;
        // Short pilots of a close fit fail when few of their draws go where the mass is. That takes
        // more draws, not more rungs.
        const bool starved = mostly_even() && curve_.doubt() == 0;
        if (!round.checks.passed() && !starved && ++failures % kFailuresPerDivision == 0) {
          ++division_;
        }
      }
      refit();
      round_calls_ *= curve_.improving() ? kSlowRoundGrowth : kRoundGrowth;
    }
  }

  void learn_from(const Run& run) {
    learner_.absorb(run.proposal, run.draws);
    check_poles();
    note_on_curve(run, learner_.travelling());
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

  void note_on_curve(const Run& run, bool travelling) {
    curve_.add({real(run.draws.calls), run.draws.log_normaliser, run.checks.log_normaliser_error,
                learner_.pool().log_normaliser(), learner_.cost(), travelling});
  }

  void refit() {
    learner_.refit();
    add_parts();
  }

  size_t final_calls(double wanted) const {
    const size_t room = kMostNumbers / (budget_.problem().dimension() + kNumbersBeside);
    const bool several = minima_with_share(effort_.least_share) > 1;
    const double reserve = many() ? kManyLabelReserve : several ? kLabelReserve : kLoneLabelReserve;
    const size_t most = std::min(room, budget_.share(1 - reserve));
    if (!options_.focus.empty()) return most;
    const size_t learning = whole(kLeastFinalShare * real(budget_.spent() - began_));
    return std::min(most, std::max({whole(wanted), least_calls_, learning}));
  }

  bool worth_repeating(const Run& last) const {
    const bool short_of_goal = last.calls_needed > kMargin * real(last.draws.calls);
    const bool failed = short_of_goal || !last.checks.passed() || uncovered(last);
    return failed && real(final_calls(kInfinity)) > kRetryRoom * real(last.draws.calls) &&
           last.draws.calls > 0;
  }

  size_t minima_with_share(double share) const { return minima_.with_share(share).size(); }

  /// True if many minima are to get relative errors.
  bool many() const {
    return effort_.relative_mass_error < kInfinity &&
           minima_with_share(effort_.least_share) > kManyMinima;
  }

  bool mostly_even() const { return many() || !options_.focus.empty(); }

  void add_parts() {
    const Indices ids = minima_.with_share(0);
    const size_t count = minima_with_share(kPartShare * effort_.least_share) + kMostLightParts;
    for (size_t rank = 0; rank < ids.size(); ++rank) {
      const bool wanted =
          rank < count || std::count(options_.focus.begin(), options_.focus.end(), ids[rank]) > 0;
      if (wanted && !learner_.has_part(ids[rank])) learner_.add_part(ids[rank], minima_[ids[rank]]);
    }
  }

  /// True if a notable minimum has turned up whose own neighbourhood the run hardly drew from.
  bool uncovered(const Run& run) const {
    const Indices ids = minima_.with_share(effort_.least_share);
    return std::any_of(ids.begin(), ids.end(), [&](size_t id) {
      if (learner_.has_part(id)) return false;
      const Minimum& bulk = minima_[id].bulk();
      const Vector position = chart_.first_guess(bulk).mean;
      const double log_weight =
          chart_.log_stretch(position) - bulk.point.energy - run.proposal.log_density(position);
      return log_weight > run.draws.log_normaliser + std::log(kUncovered);
    });
  }

  Run sample(size_t calls, Purpose purpose) {
    const bool with_chains = purpose != Purpose::learning;
    Allocation allocation{effort_.even_share, options_.focus, !with_chains};
    // Draws for minima that have no goal only add to the error of log Z.
    if (minima_with_share(effort_.least_share) == 1) allocation.even = kLeastEvenShare;
    if (mostly_even()) allocation.even = kMostlyEven;
    Run run{learner_.proposal(allocation), {}, {}};
    Ladder ladder;
    if (with_chains) {
      ladder = learner_.pool().ladder(run.proposal, calls, division_, budget_.runtime(), random_);
      calls = std::max(
          calls, std::min(least_path_calls(ladder.chains(), ladder.stride), budget_.share(0.5)));
    }
    const double spent = real(budget_.spent() - began_);
    const double total =
        spent + real(calls) +
        (purpose == Purpose::result ? 0 : std::min(planned_, real(budget_.left())));
    const auto at = [&](double done) {
      return Progress{"Estimating masses", done / total, minima_.count()};
    };
    run.draws = sample_path(budget_, chart_, run.proposal, ladder, calls,
                            {at(spent), at(spent + real(calls))}, random_);
    if (run.draws.particles.empty()) return run;
    run.checks = check_path(run.draws);
    check_symmetry_on(run.draws, purpose == Purpose::result ? kLeastSymmetryChecks : 0);
    explorer_.follow(run.draws, run.proposal);
    return run;
  }

  /// Half of the states follow the mass, and half the proposal, which also covers light minima.
  void check_symmetry_on(const PathDraws& draws, size_t least) {
    if (minima_.symmetry().trivial() || draws.log_normaliser == -kInfinity) return;
    Vector chance = draws.weight;
    for (double& value : chance) value += value > 0 ? 1 / real(chance.size()) : 0;
    std::vector<Point> points;
    for (const size_t n :
         random_.systematic(chance, least + draws.calls / kCallsPerSymmetryCheck)) {
      points.push_back({chart_.to_state(draws.particles[n].position), draws.particles[n].energy});
    }
    check_symmetry(budget_, minima_, points, random_);
  }

  Draws states_of(const PathDraws& draws) const {
    Draws states(budget_.problem().dimension());
    states.reserve(draws.particles.size());
    for (const Particle& particle : draws.particles) {
      const bool discarded = particle.position.empty();
      states.add(
          {discarded ? Vector(states.width) : chart_.to_state(particle.position), particle.energy});
    }
    return states;
  }

  double judge(Run& run) const {
    if (!run.draws.particles.empty()) run.calls_needed = calls_needed(run);
    return run.calls_needed;
  }

  /// Domains are only guessed here, which is enough for the size of their errors.
  double calls_needed(Run& run) const {
    const double calls = kMargin * real(run.draws.calls);
    // The draws make up for doubt about the proposal, unless no number of them could.
    const double most_doubt =
        kMostDoubtShare * (1 + kMostExtraDoubt) * effort_.log_normaliser_error;
    const double doubt = curve_.doubt() <= most_doubt ? curve_.doubt() : 0;
    double needed = calls * square(run.checks.log_normaliser_error) /
                    (square(effort_.log_normaliser_error) - square(doubt));
    if (minima_.count() == 1 || !std::isfinite(needed))
      return std::isnan(needed) ? kInfinity : needed;
    Indices domain = guess_domains(minima_, states_of(run.draws), budget_.runtime());
    for (size_t& id : domain) id = std::min(id, minima_.size());
    const BatchSums sums =
        batch_sums(run.draws.weight, domain, minima_.size() + 1, run.draws.volumes.design);
    Vector whole_deviation(sums.deviation.columns());
    for (size_t k = 0; k < sums.total.size(); ++k) {
      whole_deviation = along(whole_deviation, 1, sums.deviation.row(k));
    }
    double light_limit = 0;
    for (const size_t id : minima_.with_share(effort_.least_share)) {
      light_limit += kCallsPerLightMinimum * std::min(std::exp(minima_[id].log_copies), kMostPaidCopies);
    }
    for (const size_t id : minima_.ranked()) {
      const double mass = sums.total[id];
      const double error =
          standard_error(along(sums.deviation.row(id), -mass, whole_deviation)) / kDrawErrorShare;
      run.mass_error = std::max(run.mass_error, error * kDrawErrorShare);
      needed = std::max(needed, calls * square(error / effort_.mass_error));
      if (mass < effort_.least_share) continue;
      const double relative = calls * square(error / mass / effort_.relative_mass_error);
      needed = std::max(needed, mass > kNotableMass ? relative : std::min(relative, light_limit));
    }
    return needed;
  }

  Masses label(Run last) {
    PathDraws& draws = last.draws;
    Masses result{states_of(draws),    std::move(draws.volumes), {},
                  last.checks,         draws.betas.size() - 1,   curve_.doubt(),
                  explorer_.explored()};
    for (size_t n = 0; n < draws.particles.size(); ++n) {
      const Particle& particle = draws.particles[n];
      result.volumes.log_volume[n] =
          particle.energy < kInfinity
              ? result.volumes.log_volume[n] + particle.log_weight() + particle.energy
              : -kInfinity;
    }
    draws.particles = {};
    budget_.runtime().report({"Sorting draws into domains", 0, minima_.count()});
    const double spare =
        std::sqrt(std::max(square(effort_.mass_error) - square(last.mass_error), 0.0));
    const LabelOptions options{
        whole(effort_.patience * real(std::max(budget_.spent(), kLabelCalls))),
        std::max(kLabelErrorShare * effort_.mass_error, kSpareErrorShare * spare),
        kLabelErrorShare * effort_.relative_mass_error /
            (options_.focus.empty() ? 1 : kFocusSharpness),
        effort_.least_share,
        mostly_even() ? kNone : draws.calls / 2,
        0,
        minima_.count() > 1 ? kLeastChecks + draws.calls / kCallsPerCheck : 0,
        whole(kCheckShare * real(budget_.spent()))};
    result.labels = label_draws(budget_, minima_, result.draws, draws.weight, options, random_);
    saddles_.connect(budget_, effort_, 1);
    return result;
  }

  CallBudget& budget_;
  MinimumSet& minima_;
  SaddleSearch& saddles_;
  const MassOptions& options_;
  const Effort& effort_;
  Random& random_;
  Chart chart_;
  ProposalLearner learner_;
  Explorer explorer_;
  LearningCurve curve_;
  size_t began_;
  double round_calls_ = 0;
  double planned_;  ///< The calls that the last pilot asked for.
  size_t least_calls_ = kLeastFinalCalls;
  size_t division_ = 1;  ///< Into how many each step of the ladder is cut, after failed checks.
};

}  // namespace

Masses estimate_masses(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                       const MassOptions& options, Random& random) {
  return MassEstimator(budget, minima, saddles, options, random).run();
}

}  // namespace modescape
