// States between R and a space. Most are rows of numbers; some spaces have a form of their own.
#pragma once

#include "bindings/call.h"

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
Rcpp::RObject write_draws(Space& space, const Draws& draws);

Rcpp::RObject plain_calls(size_t evaluations);

/// A call about the space of a target.
struct SpaceCall {
  Space& space;
  Fields in;
  Runtime& runtime;
  Random& random;

  Draws read(const char* name) const { return read_draws(space, Fields(in[name])); }
  Rcpp::RObject write(const Draws& draws) const;
  /// For a continuous space, this looks for undefined states beside the lowest of `draws`.
  Rcpp::RObject calls(const Draws& draws) const;
  void require_graph() const { require_intact(space.neighbourhood() != nullptr); }
};

SEXP run_call(SEXP target, SEXP input, SEXP control, Rcpp::RObject (*work)(const SpaceCall&));

}  // namespace modescape::bind
