// Absolute volumes in a discrete space. Each state has volume 1, so the draws that land in a set of
// known states tell the common factor of all volumes.
#pragma once

#include "analysis/volumes.h"
#include "graph/state_table.h"

namespace modescape {

struct VolumeShift {
  double shift;      ///< To add to the log volumes.
  Vector deviation;  ///< Its error, by batch.
};

/// For draws that did not choose the `known` states. Empty if too few hit them.
std::optional<VolumeShift> shift_by_known(const Draws& draws, const Volumes& volumes,
                                          const std::vector<Ensemble>& ensembles,
                                          const StateTable& known);

/// For any draws: the states of each half are the known ones for the other half.
std::optional<VolumeShift> shift_by_recurrence(const Draws& draws, const Volumes& volumes);

}  // namespace modescape
