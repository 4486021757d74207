#include "graph/temperatures.h"

#include "graph/drainage.h"
#include "graph/graph_space.h"

namespace modescape {

namespace {

/// The temperature at which the Boltzmann factors of `rises`, which are ascending, sum to `open`.
double temperature_opening(const Vector& rises, double open) {
  open = std::min(open, 0.5 * real(rises.size()));
  double low = rises.front() / 100;
  double high = rises.back() * 2;
  while (high > 1.02 * low) {
    const double middle = std::sqrt(low) * std::sqrt(high);
    double total = 0;
    for (size_t i = 0; i < rises.size() && rises[i] < 30 * middle && total < open; ++i) {
      total += std::exp(-rises[i] / middle);
    }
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
  // Where neighbours are very many, most are far moves that undo each other.
  range.freedom = std::min(real(rises.size()), 8 * std::sqrt(real(rises.size())));
  range.frozen = temperature_opening(rises, 0.02);
  range.hot = temperature_opening(rises, 0.25 * range.freedom);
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
      mover->wander(low, {1e6}, random);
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
  const double hottest = std::max(1.5, range.hot);
  const double rungs =
      2 + std::log(hottest / coldest) * std::max(1.0, std::sqrt(range.freedom) / 3);
  return geometric_steps(coldest, hottest, std::clamp<size_t>(whole(rungs), 4, 64));
}

}  // namespace modescape
