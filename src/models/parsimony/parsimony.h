// Unrooted binary trees, with their Fitch length as energy. Neighbours differ by pruning and
// regrafting one subtree.
#pragma once

#include "graph/graph_space.h"
#include "models/parsimony/fitch.h"

namespace modescape {

/// A state is a code of Topology. A step is a cycle of coordinate-free Gibbs sampling (Keith,
/// Kroese and Bryant 2004, section 3.1): each subtree, in random order, chooses among all its
/// places.
class ParsimonySpace final : public GraphSpace {
 public:
  ParsimonySpace(SitePatterns sites, bool vectorise, Runtime& runtime);

  size_t width() const override;
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;

 private:
  SitePatterns sites_;
  FitchKernels kernels_;
};

}  // namespace modescape
