#include "survey/graph_search.h"

#include "graph/flood.h"

namespace modescape {

namespace {

constexpr size_t kRestartsPerRound = 2;

}  // namespace

GraphOutlook graph_outlook(Space& space, const Point& start, size_t evaluations, Runtime& runtime,
                           Random& random) {
  GraphOutlook outlook;
  outlook.heat = measure_heat(space, start, runtime, random);
  outlook.lowest = outlook.heat.foot;
  if (10 * outlook.heat.degree > evaluations) return outlook;
  Drainage drainage(space, runtime, evaluations);
  drainage.allow(space.evaluations() + evaluations);
  Flood flood(drainage);
  within_budget([&] {
    drainage.locate(drainage.node(outlook.lowest));
    flood.rise([](double /*level*/, size_t /*states*/) { return false; });
  });
  if (drainage.minima().empty()) return outlook;
  outlook.lowest = drainage.point(drainage.minima()[drainage.lowest_minimum()].node);
  // Only a barrier in front of a minimum that could matter calls for more heat.
  for (const Crossing& crossing : flood.crossings()) {
    const double foot = drainage.minimum_energy(crossing.to);
    if (foot < outlook.heat.foot.energy + 20)
      outlook.barrier = std::max(outlook.barrier, crossing.energy - outlook.lowest.energy);
  }
  const double heat_per_barrier = 1 / (1 + outlook.heat.freedom / 4);
  outlook.heat.hot = std::max(outlook.heat.hot, heat_per_barrier * outlook.barrier);
  return outlook;
}

double step_cost(const Space& space, const Heat& heat) {
  return space.sweeps() ? 1.3 * real(heat.degree + 1) : 1;
}

AnnealOptions suited_annealing(const Space& space, const Heat& heat, size_t evaluations) {
  AnnealOptions options;
  options.temperatures = {heat.hot, std::sqrt(heat.cool * heat.frozen)};
  options.restarts = kRestartsPerRound;
  options.agreement = heat.agreement;
  options.lengthen = true;
  options.most_restarts = 60;
  options.evaluations = evaluations;
  options.tolerance = 100 * tie_tolerance(heat.foot.energy);
  // A move that is slow in proportion to its neighbours is cheap when they are few.
  const double cost = step_cost(space, heat);
  const double sweeps = std::max(heat.patience, 0.4 * std::sqrt(real(heat.degree)));
  const double wanted = std::max(sweeps * real(heat.degree), 5000.0);
  options.steps = whole(std::min(wanted, real(evaluations) / (2 * kRestartsPerRound)) / cost) + 1;
  return options;
}

}  // namespace modescape
