// A directed graph, and the rules that say which graphs are networks.
#pragma once

#include "models/network/node_set.h"

namespace modescape {

struct EdgeRules {
  size_t most_parents = 0;
  std::vector<Parents> required;   ///< Of each node.
  std::vector<NodeSet> forbidden;  ///< As parents of each node; itself among them.

  size_t nodes() const { return required.size(); }
  size_t numbers_per_node() const { return Parents::numbers_for(most_parents); }
  bool allow(size_t node, const Parents& parents) const;
};

enum class Change : std::uint8_t { kAdd, kDelete, kReverse };

struct EdgeChange {
  Change change;
  size_t from;
  size_t to;
};

class Dag {
 public:
  explicit Dag(const EdgeRules& rules)
      : rules_(&rules), parents_(rules.nodes()), children_(rules.nodes()) {}

  const EdgeRules& rules() const { return *rules_; }
  size_t nodes() const { return parents_.size(); }
  size_t edges() const { return edges_; }
  const Parents& parents(size_t node) const { return parents_[node]; }
  bool has(size_t from, size_t to) const { return children_[from].has(to); }

  void set_parents(size_t node, const Parents& parents);
  void apply(const EdgeChange& edge);

  /// Of the edges in order of their children.
  EdgeChange edge(size_t index, Change change) const;

  /// Adds to `reached`, which must hold the descendants of its own nodes, a node and its own.
  void add_descendants(size_t node, NodeSet& reached) const;

  /// Whether the rules allow a change, which must be to an edge that is there, or is not.
  bool within_rules(const EdgeChange& edge) const;
  bool makes_cycle(const EdgeChange& edge) const;
  bool allows(const EdgeChange& edge) const { return within_rules(edge) && !makes_cycle(edge); }

  /// Parents before children. The nodes on or below a cycle are missing.
  Indices order() const;

 private:
  const EdgeRules* rules_;
  std::vector<Parents> parents_;
  std::vector<NodeSet> children_;
  size_t edges_ = 0;
};

}  // namespace modescape
