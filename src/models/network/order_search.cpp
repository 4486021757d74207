#include "models/network/order_search.h"

namespace modescape {

namespace {

/// When no node wants to move, a few joined ones are shaken. The search ends after a shake in vain
/// for each node, by when most have been in several, and so many more.
constexpr size_t kSpareShakes = 10;
constexpr double kMostShaken = 24;  ///< More would seldom all settle as well as they were.

class NodeOrder {
 public:
  NodeOrder(ScoredDag& graph, ParentTable& table)
      : graph_(&graph), table_(&table), order_(graph.dag().order()), nodes_(order_.size()) {
    NodeSet later;
    for (size_t i = order_.size(); i-- > 0;) {
      const size_t node = order_[i];
      nodes_[node] = {{graph.dag().parents(node), graph.score(node)}, later, {}};
      total_ += graph.score(node);
      later.add(node);
      refit(node, family(node));
    }
  }

  size_t size() const { return order_.size(); }
  double total() const { return total_; }
  const ScoredParents& family(size_t node) const { return nodes_[node].family; }
  size_t place_of(size_t node) const {
    return static_cast<size_t>(std::find(order_.begin(), order_.end(), node) - order_.begin());
  }

  /// Moves the node at `from` towards `to`, as far as required edges let it. Returns its place.
  size_t slide(size_t from, size_t to) {
    while (from < to && swap_with_next(from)) ++from;
    while (from > to && swap_with_next(from - 1)) --from;
    return from;
  }

  /// At most `most` nodes, by their distance from `root` along edges either way.
  Indices around(size_t root, size_t most) const {
    Indices queue{root};
    NodeSet queued;
    queued.add(root);
    for (size_t next = 0; next < queue.size(); ++next) {
      const size_t node = queue[next];
      for (const size_t other : order_) {
        if (queue.size() == most) return queue;
        if (queued.has(other) ||
            !(family(node).parents.has(other) || family(other).parents.has(node)))
          continue;
        queued.add(other);
        queue.push_back(other);
      }
    }
    return queue;
  }

  /// Adds to `nodes` those of each family that differs in `other`.
  void add_changed(const NodeOrder& other, NodeSet& nodes) const {
    for (size_t node = 0; node < size(); ++node) {
      if (family(node).parents == other.family(node).parents) continue;
      nodes.add(node);
      for (const size_t parent : family(node).parents) nodes.add(parent);
      for (const size_t parent : other.family(node).parents) nodes.add(parent);
    }
  }

 private:
  struct Node {
    ScoredParents family;
    NodeSet later;
    NodeSet awaited;  ///< Later nodes; until one of them comes earlier, the family cannot gain.
  };

  /// Climbs from `start`, or from the best listed family that the order allows.
  void refit(size_t node, ScoredParents start) {
    Node& own = nodes_[node];
    own.awaited = {};
    for (const ScoredParents& listed : table_->of(node, *graph_)) {
      if (listed.score <= start.score) break;
      const size_t late = listed.parents.first_in(own.later);
      if (late == kNone) {
        start = listed;
      } else {
        own.awaited.add(late);
      }
    }
    const NodeSet for_listed = own.awaited;
    total_ -= own.family.score;
    do {
      own.family = start;
      own.awaited = for_listed;
      start = best_change(node);
    } while (start.score > own.family.score);
    total_ += own.family.score;
  }

  /// The best family with one parent more or fewer, or if there is no room, with one replaced.
  ScoredParents best_change(size_t node) {
    Node& own = nodes_[node];
    const EdgeRules& rules = graph_->dag().rules();
    ScoredParents best = own.family;
    const auto grow = [&](const Parents& base) {
      const std::shared_ptr<const Additions> additions = graph_->additions(node, base);
      for (const Addition& addition : *additions) {
        if (addition.score <= best.score) return;
        if (!own.later.has(addition.parent)) best = {base.with(addition.parent), addition.score};
        own.awaited.add(addition.parent);
      }
    };
    const Parents& parents = own.family.parents;
    if (parents.size() < rules.most_parents) grow(parents);
    for (const size_t parent : parents) {
      if (rules.required[node].has(parent)) continue;
      const Parents fewer = parents.without(parent);
      if (const double score = graph_->score(node, fewer); score > best.score)
        best = {fewer, score};
      if (parents.size() == rules.most_parents) grow(fewer);
    }
    return best;
  }

