#include "graph/flood.h"

#include <queue>

namespace modescape {

namespace {

constexpr size_t kFirstEdges = 16;  ///< Kept of a node at first; most floods stop below the rest.
constexpr size_t kEdgeGrowth = 4;   ///< Each reload scores all neighbours, so reloads must be few.

using Turn = std::pair<double, size_t>;
using Turns = std::priority_queue<Turn, std::vector<Turn>, std::greater<>>;

}  // namespace

void Flood::adopt_minima() {
  for (size_t minimum = lakes_.size(); minimum < drainage_.minima().size(); ++minimum) {
    const double energy = drainage_.minimum_energy(minimum);
    lake_of_.add();
    lakes_.push_back({{}, eras_.size(), energy});
    first_era_.push_back(eras_.size());
    eras_.push_back({energy});
    wet(drainage_.minima()[minimum].node, minimum);
  }
}

double Flood::level(size_t lake) const {
  return lakes_[lake].shore.empty() ? kInfinity : lakes_[lake].shore.front().level;
}

Flood::Edges& Flood::edges(size_t node) {
  if (node >= edges_.size()) edges_.resize(drainage_.table().size());
  return edges_[node];
}

void Flood::wet(size_t node, size_t lake) {
  if (std::exchange(edges(node).flooded, true)) return;
  ++flooded_;
  std::vector<Shore>& shore = lakes_[lake].shore;
  shore.push_back({drainage_.table().energy(node), node});
  std::push_heap(shore.begin(), shore.end());
}

/// A state may have a million neighbours, of which few are ever needed.
void Flood::load_edges(size_t node) {
  std::vector<Step> steps = drainage_.steps(node);
  Edges& own = edges(node);
  const size_t end = std::min(steps.size(), std::max(kFirstEdges, kEdgeGrowth * own.loaded));
  std::partial_sort(steps.data(), steps.data() + end, steps.data() + steps.size());
  own.next.assign(steps.data() + own.loaded, steps.data() + end);
  std::reverse(own.next.begin(), own.next.end());
  own.loaded = end;
  own.more = end < steps.size();
}

/// Follows the lowest edge of a lake; returns the lake that it is then part of.
size_t Flood::advance(size_t lake) {
  const auto [height, node] = lakes_[lake].shore.front();
  size_t beyond = kNone;
  // Whatever can throw comes before the shore changes.
  if (edges(node).next.empty()) {
    load_edges(node);
    ++lakes_[lake].work;
  } else {
    beyond = drainage_.neighbour(node, edges(node).next.back());
    drainage_.locate(beyond);
    adopt_minima();
    edges(node).next.pop_back();
  }
  std::vector<Shore>& shore = lakes_[lake].shore;
  std::pop_heap(shore.begin(), shore.end());
  Edges& own = edges(node);
  if (own.next.empty() && !own.more) {
    own.next.shrink_to_fit();
    shore.pop_back();
  } else {
    if (!own.next.empty()) shore.back().level = std::max(height, own.next.back().energy);
    std::push_heap(shore.begin(), shore.end());
  }
  if (beyond != kNone) {
    const size_t other = lake_of_.find(drainage_.domain(beyond));
    if (other != lake) {
      crossings_.push_back({drainage_.domain(node), drainage_.domain(beyond), height});
      lake = merge(lake, other, height);
    }
    wet(beyond, lake);
  }
  double& reached = eras_[lakes_[lake].era].reached;
  reached = std::max(reached, level(lake));
  return lake;
}

size_t Flood::merge(size_t finder, size_t other, double energy) {
  Lake& a = lakes_[finder];
  Lake& b = lakes_[other];
  if (b.bottom >= a.bottom && eras_[b.era].reached < energy) a.owed = std::max(a.owed, energy);
  eras_[a.era].next = eras_[b.era].next = eras_.size();
  if (a.shore.size() < b.shore.size()) std::swap(a.shore, b.shore);
  for (const Shore& entry : b.shore) {
    a.shore.push_back(entry);
    std::push_heap(a.shore.begin(), a.shore.end());
  }
  Lake merged{std::move(a.shore), eras_.size(), std::min(a.bottom, b.bottom),
              std::max(a.owed, b.owed), a.work + b.work};
  eras_.push_back({-kInfinity});
  a.shore = b.shore = std::vector<Shore>();
  lake_of_.join(finder, other);
  const size_t root = lake_of_.find(finder);
  lakes_[root] = std::move(merged);
  return root;
}

void Flood::rise(const std::function<bool(double, size_t)>& enough) {
  adopt_minima();
  Turns turns;
  size_t queued = 0;
  while (true) {
    for (; queued < lakes_.size(); ++queued) turns.emplace(level(queued), queued);
    if (turns.empty()) return;
    const auto [height, lake] = turns.top();
    turns.pop();
    if (height == kInfinity || lake_of_.find(lake) != lake || height != level(lake)) continue;
    if (enough(height, flooded_)) return;
    const size_t now = advance(lake);
    turns.emplace(level(now), now);
  }
}

void Flood::join(const Indices& minima) {
  adopt_minima();
  Indices open = minima;
  for (size_t allowance = 1;; allowance += allowance / 2 + 1) {
    for (size_t& lake : open) lake = lake_of_.find(lake);
    std::sort(open.begin(), open.end());
    open.erase(std::unique(open.begin(), open.end()), open.end());
    const auto rising = [&](size_t lake) {
      return level(lake) < (open.size() > 1 ? kInfinity : lakes_[lake].owed);
    };
    if (std::none_of(open.begin(), open.end(), rising)) return;
    for (size_t lake : open) {
      lake = lake_of_.find(lake);
      while (rising(lake) && lakes_[lake].work < allowance) lake = advance(lake);
    }
  }
}

bool Flood::complete() {
  adopt_minima();
  return std::all_of(lakes_.begin(), lakes_.end(),
                     [](const Lake& lake) { return lake.shore.empty(); });
}

Vector Flood::sealed_below() {
  adopt_minima();
  Vector best(eras_.size());
  for (size_t era = eras_.size(); era-- > 0;) {
    const size_t next = eras_[era].next;
    best[era] = std::max(eras_[era].reached, next == kNone ? -kInfinity : best[next]);
  }
  Vector sealed;
  for (const size_t era : first_era_) sealed.push_back(best[era]);
  return sealed;
}

}  // namespace modescape
