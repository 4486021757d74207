#include "models/segmentation/envelope.h"

#include "models/segmentation/segment_model.h"

namespace modescape {

namespace {

/// Beyond this a fraction is 0 or 1, to rounding.
constexpr double kWidestLogit = 45;
constexpr double kCostTolerance = 1e-8;

}  // namespace

Envelope::Odds Envelope::odds(double logit) {
  const double small = std::exp(-std::abs(logit));
  return {logit, std::max(logit, 0.0) + std::log1p(small), (logit > 0 ? 1 : small) / (1 + small)};
}

Envelope::Best Envelope::advance(double ones, double known) {
  ones_ = ones;
  known_ = known;
  Best best;
  for (size_t i = 0; i + 1 < pieces_.size(); ++i) {
    Piece& piece = pieces_[i];
    const double size = known - piece.known;
    const double own = ones - piece.ones;
    if (own <= size * piece.low.share) {
      piece.least = cost(piece, piece.low);
    } else if (own >= size * pieces_[i + 1].low.share) {
      piece.least = cost(piece, pieces_[i + 1].low);
    } else {
      piece.least = piece.level - size * (x_log_x(own / size) + x_log_x(1 - own / size));
    }
    if (piece.least < best.cost) best = {piece.least, piece.start};
  }
  return best;
}

// The cost is convex in the log odds, so Newton's steps never overshoot.
Envelope::Odds Envelope::crossing(const Piece& piece, Odds outside, double level) const {
  const double tolerance = kCostTolerance + 4 * kEpsilon * std::abs(level);
  for (int step = 0; step < 60; ++step) {
    const double excess = cost(piece, outside) - level;
    const double slope = (known_ - piece.known) * outside.share - (ones_ - piece.ones);
    if (excess <= tolerance || slope == 0) break;
    outside = odds(outside.logit - excess / slope);
  }
  return outside;
}

void Envelope::open(size_t start, double level) {
  if (level == kInfinity) return;
  if (pieces_.empty()) {
    pieces_ = {{odds(-kWidestLogit), start, level, ones_, known_},
               {odds(kWidestLogit), kNone, 0, 0, 0}};
    return;
  }
  kept_.clear();
  const auto yield = [&](const Odds& from) {
    if (kept_.empty() || kept_.back().start != start)
      kept_.push_back({from, start, level, ones_, known_});
  };
  const double ceiling = level + kCostTolerance + 4 * kEpsilon * std::abs(level);
  for (size_t i = 0; i + 1 < pieces_.size(); ++i) {
    Piece piece = pieces_[i];
    const Odds& high = pieces_[i + 1].low;
    if (piece.least >= level || cost(piece, piece.low) > ceiling) {
      yield(piece.low);
      if (piece.least >= level) continue;
      piece.low = crossing(piece, piece.low, level);
    }
    kept_.push_back(piece);
    if (cost(piece, high) > ceiling) yield(crossing(piece, high, level));
  }
  kept_.push_back(pieces_.back());
  std::swap(pieces_, kept_);
}

}  // namespace modescape
