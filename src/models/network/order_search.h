// Given an order of the nodes, each takes its best parents among the earlier ones. Moving one node
// in the order turns many edges at once (Lee and van Beek 2017).
#pragma once

#include "models/network/parent_table.h"

namespace modescape {

/// Improves `graph` if it can. Returns the orders that it scored.
size_t search_orders(ScoredDag& graph, ParentTable& table, Runtime& runtime, Random& random);

}  // namespace modescape
