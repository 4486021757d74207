// The tree of sublevel sets by bottom-up partition (Zhou and Wong 2008, section 3).
#pragma once

#include "analysis/sample_tree.h"
#include "analysis/single_linkage.h"

namespace modescape {

struct BupOptions {
  size_t rings = 50;
  double subsample = 0.2;  ///< The share of the draws that is clustered.
  bool rescale = true;
  ClusterOptions clusters;
  /// If set, a small cluster is kept when the line to its nearest neighbour leaves the ring.
  std::function<void(Draws&)> evaluate;
  /// Keep all of the lowest draws, in smaller rings, so that a hot ladder does not blur the bottom.
  bool graded = false;
};

SampleTree bup_tree(const Draws& draws, const BupOptions& options, Runtime& runtime,
                    Random& random);

}  // namespace modescape
