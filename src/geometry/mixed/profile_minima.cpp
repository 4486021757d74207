#include "geometry/mixed/profile_minima.h"

#include "geometry/minima/minimum_set.h"
#include "geometry/minima/path.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// After this many steps their sum is repeated, ever further, while the energy falls at a rate that
/// is within this factor of the last. So a count of a million takes hundreds of steps, and a rough
/// profile is still followed step by step.
constexpr size_t kStepsBeforeLeap = 6;
/// Among several whole numbers the steepest way can bend, and a leap may then end in another
/// domain. So only a walk of this many steps begins to leap.
constexpr size_t kStepsBeforeBentLeap = 48;
constexpr double kSteadyRate = 1.6;
/// On a plateau it wanders for this many steps in search of a way down.
constexpr size_t kMostLevelSteps = 200;
/// The points that descents have passed are kept up to this many numbers.
constexpr size_t kMostDrainedNumbers = 1000000;
/// A quick fall alternates between the two kinds of coordinate at most this often.
constexpr int kMostAlternations = 20;
/// The tail of a count is followed in strides of this factor, until the mass in a stride is this
/// far below the most. It is improper if it never falls by this much.
constexpr double kCountStride = 4;
constexpr double kTailEnded = 12;
constexpr double kTailLevel = 1;
/// An energy that rises faster than this times the log of the distance bears any heat.
constexpr double kSteepPower = 20;

/// The lowest steps from a point, if they do not go up. Those that tie are all listed.
std::vector<Point> steepest_steps(Adjuster& adjuster, const Point& from, const Vector& came_from) {
  const double tolerance = adjuster.slice().outer().tolerance(from.energy);
  std::vector<Point> best;
  double lowest = from.energy;
  for (const size_t i : adjuster.layout().integers()) {
    for (const double by : {-1.0, 1.0}) {
      if (!came_from.empty() && came_from[i] == from.state[i] + by) continue;
      Point next = adjuster.step(from, i, by, lowest + tolerance);
      if (!(next.energy < lowest + tolerance)) continue;
      if (next.energy < lowest - tolerance) {
        best.clear();
        lowest = next.energy;
      }
      best.push_back(std::move(next));
    }
  }
  return best;
}

/// The first of some steps that makes a whole number smaller, if any does.
std::optional<Point> step_to_corner(const Layout& layout, const Point& from,
                                    const std::vector<Point>& steps) {
  for (const Point& next : steps) {
    if (sum_of(next.state.data(), layout.integers()) < sum_of(from.state.data(), layout.integers()))
      return next;
  }
  return std::nullopt;
}

/// Goes on from `point` in the direction in which it lies from `earlier`.
void leap(Adjuster& adjuster, const Point& earlier, Point& point) {
  const double tolerance = adjuster.slice().outer().tolerance(point.energy);
  Vector way = difference(point.state, earlier.state);
  if (adjuster.layout().key(point.state) == adjuster.layout().key(earlier.state)) return;
  double fall = std::max(0.0, earlier.energy - point.energy);
  for (double growth = 1;; growth = 2) {
    way = times(std::move(way), growth);
    const Vector state = along(point.state, 1, way);
    for (const size_t i : adjuster.layout().integers()) {
      if (std::abs(state[i]) > kLargestInteger) throw improper_density(point.state);
    }
    Point next = adjuster.follow(state);
    const double own = point.energy - next.energy;
    if (own < growth * fall / kSteadyRate - tolerance ||
        own > growth * fall * kSteadyRate + tolerance)
      return;
    fall = std::max(0.0, own);
    way = difference(next.state, point.state);
    point = std::move(next);
    adjuster.renew(point);
  }
}

/// Lowers each whole number in turn, with the others and the real coordinates held still.
bool lower_integers(Surface& surface, const Layout& layout, Point& point) {
  const double before = point.energy;
  const auto try_value = [&](size_t i, double value) {
    if (std::abs(value) > kLargestInteger) throw improper_density(point.state);
    Vector state = point.state;
    state[i] = value;
    const double energy = surface.energy(state);
    const bool lower = energy < point.energy - surface.tolerance(point.energy);
    if (lower) point = {state, energy};
    return lower;
  };
  for (const size_t i : layout.integers()) {
    // Labels have no order.
    if (layout.span(i) <= kFewSteps) {
      const double own = point.state[i];
      for (size_t k = 0; real(k) <= layout.span(i); ++k) {
        if (layout.lower(i) + real(k) != own) try_value(i, layout.lower(i) + real(k));
      }
      continue;
    }
    for (const double sign : {-1.0, 1.0}) {
      double by = 1;
      while (by >= 1) by *= try_value(i, point.state[i] + sign * by) ? 2 : 0.25;
    }
  }
  return point.energy < before;
}

