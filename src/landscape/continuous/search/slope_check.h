// Beside a skewed or curved mode, the energy of a draw does not tell which mode is the densest
// there. Its slope may. A mode that departs from a normal only within a few directions is exactly
// quadratic along any line across those, however far out. So one more call checks a draw.
#pragma once

#include "landscape/continuous/search/expectation.h"
#include "landscape/continuous/search/positions.h"

namespace modescape {

class SlopeCheck {
 public:
  /// Seeks a line that serves for all the modes of `expected` that have any.
  SlopeCheck(Surface& surface, const Expectation& expected, Random& random);

  bool has_line(size_t k) const { return has_line_[k]; }

  /// False if the energy tells enough, or if a mode without such a line may be the densest.
  bool applies(const Expectation::Site& site) const;

  /// For each point, how far its slope is from any blend of those of the known modes, on the scale
  /// of Expectation::surprise.
  Vector surprises(Surface& surface, const Draws& draws) const;

 private:
  /// Under one mode, a step along the line raises the energy by an affine function of the position.
  struct Rise {
    Vector centre;
    double at_centre = 0;
    Vector change;
  };

  const Expectation& expected_;
  Vector step_;
  std::vector<Rise> rises_;  ///< Empty if there is no line.
  std::vector<bool> has_line_;
};

}  // namespace modescape
