// The sites of a DNA motif as a space.
#pragma once

#include "graph/graph_space.h"
#include "models/motif/motif_model.h"

namespace modescape {

/// A step is a Gibbs sweep, a shift of all sites, some changes of width and, now and then, a draw
/// from the weight matrix.
class MotifSpace final : public GraphSpace {
 public:
  MotifSpace(MotifFrames frames, Runtime& runtime)
      : GraphSpace(runtime), frames_(std::move(frames)) {}

  const MotifFrames& frames() const { return frames_; }
  size_t width() const override { return frames_[0].most_sites(); }
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  void adjust(TemperatureRange& range, Random& random) override;
  std::vector<Point> landmarks(const TemperatureRange& range, size_t evaluations,
                               Random& random) override;

 private:
  MotifFrames frames_;
};

}  // namespace modescape
