// The search for the passes between minima.
#pragma once

#include <set>

#include "geometry/atlas.h"
#include "geometry/path.h"

namespace modescape {

/// Adds passes to an atlas. It may find further minima on the way, and merges those that no
/// barrier separates. Its methods throw OutOfBudget, and can then be called again.
class PassFinder {
 public:
  PassFinder(Atlas& atlas, Random random) : atlas_(atlas), random_(random) {}

  /// Searches between all neighbouring minima that have not been tried yet.
  void connect(Surface& surface);

  /// Searches for a saddle from a point thought to be near the pass between two minima.
  void try_near(Surface& surface, const Point& point, size_t a, size_t b);

  /// Adds a pass, or merges its ends if it is no higher than they are.
  void record(const Pass& pass);

 private:
  using Pair = std::pair<size_t, size_t>;

  std::vector<Pair> new_neighbours() const;
  Pair closest_points(Pair pair) const;
  Vector unit_between(Pair pair) const;
  void lower_path(Surface& surface, Pair pair, Path& path);
  void try_saddle(Surface& surface, Pair pair, const Point& start, const Vector& across);

  /// The lowest energy at which known saddles connect two minima.
  double saddle_level(Pair pair) const;

  Atlas& atlas_;
  Random random_;
  std::set<Pair> tried_;
  std::vector<Pair> wanted_;   ///< Pairs that a path has shown to be next to each other.
  std::vector<Pass> saddles_;  ///< Lowest first.
};

}  // namespace modescape
