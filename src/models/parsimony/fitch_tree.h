// A tree with the Fitch sets of every subtree in both directions, so that one pass scores all the
// places to which a subtree could move.
#pragma once

#include "models/parsimony/fitch.h"
#include "models/parsimony/topology.h"

namespace modescape {

struct Graft {
  size_t edge;    ///< One of its half-edges.
  size_t length;  ///< Of the tree with the subtree there.
};

class FitchTree {
 public:
  FitchTree(const SitePatterns& sites, const FitchKernels& kernels);

  /// The length alone. Nothing else may be called before the next `load`.
  size_t measure(const double* code);

  /// Half-edges are then numbered as by `Topology::decode`.
  void load(const double* code);

  Topology& topology() { return tree_; }
  size_t length() const { return length_; }

  /// Every place for the subtree across from the inner half-edge `half`; its present one first.
  const std::vector<Graft>& grafts(size_t half);
  void regraft(size_t half, const Graft& graft);

 private:
  Lanes* sets(size_t half) { return sets_.data() + half * stride_; }
  const Lanes* edge_sets(size_t half);
  bool renew(size_t half);
  void spread(size_t half);
  void scan_changed(size_t half, const Lanes* behind, size_t depth);
  void scan_unchanged(size_t half);

  const SitePatterns& sites_;
  FitchKernels kernels_;
  size_t stride_;
  Topology tree_;
  size_t length_ = 0;
  std::vector<Lanes> sets_;       ///< By half-edge.
  std::vector<Lanes> edge_sets_;  ///< At a root on the edge, by its smaller half-edge.
  std::vector<char> edge_known_;
  std::vector<std::vector<Lanes>> trail_;  ///< By depth, the sets as they are after a pruning.
  const Lanes* pruned_ = nullptr;
  size_t length_apart_ = 0;
  std::vector<Graft> grafts_;
};

}  // namespace modescape
