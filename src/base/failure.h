#pragma once

#include <stdexcept>
#include <string>
#include <utility>

#include "base/numbers.h"

namespace modescape {

/// An error that the user can mend: its cause, its remedy, and the state at which it arose, if any.
struct Failure : std::runtime_error {
  Failure(const std::string& cause, std::string how_to_mend, Vector at = {})
      : std::runtime_error(cause), remedy(std::move(how_to_mend)), state(std::move(at)) {}

  std::string remedy;
  Vector state;
};

inline Failure improper_density(const Vector& state) {
  return {"The density is improper: it does not fall off fast enough to have a finite integral.",
          "Add a proper prior, or give finite `lower` and `upper` bounds.", state};
}

}  // namespace modescape
