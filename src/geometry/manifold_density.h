// A density on a manifold, as one on a box.
#pragma once

#include "geometry/surface.h"

namespace modescape {

/// The problem on `manifold`. Its density repeats along the angles. Off a simplex it is that of the
/// weights scaled to sum to 1, times a bell in their sum, which adds no minimum and no saddle. The
/// user's function only sees states of the manifold.
Problem on_manifold(Problem problem, const Manifold& manifold);

}  // namespace modescape
