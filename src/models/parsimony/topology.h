// An unrooted binary tree as half-edges. Tip i is half-edge i, and each inner node has three in a
// row. A half-edge stands for the subtree that contains its node and lies away from its mate.
#pragma once

#include <cstdint>

#include "base/numbers.h"

namespace modescape {

class Topology {
 public:
  explicit Topology(size_t tips);

  /// The numbers in a code: the tree that hangs from tip 0, in preorder, with 0 for an inner node,
  /// and the child with the smallest tip first. Each tree has exactly one code.
  static size_t code_width(size_t tips) { return 2 * tips - 3; }

  /// Whether the numbers are a tree in preorder, with its children in any order.
  static bool is_code(const double* code, size_t tips);

  /// Inner nodes are numbered in preorder, and the first half-edge of each faces tip 0.
  void decode(const double* code);
  void encode(Vector& code);

  size_t tips() const { return tips_; }
  size_t half_edges() const { return mate_.size(); }
  bool inner(size_t half) const { return half >= tips_; }
  size_t mate(size_t half) const { return mate_[half]; }

  /// The following half-edge of the same inner node.
  size_t next(size_t half) const { return next_[half]; }

  /// Takes out the node of `half` with the subtree across from it, and closes the gap.
  void prune(size_t half) { link(mate(next(half)), mate(next(next(half)))); }

  /// Puts a pruned node into the edge of `edge`.
  void graft(size_t half, size_t edge) {
    link(next(next(half)), mate(edge));
    link(next(half), edge);
  }

 private:
  void link(size_t a, size_t b) {
    mate_[a] = static_cast<std::uint32_t>(b);
    mate_[b] = static_cast<std::uint32_t>(a);
  }
  size_t read_subtree(const double*& code, size_t& free_half);
  size_t mark_smallest(size_t half);
  void write_subtree(size_t half, Vector& code) const;

  size_t tips_;
  std::vector<std::uint32_t> mate_;
  std::vector<std::uint32_t> next_;
  Indices smallest_;
};

/// The code of a tree whose tips are its first nodes. Nodes with two edges, such as a root, are
/// passed over. Empty unless what remains is a binary tree.
Vector code_of_edges(const std::vector<std::pair<size_t, size_t>>& edges, size_t tips);

/// The number of splits that one tree has and the other lacks (Robinson and Foulds 1981).
size_t split_distance(const Vector& a, const Vector& b);

}  // namespace modescape
