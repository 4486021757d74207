#include "samplers/anneal.h"

namespace modescape {

namespace {

constexpr size_t kTraceRows = 200;
constexpr double kLengthening = 1.5;
constexpr size_t kFewestHits = 3;
/// A search ends once its doubt is below this much of the share of the budget that it has spent:
/// three bits do at a quarter of the budget, and five at a sixteenth.
constexpr double kDoubtPerShare = 0.5;
constexpr double kCheapShare =
    0.04;  ///< Some seconds; until then, waiting for `agreement` is cheap.
/// After this share of the budget, more restarts of the same length tell too little for their cost.
constexpr double kCostlyShare = 0.1;

struct alignas(64) Restart {
  Point best;
  std::unique_ptr<Mover> mover;
  Random random;
  AnnealTrace trace{};
  size_t steps = 0;  ///< Begun so far.
};

double temperature_at(const AnnealOptions& options, size_t step, size_t steps) {
  const Vector& knots = options.temperatures;
  if (!options.geometric || knots.size() == 1 || step + 1 == steps)
    return step + 1 == steps ? knots.back() : knots[step * knots.size() / steps];
  const double position = real(step) / real(steps - 1) * real(knots.size() - 1);
  const size_t knot = whole(position);
  return knots[knot] * std::pow(knots[knot + 1] / knots[knot], position - real(knot));
}

void trace_step(Restart& restart, double temperature, double energy) {
  restart.trace.step.push_back(real(restart.steps));
  restart.trace.temperature.push_back(temperature);
  restart.trace.energy.push_back(energy);
  restart.trace.best.push_back(restart.best.energy);
}

void cool(Restart& restart, const AnnealOptions& options, size_t steps, Runtime& runtime) {
  Pulse pulse(runtime);
  Point point = restart.best;
  const size_t stride = (steps + kTraceRows - 1) / kTraceRows;
  double tuned_at = options.temperatures.front();
  for (size_t step = 0; step < steps; ++step) {
    pulse.beat();
    ++restart.steps;
    const double temperature = temperature_at(options, step, steps);
    if (std::abs(temperature - tuned_at) > 0.3 * tuned_at) {
      restart.mover->expect_change();
      tuned_at = temperature;
    }
    restart.mover->step(point, {1 / temperature}, true, restart.random);
    if (point.energy < restart.best.energy) restart.best = point;
    if ((steps - 1 - step) % stride == 0) trace_step(restart, temperature, point.energy);
  }
  // An interrupt must find a whole state in `best`.
  point = restart.best;
  restart.mover->polish(point, restart.random);
  restart.best = point;
}

void record_restart(const Restart& restart, AnnealRun& run) {
  const auto append = [](Vector& all, const Vector& more) {
    all.insert(all.end(), more.begin(), more.end());
  };
  append(run.trace.step, restart.trace.step);
  append(run.trace.temperature, restart.trace.temperature);
  append(run.trace.energy, restart.trace.energy);
  append(run.trace.best, restart.trace.best);
  run.trace.best.back() = restart.best.energy;
  run.trace.restart.resize(run.trace.step.size(), run.ends.size());
  run.ends.add(restart.best);
  run.steps.push_back(real(restart.steps));
}

/// The times that cooling was slowed after the lowest energy was first reached, to no avail.
size_t slowed_in_vain(const Vector& ends, const Vector& steps, double lowest) {
  size_t count = 0;
  bool reached = false;
  for (size_t i = 1; i < ends.size(); ++i) {
    reached = reached || ends[i - 1] <= lowest;
    if (reached && steps[i] > steps[i - 1]) ++count;
  }
  return count;
}

}  // namespace

NextRound next_round(const Vector& ends, const Vector& steps, const AnnealOptions& options,
                     size_t spent, size_t last_round) {
  const size_t done = ends.size();
  Vector sorted = ends;
  std::sort(sorted.begin(), sorted.end());
  const double lowest = sorted[0] + options.tolerance;
  const auto hits =
      static_cast<size_t>(std::upper_bound(sorted.begin(), sorted.end(), lowest) - sorted.begin());
  // Restarts that disagree show a rugged landscape, which needs more of them.
  const bool enough = 2 * done >= options.agreement * (hits == done ? 2 : 3);
  // Each hit halves the chance that a lower energy, as easy to reach, has been missed.
  const double bits = options.tie_weight * real(hits + slowed_in_vain(ends, steps, lowest));
  const double share = real(spent) / real(options.evaluations);
  if ((enough && hits >= kFewestHits) || (share > kCheapShare && bits >= real(kFewestHits) &&
                                          std::exp2(-bits) < kDoubtPerShare * share))
    return {AnnealEnd::kEvidence, 0};
  if (done >= options.most_restarts) return {AnnealEnd::kRestarts, 0};
  // If the best few all differ, slower cooling helps more than more restarts.
  const bool scattered = done >= 3 && hits == 1 && sorted[2] > sorted[1] + options.tolerance;
  const bool costly = options.tie_weight * share > kCostlyShare && hits < kFewestHits;
  const double growth = options.lengthen && (enough || scattered || costly) ? kLengthening : 1;
  if (real(spent) + growth * real(last_round) > real(options.evaluations))
    return {AnnealEnd::kBudget, 0};
  return {AnnealEnd::kNotYet, whole(growth * steps.back())};
}

AnnealRun run_annealing(Space& space, const Draws& starts, const AnnealOptions& options,
                        Runtime& runtime, Random& random) {
  AnnealRun run{Draws(space.width()), {}, {}};
  const size_t at_first = space.evaluations();
  for (size_t steps = options.steps; steps > 0;) {
    const size_t before = space.evaluations();
    runtime.report({"Annealing", real(before - at_first) / real(options.evaluations)});
    std::vector<Restart> round;
    for (size_t i = 0; i < options.restarts; ++i) {
      const Point start = starts.point((run.ends.size() + i) % starts.size());
      round.push_back(
          {start, space.mover(start, {options.temperatures.front(), 0, false}), random.spawn()});
    }
    try {
      runtime.for_each(
          round.size(), [&](size_t i) { cool(round[i], options, steps, runtime); },
          space.thread_safe());
      for (Restart& restart : round) {
        if (options.polish) options.polish(restart.best);
      }
    } catch (...) {
      for (Restart& restart : round) {
        if (restart.steps == 0) continue;
        if (restart.trace.step.empty() || restart.trace.step.back() < real(restart.steps))
          trace_step(restart, temperature_at(options, restart.steps - 1, steps),
                     restart.best.energy);
        record_restart(restart, run);
      }
      if (options.salvage && run.ends.size() > 0) options.salvage(run);
      throw;
    }
    for (const Restart& restart : round) record_restart(restart, run);
    const size_t after = space.evaluations();
    steps = next_round(run.ends.energy, run.steps, options, after - at_first, after - before).steps;
  }
  return run;
}

}  // namespace modescape
