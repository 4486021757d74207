#include "analysis/bup.h"

#include "base/disjoint_sets.h"

namespace modescape {

namespace {

constexpr size_t kLowDraws = 40000;
constexpr size_t kPassNeighbours = 200;
constexpr size_t kSmallestGradedRing = 1500;

/// The first node of each ring, and one past the last.
Indices ring_edges(size_t nodes, const BupOptions& options) {
  const size_t rings = std::clamp<size_t>(nodes / 20, 1, options.rings);
  Indices edges{0};
  size_t size = kSmallestGradedRing;
  while (options.graded && size < nodes / rings && edges.back() + size < nodes / 2) {
    edges.push_back(edges.back() + size);
    size = std::max(size, edges.back() / 3);
  }
  const size_t graded = edges.back();
  const size_t left = std::max<size_t>(1, rings * (nodes - graded) / nodes);
  for (size_t ring = 1; ring <= left; ++ring)
    edges.push_back(graded + ring * (nodes - graded) / left);
  return edges;
}

/// Nodes are the subsampled draws, in order of energy; a ring is a run of them.
class Partition {
 public:
  Partition(const Draws& draws, Indices members, const Metric& metric, const BupOptions& options,
            Runtime& runtime)
      : draws_(draws),
        members_(std::move(members)),
        options_(options),
        index_(draws, members_, metric, runtime),
        searcher_(index_),
        pulse_(runtime),
        leaf_of_(members_.size(), kNone) {}

  void add_ring(size_t begin, size_t end, const std::vector<Link>& links) {
    const Clusters clusters = cluster_ring(begin, end, links);
    // Sets 0, ..., leaves - 1 stand for the old components, the rest for the new clusters.
    const size_t leaves = tree_.leaves.size();
    DisjointSets joined(leaves + clusters.reach.size());
    connect(begin, clusters, joined);
    const Indices before = component_of_leaves();
    const size_t known_merges = tree_.merges.size();
    for (size_t leaf = 0; leaf < leaves; ++leaf) {
      const size_t root = joined.find(leaf);
      if (root == leaf) continue;
      components_.join(root, leaf);
      tree_.merges.push_back({root, leaf, energy((begin + end) / 2), kNone});
      reach_[root] = std::max(reach_[root], reach_[leaf]);
    }
    Indices component(clusters.reach.size(), kNone);
    for (size_t node = begin; node < end; ++node) {
      const size_t cluster = clusters.of_point[node - begin];
      if (cluster == kNone) continue;
      if (component[cluster] == kNone) {
        const size_t root = joined.find(leaves + cluster);
        component[cluster] = root < leaves ? root : add_leaf(node);
        reach_[component[cluster]] = std::max(reach_[component[cluster]], clusters.reach[cluster]);
      }
      leaf_of_[node] = leaf_below(node, component[cluster]);
    }
    if (tree_.merges.size() > known_merges)
      place_merges(begin, end, clusters, before, known_merges);
  }

  /// The domains of the result are by node, and kNone where a node was pruned.
  SampleTree finish() {
    // A few draws that stand apart high in the tails are where a chain strayed, not a part of the
    // space with a minimum of its own.
    Vector size(tree_.leaves.size());
    for (const size_t leaf : leaf_of_) {
      if (leaf != kNone) ++size[components_.find(leaf)];
    }
    SampleTree tree;
    Indices renumbered(size.size(), kNone);
    for (size_t leaf = 0; leaf < size.size(); ++leaf) {
      const size_t root = components_.find(leaf);
      const bool high = draws_.energy[tree_.leaves[root]] > energy(members_.size() / 2);
      if (high && size[root] < 0.01 * real(members_.size())) continue;
      renumbered[leaf] = tree.leaves.size();
      tree.leaves.push_back(tree_.leaves[leaf]);
    }
    for (const Merge& merge : tree_.merges) {
      if (renumbered[merge.from] == kNone) continue;
      tree.merges.push_back(
          {renumbered[merge.from], renumbered[merge.to], merge.energy, merge.draw});
    }
    for (const size_t leaf : leaf_of_)
      tree.domain.push_back(leaf == kNone ? kNone : renumbered[leaf]);
    return tree;
  }

