// Runs that pause, and go on in another call: see R/tasks.R.
#pragma once

#include "bind_call.h"
#include "bind_states.h"
#include "landscape/continuous/journal.h"

namespace modescape::bind {

/// From the input's `seconds` and, if it has one, its `state`.
Relay to_relay(Space& space, const Fields& input);

/// `paused`, the `state`, and if the run is finished, what `describe` makes of it as `found`.
Rcpp::RObject describe_relay(Space& space, const Relay& relay,
                             const std::function<Rcpp::RObject()>& describe);

/// Likewise for a survey. The input has a `journal` of options, or needs none.
Rcpp::RObject with_journal(const Fields& input, const std::function<Rcpp::RObject(Journal*)>& work);

}  // namespace modescape::bind
