#include "models/network/parent_table.h"

namespace modescape {

namespace {

/// The best sets of each size grow by one parent, until about this many larger ones are scored in
/// all nodes. On a dozen nodes that is nearly all of them.
constexpr size_t kFamiliesPerSize = 13'000;
/// Two parents may matter only together, so on up to 110 nodes every pair is scored.
constexpr size_t kPairsScored = 1'300'000;
constexpr size_t kLeastBeam = 4;
constexpr size_t kListedFamilies = 500;
/// A set that scores this far below one of its subsets is of no use.
constexpr double kHopeless = 12;

bool better(const ScoredParents& a, const ScoredParents& b) {
  return a.score != b.score ? a.score > b.score : a.parents < b.parents;
}

void keep_best(Families& families, size_t most) {
  const auto end = families.begin() + static_cast<std::ptrdiff_t>(std::min(most, families.size()));
  std::nth_element(families.begin(), end, families.end(), better);
  families.erase(end, families.end());
  std::sort(families.begin(), families.end(), better);
}

Families promising_families(size_t node, ScoredDag& scorer, Runtime& runtime) {
  struct Entry {
    double score;
    double best_subset;
  };
  const EdgeRules& rules = scorer.dag().rules();
  const Parents& root = rules.required[node];
  Families beam{{root, scorer.score(node, root)}};
  std::unordered_map<Parents, Entry, Parents::Hash> seen{{root, {beam[0].score, -kInfinity}}};
  Pulse pulse(runtime);
  double best = beam[0].score;
  for (size_t size = root.size() + 1; size <= rules.most_parents && !beam.empty(); ++size) {
    Families grown;
    for (const ScoredParents& base : beam) {
      pulse.beat();
      NodeSet known;
      for (size_t extra = 0; extra < rules.nodes(); ++extra) {
        if (seen.count(base.parents.with(extra)) > 0) known.add(extra);
      }
      for (const Addition& addition : scorer.all_additions(node, base.parents, known)) {
        const Parents parents = base.parents.with(addition.parent);
        Entry entry{addition.score, -kInfinity};
        for (const size_t dropped : parents) {
          const auto subset = seen.find(parents.without(dropped));
          if (subset == seen.end()) continue;
          entry.best_subset =
              std::max({entry.best_subset, subset->second.score, subset->second.best_subset});
        }
        seen.emplace(parents, entry);
        grown.push_back({parents, entry.score});
      }
    }
    const size_t families = size == root.size() + 1 ? kPairsScored : kFamiliesPerSize;
    keep_best(grown, kLeastBeam + families / (rules.nodes() * rules.nodes()));
    if (grown.empty() || (size > 2 && grown[0].score < best - 3 * kHopeless)) break;
    best = std::max(best, grown[0].score);
    beam = grown;
  }
  Families kept;
  for (const auto& [parents, entry] : seen) {
    if (entry.score > entry.best_subset - kHopeless)
      kept.push_back({parents, entry.score - entry.best_subset});
  }
  keep_best(kept, kListedFamilies);
  for (ScoredParents& family : kept) family.score = seen.at(family.parents).score;
  std::sort(kept.begin(), kept.end(), better);
  return kept;
}

}  // namespace

const Families& ParentTable::of(size_t node, ScoredDag& scorer) {
  List& list = lists_[node];
  if (!list.ready) {
    const std::lock_guard<std::mutex> guard(list.lock);
    if (!list.ready) list.families = promising_families(node, scorer, *runtime_);
    list.ready = true;
  }
  return list.families;
}

bool ParentTable::lists(size_t node, ScoredDag& graph) {
  const Families& families = of(node, graph);
  const ScoredParents own{graph.dag().parents(node), graph.score(node)};
  return std::binary_search(families.begin(), families.end(), own, better);
}

}  // namespace modescape
