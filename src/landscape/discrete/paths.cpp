#include "landscape/discrete/paths.h"

namespace modescape {

namespace {

constexpr size_t kPathGoals = 30;     ///< The lowest minima; each costs a distance for every path.
constexpr size_t kStepsTried = 2000;  ///< The lowest from a state; each costs a distance.

// Excursions start short and cool, since those give the lowest bounds, and grow if they fail.
constexpr size_t kExcursionRounds = 40;  ///< Bounds the work on minima that no path joins.
constexpr double kRoundsToGrow = 12;     ///< Later rounds only repeat the hottest.
constexpr double kOverheating = 2;       ///< Over `hot`, which one state suggested.
constexpr double kFewestSweeps = 5;      ///< Enough to leave a shallow minimum.
constexpr double kMoreSweeps = 40;       ///< At the hottest, to cool into a low minimum again.

class PathFinder {
 public:
  PathFinder(Space& space, Drainage& drainage, std::vector<Crossing>& crossings)
      : space_(space), drainage_(drainage), crossings_(crossings) {
    for (const Crossing& crossing : crossings) joined().join(crossing.from, crossing.to);
  }

  bool apart(size_t a, size_t b) { return joined().find(a) != joined().find(b); }

  /// Takes the lowest step that comes closer to the nearest of some lower minima.
  void head_for_nearest(size_t minimum, const Indices& lower) {
    Neighbourhood& graph = drainage_.neighbourhood();
    Point here = drainage_.foot(minimum);
    double left = kInfinity;
    size_t goal = kNone;
    for (const size_t other : lower) {
      const double distance =
          graph.distance(here.state, drainage_.foot(other).state).value_or(kInfinity);
      if (distance >= left || !apart(minimum, other)) continue;
      left = distance;
      goal = other;
    }
    if (goal == kNone) return;
    const Point end = drainage_.foot(goal);
    double peak = here.energy;
    while (here.state != end.state) {
      if (!step_closer(here, end, left)) return;
      peak = std::max(peak, here.energy);
    }
    add({minimum, goal, peak});
  }

  void excursion(size_t minimum, const TemperatureRange& range, double share, Random& random) {
    Point here = drainage_.foot(minimum);
    if (!mover_) mover_ = space_.mover(here, {});
    const double top = range.cool * std::pow(kOverheating * range.hot / range.cool, share);
    const size_t steps =
        whole((kFewestSweeps + kMoreSweeps * share) * (space_.sweeps() ? 1 : real(range.degree)));
    double peak = here.energy;
    for (const double temperature : geometric_steps(top, range.cool, steps)) {
      drainage_.check_budget();
      peak = std::max(peak, mover_->wander(here, {1 / temperature}, random));
    }
    add({minimum, drainage_.locate(drainage_.node(here)), peak});
  }

 private:
  DisjointSets& joined() {
    for (; members_ < drainage_.minima().size(); ++members_) joined_.add();
    return joined_;
  }

  void add(const Crossing& crossing) {
    crossings_.push_back(crossing);
    joined().join(crossing.from, crossing.to);
  }

  bool step_closer(Point& here, const Point& end, double& left) {
    Neighbourhood& graph = drainage_.neighbourhood();
    drainage_.check_budget();
    graph.list(here, steps_);
    const size_t tried = std::min(kStepsTried, steps_.size());
    std::partial_sort(steps_.data(), steps_.data() + tried, steps_.data() + steps_.size());
    Point next;
    for (size_t i = 0; i < tried; ++i) {
      graph.take(here, steps_[i], next);
      const double distance = graph.distance(next.state, end.state).value_or(kInfinity);
      if (distance >= left) continue;
      left = distance;
      here = next;
      return true;
    }
    return false;
  }

  Space& space_;
  Drainage& drainage_;
  std::vector<Crossing>& crossings_;
  DisjointSets joined_;
  size_t members_ = 0;
  std::unique_ptr<Mover> mover_;
  std::vector<Step> steps_;
};

}  // namespace

void add_paths(Space& space, Drainage& drainage, const Indices& minima, const Vector& sealed,
               const TemperatureRange& range, std::vector<Crossing>& crossings, Random& random) {
  PathFinder finder(space, drainage, crossings);
  const auto stranded = [&](size_t minimum) {
    return sealed[minimum] < kInfinity && finder.apart(minimum, minima[0]);
  };
  for (size_t i = 1; i < minima.size(); ++i) {
    if (stranded(minima[i]))
      finder.head_for_nearest(minima[i], {minima.data(), minima.data() + std::min(i, kPathGoals)});
  }
  for (size_t round = 1; round <= kExcursionRounds; ++round) {
    Indices tried;
    for (const size_t minimum : minima) {
      const auto other_part = [&](size_t earlier) { return finder.apart(minimum, earlier); };
      if (!stranded(minimum) || !std::all_of(tried.begin(), tried.end(), other_part)) continue;
      tried.push_back(minimum);
      finder.excursion(minimum, range, std::min(1.0, real(round) / kRoundsToGrow), random);
    }
  }
}

}  // namespace modescape
