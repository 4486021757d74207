#include "geometry/domain_map.h"

#include "geometry/flow.h"

namespace modescape {

namespace {

// Shares of the squared distance to a point outside the domain that a core may reach.
constexpr double kTowardsSaddle = 0.5;
constexpr double kTowardsMinimum = 0.12;
constexpr double kTowardsDraw = 0.7;

}  // namespace

DomainMap::DomainMap(const MinimumSet& minima, bool rims_known)
    : minima_(&minima), rims_known_(rims_known) {
  update();
}

void DomainMap::update() {
  const MinimumSet& minima = *minima_;
  learned_limit_.resize(minima.size(), rims_known_ ? kInfinity : 2.0);
  cores_.clear();
  for (const size_t id : minima.ranked()) {
    Core core{id, learned_limit_[id], rims_known_ ? kInfinity : minima[id].point.energy + 0.01};
    const auto stop_short_of = [&](const Vector& x, double share) {
      const double radius = minima[id].squared_radius(x, core.squared_radius / share);
      core.squared_radius = std::min(core.squared_radius, share * radius);
    };
    for (size_t other = 0; other < minima.size(); ++other) {
      if (minima.owner(other) != id) stop_short_of(minima[other].point.state, kTowardsMinimum);
    }
    for (const Saddle& saddle : minima.saddles()) {
      if (minima.owner(saddle.from) == minima.owner(saddle.to)) continue;
      stop_short_of(saddle.top.state, kTowardsSaddle);
      if (minima.owner(saddle.from) == id || minima.owner(saddle.to) == id) {
        core.rim = std::min(core.rim, saddle.top.energy);
      }
    }
    has_valleys_ = has_valleys_ || minima[id].flat;
    const Minimum& minimum = minima[id];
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
    const Minimum& minimum = (*minima_)[core.minimum];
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
  const MinimumSet& minima = *minima_;
  Vector distance(minima.size(), kInfinity);
  for (size_t id = 0; id < minima.size(); ++id) {
    const size_t owner = minima.owner(id);
    if (minima[owner].point.energy > point.energy + level_tolerance(point.energy)) continue;
    distance[owner] = std::min(
        distance[owner], scaled_distance(point.state, minima[id].point.state, minima[0].unit));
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

Destination DomainMap::descend(Surface& surface, Point point, bool strict) const {
  size_t reached = kNone;
  const StopRule stop = [&](const Point& at) {
    reached = strict ? minima_->bottom(at) : core(at);
    return reached != kNone;
  };
  if (stop(point)) return {reached, {}};
  Vector unit = (*minima_)[minima_->nearest(point.state)].unit;
  if (follow_flow(surface, point, unit, stop)) return {reached, {}};
  if (minimise(surface, point, unit, stop) == Outcome::stopped) return {reached, {}};
  return {minima_->recognise(surface, point), point};
}

void DomainMap::exclude(const Point& point, size_t minimum) {
  for (Core& core : cores_) {
    if (core.minimum == minimum) continue;
    const double reach = core.squared_radius / kTowardsDraw;
    const double radius = (*minima_)[core.minimum].squared_radius(point.state, reach);
    if (radius < reach) learned_limit_[core.minimum] = core.squared_radius = kTowardsDraw * radius;
  }
  const size_t valley = has_valleys_ ? valley_core(point) : kNone;
  if (valley != kNone && valley != minimum) valley_margin_ *= 1.5;
}

}  // namespace modescape
