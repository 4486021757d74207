// The search for minima: a quick look at a discrete space, and the annealing that suits it.
#pragma once

#include "landscape/discrete/graph_map.h"
#include "samplers/anneal.h"

namespace modescape {

struct GraphPreview {
  TemperatureRange range;  ///< Hot enough to cross the barrier.
  Point lowest;            ///< Of the states that were met.
  double barrier = 0;      ///< The highest between the minima that were met, above the lowest.
};

/// Descends from `start`, and floods from there for about this many evaluations.
GraphPreview preview_graph(Space& space, const Point& start, size_t evaluations, Runtime& runtime,
                           Random& random);

/// About the evaluations in one step of the space's move.
double step_cost(const Space& space, const TemperatureRange& range);

/// Rounds of restarts within about this many evaluations.
AnnealOptions suited_annealing(const Space& space, const TemperatureRange& range,
                               size_t evaluations);

struct GraphSearch {
  TemperatureRange range;
  Draws ends;                         ///< Of the restarts, lowest first.
  std::vector<Indices> found_by_run;  ///< Their minima, dealt out to the runs.
  bool finished = false;              ///< False if the target's own limit on calls cut it short.
};

/// Anneals, asks the space for its landmarks, and descends from both into the `map`.
GraphSearch search_minima(GraphMap& map, const Point& start, size_t runs, Random& random);

}  // namespace modescape
