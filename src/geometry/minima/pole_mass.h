// Whether a pole of the density holds a finite mass.
#pragma once

#include "geometry/surface.h"

namespace modescape {

/// True if the mass around a point does not dwindle on the way into the pole at which a descent has
/// ended. Each factor by which the pole narrows then holds as much as the last, without end.
/// `mouth` is the energy of the widest point on the way there.
bool pole_has_endless_mass(Surface& surface, const Point& pole, const Vector& unit, double mouth);

/// True if a spike too narrow to measure has its tip exactly at 0. The density is finite there, so
/// it is no pole.
bool has_tip_at_zero(const Point& point, const Vector& unit);

}  // namespace modescape
