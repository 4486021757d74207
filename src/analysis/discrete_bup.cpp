#include "analysis/discrete_bup.h"

#include "base/disjoint_sets.h"
#include "base/failure.h"

namespace modescape {

namespace {

/// A gap between two lengths counts if it is this many times their mean: the paper's alpha.
constexpr double kSignificantGap = 10;

/// Clustering is quadratic, so a ring with more distinct states is thinned.
constexpr size_t kRingStates = 1500;

struct Node {
  size_t draw;
  Vector state;
  size_t repeats;
};

using Ring = std::vector<Node>;

double apart(Neighbourhood& graph, const Vector& a, const Vector& b) {
  const std::optional<double> distance = graph.distance(a, b);
  if (!distance)
    throw Failure("BUP needs a distance between states.",
                  "Give the target a `distance`, or use the default method.");
  return *distance;
}

/// Rings hold about equally many draws, and all the draws of a state.
std::vector<Ring> cut_rings(const Draws& draws, const Indices& first, const BupOptions& options,
                            Random& random) {
  Indices repeats(draws.size());
  const Indices order = ascending_order(draws.energy);
  repeats[first[order[0]]] = 1;
  for (size_t i = 1; i < order.size(); ++i)
    repeats[first[order[i]]] += random.uniform() < options.subsample ? 1U : 0U;
  const size_t total = std::accumulate(repeats.begin(), repeats.end(), size_t{0});
  std::vector<Indices> members(options.rings);
  size_t below = 0;
  for (const size_t draw : order) {
    if (repeats[draw] > 0) members[below * options.rings / total].push_back(draw);
    below += repeats[draw];
  }
  std::vector<Ring> rings;
  for (const Indices& all : members) {
    if (!all.empty()) rings.emplace_back();
    for (const size_t draw : all) {
      if (rings.back().empty() || random.uniform() * real(all.size()) < kRingStates)
        rings.back().push_back({draw, draws.point(draw).state, repeats[draw]});
    }
  }
  return rings;
}

/// Prim's method.
Clusters cluster_states(const Ring& ring, Neighbourhood& graph, const ClusterOptions& rule,
                        Runtime& runtime) {
  std::vector<Link> links;
  Indices sizes;
  for (const Node& node : ring) {
    if (!sizes.empty()) links.push_back({0, sizes.size(), kInfinity});
    sizes.push_back(node.repeats);
  }
  for (size_t done = 0, newest = 0; done < links.size(); newest = links[done++].b) {
    runtime.check();
    for (size_t i = done; i < links.size(); ++i) {
      const double length = apart(graph, ring[newest].state, ring[links[i].b].state);
      if (length < links[i].length) links[i] = {newest, links[i].b, length};
      if (links[i].length < links[done].length) std::swap(links[i], links[done]);
    }
  }
  const size_t repeats = std::accumulate(sizes.begin(), sizes.end(), size_t{0}) - ring.size();
  rank_links(links, std::move(sizes));
  return cut_clusters(links, 1, discrete_cluster_bound(links, repeats, rule.most_clusters),
                      rule.small_cluster, [](const Link& /*link*/) { return false; });
}

/// A part of a sublevel set, named by its lowest leaf.
struct Component {
  std::vector<const Node*> nodes;
  double reach = 1;
  size_t leaf = kNone;
};

bool touch(const Component& a, const Component& b, Neighbourhood& graph, Pulse& pulse) {
  // The latest nodes are the closest in energy.
  return std::any_of(a.nodes.rbegin(), a.nodes.rend(), [&](const Node* one) {
    pulse.beat();
    return std::any_of(b.nodes.begin(), b.nodes.end(), [&](const Node* other) {
      return apart(graph, one->state, other->state) <= std::max(a.reach, b.reach);
    });
  });
}

void join_ring(const Draws& draws, const Ring& ring, const Clusters& clusters, Neighbourhood& graph,
               Pulse& pulse, std::vector<Component>& lower, SampleTree& tree) {
  std::vector<Component> parts = std::exchange(lower, {});
  const size_t old = parts.size();
  parts.resize(old + clusters.reach.size());
  for (size_t i = 0; i < ring.size(); ++i) {
    if (clusters.of_point[i] != kNone) parts[old + clusters.of_point[i]].nodes.push_back(&ring[i]);
  }
  DisjointSets joined(parts.size());
  for (size_t own = old; own < parts.size(); ++own) {
    parts[own].reach = std::max(1.0, clusters.reach[own - old]);
    for (size_t other = 0; other < old; ++other) {
      if (joined.find(own) != joined.find(other) && touch(parts[other], parts[own], graph, pulse))
        joined.join(other, own);
    }
  }
  for (size_t i = 0; i < parts.size(); ++i) {
    Component& root = parts[joined.find(i)];
    if (&root == &parts[i]) continue;
    if (i < old)
      tree.merges.push_back(
          {root.leaf, parts[i].leaf, draws.energy[ring[ring.size() / 2].draw], kNone});
    root.nodes.insert(root.nodes.end(), parts[i].nodes.begin(), parts[i].nodes.end());
    root.reach = std::max(root.reach, parts[i].reach);
  }
  for (size_t i = 0; i < parts.size(); ++i) {
    if (joined.find(i) == i && !parts[i].nodes.empty()) lower.push_back(std::move(parts[i]));
  }
  const auto fresh = std::partition_point(lower.begin(), lower.end(),
                                          [](const Component& part) { return part.leaf != kNone; });
  std::sort(fresh, lower.end(),
            [](const Component& a, const Component& b) { return a.nodes[0] < b.nodes[0]; });
  for (auto part = fresh; part != lower.end(); ++part) {
    part->leaf = tree.leaves.size();
    tree.leaves.push_back(part->nodes[0]->draw);
  }
}

/// Each draw goes to the nearest leaf that is no higher.
Indices nearest_leaves(const Draws& draws, const Indices& first, const Indices& leaves,
                       Neighbourhood& graph, Pulse& pulse) {
  std::vector<Point> feet;
  for (const size_t leaf : leaves) feet.push_back(draws.point(leaf));
  Indices domain(draws.size(), kNone);
  for (size_t n = 0; n < draws.size(); ++n) {
    pulse.beat();
    domain[n] = domain[first[n]];
    if (first[n] < n) continue;
    const Vector state = draws.point(n).state;
    double nearest = kInfinity;
    for (size_t leaf = 0; leaf < feet.size() && feet[leaf].energy <= draws.energy[n]; ++leaf) {
      const double distance = apart(graph, state, feet[leaf].state);
      if (distance < nearest) domain[n] = leaf;
      nearest = std::min(nearest, distance);
    }
  }
  return domain;
}

}  // namespace

size_t discrete_cluster_bound(const std::vector<Link>& links, size_t repeats,
                              size_t most_clusters) {
  const size_t count = links.size() + repeats;
  double rest = 0;
  for (const Link& link : links) rest += link.length;
  size_t bound = 1;
  for (size_t k = 1; k < most_clusters && k < count && k <= links.size(); ++k) {
    const double longer = links[k - 1].length;
    const double next = k < links.size() ? links[k].length : 0;
    rest -= longer;
    const double mean = (rest + real(k) * next) / real(count - k);
    if (longer >= 2 && longer - next > kSignificantGap * mean) bound = k + 1;
  }
  return bound;
}

SampleTree discrete_bup_tree(Space& space, const Draws& draws, const Indices& first,
                             const BupOptions& options, Runtime& runtime, Random& random) {
  const std::vector<Ring> rings = cut_rings(draws, first, options, random);
  std::vector<std::unique_ptr<Neighbourhood>> graphs;
  while (graphs.size() < rings.size()) graphs.push_back(space.neighbourhood());
  std::vector<Clusters> clusters(rings.size());
  runtime.report({"Clustering energy rings"});
  runtime.for_each(
      rings.size(),
      [&](size_t i) {
        clusters[i] = cluster_states(rings[i], *graphs[i], options.clusters, runtime);
      },
      space.thread_safe());
  SampleTree tree;
  std::vector<Component> lower;
  Pulse pulse(runtime);
  for (size_t i = 0; i < rings.size(); ++i) {
    runtime.report({"Joining energy rings", real(i) / real(rings.size())});
    join_ring(draws, rings[i], clusters[i], *graphs[0], pulse, lower, tree);
  }
  tree.domain = nearest_leaves(draws, first, tree.leaves, *graphs[0], pulse);
  return tree;
}

}  // namespace modescape
