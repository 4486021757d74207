#pragma once

#include "models/network/parent_table.h"

namespace modescape {

/// Improves `graph` by moving one node at a time in an order, in which each takes the best parents
/// that it can find among the earlier ones (Lee and van Beek 2017). An `effort` of 1 is usually
/// enough. Returns the orders that it scored.
size_t search_orders(ScoredDag& graph, ParentTable& table, double effort, Runtime& runtime,
                     Random& random);

}  // namespace modescape
