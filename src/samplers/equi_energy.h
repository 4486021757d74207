// The equi-energy sampler (Kou, Zhou and Wong 2006, section 3).
#pragma once

#include "samplers/chains.h"

namespace modescape {

/// Chain i targets exp(-max(h, levels[i]) / temperatures[i]); chain 0 is not truncated. Ring i
/// holds the energies from levels[i] to levels[i + 1].
struct EnergyLadder {
  Vector levels;
  Vector temperatures;
};

struct EquiEnergyOptions {
  Schedule schedule;
  EnergyLadder ladder;
  size_t ring_steps = 0;  ///< Steps for which a chain fills its rings before the next one starts.
  double jump_probability = 0.1;
  bool lower_ladder = true;
  Vector step_sizes;         ///< One per chain, or none.
  bool ration_jumps = true;  ///< Jump less often to a ring that holds few distinct states.
};

/// `starts` are recycled over the chains. Each chain's last `steps` steps are returned.
LadderRun run_equi_energy(Space& space, const Draws& starts, const EquiEnergyOptions& options,
                          Runtime& runtime, Random& random, Resumption* resumption = nullptr);

/// Rebuilds the first `waiting` rungs, which have not started, so that they reach below `lowest`.
/// Rungs are added as needed to keep the gaps increasing.
EnergyLadder lower_ladder(const EnergyLadder& ladder, size_t waiting, double lowest);

}  // namespace modescape
