#include "models/network/edge_graph.h"

namespace modescape {

EdgeGraph::EdgeGraph(NetworkModel& model, size_t& evaluations)
    : graph_(model), evaluations_(evaluations), rows_(model.rules().nodes()) {}

double EdgeGraph::gain(size_t from, size_t to) {
  double& gain = rows_[to].gains[from];
  if (std::isnan(gain)) {
    const Parents& own = graph_.dag().parents(to);
    gain = (own.has(from) ? graph_.score(to, own.without(from)) : graph_.score(to, own, from)) -
           graph_.score(to);
  }
  return gain;
}

void EdgeGraph::list(const Point& from, std::vector<Step>& steps) {
  graph_.load(from.state);
  const Dag& dag = graph_.dag();
  const size_t nodes = dag.nodes();
  above_.assign(nodes, {});
  for (const size_t node : dag.order()) {
    for (const size_t parent : dag.parents(node)) (above_[node] |= above_[parent]).add(parent);
  }
  for (size_t node = 0; node < nodes; ++node) {
    Row& row = rows_[node];
    if (row.parents == dag.parents(node) && !row.gains.empty()) continue;
    row.parents = dag.parents(node);
    row.gains.assign(nodes, std::numeric_limits<double>::quiet_NaN());
  }
  steps.clear();
  for (size_t child = 0; child < nodes; ++child) {
    NodeSet further;
    for (const size_t parent : dag.parents(child)) further |= above_[parent];
    for (size_t other = 0; other < nodes; ++other) {
      const auto offer = [&](Change change) {
        if (!dag.within_rules({change, other, child})) return;
        const double turned = change == Change::kReverse ? gain(child, other) : 0;
        steps.push_back({(child * nodes + other) * 4 + static_cast<size_t>(change),
                         graph_.energy() - gain(other, child) - turned});
      };
      if (dag.has(other, child)) {
        offer(Change::kDelete);
        if (!further.has(other)) offer(Change::kReverse);
      } else if (!above_[other].has(child)) {
        offer(Change::kAdd);
      }
    }
  }
  evaluations_ += steps.size();
}

void EdgeGraph::take(const Point& from, const Step& step, Point& to) {
  graph_.load(from.state);
  const size_t nodes = graph_.dag().nodes();
  graph_.apply({static_cast<Change>(step.move % 4), step.move / 4 % nodes, step.move / 4 / nodes});
  graph_.store(to);
}

std::optional<double> EdgeGraph::distance(const Vector& a, const Vector& b) {
  const size_t stride = graph_.dag().rules().numbers_per_node();
  const auto parents = [stride](const Vector& state, size_t node) {
    return Parents(&state[node * stride], stride);
  };
  double pairs = 0;
  for (size_t node = 0; node < graph_.dag().nodes(); ++node) {
    const Parents first = parents(a, node);
    const Parents second = parents(b, node);
    for (const size_t parent : first) pairs += second.has(parent) ? 0 : 1;
    for (const size_t parent : second)
      pairs += first.has(parent) || parents(a, parent).has(node) ? 0 : 1;
  }
  return pairs;
}

}  // namespace modescape