 private:
  double energy(size_t node) const { return draws_.energy[members_[node]]; }
  const double* state(size_t node) const { return draws_.state(members_[node]); }

  size_t add_leaf(size_t node) {
    tree_.leaves.push_back(members_[node]);
    reach_.push_back(0);
    return components_.add();
  }

  Indices component_of_leaves() {
    Indices component(tree_.leaves.size());
    for (size_t leaf = 0; leaf < component.size(); ++leaf) component[leaf] = components_.find(leaf);
    return component;
  }

  /// The merges from `first` on are known to lie in this ring. Each moves to the lowest draw that
  /// has a lower one of the other side within the reach of its cluster, if there is such a draw.
  void place_merges(size_t begin, size_t end, const Clusters& clusters, const Indices& before,
                    size_t first) {
    const auto start = tree_.merges.begin() + static_cast<std::ptrdiff_t>(first);
    const std::vector<Merge> rough(start, tree_.merges.end());
    tree_.merges.resize(first);
    DisjointSets placed(before.size());
    const auto old = [&](size_t node) { return leaf_of_[node] < before.size(); };
    for (size_t node = begin; node < end && tree_.merges.size() < first + rough.size(); ++node) {
      if (!old(node)) continue;
      pulse_.beat();
      const double reach = square(clusters.reach[clusters.of_point[node - begin]]);
      for (const Neighbour& other : searcher_.nearest(state(node), kPassNeighbours)) {
        if (other.index >= node || other.distance > reach || !old(other.index)) continue;
        const size_t a = before[leaf_of_[node]];
        const size_t b = before[leaf_of_[other.index]];
        if (components_.find(a) == components_.find(b) && placed.join(a, b)) {
          tree_.merges.push_back({a, b, energy(node), members_[node]});
        }
      }
    }
    const double lowest = tree_.merges.size() > first ? tree_.merges.back().energy : -kInfinity;
    for (Merge merge : rough) {
      merge.energy = std::max(merge.energy, lowest);
      if (placed.join(merge.from, merge.to)) tree_.merges.push_back(merge);
    }
  }

  Clusters cluster_ring(size_t begin, size_t end, const std::vector<Link>& links) {
    const ClusterOptions& rule = options_.clusters;
    const size_t surely = cluster_bound(links, draws_.width, rule.delta_low, rule.most_clusters);
    const size_t possibly = cluster_bound(links, draws_.width, rule.delta_high, rule.most_clusters);
    const size_t below = tree_.leaves.size() - tree_.merges.size();
    const auto separated = [&](const Link& link) {
      if (!options_.evaluate) return false;
      const Vector from = draws_.point(members_[begin + link.a]).state;
      const Vector line = difference(draws_.point(members_[begin + link.b]).state, from);
      Draws between(draws_.width);
      for (int i = 1; i <= 100; ++i) between.add({along(from, i / 101.0, line)});
      options_.evaluate(between);
      return quantile(between.energy, 1) > energy(end - 1);
    };
    return cut_clusters(links, surely, std::max(possibly, below), rule.small_cluster, separated);
  }

