#include "graph/sharing.h"

#include <map>

namespace modescape {

namespace {

/// At 16 bytes each, a third of the memory that the states may take.
constexpr size_t kMostStoredShares = 4'000'000;

}  // namespace

const Shares& Sharing::exact(size_t node) {
  // Descents can be too long for recursion.
  Indices pending{node};
  while (!pending.empty()) {
    const size_t top = pending.back();
    if (known_.count(top) > 0) {
      pending.pop_back();
      continue;
    }
    if (stored_ > kMostStoredShares) throw OutOfBudget{};
    const Indices exits = drainage_.exits(top);
    for (const size_t exit : exits) {
      if (known_.count(exit) == 0) pending.push_back(exit);
    }
    if (pending.back() != top) continue;
    if (exits.size() == 1) {
      known_.emplace(top, known_.at(exits[0]));
      continue;
    }
    std::map<size_t, double> sums;
    if (exits.empty()) sums[drainage_.domain(top)] = 1;
    for (const size_t exit : exits) {
      for (const auto& [minimum, share] : shares_[known_.at(exit)])
        sums[minimum] += share / real(exits.size());
    }
    known_.emplace(top, shares_.size());
    shares_.emplace_back(sums.begin(), sums.end());
    stored_ += sums.size();
  }
  return shares_[known_.at(node)];
}

size_t Sharing::drawn(size_t node, Random& random) {
  while (known_.count(node) == 0) {
    const Indices exits = drainage_.exits(node);
    if (exits.empty()) return drainage_.domain(node);
    node = exits[random.below(exits.size())];
  }
  const Shares& shares = shares_[known_.at(node)];
  double left = random.uniform();
  for (const auto& [minimum, share] : shares) {
    left -= share;
    if (left < 0) return minimum;
  }
  return shares.back().first;
}

}  // namespace modescape
