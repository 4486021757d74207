// Exact draws from the Ising model, and its family of temperatures.
#pragma once

#include "base/counters.h"
#include "base/family.h"
#include "base/runtime.h"
#include "models/ising/lattice.h"

namespace modescape {

/// Measuring from the lowest energy makes the sets shrink by at most log 2 per site.
///
/// Draws come from coupling from the past (Propp and Wilson 1996) on the random-cluster form, which
/// is monotone and, unlike the spins, stays fast when cold.
class IsingTemperatures final : public TemperatureFamily {
 public:
  IsingTemperatures(Lattice lattice, Runtime& runtime)
      : lattice_(std::move(lattice)), runtime_(runtime) {}

  std::unique_ptr<SetSampler> sampler() override;

  size_t evaluations() const override { return counters_.total(); }

 private:
  Lattice lattice_;
  Runtime& runtime_;
  Counters counters_;
};

}  // namespace modescape
