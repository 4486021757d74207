// Markov moves of a motif's sites (Kou, Zhou and Wong 2006, section 6.2.2).
#pragma once

#include "models/motif/site_graph.h"

namespace modescape {

/// A proposal leaves its sites in `to` and returns the log of its Hastings ratio, which is -Inf if
/// they are no state. It may leave the set at either of the two.
///
/// Moves take the empty state for one copy in each frame, and each copy has an equal share of its
/// mass.
class SiteMoves {
 public:
  SiteMoves(const MotifFrames& frames, size_t& evaluations)
      : set_(frames), evaluations_(evaluations) {}

  SiteSet& set() { return set_; }

  /// Loads a state, or any copy of the empty one.
  void load(const Vector& state, Random& random);

  /// The log of the number of copies that the set's state has.
  double log_copies() const {
    return set_.sites().empty() ? std::log(real(set_.frames().size())) : 0;
  }

  /// Gibbs sampling: each block in turn chooses among its places, and none.
  void sweep(const Ensemble& ensemble, Random& random);

  /// The sum over blocks of minus the log probability of their choice, given all others. It is
  /// roughly the log of the mass around the state, over the state's own.
  double surprise();

  /// One block gets a site at random, or none.
  double propose_block(Sites& to, Random& random);
  double propose_shift(Sites& to, Random& random);

  /// To a nearby width, at one end or both. It leaves the set in the new frame.
  double propose_frame(Sites& to, Random& random);

  /// Every block draws at once from the weight matrix of the current sites, flattened by `beta`.
  double propose_from_matrix(double beta, Sites& to, Random& random);

  /// Fills `draws` in that way, with blocks that start at `offset`. The log probability of a draw
  /// is `beta` times its gain, less what this returns.
  double draw_from_matrix(double beta, size_t offset, std::vector<Sites>& draws, Random& random);

 private:
  /// Empties a block, and lists its choices with their energies and log weights. Returns the site
  /// that it had, or kNone.
  size_t open_block(size_t begin, size_t end, double energy, const Ensemble& ensemble);

  SiteSet set_;
  size_t& evaluations_;
  Indices block_ends_;
  Sites places_;
  Vector energies_;
  Vector weights_;
};

}  // namespace modescape
