// The whole job on a continuous target: find the minima, the saddles between them, and their
// masses.
#pragma once

#include "analysis/sample_tree.h"
#include "landscape/continuous/masses.h"
#include "landscape/continuous/minimum_search.h"

namespace modescape {

struct LandscapeOptions {
  size_t runs = 0;           ///< Independent searches; 0 to go on until they agree.
  std::vector<Draws> hints;  ///< Recycled over the runs.
};

struct Landscape {
  MinimumSet minima;
  Masses masses;
  std::vector<Indices> found_by_run;  ///< Entries of the set of minima.
  double hottest = kInfinity;         ///< The density is improper above this temperature.
  bool search_finished = true;
  bool saddles_finished = true;
  Indices
      seeds;  ///< For each point that the landscape was given to start from, its entry or kNone.
};

Landscape map_landscape(CallBudget& budget, const LandscapeOptions& options, Random& random);

/// A quick landscape without masses, from which a sampler learns how hot its ladder must be.
struct Preview {
  double lowest = 0;
  double highest_barrier = 0;  ///< Above `lowest`, between minima that may matter.
  double hottest = kInfinity;  ///< The density is improper above this temperature.
  Draws minima;
};

/// With `effort` 0 it looks only at the minimum below the start, and at the tails.
Preview preview_landscape(CallBudget& budget, double effort, const std::vector<Draws>& hints,
                          Random& random);

/// A tree made from draws alone.
struct RoughTree {
  Draws leaves;
  std::vector<Merge> merges;
  Draws draws;
  Vector log_weight;  ///< At temperature 1; empty if the draws know their domains already.
};

/// Descends from the leaves, finds the saddles between the minima reached, and labels the draws.
Landscape make_tree_exact(CallBudget& budget, const RoughTree& rough, Random& random);

/// Searches around the `focus` among known `minima`, and weighs again with the draws on them.
/// `saddles` are between rows of `minima`.
Landscape refine_branch(CallBudget& budget, const Draws& minima, const std::vector<Saddle>& saddles,
                        const Indices& focus, Random& random);

}  // namespace modescape
