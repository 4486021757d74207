// The search for minima.
#pragma once

#include "geometry/minimum_set.h"

namespace modescape {

struct SearchOptions {
  double hottest = kInfinity;  ///< The density is improper above this temperature.
  Draws hints;                 ///< States worth a look, such as draws from the prior.
  double effort = 1;           ///< MassEstimator the numbers of draws and descents.
  /// If not empty, only the surroundings of these minima, and of any found there, are searched.
  Indices focus;
};

/// One run of the search, which adds to a set of minima that holds at least one minimum. It
/// descends from dips among scattered and hot draws, from dips along rays out of every minimum, and
/// from random points, until many descents in a row have found nothing new. Throws OutOfBudget, and
/// returns false if it had to skimp to avoid that.
bool search_minima(Surface& surface, MinimumSet& minima, const SearchOptions& options,
                   Runtime& runtime, Random& random);

}  // namespace modescape
