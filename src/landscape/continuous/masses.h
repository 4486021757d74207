// The mass of every domain, and the normalising constant.
#pragma once

#include "landscape/continuous/bridge.h"
#include "landscape/continuous/saddle_search.h"

namespace modescape {

struct MassOptions {
  /// If not empty, these minima get nearly all the draws.
  Indices focus;
  /// Go on until the budget is spent, rather than until the errors are small.
  bool spend_all = false;
};

struct Masses {
  Draws draws;  ///< Some are outside the support.
  Volumes volumes;
  Labels labels;
  double jumps_per_chain = 0;
};

/// Minima that the draws reveal are added to `minima`, and connected.
Masses estimate_masses(CallBudget& budget, MinimumSet& minima, SaddleSearch& saddles,
                       const MassOptions& options, Random& random);

}  // namespace modescape
