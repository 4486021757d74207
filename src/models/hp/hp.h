// The HP model of protein folding as a space (Kou, Zhou and Wong 2006, section 6.3).
#pragma once

#include "graph/graph_space.h"
#include "models/hp/fold.h"

namespace modescape {

/// A step is one proposal of a `Fold`, and neighbours are one such move apart.
class HpSpace final : public GraphSpace {
 public:
  HpSpace(std::vector<bool> hydrophobic, Runtime& runtime)
      : GraphSpace(runtime), hydrophobic_(std::move(hydrophobic)) {}

  size_t width() const override { return Fold::width(hydrophobic_.size()); }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  void adjust(TemperatureRange& range, Random& random) override;

 private:
  std::vector<bool> hydrophobic_;
};

}  // namespace modescape
