// Checks that hold for every discrete space, by listing a small one.
#pragma once

#include <set>

#include "fixtures.h"
#include "graph/state_table.h"

namespace modescape::testing {

inline Point evaluated(Space& space, const Vector& state) {
  Draws one(space.width());
  one.add({state});
  space.evaluate(one);
  return one.point(0);
}

/// Every state that `start` can reach. Checks that the graph is symmetric and its energies right.
inline StateTable list_states(Space& space, const Vector& start) {
  const std::unique_ptr<Neighbourhood> graph = space.neighbourhood();
  StateTable states(space.width());
  states.add(evaluated(space, start));
  std::set<std::pair<size_t, size_t>> edges;
  std::vector<Step> steps;
  Point next;
  double worst = 0;
  for (size_t n = 0; n < states.size(); ++n) {
    const Point here = states.points().point(n);
    graph->list(here, steps);
    for (const Step& step : steps) {
      graph->take(here, step, next);
      worst = std::max(worst, std::abs(step.energy - evaluated(space, next.state).energy));
      edges.emplace(n, states.add(next));
    }
  }
  CHECK(worst < 1e-9);
  CHECK(std::all_of(edges.begin(), edges.end(), [&](const auto& edge) {
    return edges.count({edge.second, edge.first}) == 1;
  }));
  return states;
}

inline Vector probabilities(const StateTable& states, const Ensemble& ensemble) {
  Vector shares;
  for (const double energy : states.points().energy) shares.push_back(-ensemble.reduced(energy));
  normalise_logs(shares);
  return shares;
}

/// Pearson's statistic for independent draws, as a standard normal (Wilson and Hilferty 1931).
inline double misfit(const StateTable& states, const Ensemble& ensemble,
                     const std::function<Point()>& draw, size_t count = 6000) {
  const Vector shares = probabilities(states, ensemble);
  Vector seen(states.size());
  double worst = 0;
  for (size_t i = 0; i < count; ++i) {
    const Point point = draw();
    const size_t state = states.find(point.state.data());
    if (state == kNone) return kInfinity;
    worst = std::max(worst, std::abs(point.energy - states.energy(state)));
    ++seen[state];
  }
  CHECK(worst < 1e-9);
  double statistic = 0;
  double degrees = -1;
  double expected = 0;
  double observed = 0;
  // Rare states are pooled.
  for (const size_t state : ascending_order(shares)) {
    expected += real(count) * shares[state];
    observed += seen[state];
    if (expected < 10) continue;
    statistic += square(observed - expected) / expected;
    ++degrees;
    expected = observed = 0;
  }
  const double variance = 2 / (9 * degrees);
  return (std::cbrt(statistic / degrees) - 1 + variance) / std::sqrt(variance);
}

/// The misfit of exact draws after a few steps, which must move a good share of them.
inline double drift_of(const StateTable& states, const Ensemble& ensemble, size_t steps,
                       const std::function<void(Point&, Random&)>& step) {
  Random random(1);
  const Vector shares = probabilities(states, ensemble);
  size_t moved = 0;
  const double found = misfit(states, ensemble, [&] {
    const Point start = states.points().point(random.choose(shares));
    Point point = start;
    for (size_t i = 0; i < steps; ++i) step(point, random);
    moved += point.state != start.state ? 1U : 0U;
    return point;
  });
  CHECK(moved > 1000);
  return found;
}

/// The space's step and its single proposals keep a plain and a floored ensemble. The same step for
/// the wrong temperature does not.
inline void check_moves(Space& space, const StateTable& states) {
  const std::unique_ptr<Mover> mover = space.mover(states.points().point(0), {});
  const double floor = quantile(states.points().energy, 0.1);
  for (const Ensemble& ensemble : {Ensemble{1}, Ensemble{0.6, floor}}) {
    CHECK(drift_of(states, ensemble, space.sweeps() ? 2 : 10, [&](Point& point, Random& random) {
            mover->step(point, ensemble, false, random);
          }) < kErrors);
  }
  CHECK(drift_of(states, {}, 12, [&](Point& point, Random& random) {
          mover->Mover::step(point, {}, false, random);
        }) < kErrors);
  CHECK(drift_of(states, {}, space.sweeps() ? 2 : 10, [&](Point& point, Random& random) {
          mover->step(point, {0.4}, false, random);
        }) > kErrors);
}

}  // namespace modescape::testing
