// Nearest neighbours. Single linkage needs searches that skip whole groups of points, and both
// trees need searches from several threads, which the libraries on CRAN do not offer together;
// inst/bench/neighbours.R compares the speed.
#pragma once

#include <cstdint>

#include "base/buffer.h"
#include "base/runtime.h"
#include "base/space.h"

namespace modescape {

struct Neighbour {
  size_t index = kNone;
  double distance = kInfinity;  ///< Squared.
};

/// The centre and scale of each coordinate.
struct Metric {
  Vector centre;
  Vector unit;
};

/// Searches look at a bounded number of leaves, closest first. That is exact in a few dimensions
/// and approximate in many, where an exact search would look at every point.
class KdTree {
 public:
  /// Point i of the tree is draw `members[i]`.
  KdTree(const Draws& draws, const Indices& members, Metric metric, Runtime& runtime);

  size_t size() const { return point_at_.size(); }

  /// The points in an order that keeps neighbours together, and so the cache warm.
  size_t point_at(size_t slot) const { return point_at_[slot]; }

  size_t leaves() const { return leaves_; }
  size_t first_slot(size_t leaf) const { return leaf * size() >> depth_; }

  /// Sorts the points into groups for `Searcher::nearest_outside`; kNone hides a point.
  void set_groups(const Indices& group);

  /// One thread's scratch space for searches.
  class Searcher {
   public:
    explicit Searcher(const KdTree& tree) : tree_(tree), query_(tree.width_) {}

    /// The `count` points nearest to `state`, nearest first.
    const std::vector<Neighbour>& nearest(const double* state, size_t count);

    /// The nearest point within the squared distance `reach` whose group is not `skipped`.
    Neighbour nearest_outside(const double* state, double reach,
                              const std::function<bool(size_t group)>& skipped);

   private:
    struct Pending {
      float distance;
      std::uint32_t node;
      bool operator<(const Pending& other) const { return distance > other.distance; }
    };

    template <class Skip, class Visit>
    void search(const double* state, const float& reach, const Skip& skip, const Visit& visit);
    float box_distance(size_t node) const;

    const KdTree& tree_;
    std::vector<float> query_;
    std::vector<Pending> pending_;
    std::vector<Neighbour> found_;
  };

 private:
  friend class LeafSearch;

  static constexpr size_t kLeafSize = 32;
  static constexpr size_t kMixed = kNone - 1;

  /// Node i has children 2i and 2i + 1; the root is 1, and leaf j is node `leaves_ + j`.
  void split(size_t node, size_t first_leaf, size_t leaf_count, Buffer<float>& points);
  float scaled(double value, size_t axis) const;

  size_t width_;
  Metric metric_;
  size_t depth_ = 0;
  size_t leaves_ = 1;
  std::vector<std::uint32_t> point_at_;
  Buffer<float> coordinates_;  ///< By leaf, then axis, then slot, so that distances vectorise.
  std::vector<float> boxes_;   ///< By node: the lower corner, then the upper.
  Indices group_;              ///< By slot.
  Indices node_group_;
};

}  // namespace modescape
