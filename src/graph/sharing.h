// Where the mass of a state goes if it is shared evenly at every tie of its descent. Unlike the
// rule of `Drainage::locate`, this does not depend on the order of neighbours, so it keeps every
// symmetry of the graph.
#pragma once

#include <unordered_map>

#include "base/random.h"
#include "graph/drainage.h"

namespace modescape {

/// Minima in ascending order, each with its share. The shares sum to 1.
using Shares = std::vector<std::pair<size_t, double>>;

/// Its methods throw OutOfBudget, and can then be called again.
class Sharing {
 public:
  explicit Sharing(Drainage& drainage) : drainage_(drainage) {}

  /// Follows every branch of the descent. Valid until the next call.
  const Shares& exact(size_t node);

  /// One minimum, with its share as its probability.
  size_t drawn(size_t node, Random& random);

 private:
  Drainage& drainage_;
  std::unordered_map<size_t, size_t> known_;  ///< For a node, its place in `shares_`.
  std::vector<Shares> shares_;
  size_t stored_ = 0;
};

}  // namespace modescape