  /// Joins a cluster to each lower component that comes within the longest link of either.
  void connect(size_t begin, const Clusters& clusters, DisjointSets& joined) {
    const size_t leaves = tree_.leaves.size();
    Indices group(members_.size(), kNone);
    for (size_t node = 0; node < begin; ++node) {
      if (leaf_of_[node] != kNone) group[node] = components_.find(leaf_of_[node]);
    }
    index_.set_groups(group);
    if (leaves == 0) return;
    const double widest = *std::max_element(reach_.begin(), reach_.end());
    Indices too_far;
    for (size_t i = 0; i < clusters.of_point.size(); ++i) {
      const size_t cluster = clusters.of_point[i];
      if (cluster == kNone) continue;
      pulse_.beat();
      too_far.clear();
      const auto settled = [&](size_t component) {
        return joined.find(component) == joined.find(leaves + cluster) ||
               std::find(too_far.begin(), too_far.end(), component) != too_far.end();
      };
      const double own = clusters.reach[cluster];
      while (true) {
        const Neighbour near =
            searcher_.nearest_outside(state(begin + i), square(std::max(own, widest)), settled);
        if (near.index == kNone) break;
        const size_t component = group[near.index];
        if (near.distance <= square(std::max(own, reach_[component]))) {
          joined.join(component, leaves + cluster);
        } else {
          too_far.push_back(component);
        }
      }
    }
  }

  /// The leaf of the steepest neighbour within `component`, or else the component's lowest.
  size_t leaf_below(size_t node, size_t component) {
    pulse_.beat();
    size_t leaf = component;
    double steepest = 0;
    for (const Neighbour& other : searcher_.nearest(state(node), 16)) {
      const size_t candidate = leaf_of_[other.index];
      if (candidate == kNone || components_.find(candidate) != component) continue;
      const double slope = square(energy(node) - energy(other.index)) / (other.distance + 1e-300);
      if (slope >= steepest) {
        steepest = slope;
        leaf = candidate;
      }
    }
    if (steepest > 0 || tree_.leaves[component] == members_[node]) return leaf;
    const Neighbour lower = searcher_.nearest_outside(
        state(node), kInfinity, [&](size_t other) { return components_.find(other) != component; });
    return lower.index == kNone ? component : leaf_of_[lower.index];
  }

  const Draws& draws_;
  Indices members_;
  const BupOptions& options_;
  KdTree index_;
  KdTree::Searcher searcher_;
  Pulse pulse_;
  SampleTree tree_;
  Indices leaf_of_;
  DisjointSets components_;  ///< Of leaves.
  Vector reach_;             ///< Per component, the longest link of any cluster in it.
};

}  // namespace

SampleTree bup_tree(const Draws& draws, const BupOptions& options, Runtime& runtime,
                    Random& random) {
  const DistinctDraws distinct = distinct_draws(draws, runtime);
  std::vector<bool> chosen(distinct.members.size());
  chosen[0] = true;
  for (const size_t member : distinct.member_of) {
    if (random.uniform() < options.subsample || (options.graded && member < kLowDraws))
      chosen[member] = true;
  }
  Indices nodes;
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i]) nodes.push_back(i);
  }
  const Indices members = pick(distinct.members, nodes);
  Metric metric = spread_metric(draws, distinct.members);
  if (!options.rescale) metric.unit.assign(draws.width, 1.0);

  const Indices edges = ring_edges(members.size(), options);
  const size_t rings = edges.size() - 1;
  std::vector<std::vector<Link>> links(rings);
  runtime.report({"Clustering energy rings"});
  runtime.for_each(rings, [&](size_t ring) {
    const Indices ring_members(members.data() + edges[ring], members.data() + edges[ring + 1]);
    links[ring] = spanning_tree(draws, ring_members, metric, runtime);
  });
  Partition partition(draws, members, metric, options, runtime);
  for (size_t ring = 0; ring < rings; ++ring) {
    runtime.report({"Joining energy rings", real(ring) / real(rings)});
    partition.add_ring(edges[ring], edges[ring + 1], links[ring]);
  }
  SampleTree tree = partition.finish();

  Indices label(distinct.members.size(), kNone);
  Indices labelled;
  for (size_t node = 0; node < nodes.size(); ++node) {
    label[nodes[node]] = tree.domain[node];
    if (tree.domain[node] != kNone) labelled.push_back(nodes[node]);
  }
  const KdTree index(draws, pick(distinct.members, labelled), metric, runtime);
  tree.domain = spread_labels(draws, distinct, index, labelled, std::move(label), runtime);
  return tree;
}

}  // namespace modescape
