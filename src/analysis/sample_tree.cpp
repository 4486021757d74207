#include "analysis/sample_tree.h"

#include "base/sorting.h"

namespace modescape {

DistinctDraws distinct_draws(const Draws& draws, Runtime& runtime) {
  const auto same = [&](size_t a, size_t b) {
    return draws.energy[a] == draws.energy[b] &&
           std::equal(draws.state(a), draws.state(a) + draws.width, draws.state(b));
  };
  // Rejected moves repeat a state; those need no sorting.
  std::vector<std::pair<double, size_t>> keyed;
  reserve_large(keyed, draws.size());
  for (size_t n = 0; n < draws.size(); ++n) {
    if (n == 0 || !same(n, n - 1)) keyed.emplace_back(draws.energy[n], n);
  }
  const auto precedes = [&](const auto& a, const auto& b) {
    if (a.first != b.first) return a.first < b.first;
    const double* x = draws.state(a.second);
    const auto [in_a, in_b] = std::mismatch(x, x + draws.width, draws.state(b.second));
    return in_a == x + draws.width ? a.second < b.second : *in_a < *in_b;
  };
  sort_halves(keyed, precedes, runtime);
  DistinctDraws distinct{{}, large_vector(draws.size(), kNone)};
  reserve_large(distinct.members, keyed.size());
  for (size_t i = 0; i < keyed.size(); ++i) {
    const size_t n = keyed[i].second;
    if (i == 0 || keyed[i].first != keyed[i - 1].first || !same(n, distinct.members.back())) {
      distinct.members.push_back(n);
    }
    distinct.member_of[n] = distinct.members.size() - 1;
  }
  for (size_t n = 1; n < draws.size(); ++n) {
    if (distinct.member_of[n] == kNone) distinct.member_of[n] = distinct.member_of[n - 1];
  }
  return distinct;
}

Metric spread_metric(const Draws& draws, const Indices& members) {
  Metric metric;
  const size_t count = (members.size() + 1) / 2;
  for (size_t i = 0; i < draws.width; ++i) {
    Vector values;
    for (size_t n = 0; n < count; n += count / 20000 + 1)
      values.push_back(draws.state(members[n])[i]);
    const double mean = sum(values) / real(values.size());
    double variance = 0;
    for (const double value : values) variance += square(value - mean) / real(values.size());
    metric.centre.push_back(mean);
    metric.unit.push_back(variance > 0 && variance < kInfinity ? std::sqrt(variance) : 1.0);
  }
  return metric;
}

Indices spread_labels(const Draws& draws, const DistinctDraws& distinct, const KdTree& tree,
                      const Indices& nodes, Indices label, Runtime& runtime) {
  runtime.for_blocks(label.size(), 2048, [&](size_t begin, size_t end) {
    KdTree::Searcher searcher(tree);
    for (size_t i = begin; i < end; ++i) {
      if (label[i] != kNone) continue;
      const std::vector<Neighbour>& near = searcher.nearest(draws.state(distinct.members[i]), 3);
      const auto lower = std::find_if(
          near.begin(), near.end(), [&](const Neighbour& other) { return nodes[other.index] < i; });
      label[i] = label[nodes[(lower == near.end() ? near.front() : *lower).index]];
    }
  });
  return pick(label, distinct.member_of);
}

}  // namespace modescape
