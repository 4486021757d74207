// Segmentations as a space. Neighbours are at distance 1: one position changes its segment, or
// becomes a segment of its own.
#pragma once

#include "graph/graph_space.h"
#include "models/segmentation/segment_model.h"

namespace modescape {

/// A state is the first position of each new segment, counted from 1, and then zeros. A step is a
/// cycle of the insert and delete sampler (Keith, Kroese and Bryant 2004, section 5).
class SegmentationSpace final : public GraphSpace {
 public:
  /// A move type looks at no more than this many places for a cut.
  static constexpr size_t kPlaces = 128;

  SegmentationSpace(SegmentModel model, Runtime& runtime, size_t places = kPlaces)
      : GraphSpace(runtime), model_(std::move(model)), places_(places) {}

  size_t width() const override { return std::max<size_t>(1, model_.most_cuts()); }
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  void adjust(TemperatureRange& range, Random& random) override;

  const SegmentModel& model() const { return model_; }
  Point point(const Cuts& cuts) const;

 private:
  SegmentModel model_;
  size_t places_;
};

void read_cuts(const Vector& state, Cuts& cuts);

}  // namespace modescape
