// The bottom-up partition in a discrete space (Zhou and Wong 2008, section 5.3).
#pragma once

#include "analysis/bup.h"

namespace modescape {

/// It needs only the space's distance, whose least step is 1. Of the options, it takes the rings,
/// the subsample and the sizes of clusters. `first` is each draw's earliest with the same state.
SampleTree discrete_bup_tree(Space& space, const Draws& draws, const Indices& first,
                             const BupOptions& options, Runtime& runtime, Random& random);

/// The bound on the number of clusters, from lengths that are geometric within one. Links are
/// longest first, and `repeats` more have length 0.
size_t discrete_cluster_bound(const std::vector<Link>& links, size_t repeats, size_t most_clusters);

}  // namespace modescape
