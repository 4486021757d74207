// Weighted draws from the parts of a wide target, with their checks. Each part weighs the cell of
// positions at which its own density is the highest, so no mass is counted twice or left out.
#pragma once

#include "landscape/continuous/annealed_part.h"
#include "landscape/continuous/weighing.h"

namespace modescape {

/// What the runs of one part have shown.
struct PartReport {
  double log_mass = -kInfinity;
  double most_log_mass = kInfinity;  ///< By the runs backwards, which err on the high side.
  double variance = kInfinity;       ///< Of the log weights.
  double unreached = 0;  ///< The share of the runs backwards that those forwards could hardly match.
  bool sound = false;
  PathRecord path{};
};

struct AnnealedDraws : Weighed {
  std::vector<PartReport> reports;
  double doubt = 0;  ///< The share of all the mass that may be unreached.
};

/// The part whose cell holds `position`, or an image of it.
size_t owning_part(const std::vector<AnnealedPart>& parts, const Vector& position);

/// Each part makes its number of `runs` in every batch, and some backwards. If that gives more than
/// `most_draws`, a group of runs keeps one draw with all its weight. Empty if the budget runs out.
AnnealedDraws anneal_parts(CallBudget& budget, const Chart& chart, std::vector<AnnealedPart>& parts,
                           const Indices& runs, size_t most_draws, size_t minima, Random& random);

/// A bound on the calls of a part for each of its runs in every batch.
double calls_per_round(const AnnealedPart& part);

}  // namespace modescape