/// Measures a point at which descent has stopped. If that shows a way down, `point` takes it.
std::optional<ProfileMinimum> examine_stop(Adjuster& adjuster, Point& point) {
  Slice& slice = adjuster.slice();
  const Layout& layout = slice.layout();
  const double tolerance = slice.outer().tolerance(point.energy);
  ProfileMinimum found{point, point.state, Vector(layout.width(), 1.0), -point.energy, true};
  if (!slice.empty()) {
    MinimumSet own(slice.problem());
    slice.guard([&] {
      const Point bottom = slice.hold(point);
      // The mouth of a neck shows only on the way down.
      const Vector& above = adjuster.above_neck();
      const Point top = above.empty() ? Point() : slice.surface().at(above);
      if (top.energy < kInfinity) drain(slice.surface(), own, top, false);
      if (own.size() == 0 || !own[0].unbounded) drain(slice.surface(), own, bottom, false);
    });
    const Minimum& minimum = own[own.ranked()[0]];
    found = {slice.full(minimum.point),
             slice.full(minimum.bulk().point).state,
             found.unit,
             minimum.log_mass(),
             minimum.verified,
             minimum.unbounded};
    for (size_t k = 0; k < layout.reals().size(); ++k)
      found.unit[layout.reals()[k]] = minimum.bulk().unit[k];
  }
  // At a pole the energy only shows how close a state came, so steps cannot be compared.
  if (found.unbounded) return found;
  for (const size_t i : layout.integers()) {
    double beside = 1;
    double bend = 0;
    for (const double by : {-1.0, 1.0}) {
      const Point next = adjuster.careful_step(found.point, i, by);
      const double rise = next.energy - found.point.energy;
      if (rise < -tolerance) {
        point = next;
        return std::nullopt;
      }
      found.level = found.level || rise < tolerance;
      beside += std::exp(-rise);
      bend += rise;
    }
    if (bend > tolerance) found.unit[i] = std::max(1.0, 1 / std::sqrt(bend));
    found.log_mass += std::log(found.unit[i] > 1 ? std::sqrt(2 * kPi) * found.unit[i] : beside);
  }
  return found;
}

}  // namespace

size_t PointTable::find(Adjuster& adjuster, const Point& point) {
  const Layout& layout = adjuster.layout();
  for (size_t entry = entries_.size(); entry < size(); ++entry)
    entries_.emplace(layout.key(points_[entry].state), entry);
  // The order within a bucket differs between libraries.
  Indices alike;
  const auto [first, last] = entries_.equal_range(layout.key(point.state));
  for (auto own = first; own != last; ++own) alike.push_back(own->second);
  std::sort(alike.begin(), alike.end());
  for (const size_t entry : alike) {
    if (adjuster.same(points_[entry], point)) return entry;
  }
  return kNone;
}

void PointTable::add(const Point& point, size_t value) {
  points_.push_back(point);
  values_.push_back(value);
}

Vector ProfileMinima::log_masses() const {
  Vector masses;
  for (const ProfileMinimum& own : minima_) masses.push_back(own.log_mass);
  return masses;
}

void ProfileMinima::add_unexamined(const Point& point) {
  minima_.push_back({point, point.state, Vector(point.state.size(), 1.0), -point.energy});
}

// Poles, and points on a valley that bends, are one minimum although no level line joins them. A
// pole that several whole numbers share is level among them.
size_t ProfileMinima::twin(Adjuster& adjuster, const ProfileMinimum& found) const {
  Slice& slice = adjuster.slice();
  const std::uint64_t key = layout_->key(found.point.state);
  for (size_t id = 0; id < size(); ++id) {
    const ProfileMinimum& known = minima_[id];
    const bool poles = known.unbounded && found.unbounded;
    if (!poles && layout_->key(known.point.state) != key) continue;
    if (!poles && adjuster.same(known.point, found.point)) return id;
    const double gap = std::abs(known.point.energy - found.point.energy);
    if (!poles && gap > 100 * slice.outer().tolerance(found.point.energy)) continue;
    MinimumSet own(slice.problem());
    const auto end_of = [&](const Vector& state) {
      slice.hold(found.point);
      const Point start = slice.surface().at(slice.reals_of(state));
      return start.energy < kInfinity ? drain(slice.surface(), own, start, false) : kNone;
    };
    const size_t first = end_of(known.bulk);
    if (first != kNone && own.owner(end_of(found.bulk)) == own.owner(first)) return id;
  }
  return kNone;
}

bool ProfileMinima::is_known_level(double energy) const {
  return std::any_of(minima_.begin(), minima_.end(), [&](const ProfileMinimum& own) {
    return own.level && std::abs(own.point.energy - energy) < level_tolerance(energy);
  });
}

