#include "landscape/discrete/search.h"

#include "graph/flood.h"

namespace modescape {

namespace {

constexpr size_t kRestartsPerRound = 2;

}  // namespace

GraphPreview preview_graph(Space& space, const Point& start, size_t evaluations, Runtime& runtime,
                           Random& random) {
  GraphPreview preview;
  preview.range = measure_temperatures(space, start, runtime, random);
  preview.lowest = preview.range.foot;
  if (10 * preview.range.degree > evaluations) return preview;
  Drainage drainage(space, runtime, evaluations);
  drainage.allow(space.evaluations() + evaluations);
  Flood flood(drainage);
  within_budget([&] {
    drainage.locate(drainage.node(preview.lowest));
    flood.rise([](double /*level*/, size_t /*states*/) { return false; });
  });
  if (drainage.minima().empty()) return preview;
  preview.lowest = drainage.point(drainage.minima()[drainage.lowest_minimum()].node);
  // Only a barrier in front of a minimum that could matter calls for more heat.
  for (const Crossing& crossing : flood.crossings()) {
    const double foot = drainage.minimum_energy(crossing.to);
    if (foot < preview.range.foot.energy + 20)
      preview.barrier = std::max(preview.barrier, crossing.energy - preview.lowest.energy);
  }
  const double heat_per_barrier = 1 / (1 + preview.range.freedom / 4);
  preview.range.hot = std::max(preview.range.hot, heat_per_barrier * preview.barrier);
  return preview;
}

double step_cost(const Space& space, const TemperatureRange& range) {
  return space.sweeps() ? 1.3 * real(range.degree + 1) : 1;
}

AnnealOptions suited_annealing(const Space& space, const TemperatureRange& range,
                               size_t evaluations) {
  AnnealOptions options;
  options.temperatures = {range.hot, std::sqrt(range.cool * range.frozen)};
  options.restarts = kRestartsPerRound;
  options.agreement = range.agreement;
  options.lengthen = true;
  options.most_restarts = 60;
  options.evaluations = evaluations;
  options.tolerance = 100 * tie_tolerance(range.foot.energy);
  // A move that is slow in proportion to its neighbours is cheap when they are few.
  const double cost = step_cost(space, range);
  const double sweeps = std::max(range.patience, 0.4 * std::sqrt(real(range.degree)));
  const double wanted = std::max(sweeps * real(range.degree), 5000.0);
  options.steps = whole(std::min(wanted, real(evaluations) / (2 * kRestartsPerRound)) / cost) + 1;
  return options;
}

}  // namespace modescape
