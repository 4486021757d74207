// The mass of every domain, and the normalising constant.
#pragma once

#include "survey/bridge.h"
#include "survey/passes.h"

namespace modescape {

struct WeighOptions {
  /// If not empty, these minima get nearly all the draws.
  Indices focus;
  /// Go on until the budget is spent, rather than until the errors are small.
  bool spend_all = false;
};

struct Weighing {
  Draws draws;  ///< Some are outside the support.
  Volumes volumes;
  Labels labels;
  double jumps_per_chain = 0;
};

/// Minima that the draws reveal are added to `atlas`, and connected.
Weighing weigh(Ledger& ledger, Atlas& atlas, PassFinder& passes, const WeighOptions& options,
               Random& random);

}  // namespace modescape
