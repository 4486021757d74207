// A chain must chance on several sites of a motif at once before any of them pays. This search
// starts instead from single windows, and gathers those that look like them.
#pragma once

#include "base/runtime.h"
#include "models/motif/site_moves.h"

namespace modescape {

class SiteSearch {
 public:
  SiteSearch(const MotifFrames& frames, Runtime& runtime, size_t& evaluations)
      : frames_(frames), pulse_(runtime), evaluations_(evaluations), moves_(frames, evaluations) {}

  /// At most `most` distinct motifs, as `keep_heaviest` orders them. One that is too weak to be a
  /// minimum is given as it was gathered. An `effort` of 1 tries a few thousand windows.
  std::vector<Point> motifs(size_t most, size_t effort, Random& random);

  /// Keeps at most `most` distinct motifs, by a rough measure of the mass of all their variants.
  void keep_heaviest(std::vector<Point>& found, size_t most);

  /// Descends by sweeps, by changes of frame, and by shifts that drop the sites for which there is
  /// no room.
  void settle(Point& point, Random& random);

  /// Settles a motif, unless that would lose it.
  void improve(Point& point, Random& random);

 private:
  /// The numbers of sites that a motif is tried with, since that is not known.
  Indices guessed_counts() const;
  void grow_seeds(size_t frame, size_t effort, std::vector<Point>& found, Random& random);
  void take_first(size_t frame, const Sites& ranked, size_t count);
  void gather(size_t count);
  void choose_frame();
  void fall(Random& random);

  /// Takes `lower` for `point`, unless it is only lower for being nearly empty.
  void adopt(Point& point, const Point& lower) const;

  const MotifFrames& frames_;
  Pulse pulse_;
  size_t& evaluations_;
  SiteMoves moves_;
  Sites moved_;
};

}  // namespace modescape
