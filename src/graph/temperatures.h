// The temperatures that suit a discrete space, from the steps up out of a low state.
#pragma once

#include "base/runtime.h"
#include "base/space.h"

namespace modescape {

struct TemperatureRange {
  Point foot;             ///< The low state.
  size_t degree = 0;      ///< Its neighbours.
  double freedom = 1;     ///< About how many things can change independently.
  double frozen = 1;      ///< A chain hardly leaves the state.
  double cool = 1;        ///< It spends a good share of its time there.
  double hot = 1;         ///< It forgets it.
  double patience = 25;   ///< The fewest sweeps in which cooling finds the low states.
  size_t agreement = 14;  ///< The restarts that must then agree.
};

/// At the state to which `start` rolls down.
TemperatureRange temperatures_at(Neighbourhood& graph, const Point& start, Runtime& runtime);

/// Cools from `start` at once, and lets the space adjust what it finds.
TemperatureRange measure_temperatures(Space& space, const Point& start, Runtime& runtime,
                                      Random& random);

/// Geometric steps from `from` to `to`.
Vector geometric_steps(double from, double to, size_t count);

/// A first ladder for tempering, which includes the span from `range.cool` to 1.
Vector first_ladder(const TemperatureRange& range);

}  // namespace modescape
