#include "graph/temperatures.h"

#include "graph/drainage.h"
#include "graph/graph_space.h"

namespace modescape {

namespace {

// Temperatures are set by how many steps up are open: the sum of their Boltzmann factors.
constexpr double kOpenWhenFrozen = 0.02;  ///< A chain leaves once in 50 sweeps.
constexpr double kOpenWhenHot = 0.25;     ///< Of the freedom: a few sweeps change everything.
constexpr double kMostOpen = 0.5;         ///< Of all steps; only infinite heat opens them all.
constexpr double kFreedomPerRoot = 8;  ///< Of many steps, most are far ones that undo each other.
constexpr double kBracket = 1.02;      ///< Finer than any ladder.
constexpr double kClosedRise = 30;     ///< In temperatures; its factor is 1e-13.
constexpr double kQuench = 1e6;        ///< An inverse temperature at which no step goes up.

// The first ladder. Energies spread as the root of the freedom, so the rungs must grow likewise.
constexpr double kRootFreedomPerRung = 3;  ///< For each factor of e in temperature.
constexpr double kLeastHottest = 1.5;      ///< Some rung must be hotter than the target.
constexpr size_t kFewestRungs = 4;         ///< Tuning moves only the inner ones.
constexpr size_t kMostRungs = 64;          ///< Each costs a chain.

/// The temperature at which the Boltzmann factors of `rises`, which are ascending, sum to `open`.
double temperature_opening(const Vector& rises, double open) {
  open = std::min(open, kMostOpen * real(rises.size()));
  double low = rises.front() / 100;
  double high = rises.back() * 2;
  while (high > kBracket * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    double total = 0;
    for (size_t i = 0; i < rises.size() && rises[i] < kClosedRise * middle && total < open; ++i)
      total += std::exp(-rises[i] / middle);
    (total < open ? low : high) = middle;
  }
  return high;
}

}  // namespace

TemperatureRange temperatures_at(Neighbourhood& graph, const Point& start, Runtime& runtime) {
  TemperatureRange range{start};
  std::vector<Step> steps;
  roll_down(graph, range.foot, steps, runtime);
  range.degree = steps.size();
  Vector rises;
  for (const Step& step : steps) {
    if (clearly_below(range.foot.energy, step.energy))
      rises.push_back(step.energy - range.foot.energy);
  }
  if (rises.empty()) rises.push_back(1);
  std::sort(rises.begin(), rises.end());
  range.freedom = std::min(real(rises.size()), kFreedomPerRoot * std::sqrt(real(rises.size())));
  range.frozen = temperature_opening(rises, kOpenWhenFrozen);
  range.hot = temperature_opening(rises, kOpenWhenHot * range.freedom);
  range.cool = std::min(temperature_opening(rises, 1), range.hot);
  return range;
}

TemperatureRange measure_temperatures(Space& space, const Point& start, Runtime& runtime,
                                      Random& random) {
  Point low = start;
  if (space.sweeps()) {
    const std::unique_ptr<Mover> mover = space.mover(start, {});
    for (size_t sweep = 0; sweep < kLongestDescent; ++sweep) {
      runtime.check();
      const double before = low.energy;
      mover->wander(low, {kQuench}, random);
      if (!clearly_below(low.energy, before)) break;
    }
  }
  TemperatureRange range = temperatures_at(*space.neighbourhood(), low, runtime);
  if (auto* graph = dynamic_cast<GraphSpace*>(&space)) graph->adjust(range, random);
  return range;
}

Vector geometric_steps(double from, double to, size_t count) {
  Vector steps(count, from);
  for (size_t i = 1; i < count; ++i) steps[i] *= std::pow(to / from, real(i) / real(count - 1));
  return steps;
}

Vector first_ladder(const TemperatureRange& range) {
  const double coldest = std::min(1.0, range.cool);
  const double hottest = std::max(kLeastHottest, range.hot);
  const double rungs = 2 + std::log(hottest / coldest) *
                               std::max(1.0, std::sqrt(range.freedom) / kRootFreedomPerRung);
  return geometric_steps(coldest, hottest, std::clamp(whole(rungs), kFewestRungs, kMostRungs));
}

}  // namespace modescape
