#include "landscape/continuous/saddle_search.h"

#include "base/disjoint_sets.h"
#include "geometry/flow.h"
#include "geometry/saddle.h"
#include "geometry/steps.h"

namespace modescape {

namespace {

/// Each minimum is paired with at most this many others, besides those of a spanning tree.
constexpr size_t kNeighbours = 8;
/// A path that still has no saddle after this many bends keeps its peak as a bound.
constexpr int kMostBends = 32;
/// Steps more than this many times as long as the narrower minimum would stride over it.
constexpr double kMostUnitRatio = 3;
/// A minimum hides another if it lies well within the ball on the line to that: the squares of the
/// two legs are under this share of the direct one's.
constexpr double kHiddenShare = 0.8;
/// Tops that are this close in energy, and in units, are one saddle.
constexpr double kSameEnergy = 1e-4;
constexpr double kSamePlace = 0.05;
/// The same after this many calls, times the patience and about the square of the dimension: enough
/// for a few slides to a saddle.
constexpr double kPairCallsEach = 120;
/// A slide turns to a new direction across its ridge at most this often. While the path can still
/// be bent, which is cheaper, it turns once for each unit of patience.
constexpr int kMostTurns = 7;
/// From beside a saddle the flow is followed for this many steps. By then any way down stays below
/// the saddle, which is all that a barrier needs.
constexpr int kFlowSteps = 10;
/// Light minima that a spanning tree joins by straight lines cost this many calls each.
constexpr size_t kLineCalls = 60;
constexpr size_t kProfileCalls = 1000;  ///< The same by way of a profile.
/// All the pairs together may take the calls of this many hard ones for each minimum.
constexpr size_t kPairsEach = 3;

}  // namespace

Vector SaddleSearch::unit_between(Pair pair) const {
  Vector unit = minima_[pair.first].bulk().unit;
  for (size_t i = 0; i < unit.size(); ++i) {
    const double other = minima_[pair.second].bulk().unit[i];
    unit[i] = std::min(std::sqrt(unit[i] * other), kMostUnitRatio * std::min(unit[i], other));
  }
  return unit;
}

// The pairs of a minimum spanning tree come first, so that a small budget still joins everything.
std::vector<SaddleSearch::Pair> SaddleSearch::new_neighbours(double least_share,
                                                             bool spanning_only) const {
  Indices ids = minima_.ranked();
  const double least = minima_.log_mass() + std::log(least_share);
  const auto light = [&](size_t id) { return minima_[minima_.owner(id)].log_mass() < least; };
  ids.erase(std::remove_if(ids.begin(), ids.end(), light), ids.end());
  const size_t count = ids.size();
  if (count < 2) return {};
  Vector unit(minima_[0].unit.size());
  for (size_t i = 0; i < unit.size(); ++i) {
    Vector units;
    for (const size_t id : ids) units.push_back(minima_[id].bulk().unit[i]);
    unit[i] = quantile(units, 0.5);
  }
  std::vector<Pair> pairs;
  std::set<Pair> listed;
  const auto offer = [&](size_t a, size_t b) {
    const Pair pair{std::min(a, b), std::max(a, b)};
    if (a != b && tried_.count(pair) == 0 && listed.insert(pair).second) pairs.push_back(pair);
  };
  Matrix distance(count, count);
  for (size_t a = 0; a < count; ++a) {
    for (size_t b = 0; b < a; ++b) {
      distance(a, b) = distance(b, a) = scaled_distance(minima_[ids[a]].bulk().point.state,
                                                        minima_[ids[b]].bulk().point.state, unit);
    }
  }
  // Prim's algorithm.
  Vector gap = distance.column(0);
  Indices source(count, 0);
  std::vector<bool> inside(count);
  inside[0] = true;
  for (size_t joined = 1; joined < count; ++joined) {
    size_t next = kNone;
    for (size_t b = 0; b < count; ++b) {
      if (!inside[b] && (next == kNone || gap[b] < gap[next])) next = b;
    }
    inside[next] = true;
    offer(ids[source[next]], ids[next]);
    for (size_t b = 0; b < count; ++b) {
      if (distance(b, next) < gap[b]) {
        gap[b] = distance(b, next);
        source[b] = next;
      }
    }
  }
  if (spanning_only) return pairs;
  for (const Pair& pair : wanted_) {
    if (!light(pair.first) && !light(pair.second))
      offer(minima_.owner(pair.first), minima_.owner(pair.second));
  }
  // Neighbours that lie behind a nearer minimum are reached through it.
  for (size_t a = 0; a < count; ++a) {
    const Indices order = ascending_order(distance.column(a));
    size_t taken = 0;
    for (size_t rank = 1; rank < count && taken < kNeighbours; ++rank) {
      const size_t b = order[rank];
      const auto hides = [&](size_t c) {
        return square(distance(a, c)) + square(distance(c, b)) <
               kHiddenShare * square(distance(a, b));
      };
      if (std::any_of(&order[1], &order[rank], hides)) continue;
      offer(ids[a], ids[b]);
      ++taken;
    }
  }
  return pairs;
}

SaddleSearch::Pair SaddleSearch::closest_points(Pair pair) const {
  const Vector unit = unit_between(pair);
  Pair closest = pair;
  double least = kInfinity;
  for (size_t a = 0; a < minima_.size(); ++a) {
    for (size_t b = 0; minima_.owner(a) == pair.first && b < minima_.size(); ++b) {
      if (minima_.owner(b) != pair.second) continue;
      const double distance = scaled_distance(minima_[a].point.state, minima_[b].point.state, unit);
      if (distance < least) {
        least = distance;
        closest = {a, b};
      }
    }
  }
  return closest;
}

void SaddleSearch::connect(CallBudget& budget, const Effort& effort, double share) {
  budget.runtime().report({"Finding saddles", 0, minima_.count()});
  const size_t stop_at = budget.spent() + budget.share(share);
  early_turns_ = std::min(kMostTurns, static_cast<int>(effort.patience));
  calls_per_pair_ =
      whole(effort.patience * kPairCallsEach * square(real(budget.problem().dimension() + 2)));
  const auto spend = [&](size_t limit, double least_share, bool lines_only) {
    return budget.spend(std::min(limit, stop_at - budget.spent()),
                        [&](Surface& surface) { connect_among(surface, least_share, lines_only); });
  };
  const size_t line_calls = budget.problem().has_steps() ? kProfileCalls : kLineCalls;
  spend(std::min(line_calls * minima_.count(), (stop_at - budget.spent()) / 4), 0, true);
  // Past their own allowance, barriers that are left as bounds are no fault of the budget.
  const size_t enough =
      kPairsEach * calls_per_pair_ * minima_.with_share(effort.least_share).size();
  const bool affordable = enough < stop_at - budget.spent();
  finished_ = spend(enough, effort.least_share, false) || affordable;
  const size_t before = budget.spent();
  if (light_calls_ < effort.light_calls) spend(effort.light_calls - light_calls_, 0, false);
  light_calls_ += budget.spent() - before;
}

void SaddleSearch::connect_among(Surface& surface, double least_share, bool lines_only) {
  for (auto pairs = new_neighbours(least_share, lines_only); !pairs.empty();
       pairs = new_neighbours(least_share, false)) {
    std::vector<std::pair<Pair, Path>> paths;
    Vector heights;
    // Lines cost little; on a short budget, saddles on some are worth more than lines for all.
    const size_t reserve = lines_only ? 0 : surface.calls_left() / 2;
    for (const Pair& pair : pairs) {
      if (paths.size() >= minima_.count() && surface.calls_left() < reserve) break;
      if (!lined_.insert(pair).second && lines_only) continue;
      if (cross_by_profile(surface, pair)) continue;
      const Pair ends = closest_points(pair);
      const Path path(surface, minima_[ends.first].bulk().point, minima_[ends.second].bulk().point,
                      unit_between(pair));
      record({pair.first, pair.second, path.peak(), false});
      paths.emplace_back(pair, path);
      heights.push_back(path.peak().energy);
    }
    if (lines_only) return;
    // With little patience every line gets one slide first, which often spares bending the others.
    const bool hasty = early_turns_ < kMostTurns;
    for (const size_t i : hasty ? ascending_order(heights) : Indices()) {
      const auto& [pair, path] = paths[i];
      if (path.level() || heights[i] == kInfinity) continue;
      try_saddle(surface, pair, path.peak(), path.tangent(), 0);
    }
    for (const size_t i : ascending_order(heights)) {
      const bool joined =
          hasty && !paths[i].second.level() && joined_below(paths[i].first, heights[i]);
      if (!joined) lower_path(surface, paths[i].first, paths[i].second);
      tried_.insert(paths[i].first);
    }
  }
}

// With one such coordinate every path must cross each of its steps, so the highest is the barrier.
bool SaddleSearch::cross_by_profile(Surface& surface, Pair pair) {
  const Vector& steps = surface.problem().steps;
  if (steps.empty()) return false;
  const Point& goal = minima_[pair.second].point;
  const StepPath path =
      cross_steps(surface, minima_[pair.first].point, goal.state, unit_between(pair));
  if (std::abs(path.end.energy - goal.energy) > kSameEnergy) return false;
  const auto smooth = static_cast<size_t>(std::count(steps.begin(), steps.end(), 0.0));
  record({pair.first, pair.second, path.top, smooth + 1 == steps.size()});
  tried_.insert(pair);
  return true;
}

bool SaddleSearch::joined_below(Pair pair, double energy) const {
  if (minima_.owner(pair.first) == minima_.owner(pair.second)) return true;
  const double level = saddle_level(pair);
  return level < kInfinity && level < energy + kSameEnergy;
}

void SaddleSearch::lower_path(Surface& surface, Pair pair, Path& path) {
  const size_t stop_at = surface.tally().calls + calls_per_pair_;
  bool moved = true;
  for (int bends = 0; minima_.owner(pair.first) != minima_.owner(pair.second); ++bends) {
    if (path.level()) {
      // A path from the mouth of a neck is level with that, not with its bottom.
      if (minima_[pair.first].neck || minima_[pair.second].neck) {
        record({pair.first, pair.second, path.peak(), false});
      } else {
        minima_.merge(pair.first, pair.second);
      }
      return;
    }
    record({pair.first, pair.second, path.peak(), false});
    const bool last = !moved || bends == kMostBends || surface.tally().calls > stop_at;
    const bool power_of_two = (bends & (bends - 1)) == 0;
    if (path.peak().energy < kInfinity && (last || (power_of_two && bends != 1))) {
      try_saddle(surface, pair, path.peak(), path.tangent(), last ? kMostTurns : early_turns_);
    }
    if (last || joined_below(pair, path.peak().energy)) return;
    moved = path.lower_peak(random_).has_value();
  }
}

void SaddleSearch::try_near(Surface& surface, const Point& point, size_t a, size_t b) {
  if (minima_.owner(a) == minima_.owner(b) || saddle_level({a, b}) < point.energy) return;
  try_saddle(surface, {a, b}, point, difference(minima_[a].point.state, minima_[b].point.state),
             kMostTurns);
}

void SaddleSearch::try_saddle(Surface& surface, Pair pair, const Point& start, const Vector& across,
                              int turns) {
  const Vector unit = unit_between(pair);
  const std::optional<Ridge> ridge = slide_to_saddle(surface, start, across, unit, turns, random_);
  if (!ridge || ridge->point.energy > saddle_level(pair) - kSameEnergy / 10) return;
  const auto same_ridge = [&](const Saddle& saddle) {
    return std::abs(saddle.top.energy - ridge->point.energy) < kSameEnergy &&
           scaled_distance(saddle.top.state, ridge->point.state, unit) < kSamePlace;
  };
  if (std::any_of(exact_.begin(), exact_.end(), same_ridge)) return;
  std::optional<std::array<Point, 2>> sides = ridge_sides(surface, *ridge);
  if (!sides) return;
  std::array<size_t, 2> ends{};
  for (size_t side = 0; side < 2; ++side) {
    Point& point = sides->at(side);
    follow_flow(
        surface, point, unit, [&](const Point& at) { return minima_.bottom(at) != kNone; },
        kFlowSteps);
    ends.at(side) = minima_.settle(surface, point, unit);
    if (ends.at(side) == kNone) return;
  }
  if (minima_.owner(ends[0]) == minima_.owner(ends[1])) return;
  record({ends[0], ends[1], ridge->point, ridge->saddle});
  if (saddle_level(pair) < start.energy + kSameEnergy) return;
  for (const size_t end : ends) {
    wanted_.emplace_back(end, pair.first);
    wanted_.emplace_back(end, pair.second);
  }
}

void SaddleSearch::record(const Saddle& saddle) {
  if (saddle.top.energy == kInfinity) return;
  const double floor = std::max(minima_[minima_.owner(saddle.from)].point.energy,
                                minima_[minima_.owner(saddle.to)].point.energy);
  if (saddle.top.energy < floor + level_tolerance(floor, minima_[saddle.from].noise)) {
    minima_.merge(saddle.from, saddle.to);
    return;
  }
  minima_.add_saddle(saddle);
  if (!saddle.exact) return;
  const auto lower = [](const Saddle& a, const Saddle& b) { return a.top.energy < b.top.energy; };
  exact_.insert(std::upper_bound(exact_.begin(), exact_.end(), saddle, lower), saddle);
}

double SaddleSearch::saddle_level(Pair pair) const {
  DisjointSets components(minima_.size());
  for (const Saddle& saddle : exact_) {
    components.join(minima_.owner(saddle.from), minima_.owner(saddle.to));
    if (components.find(minima_.owner(pair.first)) == components.find(minima_.owner(pair.second))) {
      return saddle.top.energy;
    }
  }
  return kInfinity;
}

}  // namespace modescape
