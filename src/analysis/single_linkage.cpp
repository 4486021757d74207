#include "analysis/single_linkage.h"

#include "base/disjoint_sets.h"

namespace modescape {

void rank_links(std::vector<Link>& links, Indices size) {
  std::stable_sort(links.begin(), links.end(),
                   [](const Link& x, const Link& y) { return x.length > y.length; });
  DisjointSets clusters(links.size() + 1);
  for (auto link = links.rbegin(); link != links.rend(); ++link) {
    link->size_a = size[clusters.find(link->a)];
    link->size_b = size[clusters.find(link->b)];
    clusters.join(link->a, link->b);
    size[clusters.find(link->a)] = link->size_a + link->size_b;
  }
}

std::vector<Link> spanning_tree(const Draws& draws, const Indices& members, const Metric& metric,
                                Runtime& runtime) {
  const size_t count = members.size();
  KdTree tree(draws, members, metric, runtime);
  KdTree::Searcher searcher(tree);
  Pulse pulse(runtime);
  DisjointSets components(count);
  Indices group = first_indices(count);
  // A point's way out only gets longer, so an old one that is still a way out is still the best.
  std::vector<Neighbour> way_out(count, {kNone, 0});
  std::vector<Link> links;
  while (links.size() + 1 < count) {
    tree.set_groups(group);
    std::vector<Link> best(count, {kNone, kNone, kInfinity});
    for (size_t slot = 0; slot < count; ++slot) {
      pulse.beat();
      const size_t point = tree.point_at(slot);
      const size_t own = group[point];
      Neighbour& way = way_out[point];
      if (way.distance >= best[own].length) continue;
      if (way.index == kNone || group[way.index] == own) {
        way = searcher.nearest_outside(draws.state(members[point]), best[own].length,
                                       [own](size_t other) { return other == own; });
        if (way.index == kNone) way.distance = best[own].length;
      }
      if (way.distance < best[own].length) best[own] = {point, way.index, way.distance};
    }
    for (const Link& link : best) {
      if (link.a != kNone && components.join(link.a, link.b)) {
        links.push_back({link.a, link.b, std::sqrt(link.length)});
      }
    }
    for (size_t point = 0; point < count; ++point) group[point] = components.find(point);
  }
  rank_links(links, Indices(count, 1));
  return links;
}

size_t cluster_bound(const std::vector<Link>& links, size_t dimension, double delta,
                     size_t most_clusters) {
  const size_t count = std::min(most_clusters, links.size() / 2);
  if (count < 2) return 1;
  Vector stability(count);  // 1 / theta_k, on the log scale until it is normalised.
  double shorter = -kInfinity;
  for (size_t k = links.size(); k-- > 0;) {
    const double volume = real(dimension) * std::log(links[k].length + 1e-300);
    shorter = log_add(shorter, volume);
    if (k < count) {
      stability[k] =
          std::log(real(links.size() - k)) - log_add(shorter, std::log(real(k)) + volume);
    }
  }
  normalise_logs(stability);
  size_t k = 0;
  while (k + 1 < count && stability[k] <= delta / real(count)) ++k;
  return k + 1;
}

Clusters cut_clusters(const std::vector<Link>& links, size_t surely, size_t possibly,
                      size_t small_cluster, const std::function<bool(const Link&)>& separated) {
  const size_t count = links.size() + 1;
  const size_t doubtful = std::min(std::max(surely, possibly) - 1, links.size());
  DisjointSets sets(count);
  for (size_t k = doubtful; k < links.size(); ++k) sets.join(links[k].a, links[k].b);
  // The same cuts undone from the shortest up, so that pruning a side prunes all that lies in it.
  DisjointSets sides = sets;
  std::vector<bool> pruned(count);
  std::vector<bool> cut(links.size());
  for (size_t k = doubtful; k-- > 0;) {
    const Link& link = links[k];
    const bool small_a = link.size_a <= small_cluster;
    const bool small_b = link.size_b <= small_cluster;
    cut[k] = true;
    if (k + 1 >= surely && (small_a || small_b) && !(separated && separated(link))) {
      if (small_a && small_b) {
        cut[k] = false;
        sets.join(link.a, link.b);
      } else {
        const size_t side = sides.find(small_a ? link.a : link.b);
        for (size_t point = 0; point < count; ++point) {
          if (sides.find(point) == side) pruned[point] = true;
        }
      }
    }
    sides.join(link.a, link.b);
  }
  Clusters clusters{Indices(count, kNone), {}};
  for (size_t point = 0; point < count; ++point) {
    if (pruned[point]) continue;
    if (sets.find(point) == point) {
      clusters.of_point[point] = clusters.reach.size();
      clusters.reach.push_back(0);
    }
    clusters.of_point[point] = clusters.of_point[sets.find(point)];
  }
  for (size_t k = 0; k < links.size(); ++k) {
    const size_t cluster = clusters.of_point[links[k].a];
    if (cut[k] || cluster == kNone) continue;
    clusters.reach[cluster] = std::max(clusters.reach[cluster], links[k].length);
  }
  return clusters;
}

}  // namespace modescape
