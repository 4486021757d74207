#include "geometry/minimum_set.h"

#include "base/disjoint_sets.h"
#include "base/failure.h"
#include "geometry/flow.h"
#include "geometry/path.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

constexpr size_t kMostPointsPerValley = 96;
/// An endless plateau this far above the best minimum is underflow in the user's code.
constexpr double kNegligibleHeight = 100;

}  // namespace

Indices MinimumSet::ranked() const {
  Indices owners;
  for (size_t id = 0; id < size(); ++id) {
    if (owner_[id] == id) owners.push_back(id);
  }
  std::stable_sort(owners.begin(), owners.end(), [&](size_t a, size_t b) {
    return entries_[a].point.energy < entries_[b].point.energy;
  });
  return owners;
}

size_t MinimumSet::nearest(const Vector& x) const {
  size_t best = 0;
  double least = kInfinity;
  for (size_t id = 0; id < size(); ++id) {
    const double radius = entries_[id].squared_radius(x, least);
    if (radius < least) {
      least = radius;
      best = id;
    }
  }
  return best;
}

size_t MinimumSet::bottom(const Point& point) const {
  constexpr double kSquaredRadius = 0.1;
  for (size_t id = 0; id < size(); ++id) {
    const Minimum& minimum = entries_[id];
    const double height = point.energy - minimum.point.energy;
    if (!minimum.unbounded && (height > 0.5 || height < -level_tolerance(point.energy))) continue;
    const double radius = minimum.squared_radius(point.state, kSquaredRadius);
    if (radius > kSquaredRadius) continue;
    // Where the bowl is not quadratic another minimum may lie this close, so come closer still.
    const bool quadratic = std::abs(height - radius / 2) < 0.15 * radius;
    if (quadratic || radius < 1e-3) return owner_[id];
  }
  return kNone;
}

size_t MinimumSet::recognise(Surface& surface, const Point& point) const {
  const size_t known = bottom(point);
  if (known != kNone) return known;
  Vector distance(size());
  for (size_t id = 0; id < size(); ++id) {
    distance[id] = scaled_distance(point.state, entries_[id].point.state, entries_[0].unit);
  }
  const Indices order = ascending_order(distance);
  for (size_t rank = 0; rank < std::min<size_t>(3, size()); ++rank) {
    if (level_line(surface, point, entries_[order[rank]].point)) return owner_[order[rank]];
  }
  Indices tried;
  for (const size_t id : order) {
    const Minimum& entry = entries_[id];
    const bool same_level = std::abs(entry.point.energy - point.energy) < 1e-3;
    if (!entry.flat || !same_level || std::count(tried.begin(), tried.end(), owner_[id]) > 1) {
      continue;
    }
    if (same_valley(surface, point, entry.point, entry.unit)) return owner_[id];
    tried.push_back(owner_[id]);
    if (tried.size() == 4) break;
  }
  return kNone;
}

size_t MinimumSet::settle(Surface& surface, Point start, Vector unit, double admit_below) {
  size_t reached = bottom(start);
  const StopRule stop = [&](const Point& at) {
    reached = bottom(at);
    return reached != kNone;
  };
  for (int attempt = 0; attempt < 12 && reached == kNone; ++attempt) {
    const Outcome outcome = minimise(surface, start, unit, stop);
    if (reached != kNone) break;
    const size_t known = recognise(surface, start);
    const bool lower = known == kNone ||
                       start.energy < entries_[known].point.energy - level_tolerance(start.energy);
    if (!lower) {
      // The axes of a valley turn along it, but its owner's still give the right lengths.
      Minimum marker = entries_[known];
      marker.point = start;
      return marker.flat ? add_to(known, marker) : known;
    }
    if (start.energy >= admit_below) return known;
    const Minimum minimum = examine(surface, start, unit);
    const bool best = size() == 0 || start.energy < entries_[ranked()[0]].point.energy;
    if (minimum.endless) {
      const double lowest = best ? start.energy : entries_[ranked()[0]].point.energy;
      if (start.energy < lowest + kNegligibleHeight) throw improper_density(start.state);
      return kNone;
    }
    if (minimum.verified && outcome == Outcome::converged) return add_to(known, minimum);
    if (attempt == 11 || outcome == Outcome::unfinished) {
      return best ? add_to(known, unexamined_minimum(start, unit)) : kNone;
    }
  }
  return reached;
}

size_t MinimumSet::adopt(Surface& surface, const Minimum& minimum) {
  const size_t same = bottom(minimum.point);
  return same != kNone ? same : add_to(recognise(surface, minimum.point), minimum);
}

size_t MinimumSet::add_to(size_t known, const Minimum& minimum) {
  if (known == kNone) return add(minimum);
  const auto points = static_cast<size_t>(std::count(owner_.begin(), owner_.end(), known));
  const double level = entries_[known].point.energy;
  if (points < kMostPointsPerValley || minimum.point.energy < level - level_tolerance(level)) {
    entries_.push_back(minimum);
    owner_.push_back(size() - 1);
    ++count_;
    merge(known, size() - 1);
  }
  return owner_[known];
}

size_t MinimumSet::add(const Minimum& minimum) {
  if (count_ >= kMostMinima) {
    overflowed_ = true;
    if (minimum.point.energy >= entries_[ranked()[0]].point.energy) return kNone;
  }
  entries_.push_back(minimum);
  owner_.push_back(size() - 1);
  ++count_;
  return size() - 1;
}

void MinimumSet::merge(size_t a, size_t b) {
  size_t kept = std::min(owner_[a], owner_[b]);
  size_t dropped = std::max(owner_[a], owner_[b]);
  if (kept == dropped) return;
  const double level = entries_[kept].point.energy;
  if (entries_[dropped].point.energy < level - level_tolerance(level)) std::swap(kept, dropped);
  std::replace(owner_.begin(), owner_.end(), dropped, kept);
  --count_;
}

std::vector<Saddle> MinimumSet::merge_tree() const {
  // A bound that agrees with a saddle is that saddle.
  Vector height;
  for (const Saddle& saddle : saddles_)
    height.push_back(saddle.top.energy + (saddle.exact ? 0 : 1e-4));
  DisjointSets components(size());
  std::vector<Saddle> tree;
  for (const size_t index : ascending_order(height)) {
    Saddle saddle = saddles_[index];
    saddle.from = owner_[saddle.from];
    saddle.to = owner_[saddle.to];
    if (components.join(saddle.from, saddle.to)) tree.push_back(saddle);
  }
  return tree;
}

size_t drain(Surface& surface, MinimumSet& minima, const Point& start) {
  Point point = start;
  const Vector unit = coordinate_units(surface, point, {});
  follow_flow(surface, point, unit, {});
  const size_t id = minima.settle(surface, point, coordinate_units(surface, point, unit));
  return id == kNone && minima.size() == 0 ? minima.add(unexamined_minimum(point, unit)) : id;
}

}  // namespace modescape
