// Fitting a proposal to one domain.
#pragma once

#include "survey/labels.h"
#include "survey/proposal.h"

namespace modescape {

struct DomainFit {
  size_t minimum = kNone;
  std::vector<Component> components;  ///< Their weights sum to 1.
  double log_mass = -kInfinity;       ///< A rough estimate.
  double efficiency = 0;              ///< Effective draws in the domain, per draw.
  std::vector<Point> typical{};       ///< Roughly draws from the target in this domain.
};

/// Starts from the shape at the minimum. While that wastes most draws, as on a banana or a ring,
/// chains spread through the domain and a growing mixture is fitted to where they go.
DomainFit fit_domain(Ledger& ledger, Atlas& atlas, DomainMap& map, const Chart& chart,
                     size_t minimum, size_t budget, Random& random);

}  // namespace modescape
