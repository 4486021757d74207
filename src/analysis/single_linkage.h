// Single-linkage clusters of one energy ring (Zhou and Wong 2008, section 3.4).
#pragma once

#include "analysis/kd_tree.h"

namespace modescape {

struct Link {
  size_t a;
  size_t b;
  double length;
  size_t size_a = 0;  ///< The points on each side, when this link is the longest that remains.
  size_t size_b = 0;
};

/// Puts the longest links of a spanning tree first, and adds up the `size` of points on each side.
void rank_links(std::vector<Link>& links, Indices size);

/// The minimum spanning tree of `members`, longest link first, by Boruvka's method.
std::vector<Link> spanning_tree(const Draws& draws, const Indices& members, const Metric& metric,
                                Runtime& runtime);

struct ClusterOptions {
  double delta_low = 0.5;
  double delta_high = 0.95;
  size_t most_clusters = 100;  ///< K_max
  size_t small_cluster = 50;   ///< N_min
};

/// The bound K on the number of clusters for one `delta`. Within a component the lengths to the
/// power of the dimension are exponential, so their censored mean settles once K - 1 are left out.
size_t cluster_bound(const std::vector<Link>& links, size_t dimension, double delta,
                     size_t most_clusters);

struct Clusters {
  Indices of_point;  ///< kNone for a point that was pruned.
  Vector reach;      ///< Per cluster, its longest link.
};

/// Cuts the `surely - 1` longest links. Of the next, up to `possibly - 1`, a cut that leaves a
/// small cluster prunes it, unless `separated` vouches for the link.
Clusters cut_clusters(const std::vector<Link>& links, size_t surely, size_t possibly,
                      size_t small_cluster, const std::function<bool(const Link&)>& separated);

}  // namespace modescape
