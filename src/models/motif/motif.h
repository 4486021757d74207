// The sites of a DNA motif as a space.
#pragma once

#include "graph/graph_space.h"
#include "models/motif/site_set.h"

namespace modescape {

/// A step is a Gibbs sweep, a shift of all sites and, now and then, a draw from the weight matrix.
class MotifSpace final : public GraphSpace {
 public:
  MotifSpace(MotifModel model, Runtime& runtime) : GraphSpace(runtime), model_(std::move(model)) {}

  size_t width() const override { return model_.most_sites(); }
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  void adjust(TemperatureRange& range, Random& random) override;
  std::vector<Point> landmarks(const TemperatureRange& range, size_t evaluations,
                               Random& random) override;

 private:
  MotifModel model_;
};

}  // namespace modescape
