#include "models/segmentation/tiles.h"

#include "base/simd.h"

namespace modescape {

namespace {

constexpr double kWidestSpread = 600;

/// A whole tile of terms this far below a total is lost in its rounding.
constexpr double kLostTile = 41;

[[gnu::always_inline]] inline void summarise_tile(Tile* tile) {
  Doubles widest{};
  for (size_t j = 0; j < kTile; j += kLanes) {
    Doubles top = Doubles{} + kVoid;
    Doubles depth = top;
    for (const TileRow& row : tile->logs) {
      const Doubles value = lanes_at(&row[j]);
      raise_to(top, value);
      raise_to(depth, value > kVoid ? -value : value);
    }
    lanes_at(&tile->top[j]) = top;
    raise_to(widest, top + depth);
  }
  tile->spread = std::max({widest[0], widest[1], widest[2], widest[3]});
  tile->is_scaled = false;
}

/// Raises `least` by the terms of the best prefix; true if the others may still matter.
[[gnu::always_inline]] inline bool matters(const Tile& tile, const Prefixes& from, double margin,
                                           Totals& totals) {
  const double top = from.logs[from.best];
  Doubles lead = Doubles{} + kVoid;
  for (size_t j = 0; j < kTile; j += kLanes) {
    raise_to(lead, top + lanes_at(&tile.top[j]) - lanes_at(&totals.least[j]));
    raise_to(lanes_at(&totals.least[j]), top + lanes_at(&tile.logs[from.best][j]));
  }
  return top > kVoid && std::max({lead[0], lead[1], lead[2], lead[3]}) > -margin;
}

[[gnu::always_inline]] inline void maximise_tile(Tile* tile, const Prefixes* from, Totals* totals) {
  if (!matters(*tile, *from, 0, *totals)) return;
  TileRow best = totals->least;
  for (size_t i = 0; i < kTile; ++i) {
#pragma GCC unroll 8
    for (size_t j = 0; j < kTile; j += kLanes)
      raise_to(lanes_at(&best[j]), from->logs[i] + lanes_at(&tile->logs[i][j]));
  }
  totals->least = best;
}

[[gnu::always_inline]] inline void multiply(Tile& tile, const Prefixes& from, TileRow& top,
                                            TileRow& sum) {
  for (size_t i = 0; i < kTile && !tile.is_scaled; ++i) {
    for (size_t j = 0; j < kTile; j += kLanes) {
      Doubles value = lanes_at(&tile.logs[i][j]) - lanes_at(&tile.top[j]);
      exp_lanes(value);
      lanes_at(&tile.scaled[i][j]) = value;
    }
  }
  tile.is_scaled = true;
  // An array of vectors stays in registers, and std::array would drop their attributes.
  Doubles sums[kTile / kLanes] = {};  // NOLINT(modernize-avoid-c-arrays)
  for (size_t i = 0; i < kTile; ++i) {
#pragma GCC unroll 8
    for (size_t j = 0; j < kTile; j += kLanes)
      sums[j / kLanes] += from.scaled[i] * lanes_at(&tile.scaled[i][j]);
  }
#pragma GCC unroll 8
  for (size_t j = 0; j < kTile; j += kLanes) {
    lanes_at(&sum[j]) = sums[j / kLanes];
    lanes_at(&top[j]) = lanes_at(&tile.top[j]) + from.logs[from.best];
  }
}

[[gnu::always_inline]] inline void add_in_logs(const Tile& tile, const Prefixes& from, TileRow& top,
                                               TileRow& sum) {
  for (size_t j = 0; j < kTile; j += kLanes) {
    Doubles best = Doubles{} + kVoid;
    for (size_t i = 0; i < kTile; ++i) raise_to(best, from.logs[i] + lanes_at(&tile.logs[i][j]));
    Doubles total{};
    for (size_t i = 0; i < kTile; ++i) {
      Doubles value = from.logs[i] + lanes_at(&tile.logs[i][j]) - best;
      exp_lanes(value);
      total += value;
    }
    lanes_at(&top[j]) = best;
    lanes_at(&sum[j]) = total;
  }
}

[[gnu::always_inline]] inline void sum_tile(Tile* tile, const Prefixes* from, Totals* totals) {
  if (!matters(*tile, *from, kLostTile, *totals)) return;
  TileRow top;
  TileRow sum;
  if (tile->spread + from->spread < kWidestSpread) {
    multiply(*tile, *from, top, sum);
  } else {
    add_in_logs(*tile, *from, top, sum);
  }
  for (size_t j = 0; j < kTile; j += kLanes) {
    const Doubles rise = lanes_at(&top[j]) - lanes_at(&totals->top[j]);
    Doubles factor = rise > 0 ? -rise : rise;
    exp_lanes(factor);
    Doubles& total = lanes_at(&totals->sum[j]);
    total = rise > 0 ? total * factor + lanes_at(&sum[j]) : total + factor * lanes_at(&sum[j]);
    raise_to(lanes_at(&totals->top[j]), lanes_at(&top[j]));
  }
}

}  // namespace

void Prefixes::summarise() {
  best = static_cast<size_t>(std::max_element(logs.begin(), logs.end()) - logs.begin());
  spread = 0;
  for (size_t i = 0; i < kTile; ++i) {
    scaled[i] = std::exp(logs[i] - logs[best]);
    if (logs[i] > kVoid) spread = std::max(spread, logs[best] - logs[i]);
  }
}

TileKernels tile_kernels(bool maximise, bool vectorise) {
  return {vectorised<summarise_tile>(vectorise),
          maximise ? vectorised<maximise_tile>(vectorise) : vectorised<sum_tile>(vectorise)};
}

}  // namespace modescape
