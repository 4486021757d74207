// The mass of every domain, and the normalising constant.
#pragma once

#include "geometry/chart.h"
#include "landscape/continuous/labels/labels.h"
#include "landscape/continuous/weigh/path_checks.h"

namespace modescape {

/// Draws from one frozen reference, and what they say about their errors.
struct Weighed {
  PathDraws draws;
  PathChecks checks;
};

/// The same as states. They are labelled last.
struct Masses {
  Draws draws;      ///< Some are outside the support.
  Volumes volumes;  ///< Absolute.
  Vector weight;    ///< They sum to 1.
  double log_normaliser = -kInfinity;
  size_t calls = 0;
  PathChecks checks;
  double doubt = 0;  ///< What log Z may lack beyond its error: see LearningCurve.
  /// There are many minima, and the draws reach those that the proposal was not told of.
  bool crowd_covered = false;
  double uncovered_share = 0;  ///< Of the minima that they do not reach, by their own estimates.
  double mass_error = 0;       ///< The largest, with guessed domains.
  Labels labels;
  LabelRecord label_record{};

  template <class Archive>
  void transfer(Archive& archive) {
    archive("draws", draws, "volumes", volumes, "weight", weight, "log_normaliser", log_normaliser,
            "calls", calls, "checks", checks, "doubt", doubt, "crowd_covered", crowd_covered,
            "uncovered_share", uncovered_share, "mass_error", mass_error, "label_record",
            label_record);
  }
};

Masses to_masses(const Chart& chart, size_t dimension, const Weighed& weighed, Runtime& runtime);

}  // namespace modescape
