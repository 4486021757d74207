// Exact draws from the Ising model, and its family of temperatures.
#pragma once

#include "base/counters.h"
#include "base/family.h"
#include "base/runtime.h"
#include "models/ising/lattice.h"

namespace modescape {

/// The set of level -beta is the region under exp(-beta * (h - lowest h)). Measuring from the
/// lowest energy makes the sets shrink by at most log 2 per site. A draw's number is h - lowest h.
///
/// Draws come from coupling from the past (Propp and Wilson 1996) on the random-cluster form, which
/// is monotone and, unlike the spins, stays fast when cold.
class IsingTemperatures final : public Family {
 public:
  IsingTemperatures(Lattice lattice, Runtime& runtime)
      : lattice_(std::move(lattice)), runtime_(runtime) {}

  std::unique_ptr<SetSampler> sampler() override;

  double own_level(double drawn, double level, Random& random) const override {
    return drawn > 0 ? level - random.exponential() / drawn : -kInfinity;
  }

  double chance_within(double drawn, double level, double inner) const override {
    return std::exp((inner - level) * drawn);
  }

  size_t evaluations() const override { return counters_.total(); }

 private:
  Lattice lattice_;
  Runtime& runtime_;
  Counters counters_;
};

}  // namespace modescape
