#include "models/network/network.h"
#include "bindings/states.h"
#include "bindings/workspace.h"

namespace modescape::bind {

namespace {

EdgeRules to_edge_rules(const Fields& target, size_t nodes) {
  const Matrix required = target.matrix("required");
  const Matrix forbidden = target.matrix("forbidden");
  EdgeRules rules{target.count("max_parents"), std::vector<Parents>(nodes),
                  std::vector<NodeSet>(nodes)};
  require_intact(rules.most_parents <= kMostParents);
  for (const Matrix* edges : {&required, &forbidden})
    require_intact(edges->rows() == nodes && edges->columns() == nodes);
  for (size_t to = 0; to < nodes; ++to) {
    for (size_t from = 0; from < nodes; ++from) {
      if (from == to || forbidden(from, to) != 0) rules.forbidden[to].add(from);
      if (required(from, to) == 0) continue;
      require_intact(rules.required[to].size() < rules.most_parents);
      rules.required[to] = rules.required[to].with(from);
    }
  }
  return rules;
}

std::shared_ptr<NetworkScores> to_network_scores(const Fields& target) {
  const Rcpp::RawMatrix values(target["values"]);
  const Rcpp::RawVector fixed(target["fixed"]);
  const auto nodes = static_cast<size_t>(values.ncol());
  require_intact(nodes > 0 && nodes <= kMostNodes && values.nrow() > 0 &&
                 (fixed.size() == 0 || fixed.size() == values.size()));
  NetworkData data(values.begin(), fixed.size() > 0 ? fixed.begin() : nullptr,
                   static_cast<size_t>(values.nrow()), nodes, target.number("edge_prior"),
                   target.number("prior_size"));
  const Rcpp::List levels(target["levels"]);
  require_intact(levels.size() == values.ncol());
  for (size_t node = 0; node < nodes; ++node) {
    const auto declared = static_cast<size_t>(Rf_length(levels[static_cast<R_xlen_t>(node)]));
    data.columns[node].levels = std::max(data.columns[node].levels, declared);
  }
  return std::make_shared<NetworkScores>(std::move(data), to_edge_rules(target, nodes));
}

}  // namespace

std::unique_ptr<Space> to_network_space(const Fields& target, Runtime& runtime) {
  return std::make_unique<NetworkSpace>(
      kept_in_workspace(target, [&] { return to_network_scores(target); }), runtime);
}

}  // namespace modescape::bind
