// The search for the saddles between minima.
#pragma once

#include <deque>
#include <set>

#include "geometry/minima/minimum_set.h"
#include "landscape/continuous/effort.h"
#include "landscape/continuous/saddles/neighbours.h"
#include "landscape/continuous/saddles/pair_team.h"

namespace modescape {

/// Adds saddles to a set of minima. It may find further minima on the way, and merges those that no
/// barrier separates.
class SaddleSearch {
 public:
  SaddleSearch(MinimumSet& minima, Random random) : minima_(minima), random_(random) {}

  /// Searches between neighbouring minima that have not been tried yet, with at most `share` of the
  /// calls that are left: first between those that matter, then between the rest while it may.
  void connect(CallBudget& budget, const Effort& effort, double share);

  /// False if the budget ran out, the last time, among the minima that matter.
  bool finished() const { return finished_; }

  /// True if minima have turned up since the last time.
  bool stale() const { return known_ < minima_.size(); }

  /// A search that ran out of calls is due again.
  void reopen() { known_ = finished_ ? known_ : 0; }

  /// Searches for a saddle from a point thought to be near the saddle between two minima.
  void try_near(Surface& surface, const Point& point, size_t a, size_t b);

  /// Adds a saddle, or merges its ends if it is no higher than they are.
  void record(const Saddle& saddle);

  /// Begins again, as it must when the symmetry has changed.
  void forget() {
    lined_.clear();
    tried_.clear();
    slid_to_copy_.clear();
    exact_.clear();
    known_ = 0;
  }

  template <class Archive>
  void transfer(Archive& archive) {
    archive("random", random_, "lined", lined_, "tried", tried_, "slid_to_copy", slid_to_copy_,
            "heavy_calls", heavy_calls_, "copy_calls", copy_calls_, "light_calls", light_calls_,
            "known", known_, "finished", finished_, "wanted", wanted_, "exact", exact_);
  }

 private:
  using Pair = MinimumPair;

  /// `classes` leaves out the pairs of a minimum with its own copies.
  enum class Scope { spanning_lines, classes, all };

  void allow_for_dents(CallBudget& budget, size_t limit);
  void join_own_images(Surface& surface);
  void connect_among(PairTeam& team, double least_share, Scope scope);
  std::vector<Pair> new_neighbours(double least_share, Scope scope) const;
  std::deque<PairSearch> draw_lines(PairTeam& team, const std::vector<Pair>& pairs, bool only_new);
  bool cross_by_profile(PairTeam& team, const Pair& pair);
  void slide_once(PairTeam& team, const std::vector<PairSearch*>& searches);
  void lower_paths(PairTeam& team, const std::vector<PairSearch*>& searches);
  bool hasty() const { return early_turns_ < kMostSlideTurns; }
  Pair closest_points(const Pair& pair) const;
  Vector unit_between(const Pair& pair) const;
  bool one_minimum(const Pair& pair) const;
  bool joined_below(const Pair& pair, double energy,
                    const std::vector<PairSearch*>& hoped = {}) const;
  void record_peak(const PairSearch& search);
  void follow_slide(Surface& surface, const PairSearch& search);
  void follow_lowering(Surface& surface, PairSearch& search);

  /// Descends on both sides of a ridge that was reached from a point with the energy `bound`.
  void follow_ridge(Surface& surface, const Pair& pair, const Ridge& ridge, double bound);

  /// The lowest energy at which known saddles connect two minima, if the `hoped` searches succeed.
  double saddle_level(const Pair& pair, const std::vector<PairSearch*>& hoped = {}) const;

  MinimumSet& minima_;
  Random random_;
  std::set<Pair::Key> lined_;
  std::set<Pair::Key> tried_;
  std::set<size_t> slid_to_copy_;
  int early_turns_ = 0;
  size_t calls_per_pair_ = 0;
  size_t heavy_calls_ = 0;
  size_t copy_calls_ = 0;
  size_t light_calls_ = 0;
  size_t known_ = 0;
  bool finished_ = true;
  std::vector<std::pair<size_t, size_t>>
      wanted_;                 ///< Minima that a path has shown to be next to each other.
  std::vector<Saddle> exact_;  ///< Lowest first.
};

}  // namespace modescape
