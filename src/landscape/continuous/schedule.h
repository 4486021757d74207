// The loop that advances a run, and the only owner of its budgets. A landscape, a preview, a search
// alone, an extension and a refinement differ only in their plans.
#pragma once

#include "landscape/continuous/run.h"

namespace modescape {

/// True if calls like that at `state` are so cheap that any precision gets the thorough search.
bool is_cheap_to_search(const Problem& problem, const Vector& state);

/// Begins a leg, which ends when the budget's calls or the plan's work do.
void begin_leg(Run& run);

/// Makes one round. False if the leg has none left.
bool advance(Run& run);

}  // namespace modescape
