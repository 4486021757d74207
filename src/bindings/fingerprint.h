#pragma once

#include <array>

#include "bindings/call.h"

namespace modescape::bind {

/// 104 bits, as two whole numbers. Among a billion states, two share one with chance 1e-13.
using Fingerprint = std::array<double, 2>;

/// Depends on the contents, names, dimensions and levels of a value, but not on how its numbers are
/// stored or its text is encoded. Adds about the size of the value to `bytes`.
Fingerprint fingerprint(SEXP value, size_t& bytes);

}  // namespace modescape::bind
