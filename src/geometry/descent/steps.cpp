#include "geometry/descent/steps.h"

#include "geometry/probes.h"

namespace modescape {

namespace {

/// A jump is sought from this share of the expected width, to this multiple.
constexpr double kNearestJump = 1.0 / 128;
constexpr double kFurthestJump = 64;
/// Twice as far away a smooth energy is 4 times as far from its tangent; a jump adds much more.
constexpr double kSuddenGrowth = 12;
/// A jump is narrowed down by this many halvings, and must keep half its height through them.
constexpr int kHalvings = 9;
/// A coordinate has steps if it jumps this often. The rim of one plateau jumps twice.
constexpr size_t kLeastJumps = 3;
/// A unit from a minimum, a smooth energy has a slope of about 1. If it has this much over so short
/// a way, small jumps are only dents in it.
constexpr double kSmoothSlope = 0.25;
constexpr double kSlopeWay = 1e-4;
/// Neighbouring steps are compared at this accuracy of their profile.
constexpr double kProfileTolerance = 1e-9;

/// The two sides of a jump.
struct Jump {
  Point before;
  Point after;
};

/// A bound may be a step of its own, without width or mass.
double off_bounds(const Problem& problem, size_t i, double x, double width) {
  const double gap =
      std::min(std::abs(width), problem.upper[i] - problem.lower[i]) * square(kNearestJump);
  return std::clamp(x, problem.lower[i] + gap, problem.upper[i] - gap);
}

std::optional<Jump> next_jump(Surface& surface, const Point& from, size_t i, double width) {
  const auto at = [&](double t) {
    Vector x = from.state;
    x[i] = off_bounds(surface.problem(), i, x[i] + t, width);
    return surface.at(x);
  };
  double near = kNearestJump * width / kFurthestJump;
  Point before = at(near);
  if (before.energy == kInfinity) return std::nullopt;
  const double tolerance = surface.tolerance(from.energy);
  // A steep slope changes as much again over the next such way, and a jump does not.
  const double change = std::abs(before.energy - from.energy);
  if (change > std::sqrt(tolerance) &&
      !(std::abs(at(2 * near).energy - before.energy) > change / 2))
    return Jump{from, before};
  double slope = (before.energy - from.energy) / near;
  double last_surprise = 0;
  for (double far = kNearestJump * width; far / width <= kFurthestJump; far *= 2) {
    Point after = at(far);
    if (after.energy == kInfinity || after.state[i] == before.state[i]) break;
    const auto surprise = [&](const Point& a, const Point& b) {
      return std::abs(b.energy - a.energy - slope * (b.state[i] - a.state[i]));
    };
    const double height = surprise(before, after);
    if (height > kSuddenGrowth * last_surprise + tolerance) {
      Jump jump{before, after};
      int halving = 0;
      for (; halving < kHalvings && surprise(jump.before, jump.after) > height / 8; ++halving) {
        const Point middle = at((jump.before.state[i] + jump.after.state[i]) / 2 - from.state[i]);
        // The nearer of two jumps is the one that is wanted.
        (surprise(jump.before, middle) > height / 8 ? jump.after : jump.before) = middle;
      }
      if (halving == kHalvings && jump.after.energy < kInfinity) return jump;
    }
    slope = (after.energy - before.energy) / (after.state[i] - before.state[i]);
    last_surprise = height;
    before = std::move(after);
  }
  return std::nullopt;
}

/// The steep rise of a logarithm towards a bound passes for a jump, but not through more halvings.
bool keeps_height(Surface& surface, Jump jump) {
  const auto height = [](const Point& a, const Point& b) { return std::abs(b.energy - a.energy); };
  const double whole = height(jump.before, jump.after);
  for (int halving = 0; halving < kHalvings; ++halving) {
    const Point middle =
        surface.at(along(jump.before.state, 0.5, difference(jump.after.state, jump.before.state)));
    (height(jump.before, middle) > height(middle, jump.after) ? jump.after : jump.before) = middle;
  }
  return height(jump.before, jump.after) > whole / 4;
}

bool rises_smoothly(Surface& surface, const Point& minimum, size_t i, double unit) {
  const auto energy = [&](double t) {
    Vector x = minimum.state;
    x[i] += t * unit;
    return surface.energy(x);
  };
  const auto rises = [&](double sign) {
    const double rise = energy(sign * (1 + kSlopeWay)) - energy(sign);
    return std::isfinite(rise) && rise > kSmoothSlope * kSlopeWay;
  };
  return rises(1) || rises(-1);
}

Point profile(Surface& surface, Point point, const Vector& unit) {
  QuasiNewtonOptions options;
  options.precision = Precision::rough;
  options.tolerance = kProfileTolerance;
  quasi_newton(surface, point, unit, options);
  return point;
}

/// The profile on the next step in the direction of `sign`.
std::optional<Point> next_step(Surface& surface, const Point& from, size_t i, double sign,
                               const Vector& unit) {
  const std::optional<Jump> jump = next_jump(surface, from, i, sign * surface.problem().steps[i]);
  if (!jump) return std::nullopt;
  return profile(surface, jump->after, unit);
}

void rest_on_step(Surface& surface, Point& point, size_t i) {
  const double width = surface.problem().steps[i];
  std::array<Point, 2> ends{point, point};
  for (const size_t side : {size_t{0}, size_t{1}}) {
    const std::optional<Jump> jump = next_jump(surface, point, i, side == 0 ? -width : width);
    if (!jump) return;
    ends.at(side) = jump->before;
  }
  Point best = surface.at(along(ends[0].state, 0.5, difference(ends[1].state, ends[0].state)));
  const double bend = ends[0].energy + ends[1].energy - 2 * best.energy;
  const double vertex = 0.5 + (ends[0].energy - ends[1].energy) / (4 * bend);
  const bool dips = bend > surface.tolerance(best.energy) && vertex > 0 && vertex < 1;
  const Point lowest =
      dips ? surface.at(along(ends[0].state, vertex, difference(ends[1].state, ends[0].state)))
           : best;
  for (const Point& end : {ends[0], ends[1], lowest}) {
    if (end.energy < best.energy - surface.tolerance(best.energy)) best = end;
  }
  if (best.energy < point.energy + surface.tolerance(point.energy)) point = best;
}

}  // namespace

Roughness find_steps(Surface& surface, const Point& point, const Vector& unit) {
  Roughness found{Vector(unit.size())};
  for (size_t i = 0; i < unit.size(); ++i) {
    Vector places;
    double highest = 0;
    for (const double sign : {1.0, -1.0}) {
      std::optional<Jump> jump = Jump{point, point};
      for (size_t count = 0; count < kLeastJumps; ++count) {
        jump = next_jump(surface, jump->after, i, sign * unit[i]);
        if (!jump || !keeps_height(surface, *jump)) break;
        places.push_back(jump->after.state[i]);
        highest = std::max(highest, std::abs(jump->after.energy - jump->before.energy));
      }
      if (places.empty()) break;
    }
    if (places.size() < kLeastJumps) continue;
    if (highest < kDeepestDent && rises_smoothly(surface, point, i, unit[i])) {
      found.dents = std::max(found.dents, highest);
      continue;
    }
    const auto [least, most] = std::minmax_element(places.begin(), places.end());
    found.steps[i] = (*most - *least) / real(places.size() - 1);
  }
  return found;
}

bool descend_steps(Surface& surface, Point& point, const Vector& unit, const StopRule& stop) {
  const Vector& steps = surface.problem().steps;
  for (size_t i = 0; i < steps.size(); ++i) {
    const double inside = off_bounds(surface.problem(), i, point.state[i], steps[i]);
    if (std::exchange(point.state[i], inside) != inside)
      point = profile(surface, surface.at(point.state), unit);
  }
  size_t last_coordinate = kNone;
  double last_sign = 0;
  while (true) {
    Point best = point;
    best.energy -= surface.tolerance(point.energy);
    const std::pair<size_t, double> back{last_coordinate, -last_sign};
    last_coordinate = kNone;
    for (size_t i = 0; i < steps.size(); ++i) {
      for (const double sign : {1.0, -1.0}) {
        if (steps[i] == 0 || back == std::make_pair(i, sign)) continue;
        const std::optional<Point> next = next_step(surface, point, i, sign, unit);
        if (!next || !(next->energy < best.energy)) continue;
        best = *next;
        last_coordinate = i;
        last_sign = sign;
      }
    }
    if (last_coordinate == kNone) break;
    point = best;
    if (stop && stop(point)) return true;
  }
  for (size_t i = 0; i < steps.size(); ++i) {
    if (steps[i] > 0) rest_on_step(surface, point, i);
  }
  return stop && stop(point);
}

std::vector<Point> profile_dips(Surface& surface, const Point& origin, size_t coordinate,
                                const Vector& unit, size_t most_steps) {
  std::vector<Point> dips;
  for (const double sign : {1.0, -1.0}) {
    Point here = origin;
    bool falling = false;
    for (size_t count = 0; count < most_steps; ++count) {
      const std::optional<Point> next = next_step(surface, here, coordinate, sign, unit);
      const bool fell = next && next->energy < here.energy;
      if (std::exchange(falling, fell) && !fell) dips.push_back(here);
      if (!next) break;
      here = *next;
    }
  }
  return dips;
}

StepPath cross_steps(Surface& surface, Point from, const Vector& goal, const Vector& unit) {
  const Vector& steps = surface.problem().steps;
  StepPath path{from, std::move(from)};
  while (true) {
    std::optional<Jump> best;
    for (size_t i = 0; i < steps.size(); ++i) {
      const double gap = goal[i] - path.end.state[i];
      if (steps[i] == 0 || gap == 0) continue;
      const std::optional<Jump> jump =
          next_jump(surface, path.end, i, std::copysign(steps[i], gap));
      if (!jump || (goal[i] - (jump->before.state[i] + jump->after.state[i]) / 2) * gap < 0)
        continue;
      const Jump next{jump->before, profile(surface, jump->after, unit)};
      if (!best || next.after.energy < best->after.energy) best = next;
    }
    if (!best) break;
    path.end = best->after;
    for (const Point& side : {best->before, best->after}) {
      if (side.energy > path.top.energy) path.top = side;
    }
  }
  for (size_t i = 0; i < steps.size(); ++i) {
    if (steps[i] > 0) path.end.state[i] = goal[i];
  }
  path.end = profile(surface, surface.at(path.end.state), unit);
  return path;
}

}  // namespace modescape
