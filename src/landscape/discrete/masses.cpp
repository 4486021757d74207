#include "landscape/discrete/masses.h"

#include "base/failure.h"
#include "samplers/tempering.h"

namespace modescape {

namespace {

constexpr double kHopShare = 0.3;
constexpr size_t kHopEnds = 20000;
constexpr double kGraphLogZError = 0.004;
constexpr double kGraphMassError = 0.002;

size_t steps_per_swap(const Space& space, const TemperatureRange& range) {
  return space.sweeps() ? 1 : std::clamp<size_t>(range.degree / 4, 2, 20);
}

StateTable lowest_states(const Draws& states, size_t most) {
  StateTable lowest(states.width);
  for (const size_t n : ascending_order(states.energy)) {
    if (lowest.size() < most) lowest.add(states.state(n), states.energy[n]);
  }
  return lowest;
}

GraphDraws temper_runs(Space& space, const Draws& starts, size_t runs,
                       const TemperingOptions& options, Runtime& runtime, Random& random) {
  GraphDraws all{Draws(space.width()), {}, {}, (kBatches + runs - 1) / runs};
  Indices ensemble;
  Indices batch;
  for (size_t r = 0; r < runs; ++r) {
    Draws start(space.width());
    start.add(starts.point(r % starts.size()));
    const LadderRun run = run_tempering(space, start, options, runtime, random);
    all.ensembles = run.ensembles;
    const size_t kept = options.schedule.kept();
    for (size_t n = 0; n < run.draws.size(); ++n) {
      all.draws.add(run.draws.point(n));
      ensemble.push_back(run.chain[n]);
      batch.push_back(r * all.batches_per_run + n % kept * all.batches_per_run / kept);
    }
  }
  all.volumes = estimate_volumes(all.draws.energy, ensemble, batch, all.ensembles, runtime);
  return all;
}

void make_absolute(GraphDraws& found, const StateTable& known) {
  const std::optional<VolumeShift> normaliser =
      shift_by_known(found.draws, found.volumes, found.ensembles, known);
  found.absolute = normaliser.has_value();
  if (!normaliser) return;
  for (double& log_volume : found.volumes.log_volume) log_volume += normaliser->shift;
  Matrix& sensitivity = found.volumes.design.sensitivity;
  sensitivity.add_outer(1, Vector(sensitivity.rows(), 1), normaliser->deviation);
}

/// The factor by which the run would have to grow for the errors that are wanted.
double shortfall(const GraphDraws& found, const StateTable& known) {
  if (!found.absolute) return kInfinity;
  Vector weight(found.draws.size(), -kInfinity);
  for (size_t n = 0; n < weight.size(); ++n) {
    if (known.find(found.draws.state(n)) == kNone)
      weight[n] = found.volumes.log_volume[n] - found.draws.energy[n];
  }
  const double beyond = normalise_logs(weight);
  const double share =
      std::exp(beyond - log_add(beyond, log_sum_exp(times(known.points().energy, -1))));
  if (share == 0) return 0;
  const BatchSums sums = batch_sums(weight, Indices(weight.size()), 1, found.volumes.design);
  return std::max(square(share * standard_error(sums.deviation.row(0)) / kGraphLogZError),
                  square(0.5 * share / kGraphMassError) / effective_size(weight));
}

}  // namespace

bool HoppingMove::step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) {
  const bool moved = local_->step(point, ensemble, tuning, random);
  if (random.uniform() > kHopShare) return moved;
  const size_t from = ends_.find(point.state.data());
  if (from == kNone) return moved;
  if (ensemble.beta != tabled_.beta || ensemble.floor != tabled_.floor) {
    tabled_ = ensemble;
    reached_.clear();
    for (const double energy : ends_.points().energy) reached_.push_back(-ensemble.reduced(energy));
    normalise_logs(reached_);
    std::partial_sum(reached_.begin(), reached_.end(), reached_.begin());
  }
  const auto to = static_cast<size_t>(
      std::lower_bound(reached_.begin(), reached_.end(), random.uniform() * reached_.back()) -
      reached_.begin());
  ends_.points().load(to, point);
  return moved || to != from;
}

PilotLadder pilot_ladder(Space& space, const Draws& starts, const TemperatureRange& range,
                         size_t evaluations, Runtime& runtime, Random& random) {
  TemperingOptions options{{}, first_ladder(range), true, true, steps_per_swap(space, range), {}};
  const double cost = step_cost(space, range);
  const double affordable = real(evaluations) / (1.5 * cost * real(options.temperatures.size()));
  const size_t steps = whole(std::min(affordable, 800 * real(options.steps_per_swap)));
  const size_t thin = steps / 200 + 1;
  options.schedule = {std::max(steps / 5, thin), steps - steps / 5, thin};
  const LadderRun run = run_tempering(space, starts, options, runtime, random);
  PilotLadder pilot{{}, lowest_states(run.draws, 20).points(), cost * real(run.ensembles.size())};
  for (const Ensemble& ensemble : run.ensembles) pilot.temperatures.push_back(1 / ensemble.beta);
  return pilot;
}

GraphDraws estimate_masses(Space& space, const Draws& starts, size_t runs, const StateTable& known,
                           const PilotLadder& ladder, const TemperatureRange& range,
                           size_t evaluations, Runtime& runtime, Random& random) {
  const StateTable ends = lowest_states(known.points(), kHopEnds);
  const auto hopping = [&](const Point& start, const MoveOptions& move) {
    return std::make_unique<HoppingMove>(space.mover(start, move), ends);
  };
  MovedSpace moved(space, hopping, true);
  TemperingOptions options{{}, ladder.temperatures, false, false, steps_per_swap(space, range), {}};
  const size_t chains = runs * ladder.temperatures.size();
  const size_t most_kept =
      std::min<size_t>(400'000, 10'000'000 / space.width()) / chains + kBatches;
  // Per step of all runs, burn-in included. States that are remembered cost less than this.
  double cost = 1.25 * real(runs) * ladder.step_cost;
  const double longest = 8 * real(evaluations) / cost;
  const auto affordable = [&] {
    return std::min(longest, (real(evaluations) - real(space.evaluations())) / cost);
  };
  double steps = 300 * real(options.steps_per_swap);
  if (affordable() < 6 * steps) steps = affordable();
  GraphDraws found;
  within_budget([&] {
    while (whole(steps) >= (kBatches + runs - 1) / runs) {
      const size_t before = space.evaluations();
      options.schedule = {whole(steps), whole(steps / 4), whole(steps) / most_kept + 1};
      GraphDraws attempt = temper_runs(moved, starts, runs, options, runtime, random);
      make_absolute(attempt, known);
      found = std::move(attempt);
      cost = 1.05 * real(space.evaluations() - before + 1) / steps;
      const double wanted = shortfall(found, known);
      // A longer run replaces this one, so that the rule for stopping leaves it unbiased.
      const double next = std::min(affordable(), steps * std::max(3.0, 1.5 * wanted));
      if (wanted <= 1 || next < 1.5 * steps || options.schedule.thin > 20 * options.steps_per_swap)
        return;
      steps = next;
    }
  });
  return found;
}

}  // namespace modescape
