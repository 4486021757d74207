// TPA (Huber and Schott 2011). Each run shrinks the set to the level of its last draw. The levels
// are then a Poisson process of rate 1 in the log of the measure.
#pragma once

#include "base/family.h"
#include "base/matrix.h"
#include "base/runtime.h"

namespace modescape {

struct TpaOptions {
  double shell = kInfinity;
  double centre = 0;
  size_t runs = 1;
  size_t recorded_runs = kNone;  ///< Only so many runs keep their levels.
  size_t most_steps = kNone;     ///< A run stops at this count, even short of the centre.
};

struct TpaRuns {
  Vector counts;  ///< Per run, the draws that fell outside the centre.
  Vector levels;  ///< Of those draws, ascending.
  /// The draws whose number was negative. In a temperature family, the lowest energy was then
  /// wrong.
  size_t negative = 0;
};

TpaRuns run_tpa(Family& family, const TpaOptions& options, Runtime& runtime, Random& random);

/// For falling `levels`, estimates of the measure of each set over that of the one before: the mean
/// chance that a draw lies in the next. A row for each ratio, and a column for each batch.
Matrix product_ratios(Family& family, const Vector& levels, size_t draws_per_batch, size_t batches,
                      Runtime& runtime, Random& random);

}  // namespace modescape
