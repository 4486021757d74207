// Sorting weighted draws into domains of attraction, within a budget.
#pragma once

#include "geometry/domain_map.h"
#include "landscape/continuous/call_budget.h"

namespace modescape {

/// A draw inside a core that a full descent showed to belong elsewhere.
struct Misjudged {
  size_t draw;
  size_t claimed;
  double stands_for;  ///< The inverse of its chance of being checked.
};

struct Labels {
  Indices domain;  ///< An entry of the set of minima, or kNone.
  /// Multiplies the draw's weight in sums by domain. Of the light draws outside every core only
  /// some are followed down; they stand for the others, which get 0. That keeps sums unbiased.
  Vector label_weight;
  std::vector<Misjudged> misjudged;
};

struct LabelOptions {
  size_t limit = 0;
  double least_chance = 0.1;  ///< Of a light draw being followed.
  size_t checks = 0;          ///< Draws in cores to check by a full descent, budget allowing.
};

/// Descents that end in an unknown minimum add it to `minima`.
Labels label_draws(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Draws& draws,
                   const Vector& log_weight, const LabelOptions& options, Random& random);

}  // namespace modescape
