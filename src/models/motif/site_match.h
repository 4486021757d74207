// Shifted, reversed, wider and narrower copies of a motif are one motif.
#pragma once

#include "models/motif/motif_model.h"

namespace modescape {

/// Distinct motifs, each known by one state: its leader.
class MotifList {
 public:
  explicit MotifList(const MotifFrames& frames) : frames_(frames) {}

  size_t size() const { return leaders_.size(); }

  /// The motif on whose sites one shift puts the most of these: at least a third of the smaller
  /// set, and two if the motif has two. Or kNone.
  size_t match(const double* state);

  /// As `match`. Also moves the sites into that motif's frame, less those that leave their
  /// sequence.
  size_t align(Vector& state);

  /// False if there are no sites, or they are a motif that is listed. With `outgrowing`, only a
  /// leader that has more than half as many sites keeps a state out.
  bool add(const double* state, bool outgrowing = false);

 private:
  struct Leader {
    size_t frame;
    Sites sites;
  };

  const MotifFrames& frames_;
  std::vector<Leader> leaders_;
  Indices votes_;
  // Of the last match.
  Leader matched_{};
  std::ptrdiff_t lead_ = 0;
  bool flipped_ = false;
};

}  // namespace modescape
