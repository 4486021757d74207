// Which minimum a point drains to, at the least cost in calls.
#pragma once

#include <array>

#include "geometry/minima/minimum_set.h"

namespace modescape {

/// Where a descent ended.
struct Destination {
  size_t minimum = kNone;
  Point end;  ///< Where it stopped: its foot, if it reached no known minimum.
};

/// Each minimum has a core from which the flow is taken to reach it: an ellipsoid that stops short
/// of every point known to lie outside the domain or, for a flat valley, the points below its rim
/// that are much closer to it than to any other. A descent stops on entering a core.
class DomainMap {
 public:
  /// Without saddles in the set of minima nothing is known about the rims, and the cores are small.
  DomainMap(const MinimumSet& minima, bool rims_known);

  /// Catches up with new minima and saddles in the set of minima.
  void update();

  /// The minimum whose core holds `point`, or kNone. It costs no calls.
  size_t core(const Point& point) const;

  /// Follows the flow into a core or, if `strict`, on to the bottom.
  Destination descend(Surface& surface, Point point, bool strict) const;

  /// Shrinks every other core that holds `point`, which is known to drain to `minimum`.
  void exclude(const Point& point, size_t minimum);

  /// After a descent that stopped at `claim` has gone on to another minimum, the next ones must get
  /// lower before they stop.
  void refute(const Destination& claim);

  /// Leaves a minimum no core, so that descents go on to its bottom.
  void distrust(size_t minimum);

 private:
  struct Core {
    size_t minimum;
    double squared_radius;
    double rim;  ///< The lowest saddle out of the domain.
    /// The extent of the core in the first coordinate and the last, which rules most cores out.
    std::array<double, 2> middle{};
    std::array<double, 2> reach{};
  };

  size_t valley_core(const Point& point) const;

  /// The minimum that `point` is so close to that no saddle can lie between them, or kNone.
  size_t tip(const Point& point) const;

  /// The nearest minimum, if a line to it falls all the way from below its rim, since no flow can
  /// leave from there. A line that is tried leaves its height in `tried_at`.
  size_t below_rim(Surface& surface, const Point& point, double& tried_at) const;

  const MinimumSet* minima_;
  std::vector<Core> cores_;
  Vector learned_limit_;  ///< On the squared radius of each entry's core, from `exclude`.
  Vector ceiling_;        ///< The energy below which a descent may stop for each, from `refute`.
  bool rims_known_;
  bool has_valleys_ = false;
  double valley_margin_;
};

}  // namespace modescape
