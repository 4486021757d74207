// The tree of sublevel sets by a sweep of the nearest-neighbour graph in order of energy.
#pragma once

#include "analysis/sample_tree.h"

namespace modescape {

struct GraphOptions {
  size_t neighbours = 15;
  /// A leaf must be deeper than this many times the energy step to its typical neighbour. A chance
  /// dip among scattered draws is not.
  double significance = 1;
  double least_depth = 0.05;  ///< In energy.
  /// For each draw, its step in its chain; may be empty. Draws whose neighbours are mostly their
  /// own past and future trace a path, not the landscape, and are thinned.
  Indices time;
};

SampleTree graph_tree(const Draws& draws, const GraphOptions& options, Runtime& runtime);

}  // namespace modescape
