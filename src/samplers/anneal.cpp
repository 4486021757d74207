#include "samplers/anneal.h"

namespace modescape {

namespace {

constexpr size_t kTraceRows = 200;
constexpr double kLengthening = 1.5;
constexpr size_t kFewestHits = 3;

struct alignas(64) Restart {
  Point best;
  std::unique_ptr<Mover> mover;
  Random random;
  AnnealTrace trace{};
};

double temperature_at(const AnnealOptions& options, size_t step, size_t steps) {
  const Vector& knots = options.temperatures;
  if (!options.geometric || knots.size() == 1 || step + 1 == steps)
    return step + 1 == steps ? knots.back() : knots[step * knots.size() / steps];
  const double position = real(step) / real(steps - 1) * real(knots.size() - 1);
  const size_t knot = whole(position);
  return knots[knot] * std::pow(knots[knot + 1] / knots[knot], position - real(knot));
}

void cool(Restart& restart, const AnnealOptions& options, size_t steps, Runtime& runtime) {
  Pulse pulse(runtime);
  Point point = restart.best;
  const size_t stride = (steps + kTraceRows - 1) / kTraceRows;
  double tuned_at = options.temperatures.front();
  for (size_t step = 0; step < steps; ++step) {
    pulse.beat();
    const double temperature = temperature_at(options, step, steps);
    if (std::abs(temperature - tuned_at) > 0.3 * tuned_at) {
      restart.mover->expect_change();
      tuned_at = temperature;
    }
    restart.mover->step(point, {1 / temperature}, true, restart.random);
    if (point.energy < restart.best.energy) restart.best = point;
    if ((steps - 1 - step) % stride != 0) continue;
    restart.trace.step.push_back(real(step + 1));
    restart.trace.temperature.push_back(temperature);
    restart.trace.energy.push_back(point.energy);
    restart.trace.best.push_back(restart.best.energy);
  }
  restart.mover->polish(restart.best, restart.random);
}

void record_restart(const Restart& restart, size_t steps, AnnealRun& run) {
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
  run.steps.push_back(real(steps));
}

}  // namespace

size_t next_round_steps(Vector ends, const AnnealOptions& options, size_t steps, size_t spent,
                        size_t last_round) {
  const size_t done = ends.size();
  std::sort(ends.begin(), ends.end());
  const auto hits = static_cast<size_t>(
      std::upper_bound(ends.begin(), ends.end(), ends[0] + options.tolerance) - ends.begin());
  // Restarts that disagree show a rugged landscape, which needs more of them.
  const bool enough = 2 * done >= options.agreement * (hits == done ? 2 : 3);
  if ((enough && hits >= kFewestHits) || done >= options.most_restarts) return 0;
  // If the best few all differ, slower cooling helps more than more restarts.
  const bool scattered =
      done >= 3 && ends[1] > ends[0] + options.tolerance && ends[2] > ends[1] + options.tolerance;
  const double growth = options.lengthen && (enough || scattered) ? kLengthening : 1;
  const bool affordable = real(spent) + growth * real(last_round) <= real(options.evaluations);
  return affordable ? whole(growth * real(steps)) : 0;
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
    runtime.for_each(
        round.size(), [&](size_t i) { cool(round[i], options, steps, runtime); },
        space.thread_safe());
    for (Restart& restart : round) {
      if (options.polish) options.polish(restart.best);
      record_restart(restart, steps, run);
    }
    const size_t after = space.evaluations();
    steps = next_round_steps(run.ends.energy, options, steps, after - at_first, after - before);
  }
  return run;
}

}  // namespace modescape
