// The search for the saddles between minima.
#pragma once

#include <set>

#include "geometry/minimum_set.h"
#include "geometry/path.h"

namespace modescape {

/// Adds saddles to a set of minima. It may find further minima on the way, and merges those that no
/// barrier separates. Its methods throw OutOfBudget, and can then be called again.
class SaddleSearch {
 public:
  SaddleSearch(MinimumSet& minima, Random random) : minima_(minima), random_(random) {}

  /// Searches between all neighbouring minima that have not been tried yet.
  void connect(Surface& surface);

  /// Searches for a saddle from a point thought to be near the saddle between two minima.
  void try_near(Surface& surface, const Point& point, size_t a, size_t b);

  /// Adds a saddle, or merges its ends if it is no higher than they are.
  void record(const Saddle& saddle);

 private:
  using Pair = std::pair<size_t, size_t>;

  std::vector<Pair> new_neighbours() const;
  Pair closest_points(Pair pair) const;
  Vector unit_between(Pair pair) const;
  void lower_path(Surface& surface, Pair pair, Path& path);
  void try_saddle(Surface& surface, Pair pair, const Point& start, const Vector& across);

  /// The lowest energy at which known saddles connect two minima.
  double saddle_level(Pair pair) const;

  MinimumSet& minima_;
  Random random_;
  std::set<Pair> tried_;
  std::vector<Pair> wanted_;   ///< Pairs that a path has shown to be next to each other.
  std::vector<Saddle> exact_;  ///< Lowest first.
};

}  // namespace modescape
