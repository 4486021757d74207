#include "models/network/parent_table.h"

namespace modescape {

namespace {

/// Each time that no node wants to move, a few are moved at random. Larger graphs get fewer tries.
constexpr size_t kPairsShaken = 30000;
constexpr size_t kMostShakes = 20;

class NodeOrder {
 public:
  NodeOrder(ScoredDag& graph, ParentTable& table)
      : order_(graph.dag().order()),
        families_(order_.size()),
        later_(order_.size()),
        best_(order_.size()) {
    NodeSet later;
    for (size_t i = order_.size(); i-- > 0;) {
      const size_t node = order_[i];
      families_[node] = &table.of(node, graph);
      later_[node] = later;
      later.add(node);
      total_ += (best_[node] = first_allowed(node))->score;
    }
  }

  double total() const { return total_; }
  const ScoredParents& family(size_t node) const { return *best_[node]; }

  /// Moves the node at `from` towards `to`, as far as required edges let it. Returns its place.
  size_t slide(size_t from, size_t to) {
    while (from < to && swap_with_next(from)) ++from;
    while (from > to && swap_with_next(from - 1)) --from;
    return from;
  }

  /// Orders the nodes by their distance from one, along edges either way. That turns long paths
  /// round, which single moves do only by a long walk over equal scores.
  void spread_from(size_t root) {
    Indices queue{root};
    NodeSet queued;
    queued.add(root);
    for (size_t next = 0; next < queue.size(); ++next) {
      const size_t node = queue[next];
      for (const size_t other : order_) {
        if (queued.has(other) ||
            !(best_[node]->parents.has(other) || best_[other]->parents.has(node)))
          continue;
        queued.add(other);
        queue.push_back(other);
      }
    }
    for (size_t place = 0; place < queue.size(); ++place) slide(place_of(queue[place]), place);
  }

  /// Moves each node to its best place until none gains. Returns the orders that it scored.
  size_t climb(Pulse& pulse, Random& random) {
    size_t scored = 0;
    Indices turns = order_;
    for (double before = -kInfinity; total_ > before + 1e-6;) {
      before = total_;
      random.shuffle(turns);
      for (const size_t node : turns) {
        pulse.beat();
        size_t place = slide(place_of(node), 0);
        size_t best_place = place;
        for (double best = total_; place + 1 < order_.size() && swap_with_next(place); ++scored) {
          ++place;
          if (total_ > best || (total_ == best && random.below(place + 1) == 0))
            std::tie(best, best_place) = std::pair(total_, place);
        }
        slide(place, best_place);
      }
    }
    return scored;
  }

 private:
  size_t place_of(size_t node) const {
    return static_cast<size_t>(std::find(order_.begin(), order_.end(), node) - order_.begin());
  }

  /// Null if a required parent comes later.
  const ScoredParents* first_allowed(size_t node) const {
    for (const ScoredParents& family : *families_[node]) {
      if (!family.parents.meets(later_[node])) return &family;
    }
    return nullptr;
  }

  bool swap_with_next(size_t place) {
    const size_t first = order_[place];
    const size_t second = order_[place + 1];
    later_[second].add(first);
    const ScoredParents* left =
        best_[second]->parents.has(first) ? first_allowed(second) : best_[second];
    if (left == nullptr) {
      later_[second].remove(first);
      return false;
    }
    later_[first].remove(second);
    total_ += left->score - best_[second]->score - best_[first]->score;
    best_[second] = left;
    total_ += (best_[first] = first_allowed(first))->score;
    std::swap(order_[place], order_[place + 1]);
    return true;
  }

  Indices order_;
  std::vector<const Families*> families_;
  std::vector<NodeSet> later_;
  std::vector<const ScoredParents*> best_;
  double total_ = 0;
};

}  // namespace

size_t search_orders(ScoredDag& graph, ParentTable& table, Runtime& runtime, Random& random) {
  const size_t nodes = graph.dag().nodes();
  Pulse pulse(runtime);
  NodeOrder best(graph, table);
  size_t scored = best.climb(pulse, random);
  for (size_t shake = 0; shake < std::min(kMostShakes, 1 + kPairsShaken / (nodes * nodes));
       ++shake) {
    NodeOrder trial = best;
    if (shake % 3 == 0) trial.spread_from(random.below(nodes));
    for (size_t i = 0; i < 2 + nodes / 5 && shake % 3 != 0; ++i) {
      const size_t from = random.below(nodes);
      trial.slide(from, random.below(nodes));
    }
    scored += trial.climb(pulse, random);
    if (trial.total() >= best.total()) best = trial;
  }
  if (-best.total() >= graph.energy()) return scored;
  for (size_t node = 0; node < nodes; ++node)
    graph.set_parents(node, best.family(node).parents, best.family(node).score);
  return scored;
}

}  // namespace modescape
