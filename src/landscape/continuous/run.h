// All that a run on a continuous target knows. A schedule advances it in rounds, and after any of
// them it can be reported, saved and continued.
#pragma once

#include "landscape/continuous/saddles/saddle_search.h"
#include "landscape/continuous/search/search.h"
#include "landscape/continuous/weigh/weigher.h"

namespace modescape {

/// The symmetries that a run may use.
struct SymmetryOptions {
  std::shared_ptr<const Symmetry> declared{};  ///< By the user; null for none.
  std::shared_ptr<const Symmetry> known{};     ///< Those and what an earlier run found, or null.
  bool find = false;
};

/// What is asked of a run. It is not saved, and may change from one leg of the run to the next.
struct Plan {
  Effort effort = Effort::thorough();
  SymmetryOptions symmetries{};
  SearchPlan search{};
  double start_energy = kInfinity;
  bool needs_tails = true;  ///< They must be proper.
  bool weighs = true;
  bool joins = true;  ///< It looks for saddles.

  /// The errors of earlier draws, with which new ones will be pooled.
  double earlier_log_normaliser_error = kInfinity;
  double earlier_mass_error = kInfinity;

  /// To begin from in place of the start: the minima of a result that has no state, and the saddles
  /// between their rows.
  Draws seeds{};
  std::vector<Saddle> seed_saddles{};
  Indices focus{};  ///< Seeds to look at more closely.
};

/// A stretch of a run with a budget of its own.
struct Leg {
  size_t search_calls = 0;  ///< That the search may still make.
  size_t draws = 0;         ///< The goal of its scattered draws.
  bool further = false;     ///< That goal is final.
  Indices focus{};          ///< See Scales.
  bool pooling = false;     ///< Its draws are to be pooled with earlier ones.
  bool finished = false;
  /// The first entry that the search has found since the proposal was learned.
  size_t unlearned = kNone;

  template <class Archive>
  void transfer(Archive& archive) {
    archive("search_calls", search_calls, "draws", draws, "further", further, "focus", focus,
            "pooling", pooling, "finished", finished, "unlearned", unlearned);
  }
};

/// Its parts refer to one another, so it stays where it is made.
struct Run {
  Run(CallBudget& calls, const Plan& asked, Random stream);
  Run(const Run&) = delete;
  Run& operator=(const Run&) = delete;
  ~Run() = default;

  /// Runs `work`. If that breaks a symmetry, the run forgets all but its calls, gives up the
  /// symmetries that it found, and returns false. If it had none, it throws a Failure.
  bool keeps_symmetry(const Task& work);

  /// Forgets all but its calls, and the roughness that they have shown.
  void start_over();

  /// Makes a weigher, or a new one.
  void begin_weighing();

  /// False if minima that matter have turned up, or have merged, since the earlier draws.
  bool pools() const;

  /// Lists the lowest state that was evaluated, if no descent has dealt with that.
  void list_lowest();

  /// Its best draws, labelled by guesses unless it has finished. It cannot go on after that.
  Masses take_masses();

  void transfer(Archive& archive);

  CallBudget& budget;
  const Plan& plan;
  Effort goals;  ///< Those of the plan, less what earlier draws have done.
  Random random;
  Leg leg;

  bool finds_symmetries;
  bool begun = false;
  bool smoothness_known = false;
  bool tails_known = false;
  double hottest = kInfinity;  ///< The density is improper above this temperature.
  MinimumSet minima;
  Indices seeds;  ///< The entry of each minimum of the earlier result, or kNone.
  std::optional<Search> search;
  std::optional<SaddleSearch> saddles;
  std::optional<Weigher> weigher;
  Masses glance;          ///< The masses as far as they are known before it weighs.
  size_t glanced_at = 0;  ///< In calls.
  Indices undeclared_angles;
  std::optional<Masses> result;  ///< It is not saved, since it is reported as soon as it is made.
};

}  // namespace modescape
