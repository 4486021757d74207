#include "models/network/dag.h"

namespace modescape {

bool EdgeRules::allow(size_t node, const Parents& parents) const {
  return parents.size() <= most_parents && !parents.meets(forbidden[node]) &&
         std::includes(parents.begin(), parents.end(), required[node].begin(),
                       required[node].end());
}

void Dag::set_parents(size_t node, const Parents& parents) {
  for (const size_t parent : parents_[node]) children_[parent].remove(node);
  for (const size_t parent : parents) children_[parent].add(node);
  edges_ = edges_ - parents_[node].size() + parents.size();
  parents_[node] = parents;
}

void Dag::apply(const EdgeChange& edge) {
  const Parents& own = parents_[edge.to];
  set_parents(edge.to, edge.change == Change::kAdd ? own.with(edge.from) : own.without(edge.from));
  if (edge.change == Change::kReverse) set_parents(edge.from, parents_[edge.from].with(edge.to));
}

EdgeChange Dag::edge(size_t index, Change change) const {
  size_t to = 0;
  for (; index >= parents_[to].size(); ++to) index -= parents_[to].size();
  return {change, parents_[to].begin()[index], to};
}

void Dag::add_descendants(size_t node, NodeSet& reached) const {
  NodeSet met = reached;
  for (; node != kNone; node = met.first_outside(reached)) {
    reached.add(node);
    met |= children_[node];
  }
}

bool Dag::within_rules(const EdgeChange& edge) const {
  const auto may_add = [&](size_t from, size_t to) {
    return parents_[to].size() < rules_->most_parents && !rules_->forbidden[to].has(from);
  };
  if (edge.change == Change::kAdd) return may_add(edge.from, edge.to);
  return !rules_->required[edge.to].has(edge.from) &&
         (edge.change == Change::kDelete || may_add(edge.to, edge.from));
}

bool Dag::makes_cycle(const EdgeChange& edge) const {
  if (edge.change == Change::kDelete) return false;
  NodeSet below;
  add_descendants(edge.change == Change::kAdd ? edge.to : edge.from, below);
  if (edge.change == Change::kAdd) return below.has(edge.from);
  below.remove(edge.from);
  return parents_[edge.to].meets(below);
}

Indices Dag::order() const {
  Indices order;
  NodeSet waiting;
  for (size_t node = 0; node < nodes(); ++node) waiting.add(node);
  for (size_t before = kNone; before != order.size();) {
    before = order.size();
    for (size_t node = 0; node < nodes(); ++node) {
      if (!waiting.has(node) || parents_[node].meets(waiting)) continue;
      waiting.remove(node);
      order.push_back(node);
    }
  }
  return order;
}

}  // namespace modescape
