// What a landscape is asked for, from which every phase takes how hard it works.
#pragma once

#include "base/numbers.h"

namespace modescape {

/// A minimum with this share of the mass would change what a user concludes.
constexpr double kNotableMass = 1e-3;
/// A state that is this much lower than every known minimum drains to another.
constexpr double kClearlyLower = 1e-3;

/// A side task, such as one descent, takes at most this share of the calls that are left.
constexpr double kMinorShare = 0.1;

/// Of the error of log Z, this share may be doubt about the proposal; the draws get four fifths.
constexpr double kMostDoubtShare = 0.6;
/// This share of the draws is enough to weigh minima roughly, however light they are.
constexpr double kLeastEvenShare = 0.05;

/// A call that works on fewer numbers than this takes a few microseconds at most.
constexpr double kCheapOperations = 20000;

/// The scattered draws of the standard search, which a run must finish to be trusted, and of the
/// furthest. They reach modes with hit rates of 5e-4 and 2e-5: see Scatter::reach.
constexpr size_t kStandardDraws = 12500;
constexpr size_t kFurthestDraws = 25 * kStandardDraws;

struct Effort {
  /// Standard errors. Sampling stops when it has reached all three.
  double log_normaliser_error;
  double mass_error;
  double relative_mass_error;
  /// What the learning of a proposal may add to the first of them.
  double doubt;
  /// Minima with this share of the mass get their errors, their saddles and a search around them.
  double least_share;
  /// The calls that a search, or the search for saddles, may spend on lighter minima.
  size_t light_calls;
  /// Scales the numbers of draws and descents in a search.
  double search;
  /// Scales the calls after which a search that finds nothing new, or the search for one saddle, is
  /// taken to have done enough.
  double patience;
  /// The share of the draws that goes evenly to all minima, whatever their masses.
  double even_share;
  /// The scattered draws of the search.
  size_t draws;

  /// True if it is for a precision that the user has named.
  bool named() const { return relative_mass_error == kInfinity; }

  /// For a picture of the whole landscape, with its light minima.
  static Effort thorough() {
    return {0.004, 0.0017, 0.022, 0.006, 1e-7, 60000, 1, 10, 0.4, kFurthestDraws};
  }

  /// For a standard error of log Z, and half of it for each mass. Below a tenth of that, or 1e-3, a
  /// minimum cannot show in either. Light minima get a tenth of the calls that the masses of a
  /// normal density need, and the search is thorough once it would cost less than those.
  static Effort for_precision(double precision) {
    const Effort most = thorough();
    const double scale = std::min(1.0, most.log_normaliser_error / precision);
    return {precision,
            precision / 2,
            kInfinity,
            kMostDoubtShare * std::min(precision, 0.04),
            std::min(1e-3, precision / 10),
            std::clamp<size_t>(whole(0.1 / square(precision)), 1200, most.light_calls),
            std::max(0.35, scale),
            std::max(1.0, most.patience * std::pow(scale, 3)),
            kLeastEvenShare,
            std::max(kStandardDraws, whole(kFurthestDraws * std::pow(scale, 4)))};
  }
};

}  // namespace modescape
