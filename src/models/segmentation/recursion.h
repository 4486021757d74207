// Sums over all segmentations by dynamic programming (Liu and Lawrence 1999). Time is quadratic in
// the length, and memory is linear.
#pragma once

#include "base/random.h"
#include "base/runtime.h"
#include "models/segmentation/segment_model.h"
#include "models/segmentation/tiles.h"

namespace modescape {

struct RecursionOptions {
  double beta = 1;
  bool maximise = false;  ///< Keep the best term of each sum.
  bool backward = false;  ///< Read the sequence from its end.
  bool vectorise = true;
};

class Recursion {
 public:
  Recursion(const SegmentModel& model, const RecursionOptions& options, Runtime& runtime);

  /// For each number of cuts, the log of the sum of exp(-beta * energy).
  Vector log_totals() const;

  /// For a recursion that maximises.
  Cuts best() const;

  /// Independent draws.
  std::vector<Cuts> draw(size_t count, Runtime& runtime, Random& random) const;

  /// For each position, the probability that a new segment begins there.
  Vector cut_probabilities(const Recursion& backward, Runtime& runtime) const;

 private:
  /// The log weight of the first `end` positions as this many segments, less a baseline that
  /// depends on `end` alone.
  double prefix(size_t segments, size_t end) const {
    return prefixes_[end / kTile * layers_ + segments].logs[end % kTile];
  }
  double segment(size_t begin, size_t end) const;

  void tabulate(bool backward);
  void fill(size_t starts, size_t ends, Tile& tile) const;
  void absorb(size_t first, size_t last, size_t ends, std::vector<Totals>& totals) const;
  void finish(size_t ends, std::vector<Totals>& totals);
  void choose_starts(size_t segments, size_t end, const std::pair<double, size_t>* picks,
                     size_t count, std::vector<Cuts>& draws) const;

  const SegmentModel& model_;
  RecursionOptions options_;
  TileKernels kernels_;
  size_t layers_;
  double baseline_ = 0;
  /// By letter, and last for all letters with the opposite sign.
  std::vector<std::vector<std::uint32_t>> before_;
  std::vector<Vector> terms_;
  std::vector<Vector> increments_;
  std::vector<std::uint8_t> letters_;
  std::vector<Prefixes> prefixes_;  ///< By block of ends, then number of segments.
};

}  // namespace modescape
