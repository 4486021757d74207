// Functional pruning for a sequence of ones and zeros (Maidstone, Hocking, Rigaill and Fearnhead
// 2017). As a function of the last segment's fraction of ones, the least cost of a prefix is made
// of few pieces, and only their starts can ever begin a best segment.
#pragma once

#include "base/numbers.h"

namespace modescape {

class Envelope {
 public:
  struct Best {
    double cost = kInfinity;  ///< Minus the log likelihood, plus the level of its start.
    size_t start = kNone;
  };

  /// Moves on to the prefix with these counts, and returns its least cost.
  Best advance(double ones, double known);

  /// Lets a segment start at the current prefix, at this cost so far.
  void open(size_t start, double level);

 private:
  /// The log odds of a one, and minus the log chance of a zero.
  struct Odds {
    double logit;
    double surprise;
    double share;
  };

  /// It reaches up to the `low` of the next one. The last piece only marks the end.
  struct Piece {
    Odds low;
    size_t start;
    double level;
    double ones;
    double known;
    double least = 0;
  };

  static Odds odds(double logit);
  double cost(const Piece& piece, const Odds& at) const {
    return piece.level + (known_ - piece.known) * at.surprise - (ones_ - piece.ones) * at.logit;
  }
  Odds crossing(const Piece& piece, Odds outside, double level) const;

  double ones_ = 0;
  double known_ = 0;
  std::vector<Piece> pieces_;
  std::vector<Piece> kept_;
};

}  // namespace modescape
