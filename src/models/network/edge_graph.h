#pragma once

#include "models/network/scored_dag.h"

namespace modescape {

/// Neighbours differ by the addition, deletion or reversal of an edge. They are listed by child,
/// then by parent, with a deletion before its reversal; that order breaks ties in descent.
class EdgeGraph final : public Neighbourhood {
 public:
  EdgeGraph(NetworkModel& model, size_t& evaluations);

  void list(const Point& from, std::vector<Step>& steps) override;
  void take(const Point& from, const Step& step, Point& to) override;

  /// The pairs of nodes whose edges differ.
  std::optional<double> distance(const Vector& a, const Vector& b) override;

  /// Equivalent graphs tie, and can be many.
  size_t small_plateau() const override { return 200; }

 private:
  /// What the score of `to` gains if `from` joins or leaves its parents.
  double gain(size_t from, size_t to);

  struct Row {
    Parents parents;
    Vector gains;  ///< NaN until it is needed.
  };

  ScoredDag graph_;
  size_t& evaluations_;
  std::vector<Row> rows_;
  std::vector<NodeSet> above_;  ///< The ancestors of each node.
};

}  // namespace modescape
