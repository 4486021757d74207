#include "models/parsimony/parsimony.h"
#include "bindings/states.h"
#include "models/parsimony/topology.h"

namespace modescape::bind {

// `cells` is a raw matrix with a column for each taxon.
std::unique_ptr<Space> to_parsimony_space(const Fields& target, Runtime& runtime) {
  const Rcpp::RawMatrix cells(target["cells"]);
  require_intact(cells.ncol() >= 3 && std::all_of(cells.begin(), cells.end(), [](Rbyte cell) {
                   return cell > 0 && cell < 32;
                 }));
  SitePatterns sites(cells.begin(), static_cast<size_t>(cells.ncol()),
                     static_cast<size_t>(cells.nrow()));
  return std::make_unique<ParsimonySpace>(std::move(sites), true, runtime);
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
