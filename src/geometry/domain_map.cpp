#include "geometry/domain_map.h"

#include "geometry/flow.h"

namespace modescape {

namespace {

// Shares of the squared distance to a point outside the domain that a core may reach.
constexpr double kTowardsPass = 0.5;
constexpr double kTowardsMinimum = 0.12;
constexpr double kTowardsDraw = 0.7;

}  // namespace

DomainMap::DomainMap(const Atlas& atlas, bool rims_known)
    : atlas_(&atlas), rims_known_(rims_known) {
  update();
}

void DomainMap::update() {
  const Atlas& atlas = *atlas_;
  learned_limit_.resize(atlas.size(), rims_known_ ? kInfinity : 2.0);
  cores_.clear();
  for (const size_t id : atlas.minima()) {
    Core core{id, learned_limit_[id], rims_known_ ? kInfinity : atlas[id].point.energy + 0.01};
    const auto stop_short_of = [&](const Vector& x, double share) {
      const double radius = atlas[id].squared_radius(x, core.squared_radius / share);
      core.squared_radius = std::min(core.squared_radius, share * radius);
    };
    for (size_t other = 0; other < atlas.size(); ++other) {
      if (atlas.owner(other) != id) stop_short_of(atlas[other].point.state, kTowardsMinimum);
    }
    for (const Pass& pass : atlas.passes()) {
      if (atlas.owner(pass.from) == atlas.owner(pass.to)) continue;
      stop_short_of(pass.top.state, kTowardsPass);
      if (atlas.owner(pass.from) == id || atlas.owner(pass.to) == id) {
        core.rim = std::min(core.rim, pass.top.energy);
      }
    }
    has_valleys_ = has_valleys_ || atlas[id].flat;
    const Minimum& minimum = atlas[id];
    const double radius = std::sqrt(core.squared_radius);
    core.middle = {minimum.point.state.front(), minimum.point.state.back()};
    core.reach = {radius * norm(minimum.axes.row(0)),
                  radius * norm(minimum.axes.row(minimum.unit.size() - 1))};
    cores_.push_back(core);
  }
}

size_t DomainMap::core(const Point& point) const {
  const double tolerance = level_tolerance(point.energy);
  for (const Core& core : cores_) {
    if (std::abs(point.state.front() - core.middle[0]) > core.reach[0] ||
        std::abs(point.state.back() - core.middle[1]) > core.reach[1])
      continue;
    const Minimum& minimum = (*atlas_)[core.minimum];
    const double height = point.energy - minimum.point.energy;
    if (height < -tolerance && !minimum.unbounded) break;
    if (!rims_known_ && height > core.squared_radius) continue;
    const double radius = minimum.squared_radius(point.state, core.squared_radius);
    if (radius > core.squared_radius) continue;
    if (rims_known_ || std::abs(height - radius / 2) < 0.15 * radius + tolerance)
      return core.minimum;
  }
  return has_valleys_ ? valley_core(point) : kNone;
}

size_t DomainMap::valley_core(const Point& point) const {
  const Atlas& atlas = *atlas_;
  Vector distance(atlas.size(), kInfinity);
  for (size_t id = 0; id < atlas.size(); ++id) {
    const size_t owner = atlas.owner(id);
    if (atlas[owner].point.energy > point.energy + level_tolerance(point.energy)) continue;
    distance[owner] = std::min(distance[owner],
                               scaled_distance(point.state, atlas[id].point.state, atlas[0].unit));
  }
  const Indices order = ascending_order(distance);
  const size_t closest = order[0];
  const double runner_up = order.size() > 1 ? distance[order[1]] : kInfinity;
  if (!atlas[closest].flat || !(valley_margin_ * distance[closest] < runner_up)) return kNone;
  for (const Core& core : cores_) {
    if (core.minimum == closest && point.energy < core.rim) return closest;
  }
  return kNone;
}

Destination DomainMap::descend(Surface& surface, Point point, bool strict) const {
  size_t reached = kNone;
  const StopRule stop = [&](const Point& at) {
    reached = strict ? atlas_->bottom(at) : core(at);
    return reached != kNone;
  };
  if (stop(point)) return {reached, {}};
  Vector unit = (*atlas_)[atlas_->nearest(point.state)].unit;
  if (follow_flow(surface, point, unit, stop)) return {reached, {}};
  if (minimise(surface, point, unit, stop) == Outcome::stopped) return {reached, {}};
  return {atlas_->recognise(surface, point), point};
}

void DomainMap::exclude(const Point& point, size_t minimum) {
  for (Core& core : cores_) {
    if (core.minimum == minimum) continue;
    const double reach = core.squared_radius / kTowardsDraw;
    const double radius = (*atlas_)[core.minimum].squared_radius(point.state, reach);
    if (radius < reach) learned_limit_[core.minimum] = core.squared_radius = kTowardsDraw * radius;
  }
  const size_t valley = has_valleys_ ? valley_core(point) : kNone;
  if (valley != kNone && valley != minimum) valley_margin_ *= 1.5;
}

}  // namespace modescape
