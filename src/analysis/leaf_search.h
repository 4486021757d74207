// The neighbours of a tree's own points, a leaf at a time, in a few dimensions. Points of one leaf
// have about the same radius and the same leaves around them. So all within a guessed radius are
// gathered and ranked, with vector instructions.
#pragma once

#include <array>

#include "analysis/kd_tree.h"

namespace modescape {

class LeafSearch {
 public:
  /// For the `count` nearest, itself among them.
  LeafSearch(const KdTree& tree, size_t count);

  /// Those of the point in this slot of this leaf, nearest first. Null where the guess fails, and
  /// in many dimensions; the caller then searches, and says what it `learned`.
  const std::vector<Neighbour>* nearest(size_t leaf, size_t slot);
  void learned(const std::vector<Neighbour>& found);

 private:
  static constexpr size_t kMostDimensions = 6;
  static constexpr size_t kMostLeaves = 512;
  static constexpr size_t kMostGathered = 256;
  static constexpr size_t kChunk = 32;

  void list_leaves(size_t node);
  /// Returns how many points lie within `reach`, and ranks them if they are enough and not too
  /// many.
  static inline size_t select(LeafSearch* search, float reach);
  inline size_t gather(float reach);
  inline void rank(size_t gathered);

  const KdTree& tree_;
  size_t width_;
  size_t count_;
  float widening_;  ///< Of a squared radius, to hold nearly twice as many points.
  float guess_ = 0;
  size_t leaf_ = kNone;
  float listed_reach_ = 0;
  std::vector<std::uint32_t> leaves_;
  /// The corners of those leaves, by axis.
  std::array<std::array<float, kMostLeaves>, kMostDimensions> low_{};
  std::array<std::array<float, kMostLeaves>, kMostDimensions> high_{};
  std::array<float, kMostDimensions> query_{};
  std::array<float, kMostGathered + 2 * KdTree::kLeafSize> distances_{};
  std::array<std::uint32_t, kMostGathered + 2 * KdTree::kLeafSize> slots_{};
  std::vector<Neighbour> found_;
};

}  // namespace modescape
