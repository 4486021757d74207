// Descent in large steps. A short island of another composition needs two cuts at once, each in
// the right place, which a chain that moves one cut at a time seldom finds.
#pragma once

#include "base/runtime.h"
#include "models/segmentation/segment_model.h"

namespace modescape {

/// Offers new cuts and islands in every segment, keeps the best subset of the old and new cuts, and
/// moves each to its best place, until that gains nothing. Returns the segments that it scored.
size_t polish_cuts(const SegmentModel& model, Cuts& cuts, Runtime& runtime);

}  // namespace modescape
