// Draws of known volume: independent draws from a proposal, bridged (Meng and Wong 1996) with
// chains on the target. The chains bound the weights wherever the proposal falls short.
#pragma once

#include "analysis/volumes.h"
#include "landscape/continuous/domain_fit.h"

namespace modescape {

/// Independent batches, each with its own chain.
constexpr size_t kBridgeBatches = 48;

class Bridge {
 public:
  /// `allocation` is each domain's share of the independent draws.
  Bridge(const Chart& chart, const std::vector<DomainFit>& fits, const Vector& allocation,
         Random& random);

  /// Adds draws at a cost of at most `calls`.
  void extend(CallBudget& budget, size_t calls);

  /// The calls after which the chains have had a fair chance to leave the proposal's reach.
  size_t least_calls() const { return 4 * kBridgeBatches * usual_burn_in_; }

  /// Some are outside the support.
  const Draws& draws() const { return draws_; }

  const Vector& log_proposal() const { return log_proposal_; }

  /// Absolute volumes. A draw outside the support gets -Inf.
  Volumes volumes(Runtime& runtime) const;

  /// Accepted independent jumps per chain: how often the chains could change their mode.
  double jumps_per_chain() const;

 private:
  Proposal proposal_;
  std::vector<Random> streams_;
  std::vector<Walker> walkers_;
  double chain_share_;  ///< Of the calls.
  size_t thin_;
  size_t usual_burn_in_;
  size_t burn_in_;  ///< Still to be done.
  Draws draws_;
  Vector log_proposal_;
  Indices ensemble_;  ///< 0 for the proposal, 1 for the target.
  Indices batch_;
};

}  // namespace modescape
