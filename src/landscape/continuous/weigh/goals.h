// The errors that are asked for, shared out between the draws and their labels.
#pragma once

#include "landscape/continuous/weigh/estimator.h"

namespace modescape {

/// The variance in 48 batches is known to a fifth, in the pilot and again in the result. This
/// margin on the calls makes the result fall short about once in ten times.
constexpr double kMargin = 1.45;

/// For every goal, by the errors of these draws. It fills in their `mass_error`.
double calls_needed(const Scales& scales, Masses& masses);

/// Sorts the draws into domains, as well as the goals ask, in calls that are in proportion to the
/// `earlier` ones. False if the budget ends that too soon.
bool label_masses(Scales& scales, Masses& masses, size_t earlier);

}  // namespace modescape
