#include "analysis/graph_tree.h"

#include "analysis/leaf_search.h"
#include "base/disjoint_sets.h"

namespace modescape {

namespace {

constexpr std::uint32_t kNoNode = std::numeric_limits<std::uint32_t>::max();

/// Nodes are numbered in order of energy.
struct Graph {
  size_t degree;
  /// Each node's lower neighbours, the steepest way down first, then kNoNode.
  Buffer<std::uint32_t> lower;
  std::vector<float> typical_step;  ///< The energy up to the median neighbour.
};

void link_node(size_t node, const std::vector<Neighbour>& near, const Vector& energy,
               Graph& graph) {
  std::uint32_t* lower = &graph.lower[node * graph.degree];
  std::fill_n(lower, graph.degree, kNoNode);
  size_t count = 0;
  double steepest = -1;
  for (const Neighbour& other : near) {
    if (other.index >= node || count == graph.degree) continue;
    lower[count] = static_cast<std::uint32_t>(other.index);
    const double slope = square(energy[node] - energy[other.index]) / (other.distance + 1e-300);
    if (slope > steepest) {
      steepest = slope;
      std::swap(lower[0], lower[count]);
    }
    ++count;
  }
  if (count > 0) return;
  Vector around;
  for (const Neighbour& other : near) around.push_back(energy[other.index] - energy[node]);
  graph.typical_step[node] = static_cast<float>(quantile(around, 0.5));
}

Graph neighbour_graph(const Draws& draws, const Indices& members, const Vector& energy,
                      const KdTree& tree, size_t degree, Runtime& runtime) {
  Graph graph{degree, Buffer<std::uint32_t>(degree * tree.size()),
              large_vector<float>(tree.size())};
  runtime.for_blocks(tree.leaves(), 64, [&](size_t begin, size_t end) {
    KdTree::Searcher searcher(tree);
    LeafSearch batch(tree, degree + 1);
    for (size_t leaf = begin; leaf < end; ++leaf) {
      for (size_t slot = tree.first_slot(leaf); slot < tree.first_slot(leaf + 1); ++slot) {
        const size_t node = tree.point_at(slot);
        // Both lie far from the last node's, and arrive while the search runs.
        __builtin_prefetch(&graph.lower[node * degree], 1);
        __builtin_prefetch(&energy[node]);
        const std::vector<Neighbour>* near = batch.nearest(leaf, slot);
        if (near == nullptr) {
          near = &searcher.nearest(draws.state(members[node]), degree + 1);
          batch.learned(*near);
        }
        link_node(node, *near, energy, graph);
      }
    }
  });
  return graph;
}

/// True if far more neighbours are close in time than chance would make them.
bool traces_path(const Draws& draws, const Indices& members, const KdTree& tree,
                 const GraphOptions& options, size_t stride) {
  if (options.time.empty() || members.size() < 1000) return false;
  const double window = real(4 * options.neighbours * stride);
  const double duration = real(*std::max_element(options.time.begin(), options.time.end()));
  KdTree::Searcher searcher(tree);
  double close = 0;
  double total = 0;
  for (size_t node = 0; node < members.size(); node += members.size() / 300) {
    for (const Neighbour& other :
         searcher.nearest(draws.state(members[node]), options.neighbours + 1)) {
      if (other.index == node) continue;
      const double gap =
          real(options.time[members[node]]) - real(options.time[members[other.index]]);
      close += std::abs(gap) < window ? 1 : 0;
      ++total;
    }
  }
  return close / total > 0.15 + 2 * window / duration;
}

/// Returns the tree over nodes: its leaves and its domains are by node, not by draw.
SampleTree sweep(const Graph& graph, const Vector& energy, const GraphOptions& options) {
  std::vector<std::uint32_t> basin = large_vector<std::uint32_t>(energy.size());
  Indices bottom;       // The node at the bottom of each basin.
  Indices absorbed_by;  // The basin itself if it is a leaf.
  std::vector<bool> holds_leaf;
  DisjointSets components;
  std::vector<Merge> merges;
  for (size_t node = 0; node < energy.size(); ++node) {
    const std::uint32_t* lower = &graph.lower[node * graph.degree];
    if (lower[0] == kNoNode) {
      basin[node] = static_cast<std::uint32_t>(components.add());
      bottom.push_back(node);
      absorbed_by.push_back(basin[node]);
      holds_leaf.push_back(false);
      continue;
    }
    basin[node] = basin[lower[0]];
    for (size_t j = 1; j < graph.degree && lower[j] != kNoNode; ++j) {
      size_t elder = basin[node];
      size_t younger = basin[lower[j]];
      if (elder == younger || components.find(elder) == components.find(younger)) continue;
      if (components.find(younger) < components.find(elder)) std::swap(elder, younger);
      const size_t root = components.find(younger);
      const double noise = options.significance * graph.typical_step[bottom[root]];
      if (holds_leaf[root] ||
          energy[node] - energy[bottom[root]] > std::max(noise, options.least_depth)) {
        merges.push_back({components.find(elder), root, energy[node], node});
        holds_leaf[components.find(elder)] = true;
      } else {
        absorbed_by[root] = elder;
      }
      components.join(elder, younger);
    }
  }
  SampleTree tree;
  Indices leaf_of(bottom.size(), kNone);
  for (size_t b = 0; b < bottom.size(); ++b) {
    if (absorbed_by[b] != b) continue;
    leaf_of[b] = tree.leaves.size();
    tree.leaves.push_back(bottom[b]);
  }
  for (size_t b = 0; b < bottom.size(); ++b) {
    size_t keeper = b;
    while (leaf_of[keeper] == kNone) keeper = absorbed_by[keeper];
    leaf_of[b] = leaf_of[keeper];
  }
  for (const Merge& merge : merges) {
    tree.merges.push_back({leaf_of[merge.from], leaf_of[merge.to], merge.energy, merge.draw});
  }
  reserve_large(tree.domain, basin.size());
  for (const size_t own : basin) tree.domain.push_back(leaf_of[own]);
  return tree;
}

}  // namespace

SampleTree graph_tree(const Draws& draws, const GraphOptions& options, Runtime& runtime) {
  const DistinctDraws distinct = distinct_draws(draws, runtime);
  const Metric metric = spread_metric(draws, distinct.members);
  Indices nodes = first_indices(distinct.members.size());
  Indices members = pick(distinct.members, nodes);
  KdTree index(draws, members, metric, runtime);
  for (size_t stride = 1; traces_path(draws, members, index, options, stride);) {
    stride *= 2;
    // A state is kept if the chain is in it at a multiple of the stride.
    std::vector<bool> kept(distinct.members.size());
    for (size_t n = 0; n < draws.size(); ++n) {
      if (options.time[n] % stride == 0) kept[distinct.member_of[n]] = true;
    }
    kept[0] = true;
    nodes.erase(std::remove_if(nodes.begin(), nodes.end(), [&](size_t i) { return !kept[i]; }),
                nodes.end());
    members = pick(distinct.members, nodes);
    index = KdTree(draws, members, metric, runtime);
  }
  Vector energy;
  reserve_large(energy, members.size());
  for (const size_t draw : members) energy.push_back(draws.energy[draw]);
  SampleTree tree = sweep(
      neighbour_graph(draws, members, energy, index, options.neighbours, runtime), energy, options);
  tree.leaves = pick(members, tree.leaves);
  for (Merge& merge : tree.merges) merge.draw = members[merge.draw];
  Indices label = large_vector(distinct.members.size(), kNone);
  for (size_t node = 0; node < nodes.size(); ++node) label[nodes[node]] = tree.domain[node];
  tree.domain = spread_labels(draws, distinct, index, nodes, std::move(label), runtime);
  return tree;
}

}  // namespace modescape
