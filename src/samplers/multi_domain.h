// The multi-domain sampler (Zhou 2011, section 3). With no modes to record it is the Wang-Landau
// sampler.
#pragma once

#include "samplers/cell_weights.h"
#include "samplers/chains.h"

namespace modescape {

struct MultiDomainOptions {
  Schedule schedule;
  size_t bands = 10;
  double band_width = 2;
  size_t most_modes = 100;  ///< K*
  double jump_probability = 0.1;
  double shaped_probability = 0;  ///< Of the local move that is shaped like the current domain.
  double step_size = 0;           ///< If positive, the plain local move is fixed, not tuned.
  /// The upper edge of the lowest band; if not finite, it follows the lowest energy found.
  double lowest_edge = kInfinity;
  GainOptions gain;
};

struct MultiDomainRun {
  Draws draws;
  Vector log_volume;  ///< Up to a constant.
  Indices domain;     ///< 0 for the rest, otherwise 1 + the index in `modes`.
  Indices batch;
  Draws modes;
  Matrix log_weights;  ///< Domains by bands.
  Matrix visits;
  double lowest_edge = 0;
  double gain = 0;
  double weight_drift = 0;  ///< Largest change of a relative log weight in the last quarter.
  double spread_drift = 0;  ///< Likewise for the log variances of the jumps.
  Matrix spread;            ///< The least and greatest relative variance of each mode's jump.
  double local_acceptance = 0;
  double jump_acceptance = 0;
};

MultiDomainRun run_multi_domain(Space& space, const Point& start, const MultiDomainOptions& options,
                                Runtime& runtime, Random& random, Resumption* resumption = nullptr);

}  // namespace modescape
