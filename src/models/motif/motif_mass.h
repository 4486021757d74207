// The mass of one motif with all its variants, however seldom a chain of the whole space gets
// there.
#pragma once

#include "models/motif/motif.h"
#include "models/motif/site_match.h"

namespace modescape {

struct MotifMass {
  double log_mass;  ///< Of the sum of exp(-energy) over the states that match the motif.
  Draws draws;      ///< From those states.
};

/// By importance sampling, from the weight matrices of a chain that starts at `leader` and keeps to
/// its motif.
MotifMass weigh_motif(MotifSpace& space, MotifList motifs, const Point& leader, Runtime& runtime,
                      Random& random);

}  // namespace modescape
