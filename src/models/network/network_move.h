#pragma once

#include "models/network/edge_graph.h"
#include "models/network/parent_table.h"

namespace modescape {

/// A proposal adds, deletes or reverses an edge. A step has a round of moves for each node: such
/// proposals, new parents for one node, and the reversal of an edge with new parents for both its
/// ends (Grzegorczyk and Husmeier 2008).
class NetworkMove final : public Mover {
 public:
  NetworkMove(NetworkModel& model, ParentTable& table, Runtime& runtime, size_t& evaluations);

  double propose(const Point& from, Point& to, Random& random) override;
  bool step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) override;
  double wander(Point& point, const Ensemble& ensemble, Random& random) override;
  void polish(Point& point, Random& random) override;

  /// One of the two larger moves alone.
  void redraw(Point& point, const Ensemble& ensemble, bool reverse, Random& random);

 private:
  struct Proposal {
    EdgeChange edge;
    double log_ratio;
  };

  std::optional<Proposal> propose_edge(Random& random) const;
  void redraw_parents(const Ensemble& ensemble, Random& random);
  void redraw_edge(const Ensemble& ensemble, Random& random);

  /// Puts on offer the listed parent sets that avoid `below` and hold `needed`, unless that is
  /// kNone. Returns the log of their tempered sum.
  double offer(size_t node, const NodeSet& below, size_t needed, double beta);
  const ScoredParents& choose(Random& random) const;

  /// A choice by the tempered scores ignores the floor of the ensemble. This corrects for it.
  double floor_ratio(const Ensemble& ensemble, double energy) const;

  ScoredDag graph_;
  ParentTable& table_;
  Runtime& runtime_;
  size_t& evaluations_;
  size_t steps_ = 0;
  EdgeGraph neighbours_;
  std::vector<const ScoredParents*> offers_;
  Vector reached_;
};

}  // namespace modescape
