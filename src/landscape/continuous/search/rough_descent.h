// Descents of another function than the energy, whose ends are only starts.
#pragma once

#include "geometry/descent/quasi_newton.h"

namespace modescape {

/// For one stage of a descent that only has to get near the bottom, and may leap.
QuasiNewtonOptions rough_options(const Problem& problem);

/// Down the `other` problem from `state`. Its calls count as those of `surface`, and `unit` follows
/// the local scales.
Point rough_descent(Surface& surface, const Problem& other, Runtime& runtime, const Vector& state,
                    Vector& unit);

/// The state of a mode of `density` on the log or logit scale of its bounds. A pole on a bound that
/// has a finite mass is none there, so this passes from such a pole to where the mass is. It is
/// `state` if there is no such mode.
Vector mode_off_bounds(Surface& surface, std::shared_ptr<const Density> density, Runtime& runtime,
                       const Vector& state);

}  // namespace modescape
