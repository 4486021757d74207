// Bayesian networks as a space.
#pragma once

#include "graph/graph_space.h"
#include "models/network/parent_table.h"

namespace modescape {

/// The data, and what has been worked out from them. It may serve one space after another.
struct NetworkScores {
  NetworkScores(std::unique_ptr<NetworkData> data, EdgeRules rules, double edge_prior)
      : model(std::move(data), std::move(rules), edge_prior), table(model.rules().nodes()) {}

  NetworkModel model;
  ParentTable table;
};

class NetworkSpace final : public GraphSpace {
 public:
  NetworkSpace(std::shared_ptr<NetworkScores> scores, Runtime& runtime);

  size_t width() const override { return nodes() * model_.rules().numbers_per_node(); }
  bool sweeps() const override { return true; }
  bool holds(const double* state) const override;
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  std::unique_ptr<ModeJump> jump(const Point& minimum) override;
  void adjust(TemperatureRange& range, Random& random) override;
  std::vector<Point> landmarks(const TemperatureRange& range, size_t evaluations,
                               Random& random) override;

 private:
  size_t nodes() const { return model_.rules().nodes(); }

  std::shared_ptr<NetworkScores> scores_;
  NetworkModel& model_;
  ScoredDag graph_;
};

}  // namespace modescape
