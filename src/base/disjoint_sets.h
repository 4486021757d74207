#pragma once

#include "base/numbers.h"

namespace modescape {

/// Union-find in which the smallest member names each set. With members numbered in order of
/// energy, that is the lowest point of a connected component.
class DisjointSets {
 public:
  explicit DisjointSets(size_t count = 0) : parent_(first_indices(count)) {}

  size_t add() {
    parent_.push_back(parent_.size());
    return parent_.back();
  }

  size_t find(size_t member) {
    while (parent_[member] != member) {
      parent_[member] = parent_[parent_[member]];
      member = parent_[member];
    }
    return member;
  }

  /// False if the two were already in one set.
  bool join(size_t a, size_t b) {
    a = find(a);
    b = find(b);
    parent_[std::max(a, b)] = std::min(a, b);
    return a != b;
  }

 private:
  Indices parent_;
};

}  // namespace modescape
