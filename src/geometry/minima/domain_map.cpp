#include "geometry/minima/domain_map.h"

#include "geometry/descent/flow.h"
#include "geometry/minima/necks.h"

namespace modescape {

namespace {

// Shares of the squared distance to a point outside the domain that a core may reach.
constexpr double kTowardsSaddle = 0.5;
constexpr double kTowardsMinimum = 0.12;
constexpr double kTowardsDraw = 0.7;
/// Without rims a core has this squared radius, and holds points where the energy is quadratic to
/// this share. A flat valley then has this much room above its floor.
constexpr double kSmallCore = 2;
constexpr double kCoreSlack = 0.15;
constexpr double kShallowRim = 0.01;
/// A valley holds points that are this many times as far from any other. Each mistake multiplies
/// the factor by itself.
constexpr double kValleyMargin = 1.5;
/// A line is taken to fall all the way if it falls at this many places, and at this share of its
/// length: from just beyond a saddle it would cross that before the first of them.
constexpr int kLinePlaces = 7;
constexpr double kFirstLinePlace = 1e-3;
/// A descent that is this little above a minimum has arrived. From higher up it can still pass one
/// whose rim is as low as those of a mixture with an empty component.
constexpr double kTipHeight = 1e-4;

}  // namespace

DomainMap::DomainMap(const MinimumSet& minima, bool rims_known)
    : minima_(&minima), rims_known_(rims_known), valley_margin_(kValleyMargin) {
  update();
}

void DomainMap::update() {
  const MinimumSet& minima = *minima_;
  learned_limit_.resize(minima.size(), rims_known_ ? kInfinity : kSmallCore);
  ceiling_.resize(minima.size(), kInfinity);
  cores_.clear();
  for (const size_t id : minima.ranked()) {
    Core core{id, learned_limit_[id], kInfinity};
    const auto stop_short_of = [&](const Vector& x, double share) {
      const double radius = minima.squared_radius(id, x, core.squared_radius / share);
      core.squared_radius = std::min(core.squared_radius, share * radius);
    };
    for (size_t other = 0; other < minima.size(); ++other) {
      if (minima.owner(other) != id)
        stop_short_of(minima[other].bulk().point.state, kTowardsMinimum);
    }
    for (const Saddle& saddle : minima.saddles()) {
      if (minima.owner(saddle.from) == minima.owner(saddle.to)) continue;
      stop_short_of(saddle.top.state, kTowardsSaddle);
      if (minima.owner(saddle.from) == id || minima.owner(saddle.to) == id) {
        core.rim = std::min(core.rim, saddle.top.energy);
      }
    }
    // A minimum that was found after the search for saddles has none.
    if (core.rim == kInfinity && (!rims_known_ || (minima.count() > 1 && !minima.walled(id))))
      core.rim = minima[id].point.energy + kShallowRim;
    core.rim = core.squared_radius == 0 ? -kInfinity : std::min(core.rim, ceiling_[id]);
    has_valleys_ = has_valleys_ || minima[id].flat;
    const Minimum& minimum = minima[id].bulk();
    const double radius = std::sqrt(core.squared_radius);
    core.middle = {minimum.point.state.front(), minimum.point.state.back()};
    core.reach = {radius / minima.frame(id).weight.front(),
                  radius / minima.frame(id).weight.back()};
    cores_.push_back(core);
  }
}

size_t DomainMap::core(const Point& point) const {
  const bool plain = minima_->symmetry().plain();
  for (const Core& core : cores_) {
    if (plain && (std::abs(point.state.front() - core.middle[0]) > core.reach[0] ||
                  std::abs(point.state.back() - core.middle[1]) > core.reach[1]))
      continue;
    const Minimum& minimum = (*minima_)[core.minimum];
    const double height = point.energy - minimum.point.energy;
    const double tolerance = minimum.tolerance();
    if (height < -tolerance && !minimum.unbounded) break;
    if (point.energy > ceiling_[core.minimum] || (!rims_known_ && height > core.squared_radius))
      continue;
    const double radius = minima_->squared_radius(core.minimum, point.state, core.squared_radius);
    if (radius > core.squared_radius) continue;
    if (rims_known_ || std::abs(height - radius / 2) < kCoreSlack * radius + tolerance)
      return core.minimum;
  }
  return has_valleys_ ? valley_core(point) : kNone;
}

size_t DomainMap::valley_core(const Point& point) const {
  const MinimumSet& minima = *minima_;
  Vector distance(minima.size(), kInfinity);
  for (size_t id = 0; id < minima.size(); ++id) {
    const size_t owner = minima.owner(id);
    if (minima[owner].point.energy > point.energy + level_tolerance(point.energy)) continue;
    distance[owner] =
        std::min(distance[owner], scaled_distance(minima.beside(id, point.state),
                                                  minima[id].point.state, minima[0].bulk().unit));
  }
  const Indices order = ascending_order(distance);
  const size_t closest = order[0];
  const double runner_up = order.size() > 1 ? distance[order[1]] : kInfinity;
  if (!minima[closest].flat || !(valley_margin_ * distance[closest] < runner_up)) return kNone;
  for (const Core& core : cores_) {
    if (core.minimum == closest && point.energy < core.rim) return closest;
  }
  return kNone;
}

size_t DomainMap::tip(const Point& point) const {
  const size_t id = minima_->bottom(point);
  if (id == kNone) return kNone;
  const Minimum& own = (*minima_)[id];
  const bool low = point.energy < own.point.energy + kTipHeight + own.tolerance();
  return low || own.sketched || own.neck ? id : kNone;
}

size_t DomainMap::below_rim(Surface& surface, const Point& point, double& tried_at) const {
  const size_t nearest = minima_->nearest(point.state);
  const auto own = [&](const Core& core) { return core.minimum == minima_->owner(nearest); };
  const auto core = std::find_if(cores_.begin(), cores_.end(), own);
  if (core == cores_.end() || !(point.energy < core->rim)) return kNone;
  const Point& foot = (*minima_)[nearest].bulk().point;
  const Vector start = minima_->beside(nearest, point.state);
  const Vector line = difference(foot.state, start);
  tried_at = point.energy;
  double last = point.energy;
  for (int place = 0; place <= kLinePlaces; ++place) {
    const double share = std::max(place / (kLinePlaces + 1.0), kFirstLinePlace);
    const double energy = surface.energy(along(start, share, line));
    if (!(energy < last)) return kNone;
    last = energy;
  }
  return foot.energy < last ? core->minimum : kNone;
}

Destination DomainMap::descend(Surface& surface, Point point, bool strict) const {
  size_t reached = kNone;
  double tried_at = kInfinity;
  const StopRule stop = [&](const Point& at) {
    reached = strict ? tip(at) : core(at);
    if (reached == kNone && rims_known_ && !strict && at.energy < tried_at - 1) {
      reached = below_rim(surface, at, tried_at);
    }
    return reached != kNone;
  };
  if (stop(point)) return {reached, std::move(point)};
  const size_t nearest = minima_->nearest(point.state);
  point.state = minima_->beside(nearest, point.state);
  Vector unit = (*minima_)[nearest].bulk().unit;
  if (follow_flow(surface, point, unit, stop)) return {reached, std::move(point)};
  const GiveUpRule in_known_neck = [&](const Point& at, const Descent& so_far) {
    reached = recognise_neck(surface, *minima_, at, so_far);
    return reached != kNone;
  };
  if (minimise(surface, point, unit, stop, in_known_neck).outcome == Outcome::stopped) {
    return {reached, std::move(point)};
  }
  return {minima_->recognise(surface, point), point};
}

void DomainMap::refute(const Destination& claim) {
  const size_t id = minima_->owner(claim.minimum);
  const double floor = (*minima_)[id].point.energy;
  ceiling_[id] = std::min(ceiling_[id], floor + kTowardsSaddle * (claim.end.energy - floor));
  update();
}

void DomainMap::distrust(size_t minimum) {
  learned_limit_[minimum] = 0;
  update();
}

void DomainMap::exclude(const Point& point, size_t minimum) {
  for (Core& core : cores_) {
    if (core.minimum == minimum) continue;
    const double reach = core.squared_radius / kTowardsDraw;
    const double radius = minima_->squared_radius(core.minimum, point.state, reach);
    if (radius < reach) learned_limit_[core.minimum] = core.squared_radius = kTowardsDraw * radius;
  }
  const size_t valley = has_valleys_ ? valley_core(point) : kNone;
  if (valley != kNone && valley != minimum) valley_margin_ *= kValleyMargin;
}

}  // namespace modescape