size_t ProfileMinima::descend(Adjuster& adjuster, Point point, double admit_below) {
  PointTable trail;
  size_t certain_from = 0;  // The rest of the trail took no chances.
  size_t level_steps = 0;
  Vector came_from;
  size_t id = kNone;
  while (true) {
    if (const size_t entry = drained_.find(adjuster, point); entry != kNone) {
      id = drained_.value(entry);
      break;
    }
    // Steps that are level within the tolerance could go round in a circle.
    const size_t earlier = trail.find(adjuster, point);
    const bool circling = earlier != kNone && earlier >= certain_from;
    trail.add(point, 0);
    std::vector<Point> steps;
    if (!adjuster.at_pole(point)) {
      adjuster.renew(point);
      steps = steepest_steps(adjuster, point, came_from);
    }
    const bool falls =
        !steps.empty() && steps[0].energy < point.energy - level_tolerance(point.energy);
    const bool wanders = level_steps < kMostLevelSteps && !is_known_level(point.energy) &&
                         trail.size() < kMostLevelSteps * kMostLevelSteps;
    std::optional<Point> next;
    if (!steps.empty() && (falls || wanders)) {
      if (!(falls && circling)) next = steps[random_.below(steps.size())];
      if (!falls || steps.size() > 1) certain_from = trail.size();
      level_steps = falls ? 0 : level_steps + 1;
    } else if (wanders && level_steps > 0) {
      // A dead end of the plateau, from which the only way is back.
      level_steps += kMostLevelSteps / 8;
      certain_from = trail.size();
      came_from.clear();
      continue;
    } else if (level_steps > 0 && level_steps != kNone) {
      level_steps = kNone;
      certain_from = trail.size();
      came_from.clear();
      continue;
    } else if (!circling) {
      next = step_to_corner(*layout_, point, steps);
    }
    if (next) {
      came_from = std::exchange(point, *next).state;
      const bool may_bend = layout_->integers().size() > 1 && trail.size() < kStepsBeforeBentLeap;
      if (may_bend || trail.size() % kStepsBeforeLeap != 0) continue;
      leap(adjuster, trail.point(trail.size() - kStepsBeforeLeap), point);
    } else if (const std::optional<ProfileMinimum> found = examine_stop(adjuster, point)) {
      id = twin(adjuster, *found);
      if (id != kNone) break;
      if (!(found->point.energy < admit_below)) return kNone;
      id = size();
      minima_.push_back(*found);
      drained_.add(found->point, id);
      break;
    }
    came_from.clear();
  }
  for (size_t n = certain_from;
       n < trail.size() && drained_.size() * layout_->width() < kMostDrainedNumbers; ++n)
    drained_.add(trail.point(n), id);
  return id;
}

size_t ProfileMinima::descend(Surface& surface, const Point& start, double admit_below) {
  Adjuster own = adjuster(surface);
  return descend(own, own.settle(start, Precision::rough), admit_below);
}

size_t ProfileMinima::fall(Surface& surface, const Point& start) {
  Adjuster own = adjuster(surface);
  Point point = own.settle(start, Precision::rough);
  for (int count = 0; count < kMostAlternations; ++count) {
    const double before = point.energy;
    if (own.at_pole(point) || !lower_integers(surface, *layout_, point)) break;
    point = own.settle(point, Precision::rough);
    // Along a ridge this only creeps.
    if (before - point.energy < 1) break;
  }
  return descend(own, point, kInfinity);
}

double hottest_proper_count(Adjuster& adjuster, const Point& minimum) {
  const Layout& layout = adjuster.layout();
  Slice& slice = adjuster.slice();
  double hottest = kInfinity;
  for (const size_t i : layout.integers()) {
    for (const double sign : {-1.0, 1.0}) {
      if (std::isfinite(sign < 0 ? layout.lower(i) : layout.upper(i))) continue;
      Point here = minimum;
      Vector unit = adjuster.unit();
      double most = -kInfinity;
      double last = 0;
      for (double gap = 1; here.energy < kInfinity; gap *= kCountStride) {
        const double before = here.energy;
        here.state[i] = minimum.state[i] + sign * gap;
        here = slice.outer().at(here.state);
        if (here.energy == kInfinity) break;
        here = adjuster.settle(here);
        if (!slice.empty()) unit = coordinate_units(slice.surface(), slice.hold(here), unit);
        const double log_mass = rough_log_mass(here, unit) + std::log(gap);
        const double rise = here.energy - before;
        const double room = log_mass - std::exchange(last, log_mass) + rise;
        most = std::max(most, log_mass);
        const bool furthest = gap * kCountStride * kCountStride > kLargestInteger;
        if (furthest && log_mass > most - kTailLevel) throw improper_density(here.state);
        if (!furthest && log_mass > most - kTailEnded) continue;
        if (room > 0 && rise < kSteepPower * std::log(kCountStride))
          hottest = std::min(hottest, std::max(rise / room, 1.01));
        break;
      }
    }
  }
  return hottest;
}

}  // namespace modescape
