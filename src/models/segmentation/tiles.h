// The inner step of the segmentation recursion, on a square of starts by ends of segments.
//
// Weights span thousands of nats, so they are kept as logs. Within a square they seldom span more
// than a double can hold, and there a sum of exponentials becomes a product of matrices.
#pragma once

#include <array>

#include "base/numbers.h"

namespace modescape {

constexpr size_t kTile = 32;

/// The log of an impossible weight. It is finite, so that differences are defined.
constexpr double kVoid = -1e300;

using TileRow = std::array<double, kTile>;

/// The log weights of prefixes that end at consecutive positions.
struct Prefixes {
  TileRow logs;
  TileRow scaled;  ///< Over the greatest.
  size_t best;
  double spread;  ///< Of the logs that are not void.

  void summarise();
};

/// The log weights of segments, by start and then end.
struct Tile {
  std::array<TileRow, kTile> logs;
  std::array<TileRow, kTile> scaled;  ///< Over the greatest of each end.
  TileRow top;
  double spread;
  bool is_scaled;
};

/// For consecutive ends, the total is `sum` times exp(`top`), and no less than exp(`least`).
struct Totals {
  Totals() {
    top.fill(kVoid);
    least.fill(kVoid);
  }

  TileRow top;
  TileRow least;
  TileRow sum{};
};

struct TileKernels {
  /// Fills in what follows from the logs.
  void (*summarise)(Tile*);

  /// Adds every prefix followed by its segment to `sum`, or raises `least` to the best of them.
  void (*absorb)(Tile*, const Prefixes*, Totals*);
};

TileKernels tile_kernels(bool maximise, bool vectorise);

}  // namespace modescape
