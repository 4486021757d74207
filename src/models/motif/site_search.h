// A chain must chance on several sites of a motif at once before any of them pays. This search
// starts instead from single windows, and gathers those that look like them.
#pragma once

#include "base/runtime.h"
#include "models/motif/site_moves.h"

namespace modescape {

class SiteSearch {
 public:
  SiteSearch(const MotifModel& model, Runtime& runtime, size_t& evaluations);

  /// At most `most` distinct motifs, lowest first. An `effort` of 1 tries a few hundred windows.
  std::vector<Point> motifs(size_t most, size_t effort, Random& random);

  /// Descends by sweeps, and by shifts that drop the sites for which there is no room.
  void settle(Point& point, Random& random);

 private:
  void gather(size_t count);
  void fall(Random& random);

  const MotifModel& model_;
  Pulse pulse_;
  size_t& evaluations_;
  SiteMoves moves_;
  Sites places_;
  std::vector<std::pair<double, size_t>> ranked_;
};

}  // namespace modescape
