#include "models/parsimony/fitch_tree.h"

namespace modescape {

FitchTree::FitchTree(const SitePatterns& sites, const FitchKernels& kernels)
    : sites_(sites),
      kernels_(kernels),
      stride_(sites.stride()),
      tree_(sites.taxa()),
      sets_(tree_.half_edges() * stride_),
      edge_sets_(sets_.size()),
      edge_known_(tree_.half_edges()),
      trail_(sites.taxa()) {
  std::copy_n(sites.tip(0), sites.taxa() * stride_, sets_.data());
}

/// True if the sets changed.
bool FitchTree::renew(size_t half) {
  const size_t first = tree_.next(half);
  const bool changed = kernels_.join(sites_, sets(tree_.mate(first)),
                                     sets(tree_.mate(tree_.next(first))), sets(half), sets(half));
  if (changed) edge_known_[half] = edge_known_[tree_.mate(half)] = 0;
  return changed;
}

size_t FitchTree::measure(const double* code) {
  tree_.decode(code);
  length_ = sites_.constant();
  for (size_t half = tree_.half_edges(); half > tree_.tips();) {
    half -= 3;
    length_ += kernels_.cost(sites_, sets(tree_.mate(half + 1)), sets(tree_.mate(half + 2)));
    renew(half);
  }
  return length_ += kernels_.cost(sites_, sets(0), sets(tree_.mate(0)));
}

void FitchTree::load(const double* code) {
  measure(code);
  for (size_t half = tree_.tips(); half < tree_.half_edges(); half += 3) {
    renew(half + 1);
    renew(half + 2);
  }
  std::fill(edge_known_.begin(), edge_known_.end(), 0);
}

const Lanes* FitchTree::edge_sets(size_t half) {
  half = std::min(half, tree_.mate(half));
  Lanes* root = edge_sets_.data() + half * stride_;
  if (edge_known_[half] == 0) {
    kernels_.join(sites_, sets(half), sets(tree_.mate(half)), root, root);
    edge_known_[half] = 1;
  }
  return root;
}

const std::vector<Graft>& FitchTree::grafts(size_t half) {
  const size_t left = tree_.mate(tree_.next(half));
  const size_t right = tree_.mate(tree_.next(tree_.next(half)));
  pruned_ = sets(tree_.mate(half));
  length_apart_ = length_ - kernels_.cost(sites_, sets(half), pruned_);
  grafts_.assign(1, {left, length_});
  scan_changed(left, sets(right), 0);
  scan_changed(right, sets(left), 0);
  return grafts_;
}

/// Scores the edges beyond the node of `half`, which now has the sets `behind` across from it. The
/// effect of a pruning dies out within a few edges, and from there on the stored sets serve.
void FitchTree::scan_changed(size_t half, const Lanes* behind, size_t depth) {
  if (!tree_.inner(half)) return;
  trail_[depth].resize(stride_);
  Lanes* own = trail_[depth].data();
  const size_t first = tree_.next(half);
  const size_t second = tree_.next(first);
  for (const auto& [out, side] : {std::pair(first, second), std::pair(second, first)}) {
    const size_t beyond = tree_.mate(out);
    const bool changed = kernels_.join(sites_, behind, sets(tree_.mate(side)), sets(out), own);
    grafts_.push_back(
        {out, length_apart_ + kernels_.graft_cost(sites_, own, sets(beyond), pruned_)});
    if (changed) {
      scan_changed(beyond, own, depth + 1);
    } else {
      scan_unchanged(beyond);
    }
  }
}

void FitchTree::scan_unchanged(size_t half) {
  if (!tree_.inner(half)) return;
  for (size_t out = tree_.next(half); out != half; out = tree_.next(out)) {
    grafts_.push_back({out, length_apart_ + kernels_.cost(sites_, edge_sets(out), pruned_)});
    scan_unchanged(tree_.mate(out));
  }
}

/// Passes on a change in what lies across from `half`.
void FitchTree::spread(size_t half) {
  if (!tree_.inner(half)) return;
  for (size_t out = tree_.next(half); out != half; out = tree_.next(out)) {
    if (renew(out)) spread(tree_.mate(out));
  }
}

void FitchTree::regraft(size_t half, const Graft& graft) {
  const std::array<size_t, 3> node{half, tree_.next(half), tree_.next(tree_.next(half))};
  const std::array<size_t, 2> gap{tree_.mate(node[1]), tree_.mate(node[2])};
  tree_.prune(half);
  for (const size_t end : gap) {
    edge_known_[end] = 0;
    spread(end);
  }
  tree_.graft(half, graft.edge);
  for (const size_t out : node) {
    renew(out);
    edge_known_[out] = edge_known_[tree_.mate(out)] = 0;
    spread(tree_.mate(out));
  }
  length_ = graft.length;
}

}  // namespace modescape
