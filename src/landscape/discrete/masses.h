// Draws that weigh what lies beyond the states that a flood has listed.
#pragma once

#include "landscape/discrete/normaliser.h"
#include "landscape/discrete/search.h"

namespace modescape {

/// Independent runs of tempering, pooled. Batches are numbered run by run.
struct GraphDraws {
  Draws draws;
  Volumes volumes;
  std::vector<Ensemble> ensembles;
  size_t batches_per_run = 1;
  bool absolute = false;
};

struct PilotLadder {
  Vector temperatures;
  double step_cost = 0;  ///< Evaluations in a step of all chains.
};

/// Tunes a ladder, and descends from the lowest states that it met. Empty if out of budget.
std::optional<PilotLadder> pilot_ladder(GraphMap& map, const GraphSearch& search, Random& random);

/// Samples until the errors are small, or the phase ends. Chains also hop among the `known` states.
GraphDraws estimate_masses(GraphMap& map, const GraphSearch& search, const PilotLadder& ladder,
                           const StateTable& known, Random& random);

/// Gibbs sampling among the states of `ends`, added to another move.
class HoppingMove final : public Mover {
 public:
  HoppingMove(std::unique_ptr<Mover> local, const StateTable& ends)
      : local_(std::move(local)), ends_(ends) {}

  double propose(const Point& from, Point& to, Random& random) override {
    return local_->propose(from, to, random);
  }
  bool step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) override;

 private:
  std::unique_ptr<Mover> local_;
  const StateTable& ends_;
  Ensemble tabled_{-1};
  Vector reached_;
};

}  // namespace modescape
