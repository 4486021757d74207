// Simulated annealing, with independent restarts.
#pragma once

#include "samplers/chains.h"

namespace modescape {

struct AnnealRun;

struct AnnealOptions {
  Vector temperatures;    ///< The steps are spread evenly over these.
  bool geometric = true;  ///< Cool steadily from each to the next, rather than in stages.
  size_t steps = 0;       ///< Of each restart in the first round.
  size_t restarts = 0;    ///< In a round.
  /// Further rounds follow until this many restarts are unanimous, or until there are half as many
  /// more and a few agree on the lowest energy.
  size_t agreement = 0;
  bool lengthen = false;         ///< Whether each round may take more steps than the one before.
  size_t most_restarts = kNone;  ///< In all rounds.
  size_t evaluations = kNone;    ///< No round starts that would pass this.
  double tolerance = 0;          ///< Energies this close agree.
  /// The bits of evidence that nothing is lower which a restart gives by ending on the lowest
  /// energy. Costly searches end on fewer bits; at 0, only `agreement` counts.
  double tie_weight = 0;
  /// Takes the best state of a restart to the bottom of its basin, on the calling thread.
  std::function<void(Point&)> polish{};
  /// Gets the restarts so far, finished or not, when an exception is about to end the run.
  std::function<void(const AnnealRun&)> salvage{};
};

/// Rows of a table: at most a few hundred for each restart.
struct AnnealTrace {
  Indices restart;
  Vector step;
  Vector temperature;
  Vector energy;
  Vector best;
};

struct AnnealRun {
  Draws ends;    ///< The best state of each restart.
  Vector steps;  ///< Per restart.
  AnnealTrace trace;
};

enum class AnnealEnd : std::uint8_t { kNotYet, kEvidence, kRestarts, kBudget };

struct NextRound {
  AnnealEnd end;
  size_t steps;  ///< Of each restart.
};

/// From the energy and the steps of each restart so far. The last two are evaluations.
NextRound next_round(const Vector& ends, const Vector& steps, const AnnealOptions& options,
                     size_t spent, size_t last_round);

/// `starts` are recycled over the restarts.
AnnealRun run_annealing(Space& space, const Draws& starts, const AnnealOptions& options,
                        Runtime& runtime, Random& random);

}  // namespace modescape
