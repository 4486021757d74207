// Programs that were translated from R code. R holds them by external pointers, which it never
// stores.
#pragma once

#include "bindings/values.h"
#include "geometry/surface.h"

namespace modescape::bind {

/// From the result of core_open_program().
std::shared_ptr<const Density> to_program_density(SEXP pointer, size_t dimension);

}  // namespace modescape::bind
