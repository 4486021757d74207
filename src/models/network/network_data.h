// What the score of a network needs of its data, whichever kind they are.
#pragma once

#include <memory>

#include "models/network/node_set.h"

namespace modescape {

/// One thread's scratch space.
class FamilyScorer {
 public:
  virtual ~FamilyScorer() = default;

  /// The log marginal likelihood of a node with the parents `base`, and `extra` unless that is
  /// kNone.
  virtual double score(size_t node, const Parents& base, size_t extra) = 0;

  /// Hears that many are about to be tried as `extra` with this `base`.
  virtual void expect_additions(size_t /*node*/, const Parents& /*base*/) {}
};

class NetworkData {
 public:
  virtual ~NetworkData() = default;
  virtual std::unique_ptr<FamilyScorer> scorer() const = 0;

  /// Every term of a score is rounded so that sums are exact. So equivalent graphs tie, and a
  /// score does not depend on the way in which it was reached.
  double rounded(double term) const { return std::rint(term / quantum_) * quantum_; }

 protected:
  /// No sum of terms is above `largest`.
  explicit NetworkData(double largest) : quantum_(std::ldexp(1.0, std::ilogb(largest) - 52)) {}

 private:
  double quantum_;
};

}  // namespace modescape
