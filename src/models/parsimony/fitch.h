// Fitch's (1971) operation on the state sets of all sites at once.
#pragma once

#include "models/parsimony/site_patterns.h"

namespace modescape {

struct FitchKernels {
  /// Writes the sets at the parent of `a` and `b` to `out`. True if they differ from `old`, which
  /// may be `out` itself.
  bool (*join)(const SitePatterns&, const Lanes* a, const Lanes* b, const Lanes* old, Lanes* out);

  /// The steps that joining `a` and `b` costs.
  size_t (*cost)(const SitePatterns&, const Lanes* a, const Lanes* b);

  /// The steps that joining `graft` to the parent of `a` and `b` costs.
  size_t (*graft_cost)(const SitePatterns&, const Lanes* a, const Lanes* b, const Lanes* graft);
};

/// With AVX2 if `vectorise` allows it and the processor has it.
FitchKernels fitch_kernels(bool vectorise);

}  // namespace modescape
