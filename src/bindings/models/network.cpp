#include "models/network/network.h"
#include "bindings/states.h"
#include "bindings/workspace.h"
#include "models/network/family_counts.h"
#include "models/network/gaussian_data.h"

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

std::shared_ptr<NetworkScores> to_network_scores(const Fields& target, Runtime& runtime) {
  SEXP values = target["values"];
  const Rcpp::RawVector flags(target["fixed"]);
  const Rcpp::List levels(target["levels"]);
  require_intact(Rf_isMatrix(values) != FALSE);
  const auto rows = static_cast<size_t>(Rf_nrows(values));
  const auto nodes = static_cast<size_t>(Rf_ncols(values));
  require_intact(nodes > 0 && nodes <= kMostNodes && rows > 0 &&
                 levels.size() == Rf_ncols(values) &&
                 (flags.size() == 0 || flags.size() == Rf_xlength(values)));
  const std::uint8_t* fixed = flags.size() > 0 ? flags.begin() : nullptr;
  std::unique_ptr<NetworkData> data;
  if (TYPEOF(values) == REALSXP) {
    data = std::make_unique<GaussianData>(REAL(values), fixed, rows, nodes, runtime);
  } else {
    Indices declared;
    for (SEXP own : levels) declared.push_back(static_cast<size_t>(Rf_length(own)));
    data = std::make_unique<CategoryData>(Rcpp::RawMatrix(values).begin(), fixed, rows, nodes,
                                          declared, target.number("prior_size"));
  }
  return std::make_shared<NetworkScores>(std::move(data), to_edge_rules(target, nodes),
                                         target.number("edge_prior"));
}

}  // namespace

std::unique_ptr<Space> to_network_space(const Fields& target, Runtime& runtime) {
  return std::make_unique<NetworkSpace>(
      kept_in_workspace(target, [&] { return to_network_scores(target, runtime); }), runtime);
}

}  // namespace modescape::bind
