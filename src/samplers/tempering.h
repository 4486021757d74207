// Non-reversible parallel tempering (Syed, Bouchard-Cote, Deligiannidis and Doucet 2022).
#pragma once

#include "samplers/chains.h"

namespace modescape {

struct TemperingOptions {
  Schedule schedule;
  Vector temperatures;  ///< Ascending.
  /// During the burn-in, move the inner temperatures until all swaps are equally likely.
  bool tune_ladder = false;
  bool tune_count = false;  ///< Also choose how many there are.
  size_t steps_per_swap = 5;
  Vector step_sizes;  ///< One per chain, or none.
};

/// `starts` are recycled over the chains.
LadderRun run_tempering(Space& space, const Draws& starts, const TemperingOptions& options,
                        Runtime& runtime, Random& random, Resumption* resumption = nullptr);

/// `count` temperatures, with the same ends, that share the rejections between neighbours equally.
Vector equalise_ladder(const Vector& temperatures, const Vector& rejection, size_t count);

}  // namespace modescape
