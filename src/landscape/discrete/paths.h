// Upper bounds on the barriers that a flood cannot reach.
#pragma once

#include "graph/flood.h"
#include "graph/temperatures.h"

namespace modescape {

/// Adds `crossings` until they join all these `minima`, lowest first, except those that are
/// `sealed` at any height. A path heads for a near minimum if the space has a distance; otherwise,
/// or if that fails, a chain heats up and cools down. Throws OutOfBudget.
void add_paths(Space& space, Drainage& drainage, const Indices& minima, const Vector& sealed,
               const TemperatureRange& range, std::vector<Crossing>& crossings, Random& random);

}  // namespace modescape