  bool swap_with_next(size_t place) {
    const size_t first = order_[place];
    const size_t second = order_[place + 1];
    const bool joined = family(second).parents.has(first);
    if (joined && graph_->dag().rules().required[second].has(first)) return false;
    std::swap(order_[place], order_[place + 1]);
    nodes_[second].later.add(first);
    nodes_[first].later.remove(second);
    if (joined) {
      const Parents left = family(second).parents.without(first);
      refit(second, {left, graph_->score(second, left)});
    }
    if (nodes_[first].awaited.has(second)) refit(first, family(first));
    return true;
  }

  ScoredDag* graph_;
  ParentTable* table_;
  Indices order_;
  std::vector<Node> nodes_;
  double total_ = 0;
};

class OrderSearch {
 public:
  OrderSearch(const NodeOrder& start, Runtime& runtime, Random& random)
      : best_(start), order_(start), trial_(start), pulse_(runtime), random_(random) {}

  size_t scored() const { return scored_; }

  const NodeOrder& run(double effort) {
    const size_t nodes = order_.size();
    for (size_t node = 0; node < nodes; ++node) unsettled_.add(node);
    climb();
    best_ = order_;
    for (size_t in_vain = 0; in_vain < whole(effort * real(nodes + kSpareShakes)); ++in_vain) {
      shake();
      climb();
      if (order_.total() > best_.total()) in_vain = 0;
      if (order_.total() >= best_.total()) best_ = order_;
      order_ = best_;
    }
    return best_;
  }

 private:
  /// Putting nodes in order of their distance from one turns whole paths round, which single moves
  /// do only by a long walk over equal scores.
  void shake() {
    const size_t most = whole(2 * std::pow(kMostShaken / 2, random_.uniform()));
    Indices shaken = order_.around(random_.below(order_.size()), most);
    if (random_.below(2) == 0) random_.shuffle(shaken);
    size_t place = order_.size();
    for (const size_t node : shaken) place = std::min(place, order_.place_of(node));
    for (const size_t node : shaken) order_.slide(order_.place_of(node), place++);
    order_.add_changed(best_, unsettled_);
  }

  /// Moves nodes to their best places. A gain unsettles those whose families it has changed.
  void climb() {
    Indices turns = first_indices(order_.size());
    while (unsettled_.first_outside({}) != kNone) {
      random_.shuffle(turns);
      for (const size_t node : turns) {
        if (!unsettled_.has(node)) continue;
        pulse_.beat();
        const size_t from = order_.place_of(node);
        const size_t to = best_place(from);
        trial_ = order_;
        order_.slide(from, to);
        if (order_.total() > trial_.total()) order_.add_changed(trial_, unsettled_);
        unsettled_.remove(node);
      }
    }
  }

  /// Of equally good ones, any.
  size_t best_place(size_t from) {
    size_t best = from;
    size_t equals = 1;
    double highest = order_.total();
    for (const size_t end : {size_t{0}, order_.size() - 1}) {
      trial_ = order_;
      for (size_t place = from; place != end; ++scored_) {
        const size_t next = end > place ? place + 1 : place - 1;
        if (trial_.slide(place, next) != next) break;
        place = next;
        if (trial_.total() < highest) continue;
        equals = trial_.total() > highest ? 1 : equals + 1;
        highest = trial_.total();
        if (random_.below(equals) == 0) best = place;
      }
    }
    return best;
  }

  NodeOrder best_;
  NodeOrder order_;
  NodeOrder trial_;
  NodeSet unsettled_;
  Pulse pulse_;
  Random& random_;
  size_t scored_ = 0;
};

}  // namespace

size_t search_orders(ScoredDag& graph, ParentTable& table, double effort, Runtime& runtime,
                     Random& random) {
  OrderSearch search(NodeOrder(graph, table), runtime, random);
  const NodeOrder& best = search.run(effort);
  for (size_t node = 0; node < best.size(); ++node)
    graph.set_parents(node, best.family(node).parents, best.family(node).score);
  return search.scored();
}

}  // namespace modescape
