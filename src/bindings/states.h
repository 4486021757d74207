// States between R and a space. Most are rows of numbers; some spaces have a form of their own.
#pragma once

#include "bindings/values.h"

namespace modescape::bind {

/// A space whose states are not numbers in R derives from this too.
class Codec {
 public:
  virtual ~Codec() = default;

  /// From a matrix of one column. Only if `energy` is empty may the energies be evaluated.
  virtual Draws read(SEXP states, const Vector& energy) = 0;
  virtual Rcpp::RObject write(const Draws& draws) = 0;

  /// The calls of a density written in R, as `describe_calls` gives them.
  virtual Rcpp::RObject calls() const = 0;
};

/// From a list of `states` and, if they are known, their `energy`.
Draws read_draws(Space& space, const Fields& fields);
inline Draws read_draws(Space& space, const Fields& input, const char* name) {
  return read_draws(space, Fields(input[name]));
}
Rcpp::RObject write_draws(Space& space, const Draws& draws);

/// For a continuous space, this looks for undefined states beside the lowest of `draws`.
Rcpp::RObject space_calls(const Space& space, Runtime& runtime, const Draws& draws);

Rcpp::RObject plain_calls(size_t evaluations);

}  // namespace modescape::bind
