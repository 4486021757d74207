#include "models/network/scored_dag.h"

namespace modescape {

namespace {

constexpr size_t kCachedFamilies = 3'000'000;
constexpr size_t kCachedAdditions = 8'000'000;  ///< 128 MB.
/// From so many additions on, scoring them together costs less than a cache of them would save.
constexpr size_t kManyAdditions = 12;
constexpr size_t kListOverhead = 10;  ///< An empty list takes the room of so many.

}  // namespace

NetworkModel::NetworkModel(std::unique_ptr<NetworkData> data, EdgeRules rules, double edge_prior)
    : data_(std::move(data)),
      rules_(std::move(rules)),
      log_edge_prior_(data_->rounded(std::log(edge_prior))),
      caches_(rules_.nodes()) {
  for (Cache& cache : caches_) cache.scores.emplace(rules_.numbers_per_node());
}

double NetworkModel::score(size_t node, const Parents& base, size_t extra, FamilyScorer& scorer) {
  std::array<double, Parents::numbers_for(kMostParents)> key{};
  const Parents parents = extra == kNone ? base : base.with(extra);
  parents.write(key.data(), rules_.numbers_per_node());
  Cache& cache = caches_[node];
  std::unique_lock<std::mutex> guard(cache.lock);
  const size_t known = cache.scores->find(key.data());
  if (known != kNone) return cache.scores->energy(known);
  guard.unlock();
  const double found = scorer.score(node, base, extra) + real(parents.size()) * log_edge_prior_;
  guard.lock();
  if (cache.scores->size() * caches_.size() > kCachedFamilies)
    cache.scores.emplace(rules_.numbers_per_node());
  cache.scores->add(key.data(), found);
  return found;
}

Additions NetworkModel::all_additions(size_t node, const Parents& base, NodeSet skipped,
                                      FamilyScorer& scorer) {
  skipped |= rules_.forbidden[node];
  for (const size_t parent : base) skipped.add(parent);
  Additions all;
  for (size_t extra = 0; extra < rules_.nodes(); ++extra) {
    if (!skipped.has(extra)) all.push_back({extra, real(base.size() + 1) * log_edge_prior_});
  }
  if (all.size() < kManyAdditions) {
    for (Addition& addition : all) addition.score = score(node, base, addition.parent, scorer);
    return all;
  }
  scorer.expect_additions(node, base);
  for (Addition& addition : all) addition.score += scorer.score(node, base, addition.parent);
  return all;
}

std::shared_ptr<const Additions> NetworkModel::additions(size_t node, const Parents& base,
                                                         FamilyScorer& scorer) {
  Cache& cache = caches_[node];
  std::unique_lock<std::mutex> guard(cache.lock);
  if (const auto known = cache.additions.find(base); known != cache.additions.end())
    return known->second;
  guard.unlock();
  const double own = score(node, base, kNone, scorer);
  const auto gaining = std::make_shared<Additions>();
  for (const Addition& addition : all_additions(node, base, {}, scorer)) {
    if (addition.score > own) gaining->push_back(addition);
  }
  std::stable_sort(gaining->begin(), gaining->end(),
                   [](const Addition& a, const Addition& b) { return a.score > b.score; });
  guard.lock();
  if (cache.added * caches_.size() > kCachedAdditions) {
    cache.additions.clear();
    cache.added = 0;
  }
  cache.added += kListOverhead + gaining->capacity();
  cache.additions.emplace(base, gaining);
  return gaining;
}

ScoredDag::ScoredDag(NetworkModel& model)
    : model_(model),
      scorer_(model.data().scorer()),
      dag_(model.rules()),
      stride_(model.rules().numbers_per_node()),
      state_(stride_ * dag_.nodes(), -1),
      scores_(dag_.nodes()) {}

void ScoredDag::load(const Vector& state) {
  for (size_t node = 0; node < dag_.nodes(); ++node) {
    const double* numbers = &state[node * stride_];
    if (!std::equal(numbers, numbers + stride_, &state_[node * stride_]))
      set_parents(node, Parents(numbers, stride_));
  }
}

void ScoredDag::store(Point& point) const {
  point.state = state_;
  point.energy = energy();
}

void ScoredDag::set_parents(size_t node, const Parents& parents, double score) {
  dag_.set_parents(node, parents);
  parents.write(&state_[node * stride_], stride_);
  total_ += score - std::exchange(scores_[node], score);
}

void ScoredDag::set_parents(size_t node, const Parents& parents) {
  set_parents(node, parents, score(node, parents));
}

double ScoredDag::energy_after(const EdgeChange& edge) {
  const Parents& own = dag_.parents(edge.to);
  double gain = edge.change == Change::kAdd ? score(edge.to, own, edge.from)
                                            : score(edge.to, own.without(edge.from));
  if (edge.change == Change::kReverse)
    gain += score(edge.from, dag_.parents(edge.from), edge.to) - scores_[edge.from];
  return energy() - gain + scores_[edge.to];
}

void ScoredDag::apply(const EdgeChange& edge) {
  dag_.apply(edge);
  set_parents(edge.to, dag_.parents(edge.to));
  if (edge.change == Change::kReverse) set_parents(edge.from, dag_.parents(edge.from));
}

}  // namespace modescape
