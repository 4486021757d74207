// Markov moves of a motif's sites (Kou, Zhou and Wong 2006, section 6.2.2).
#pragma once

#include "models/motif/site_graph.h"

namespace modescape {

/// A proposal leaves its sites in `to` and returns the log of its Hastings ratio, which is -Inf if
/// they are no state. It may leave the set at either of the two.
class SiteMoves {
 public:
  SiteMoves(const MotifModel& model, size_t& evaluations)
      : set_(model), evaluations_(evaluations) {}

  SiteSet& set() { return set_; }

  /// Gibbs sampling: each block in turn chooses among its places, and none.
  void sweep(const Ensemble& ensemble, Random& random);

  /// One block gets a site at random, or none.
  double propose_block(Sites& to, Random& random);
  double propose_shift(Sites& to, Random& random);

  /// Every block draws at once from the weight matrix of the current sites, flattened by `beta`.
  double propose_from_matrix(double beta, Sites& to, Random& random);

 private:
  /// The log probability that the matrix gives `sites`, which it first draws if `random` is given.
  double matrix_draw(double beta, Sites& sites, Random* random);

  SiteSet set_;
  size_t& evaluations_;
  Indices block_ends_;
  Sites places_;
  Sites from_;
  Vector energies_;
  Vector weights_;
};

}  // namespace modescape
