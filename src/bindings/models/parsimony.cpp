#include "models/parsimony/parsimony.h"
#include "bindings/states.h"
#include "bindings/workspace.h"
#include "models/parsimony/topology.h"

namespace modescape::bind {

namespace {

// `cells` has a column for each taxon, of numbers of `state_sets`.
Alignment to_alignment(const Fields& target) {
  const Rcpp::IntegerMatrix cells(target["cells"]);
  const auto sites = static_cast<size_t>(cells.nrow());
  Alignment alignment{static_cast<size_t>(cells.ncol()), target.index_lists("state_sets"), {}, {}};
  alignment.columns.assign(sites, SiteColumn(alignment.taxa, 0));
  for (const double weight : target.numbers("weights")) alignment.weights.push_back(whole(weight));
  require_intact(alignment.taxa >= 3 && alignment.weights.size() == sites);
  for (const Indices& set : alignment.sets)
    require_intact(!set.empty() && std::is_sorted(set.begin(), set.end()));
  const auto [least, most] = std::minmax_element(cells.begin(), cells.end());
  require_intact(sites == 0 || (*least > 0 && static_cast<size_t>(*most) <= alignment.sets.size()));
  const int* cell = cells.begin();
  for (size_t taxon = 0; taxon < alignment.taxa; ++taxon) {
    for (SiteColumn& column : alignment.columns) column[taxon] = static_cast<char32_t>(*cell++ - 1);
  }
  return alignment;
}

}  // namespace

std::unique_ptr<Space> to_parsimony_space(const Fields& target, Runtime& runtime) {
  const auto sites = kept_in_workspace(
      target, [&] { return std::make_shared<SitePatterns>(to_alignment(target)); });
  return std::make_unique<ParsimonySpace>(*sites, true, runtime);
}

}  // namespace modescape::bind

/// The edge matrix of ape, in preorder, for the code of a tree. Tip 1 hangs from the root.
SEXP core_tree_edges(const Rcpp::NumericVector& code) {
  const int edges = static_cast<int>(code.size());
  const int root = (edges + 3) / 2 + 1;
  Rcpp::IntegerMatrix edge(edges, 2);
  std::vector<int> waiting{root, root, root};
  int last_inner = root;
  for (int i = 0; i < edges && !waiting.empty(); ++i) {
    edge(i, 0) = waiting.back();
    waiting.pop_back();
    // The code begins with the root, whose 0 here stands for tip 1.
    const bool inner = i > 0 && code[i] == 0;
    edge(i, 1) = inner ? ++last_inner : static_cast<int>(code[i]) + 1;
    if (inner) waiting.insert(waiting.end(), 2, last_inner);
  }
  return edge;
}

/// The code of the tree with these edges, whose tips are these taxa; empty unless it is binary.
SEXP core_tree_code(const Rcpp::IntegerMatrix& edge, const Rcpp::IntegerVector& taxa) {
  std::vector<std::pair<size_t, size_t>> edges;
  const auto node = [&](int number) {
    return static_cast<size_t>(number >= 1 && number <= taxa.size() ? taxa[number - 1] : number) -
           1;
  };
  edges.reserve(static_cast<size_t>(edge.nrow()));
  for (int i = 0; i < edge.nrow(); ++i) edges.emplace_back(node(edge(i, 0)), node(edge(i, 1)));
  return Rcpp::wrap(modescape::code_of_edges(edges, static_cast<size_t>(taxa.size())));
}
