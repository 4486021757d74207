// Bayesian networks as a space.
#pragma once

#include "graph/graph_space.h"
#include "networks/parent_table.h"

namespace modescape {

class NetworkSpace final : public GraphSpace {
 public:
  NetworkSpace(NetworkData data, EdgeRules rules, Runtime& runtime);

  size_t width() const override { return nodes() * model_.rules().numbers_per_node(); }
  bool thread_safe() const override { return true; }
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  std::unique_ptr<ModeJump> jump(const Point& minimum) override;
  void adjust(Heat& heat, Random& random) override;
  std::vector<Point> landmarks(const Heat& heat, size_t evaluations, Random& random) override;

 private:
  size_t nodes() const { return model_.rules().nodes(); }

  NetworkModel model_;
  ParentTable table_;
  ScoredDag graph_;
};

}  // namespace modescape
