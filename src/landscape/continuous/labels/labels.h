// Sorting weighted draws into domains of attraction, with as few descents as their masses need.
#pragma once

#include <optional>

#include "geometry/minima/domain_map.h"
#include "landscape/continuous/calls/call_budget.h"

namespace modescape {

/// Work on each draw goes to threads in blocks of this many.
constexpr size_t kDrawBlock = 1024;

/// A draw inside a core that a full descent showed to belong elsewhere.
struct Misjudged {
  size_t draw;
  size_t claimed;
  double stands_for;  ///< The inverse of its chance of being checked.
};

struct Labels {
  Indices domain;  ///< An entry of the set of minima, or kNone.
  /// Multiplies a draw's weight in means over a domain. Where domains interleave, the draws that
  /// were followed down stand for their neighbours, which get 0. It changes no mass.
  Vector label_weight;
  std::vector<Misjudged> misjudged;
  Vector
      error;  ///< For each entry, what labels that were not followed add to the error of its mass.
};

struct LabelOptions {
  size_t limit = 0;  ///< On the calls.
  /// The errors of a mass at which to stop. The relative one is for masses above `least_share`.
  double error = 0;
  double relative_error = kInfinity;
  double least_share = 0;
  size_t relative_limit = kNone;  ///< The calls after which the relative one is given up.
  /// This share of the care goes evenly to all draws, for the sake of other temperatures.
  double even_share = 0;
  size_t checks = 0;       ///< Draws in cores to check by a full descent ...
  size_t check_limit = 0;  ///< ... within this many calls.
  /// Many minima may be unlisted, so no guess is any use, and a plain sample is followed instead.
  bool in_crowd = false;
};

/// What the labelling of some draws has paid for. Another of the same draws makes the same choices,
/// and so goes on where it stopped.
struct LabelRecord {
  std::optional<Random> stream;  ///< As it was at the start.
  Indices domain;                ///< Of each draw that was followed down, or kNone.

  template <class Archive>
  void transfer(Archive& archive) {
    archive("stream", stream, "domain", domain);
  }
};

/// The entry that each draw seems to belong to, at no cost in calls.
Indices guess_domains(const MinimumSet& minima, const Draws& draws, Runtime& runtime);

/// `weight` sums to 1. Descents that end in an unknown minimum add it to `minima`.
Labels label_draws(CallBudget& budget, MinimumSet& minima, const Draws& draws, const Vector& weight,
                   const LabelOptions& options, LabelRecord& record, Random& random);

}  // namespace modescape
