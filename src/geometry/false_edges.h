// Edges of the support that come from a fault in the density, and cut real mass off.
#pragma once

#include <optional>

#include "geometry/surface.h"

namespace modescape {

/// The first of `undefined` states that lies at the edge of real mass, judged along the line from
/// the nearest of `centres`.
std::optional<Vector> undefined_beside_mass(Surface& surface, const std::vector<Vector>& undefined,
                                            const std::vector<Point>& centres, const Vector& unit);

/// The same for `walls`, and an edge at which the density's arithmetic overflows, as that of
/// log(1 + exp(x)) does at 710. Returns a state on that edge.
std::optional<Vector> overflow_beside_mass(Surface& surface, const std::vector<Vector>& walls,
                                           const std::vector<Point>& centres, const Vector& unit);

}  // namespace modescape
