// The best segmentation of a long sequence of two letters, with fractions at their maximum.
#pragma once

#include "base/runtime.h"
#include "models/segmentation/segment_model.h"

namespace modescape {

/// Exact, in time nearly linear in the length. Each further cut must cost something in the prior,
/// and no more than the one before.
Cuts best_isochores(const SegmentModel& model, Runtime& runtime);

}  // namespace modescape
