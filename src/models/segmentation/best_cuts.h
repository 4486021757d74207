// Searches for the best cuts.
#pragma once

#include "base/runtime.h"
#include "models/segmentation/segment_model.h"

namespace modescape {

/// For a long sequence of two letters, with fractions at their maximum. Exact, in time nearly
/// linear. Each further cut must cost something in the prior, and no more than the one before.
Cuts best_isochores(const SegmentModel& model, Runtime& runtime);

/// Offers new cuts and islands in every segment, keeps the best subset of the old and new cuts, and
/// moves each to its best place, until that gains nothing. Returns the segments that it scored.
/// An island needs two cuts at once, which a chain that moves one cut at a time seldom finds.
size_t polish_cuts(const SegmentModel& model, Cuts& cuts, Runtime& runtime);

}  // namespace modescape
