// The energy as a function of the positions of a chart, in which a mode may be simpler.
#pragma once

#include "geometry/chart.h"

namespace modescape {

class PositionEnergy {
 public:
  PositionEnergy(Surface& surface, const Chart& chart) : surface_(surface), chart_(chart) {}

  Vector at(const std::vector<Vector>& positions);

  /// In multiples of `unit`. It is not finite at the edge of the support.
  Vector gradient(const Vector& position, const Vector& unit);

  /// Where a step of Newton's method from `start` ends, if that is lower, and otherwise `start`.
  /// From the far slope of a mode, a descent would cross that of another and follow it. This step
  /// sees only the first, and lands near its centre.
  Point newton_step(const Point& start, const Vector& unit);

 private:
  Surface& surface_;
  const Chart& chart_;
};

}  // namespace modescape
