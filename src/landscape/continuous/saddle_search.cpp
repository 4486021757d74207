#include "landscape/continuous/saddle_search.h"

#include "base/disjoint_sets.h"
#include "geometry/flow.h"
#include "geometry/saddle.h"

namespace modescape {

namespace {

/// Each minimum is paired with at most this many others, besides those of a spanning tree.
constexpr size_t kNeighbours = 8;
constexpr int kMostBends = 32;

}  // namespace

Vector SaddleSearch::unit_between(Pair pair) const {
  Vector unit = minima_[pair.first].unit;
  for (size_t i = 0; i < unit.size(); ++i) {
    // Steps much longer than the narrower minimum would stride over it.
    const double other = minima_[pair.second].unit[i];
    unit[i] = std::min(std::sqrt(unit[i] * other), 3 * std::min(unit[i], other));
  }
  return unit;
}

// The pairs of a minimum spanning tree come first, so that a small budget still joins everything.
std::vector<SaddleSearch::Pair> SaddleSearch::new_neighbours() const {
  const Indices ids = minima_.ranked();
  const size_t count = ids.size();
  Vector unit(minima_[0].unit.size());
  for (size_t i = 0; i < unit.size(); ++i) {
    Vector units;
    for (const size_t id : ids) units.push_back(minima_[id].unit[i]);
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
      distance(a, b) = distance(b, a) =
          scaled_distance(minima_[ids[a]].point.state, minima_[ids[b]].point.state, unit);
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
  for (const Pair& pair : wanted_) offer(minima_.owner(pair.first), minima_.owner(pair.second));
  // Neighbours that lie behind a nearer minimum are reached through it.
  for (size_t a = 0; a < count; ++a) {
    const Indices order = ascending_order(distance.column(a));
    size_t taken = 0;
    for (size_t rank = 1; rank < count && taken < kNeighbours; ++rank) {
      const size_t b = order[rank];
      const auto hides = [&](size_t c) {
        return square(distance(a, c)) + square(distance(c, b)) < 0.8 * square(distance(a, b));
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

void SaddleSearch::connect(Surface& surface) {
  for (std::vector<Pair> pairs = new_neighbours(); !pairs.empty(); pairs = new_neighbours()) {
    std::vector<Path> paths;
    Vector heights;
    // Lines cost little; on a short budget, saddles on some are worth more than lines for all.
    const size_t reserve = surface.calls_left() / 2;
    for (const Pair& pair : pairs) {
      if (paths.size() >= minima_.count() && surface.calls_left() < reserve) break;
      const Pair ends = closest_points(pair);
      paths.emplace_back(surface, minima_[ends.first].point, minima_[ends.second].point,
                         unit_between(pair));
      heights.push_back(paths.back().peak().energy);
      if (!paths.back().level()) record({pair.first, pair.second, paths.back().peak(), false});
    }
    for (const size_t i : ascending_order(heights)) {
      lower_path(surface, pairs[i], paths[i]);
      tried_.insert(pairs[i]);
    }
  }
}

void SaddleSearch::lower_path(Surface& surface, Pair pair, Path& path) {
  const auto done = [&] {
    return minima_.owner(pair.first) == minima_.owner(pair.second) ||
           (saddle_level(pair) < kInfinity && saddle_level(pair) < path.peak().energy + 1e-4);
  };
  bool moved = true;
  for (int bends = 0; minima_.owner(pair.first) != minima_.owner(pair.second); ++bends) {
    if (path.level()) {
      minima_.merge(pair.first, pair.second);
      return;
    }
    record({pair.first, pair.second, path.peak(), false});
    const bool last = !moved || bends == kMostBends;
    const bool power_of_two = (bends & (bends - 1)) == 0;
    if (path.peak().energy < kInfinity && (last || (power_of_two && bends != 1))) {
      try_saddle(surface, pair, path.peak(), path.tangent());
    }
    if (last || done()) return;
    moved = path.lower_peak(random_).has_value();
  }
}

void SaddleSearch::try_near(Surface& surface, const Point& point, size_t a, size_t b) {
  if (minima_.owner(a) == minima_.owner(b) || saddle_level({a, b}) < point.energy) return;
  try_saddle(surface, {a, b}, point, difference(minima_[a].point.state, minima_[b].point.state));
}

void SaddleSearch::try_saddle(Surface& surface, Pair pair, const Point& start,
                              const Vector& across) {
  const Vector unit = unit_between(pair);
  const std::optional<Ridge> ridge = slide_to_saddle(surface, start, across, unit, random_);
  if (!ridge || ridge->point.energy > saddle_level(pair) - 1e-5) return;
  const auto same_ridge = [&](const Saddle& saddle) {
    return std::abs(saddle.top.energy - ridge->point.energy) < 1e-4 &&
           scaled_distance(saddle.top.state, ridge->point.state, unit) < 0.05;
  };
  if (std::any_of(exact_.begin(), exact_.end(), same_ridge)) return;
  std::optional<std::array<Point, 2>> sides = ridge_sides(surface, *ridge);
  if (!sides) return;
  std::array<size_t, 2> ends{};
  for (size_t side = 0; side < 2; ++side) {
    Point& point = sides->at(side);
    follow_flow(surface, point, unit, [&](const Point& at) { return minima_.bottom(at) != kNone; });
    ends.at(side) = minima_.settle(surface, point, unit);
    if (ends.at(side) == kNone) return;
  }
  if (minima_.owner(ends[0]) == minima_.owner(ends[1])) return;
  record({ends[0], ends[1], ridge->point, ridge->saddle});
  if (saddle_level(pair) < start.energy + 1e-4) return;
  for (const size_t end : ends) {
    wanted_.emplace_back(end, pair.first);
    wanted_.emplace_back(end, pair.second);
  }
}

void SaddleSearch::record(const Saddle& saddle) {
  if (saddle.top.energy == kInfinity) return;
  const double floor = std::max(minima_[minima_.owner(saddle.from)].point.energy,
                                minima_[minima_.owner(saddle.to)].point.energy);
  if (saddle.top.energy < floor + level_tolerance(floor)) {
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
