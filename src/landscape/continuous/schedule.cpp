#include "landscape/continuous/schedule.h"

#include "landscape/continuous/saddles/seams.h"
#include "landscape/continuous/search/first_minimum.h"
#include "landscape/continuous/symmetry/symmetry_search.h"

namespace modescape {

namespace {

/// The search may take this share of a leg that has masses to find too. The shares bind only under
/// a tight cap.
constexpr double kSearchShare = 0.65;
/// The furthest scattered draws may take this share of the calls that a result can spare.
constexpr double kFurtherShare = 0.3;
/// A run with fewer calls than this for each coordinate only sketches its minima, and does not look
/// for steps or tails. That leaves calls for more descents.
constexpr size_t kHastyCalls = 1000;
/// Saddles may take this share of what is left, while draws are still to come.
constexpr double kSaddleShare = 0.25;
/// To make and judge a scattered draw takes this many operations for each pair of coordinates. If a
/// call is cheap even so, the furthest search takes a second or two. Its draws hold at most this
/// many numbers.
constexpr double kDrawOperations = 4;
constexpr size_t kMostScatteredNumbers = 40000000;
/// Whenever the search has doubled its calls, this share more gives a glance at the masses, with
/// the second of these numbers at most. Fewer than the first would tell too little.
constexpr double kGlanceShare = 0.05;
constexpr std::array<size_t, 2> kGlanceCalls{2 * kPathBatches, 20 * kPathBatches};

enum class Round { begin, probe, search, glance, look_further, join, weigh, finish, none };

size_t glance_calls(const Run& run) {
  return std::min({whole(kGlanceShare * real(run.budget.spent())), kGlanceCalls[1],
                   run.budget.share(kMinorShare)});
}

/// The error that new draws must reach, for the pooled one to be `goal`. They are always of some
/// use.
double own_goal(double goal, double earlier) {
  return goal / std::sqrt(std::max(1 - square(goal / earlier), kMinorShare));
}

bool wants_draws(const Run& run) {
  const Plan& plan = run.plan;
  return plan.weighs &&
         !(run.pools() && plan.earlier_log_normaliser_error <= plan.effort.log_normaliser_error &&
           plan.earlier_mass_error <= plan.effort.mass_error);
}

bool owes_probes(const Run& run) {
  const bool owed = !run.smoothness_known || (!run.tails_known && run.plan.needs_tails);
  return owed && !run.budget.problem().hasty;
}

// The search comes first, since no estimate can make up for a missed mode. But its furthest draws
// wait until the proposal is learned, and the saddles until the search is done.
Round next_round(const Run& run) {
  if (run.leg.finished) return Round::none;
  if (!run.begun) return Round::begin;
  if (owes_probes(run)) return Round::probe;
  const bool weighs = wants_draws(run);
  if (weighs && run.weigher && run.weigher->drawing()) return Round::weigh;
  const bool weighed = !weighs || (run.weigher && run.weigher->done());
  if (run.leg.search_calls > 0 && !(weighs && weighed) && run.search->open(run.leg.draws)) {
    const bool due = run.leg.search_calls > run.budget.spent() &&
                     run.budget.spent() > 2 * run.glanced_at &&
                     glance_calls(run) >= kGlanceCalls[0];
    return due && weighs && !run.weigher && !run.budget.problem().wide() ? Round::glance
                                                                         : Round::search;
  }
  const bool learned = weighed || (run.weigher && run.weigher->ready());
  if (learned && !run.leg.further) return Round::look_further;
  if (weighed) return Round::finish;
  const bool joins = run.search->standard() || !run.leg.focus.empty();
  if (joins && run.saddles->stale() && (learned || !run.weigher)) return Round::join;
  return Round::weigh;
}

void set_focus(Run& run) {
  for (const size_t seed : run.plan.focus) {
    if (seed < run.seeds.size() && run.seeds[seed] != kNone)
      run.leg.focus.push_back(run.minima.owner(run.seeds[seed]));
  }
  run.search->look_around(run.leg.focus);
}

// A first descent that is cut short ends the leg. The next goes on from where it got to.
void begin(Run& run) {
  const Plan& plan = run.plan;
  const size_t before = run.budget.spent();
  if (plan.seeds.size() > 0) {
    run.seeds = descend_from_seeds(run.budget, run.minima, plan.seeds, kSearchShare / 2);
    run.search->take_as_known();
    for (Saddle saddle : plan.seed_saddles) {
      saddle.from = run.seeds[saddle.from];
      saddle.to = run.seeds[saddle.to];
      if (saddle.from != kNone && saddle.to != kNone) run.saddles->record(saddle);
    }
    set_focus(run);
  } else if (!descend_from_start(run.budget, run.minima, plan.search.starts)) {
    run.minima = MinimumSet(run.minima.shared_symmetry());
    run.leg.finished = true;
    return;
  }
  run.leg.search_calls -= std::min(run.leg.search_calls, run.budget.spent() - before);
  run.begun = true;
}

void probe(Run& run) {
  const bool stepped = !std::exchange(run.smoothness_known, true) &&
                       discover_steps(run.budget, run.minima[run.minima.heaviest()]);
  if (stepped) return run.start_over();
  if (!run.plan.needs_tails) return;
  run.hottest = probe_tails(run.budget, run.minima, kMinorShare, run.random);
  if (run.budget.problem().needs_mass) probe_valley(run.budget, run.minima, kMinorShare);
  run.tails_known = true;
}

void search(Run& run) {
  const size_t before = run.budget.spent();
  const size_t entries = run.minima.size();
  const double order = run.minima.symmetry().group().order();
  const bool paid = within_budget([&] {
    const Allowance allowance(
        run.budget, std::min(run.leg.search_calls, run.weigher ? run.budget.share(0.5) : kNone));
    run.search->advance(run.leg.draws);
  });
  run.leg.search_calls -=
      std::min(run.leg.search_calls, paid ? run.budget.spent() - before : kNone);
  for (size_t id = entries; !run.leg.focus.empty() && id < run.minima.size(); ++id)
    run.leg.focus.push_back(id);
  const bool regrouped = run.minima.symmetry().group().order() != order;
  if (regrouped) {
    run.saddles->forget();
    run.leg.pooling = false;
  }
  if (!run.weigher || (run.minima.size() == entries && !regrouped)) return;
  if (!run.weigher->still_suits()) {
    run.weigher.reset();
  } else if (run.weigher->ready()) {
    run.leg.unlearned = regrouped ? 0 : std::min(run.leg.unlearned, entries);
  }
}

size_t wanted_draws(const Run& run) {
  const Problem& problem = run.budget.problem();
  const bool cheap = is_cheap_to_search(problem, run.minima[0].bulk().point.state) &&
                     !run.minima.symmetry().listed();
  return std::min(cheap ? kFurthestDraws : run.plan.effort.draws,
                  kMostScatteredNumbers / problem.dimension());
}

/// Raises the goal of the scattered draws, by as much as the result can spare.
void look_further(Run& run) {
  run.leg.further = true;
  if (!run.search->standard()) return;
  const double left = real(std::min(run.budget.left(), run.leg.search_calls));
  const double spare = run.weigher ? std::max(left - run.weigher->calls_wanted(), left / 4) : left;
  const size_t affordable = run.search->scatter().even_draws() + whole(kFurtherShare * spare);
  run.leg.draws = std::max(run.leg.draws, std::min(wanted_draws(run), affordable));
}

void weigh(Run& run) {
  if (!run.weigher) {
    check_symmetry_at_minima(run.budget, run.minima, run.random);
    run.begin_weighing();
  }
  // By now the saddles have shown which new entries are only more points of a known valley.
  const Indices owners = run.minima.ranked();
  if (*std::max_element(owners.begin(), owners.end()) >= std::exchange(run.leg.unlearned, kNone))
    run.weigher->reopen();
  run.weigher->advance();
  if (run.weigher->latest().calls > 0) run.glance = {};
}

void finish(Run& run) {
  const auto try_lowest = [&] {
    if (run.search->has_lower_state()) within_budget([&] { run.search->descend_from_lowest(); });
  };
  try_lowest();
  if (run.weigher && run.weigher->done() && wants_draws(run)) {
    const bool shares = run.plan.joins && !run.search->standard();
    const Allowance allowance(run.budget, run.budget.share(shares ? 1 - kSaddleShare : 1));
    // The further draws say nothing of how hard the target is.
    const size_t spent = run.budget.spent();
    run.result = run.weigher->label(spent - std::min(spent, run.leg.draws - kStandardDraws));
  } else {
    check_symmetry_at_minima(run.budget, run.minima, run.random);
    run.result.emplace();
  }
  if (run.plan.weighs) run.undeclared_angles = undeclared_angles(run.budget, run.minima);
  if (run.plan.joins) run.saddles->connect(run.budget, run.plan.effort, 1);
  try_lowest();
  run.glance = {};
  run.leg.finished = true;
}

/// True if the draws of the leg before lacked only the calls to label them, and this one has more.
bool only_labels_left(Run& run) {
  const Plan& plan = run.plan;
  return plan.focus.empty() && run.budget.left() > run.budget.spent() &&
         plan.earlier_mass_error > plan.effort.mass_error &&
         plan.earlier_log_normaliser_error <= plan.effort.log_normaliser_error &&
         run.weigher->latest().label_record.stream && run.weigher->has_enough_draws();
}

void make_round(Run& run, Round round) {
  switch (round) {
    case Round::begin:
      return begin(run);
    case Round::probe:
      return probe(run);
    case Round::search:
      return search(run);
    case Round::glance:
      run.glance = glance_at_masses(run.budget, run.minima, glance_calls(run), run.random);
      run.glanced_at = run.budget.spent();
      return;
    case Round::look_further:
      return look_further(run);
    case Round::join:
      return run.saddles->connect(run.budget, run.plan.effort, kSaddleShare);
    case Round::weigh:
      return weigh(run);
    case Round::finish:
      return finish(run);
    case Round::none:
      return;
  }
}

void report_findings(const Run& run) {
  const Masses& masses =
      run.weigher && run.weigher->latest().calls > 0 ? run.weigher->latest() : run.glance;
  Findings findings{run.budget.log().lowest().energy, run.minima.log_mass()};
  if (masses.calls > 0) {
    findings.log_normaliser = masses.log_normaliser;
    findings.error = masses.checks.log_normaliser_error;
  }
  run.budget.runtime().report_findings(findings);
}

}  // namespace

bool is_cheap_to_search(const Problem& problem, const Vector& state) {
  return problem.density->operations(state.data()) +
             kDrawOperations * square(real(problem.dimension())) <
         kCheapOperations;
}

void begin_leg(Run& run) {
  const Problem& problem = run.budget.problem();
  const bool hasty = run.plan.weighs && run.plan.seeds.size() == 0 &&
                     (problem.hasty || !run.begun) &&
                     run.budget.limit() < kHastyCalls * problem.effective_dimension();
  if (problem.hasty && !hasty) {
    // Sketches are only starts for a run that can afford better.
    Draws sketches(problem.dimension());
    for (const size_t id : run.minima.ranked()) sketches.add(run.minima[id].point);
    run.start_over();
    run.search->start_from(std::move(sketches));
  }
  run.budget.set_hasty(hasty);
  const bool reported = run.leg.finished;
  Leg& leg = run.leg = {};
  leg.search_calls = run.budget.share(run.plan.weighs  ? kSearchShare
                                      : run.plan.joins ? 1 - kSaddleShare
                                                       : 1);
  leg.draws = kStandardDraws;
  leg.pooling = run.plan.earlier_log_normaliser_error < kInfinity;
  if (run.begun) set_focus(run);
  run.saddles->reopen();
  if (run.weigher && !run.weigher->still_suits()) run.weigher.reset();
  if (!run.weigher) return;
  // Draws that were reported must not be pooled with themselves.
  if (reported && only_labels_left(run)) {
    leg.pooling = false;
    return run.weigher->reuse_draws();
  }
  if (reported) run.weigher->forget_draws();
  run.weigher->reopen();
}

bool advance(Run& run) {
  const Plan& plan = run.plan;
  run.goals = plan.effort;
  if (run.pools()) {
    run.goals.log_normaliser_error =
        own_goal(plan.effort.log_normaliser_error, plan.earlier_log_normaliser_error);
    run.goals.mass_error = own_goal(plan.effort.mass_error, plan.earlier_mass_error);
  }
  const Round round = next_round(run);
  if (!run.keeps_symmetry([&] { make_round(run, round); })) begin_leg(run);
  if (run.begun) report_findings(run);
  return round != Round::none;
}

}  // namespace modescape
