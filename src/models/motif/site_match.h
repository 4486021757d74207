// Shifted copies of a motif are one motif.
#pragma once

#include "models/motif/site_set.h"

namespace modescape {

struct SiteMatch {
  size_t motif = kNone;
  std::ptrdiff_t shift = 0;  ///< Along each site's own strand, to the motif's frame.
  bool flipped = false;      ///< The strands must change as well.
};

/// Distinct motifs, each known by one set of sites.
class MotifList {
 public:
  explicit MotifList(size_t width) : width_(width), votes_(4 * width) {}

  size_t size() const { return motifs_.size(); }

  /// The motif on whose sites one shift puts the most of these: at least a third of the smaller
  /// set, and two if the motif has two.
  SiteMatch match(const Sites& sites);

  /// False if there are no sites, or they are a motif that is listed.
  bool add(const Sites& sites);

 private:
  size_t width_;
  std::vector<Sites> motifs_;
  Indices votes_;
};

}  // namespace modescape
