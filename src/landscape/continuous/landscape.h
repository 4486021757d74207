// The whole job on a continuous target: find the minima, the passes between them, and their masses.
#pragma once

#include "analysis/sample_tree.h"
#include "survey/scout.h"
#include "survey/weigh.h"

namespace modescape {

struct SurveyOptions {
  size_t runs = 0;           ///< Independent searches; 0 to go on until they agree.
  std::vector<Draws> hints;  ///< Recycled over the runs.
};

struct Survey {
  Atlas atlas;
  Weighing weighing;
  std::vector<Indices> found_by_run;  ///< Entries of the atlas.
  double hottest = kInfinity;         ///< The density is improper above this temperature.
  bool search_finished = true;
  bool passes_finished = true;
  Indices seeds;  ///< For each point that the survey was given to start from, its entry or kNone.
};

Survey survey_landscape(Ledger& ledger, const SurveyOptions& options, Random& random);

/// A quick survey without masses, from which a sampler learns how hot its ladder must be.
struct Outlook {
  double lowest = 0;
  double highest_barrier = 0;  ///< Above `lowest`, between minima that may matter.
  double hottest = kInfinity;  ///< The density is improper above this temperature.
  Draws minima;
};

/// With `effort` 0 it looks only at the minimum below the start, and at the tails.
Outlook survey_outlook(Ledger& ledger, double effort, const std::vector<Draws>& hints,
                       Random& random);

/// A tree made from draws alone.
struct RoughTree {
  Draws leaves;
  std::vector<Merge> merges;
  Draws draws;
  Vector log_weight;  ///< At temperature 1; empty if the draws know their domains already.
};

/// Descends from the leaves, finds the passes between the minima reached, and labels the draws.
Survey survey_rough_tree(Ledger& ledger, const RoughTree& rough, Random& random);

/// Searches around the `focus` among known `minima`, and weighs again with the draws on them.
/// `passes` are between rows of `minima`.
Survey survey_branch(Ledger& ledger, const Draws& minima, const std::vector<Pass>& passes,
                     const Indices& focus, Random& random);

}  // namespace modescape
