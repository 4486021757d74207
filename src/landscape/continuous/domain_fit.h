// Fitting a proposal to one domain.
#pragma once

#include "landscape/continuous/labels.h"
#include "landscape/continuous/proposal.h"

namespace modescape {

struct DomainFit {
  size_t minimum = kNone;
  std::vector<Component> components;  ///< Their weights sum to 1.
  double log_mass = -kInfinity;       ///< A rough estimate.
  double efficiency = 0;              ///< Effective draws in the domain, per draw.
  bool awkward = false;               ///< Long chains have shown a fit to be poor.
  std::vector<Point> typical{};       ///< Roughly draws from the target in this domain.
};

/// Starts from the shape at the minimum. While that wastes most draws, as on a banana or a ring,
/// chains spread through the domain and a growing mixture is fitted to where they go.
DomainFit fit_domain(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Chart& chart,
                     size_t minimum, size_t limit, Random& random);

/// The draws of a bridge that lie in one domain.
struct DomainDraws {
  Indices draws;
  Vector weight;     ///< Under the target; they sum to 1.
  Vector shortfall;  ///< The target's density over the proposal's, each normalised on the domain.

  /// Effective draws per draw from the proposal. The chains show tails that it never reaches.
  double efficiency() const { return 1 / dot(weight, shortfall); }
};

/// Fits a domain again, to more and better draws. False if they are too few.
bool refit_domain(DomainFit& fit, const Chart& chart, const Draws& draws, const DomainDraws& own,
                  Random& random);

}  // namespace modescape
