#include "analysis/bup.h"

#include "base/disjoint_sets.h"

namespace modescape {

namespace {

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
    const double middle = energy((begin + end) / 2);
    for (size_t leaf = 0; leaf < leaves; ++leaf) {
      const size_t root = joined.find(leaf);
      if (root == leaf) continue;
      components_.join(root, leaf);
      tree_.merges.push_back({root, leaf, middle, kNone});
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
  }

  /// The domains of the result are by node, and kNone where a node was pruned.
  SampleTree finish() {
    tree_.domain = leaf_of_;
    return tree_;
  }

 private:
  double energy(size_t node) const { return draws_.energy[members_[node]]; }
  const double* state(size_t node) const { return draws_.state(members_[node]); }

  size_t add_leaf(size_t node) {
    tree_.leaves.push_back(members_[node]);
    reach_.push_back(0);
    return components_.add();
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
  const DistinctDraws distinct = distinct_draws(draws);
  std::vector<bool> chosen(distinct.members.size());
  chosen[0] = true;
  for (const size_t member : distinct.member_of) {
    if (random.uniform() < options.subsample) chosen[member] = true;
  }
  Indices nodes;
  for (size_t i = 0; i < chosen.size(); ++i) {
    if (chosen[i]) nodes.push_back(i);
  }
  const Indices members = pick(distinct.members, nodes);
  Metric metric = spread_metric(draws, distinct.members);
  if (!options.rescale) metric.unit.assign(draws.width, 1.0);

  const size_t rings = std::clamp<size_t>(members.size() / 20, 1, options.rings);
  const auto edge = [&](size_t ring) { return ring * members.size() / rings; };
  std::vector<std::vector<Link>> links(rings);
  runtime.report({"Clustering energy rings"});
  runtime.for_each(rings, [&](size_t ring) {
    const Indices ring_members(members.data() + edge(ring), members.data() + edge(ring + 1));
    links[ring] = spanning_tree(draws, ring_members, metric, runtime);
  });
  Partition partition(draws, members, metric, options, runtime);
  for (size_t ring = 0; ring < rings; ++ring) {
    runtime.report({"Joining energy rings", real(ring) / real(rings)});
    partition.add_ring(edge(ring), edge(ring + 1), links[ring]);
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
