// A gradient is blind to jumps, so a function that has them is better searched without one.
#pragma once

#include "program/machine.h"

namespace modescape::program {

/// Whether the value jumps, from one finite level to another, on the way between two states.
bool jumps_between(const Machine& machine, const Vector& from, const Vector& to, Memory& memory);

}  // namespace modescape::program
