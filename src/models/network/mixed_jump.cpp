#include "models/network/mixed_jump.h"

namespace modescape {

namespace {

/// Added to the count of each outcome.
constexpr double kPriorCount = 0.1;

using Changes = std::array<EdgeChange, 2>;
using Weights = std::array<double, 3>;

/// Which of a pair's changes `goal` has made, or 2 for neither.
size_t change_towards(const Dag& goal, const Changes& changes) {
  const bool forward = goal.has(changes[0].from, changes[0].to);
  const bool backward = goal.has(changes[0].to, changes[0].from);
  if (backward) return 1;
  return forward == (changes[0].change == Change::kAdd) ? 0 : 2;
}

Changes pair_changes(const Dag& dag, size_t a, size_t b) {
  if (dag.has(b, a)) std::swap(a, b);
  if (dag.has(a, b)) return {{{Change::kDelete, a, b}, {Change::kReverse, a, b}}};
  return {{{Change::kAdd, a, b}, {Change::kAdd, b, a}}};
}

}  // namespace

EdgeJump::EdgeJump(ScoredDag& scorer, const Vector& mode, size_t& evaluations)
    : scorer_(scorer), evaluations_(evaluations), mode_(scorer.dag()), built_(scorer.dag()) {
  scorer.load(mode);
  mode_ = scorer.dag();
}

template <class Choose>
double EdgeJump::walk(const Choose& choose) {
  const size_t nodes = mode_.nodes();
  const double edges = real(mode_.edges());
  const double gaps = real(nodes * (nodes - 1) / 2) - edges;
  const Weights absent{changes_[0] / 2, changes_[0] / 2, gaps - changes_[0]};
  const Weights present{changes_[1], changes_[2], edges - changes_[1] - changes_[2]};
  built_ = mode_;
  double log_probability = 0;
  for (size_t a = 0; a < nodes; ++a) {
    for (size_t b = a + 1; b < nodes; ++b) {
      const Changes changes = pair_changes(mode_, a, b);
      Weights weights = changes[0].change == Change::kAdd ? absent : present;
      for (size_t k = 0; k < 3; ++k)
        weights[k] =
            k == 2 || built_.allows(changes[k]) ? std::max(0.0, weights[k]) + kPriorCount : 0;
      const size_t chosen = choose(changes, weights);
      if (weights[chosen] == 0) return -kInfinity;
      log_probability += std::log(weights[chosen] / (weights[0] + weights[1] + weights[2]));
      if (chosen < 2) built_.apply(changes[chosen]);
    }
  }
  return log_probability;
}

void EdgeJump::draw(Point& to, Random& random) {
  walk([&](const Changes& /*changes*/, const Weights& weights) -> size_t {
    const double pick = random.uniform() * (weights[0] + weights[1] + weights[2]);
    if (pick < weights[0]) return 0;
    return pick < weights[0] + weights[1] ? 1 : 2;
  });
  for (size_t node = 0; node < built_.nodes(); ++node)
    scorer_.set_parents(node, built_.parents(node));
  scorer_.store(to);
  ++evaluations_;
}

double EdgeJump::log_density(const Vector& state) {
  scorer_.load(state);
  return walk([&](const Changes& changes, const Weights& /*weights*/) {
    return change_towards(scorer_.dag(), changes);
  });
}

void EdgeJump::learn(const Vector& state, double gain) {
  scorer_.load(state);
  const Dag& dag = scorer_.dag();
  double kept = 0;
  double reversed = 0;
  for (size_t node = 0; node < dag.nodes(); ++node) {
    for (const size_t parent : dag.parents(node)) {
      kept += mode_.has(parent, node) ? 1 : 0;
      reversed += mode_.has(node, parent) ? 1 : 0;
    }
  }
  const Weights seen{real(dag.edges()) - kept - reversed, real(mode_.edges()) - kept - reversed,
                     reversed};
  for (size_t k = 0; k < 3; ++k) changes_[k] += std::min(1.0, gain) * (seen[k] - changes_[k]);
}

Vector EdgeJump::spread() const {
  Vector counts = along(changes_, kPriorCount, {1, 1, 1});
  std::sort(counts.begin(), counts.end());
  return counts;
}

}  // namespace modescape
