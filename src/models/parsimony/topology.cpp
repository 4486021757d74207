#include "models/parsimony/topology.h"

#include <iterator>

#include "graph/state_table.h"

namespace modescape {

namespace {

/// A hash of the tips under each inner node, sorted.
std::vector<std::uint64_t> hashed_splits(const Vector& code) {
  std::vector<std::uint64_t> open;
  std::vector<std::uint64_t> splits;
  for (auto token = code.rbegin(); token != code.rend(); ++token) {
    if (*token > 0) {
      open.push_back(mix_bits(0, whole(*token)));
      continue;
    }
    const std::uint64_t first = open.back();
    open.pop_back();
    splits.push_back(open.back() += first);
  }
  std::sort(splits.begin(), splits.end());
  return splits;
}

}  // namespace

Topology::Topology(size_t tips)
    : tips_(tips), mate_(tips + 3 * (tips - 2)), next_(mate_.size()), smallest_(mate_.size()) {
  for (size_t half = tips; half < next_.size(); ++half)
    next_[half] = static_cast<std::uint32_t>((half - tips) % 3 == 2 ? half - 2 : half + 1);
}

bool Topology::is_code(const double* code, size_t tips) {
  std::vector<bool> seen(tips);
  size_t wanted = 1;
  for (size_t i = 0; i < code_width(tips); ++i) {
    const size_t tip = whole(code[i]);
    if (wanted == 0 || real(tip) != code[i] || tip >= tips || (tip > 0 && seen[tip])) return false;
    seen[tip] = true;
    wanted = tip == 0 ? wanted + 1 : wanted - 1;
  }
  return wanted == 0;
}

void Topology::decode(const double* code) {
  size_t free_half = tips_;
  link(0, read_subtree(code, free_half));
}

size_t Topology::read_subtree(const double*& code, size_t& free_half) {
  const size_t tip = whole(*code++);
  if (tip > 0) return tip;
  const size_t half = free_half;
  free_half += 3;
  link(half + 1, read_subtree(code, free_half));
  link(half + 2, read_subtree(code, free_half));
  return half;
}

void Topology::encode(Vector& code) {
  code.clear();
  mark_smallest(mate(0));
  write_subtree(mate(0), code);
}

size_t Topology::mark_smallest(size_t half) {
  return smallest_[half] = inner(half) ? std::min(mark_smallest(mate(next(half))),
                                                  mark_smallest(mate(next(next(half)))))
                                       : half;
}

void Topology::write_subtree(size_t half, Vector& code) const {
  code.push_back(inner(half) ? 0 : real(half));
  if (!inner(half)) return;
  size_t first = mate(next(half));
  size_t second = mate(next(next(half)));
  if (smallest_[second] < smallest_[first]) std::swap(first, second);
  write_subtree(first, code);
  write_subtree(second, code);
}

Vector code_of_edges(const std::vector<std::pair<size_t, size_t>>& edges, size_t tips) {
  std::vector<Indices> around(edges.size() + 1);
  for (const auto& [a, b] : edges) {
    if (std::max(a, b) >= around.size()) return {};
    around[a].push_back(b);
    around[b].push_back(a);
  }
  if (tips < 3 || around.size() < tips || around[0].size() != 1) return {};
  Vector code;
  std::vector<std::pair<size_t, size_t>> waiting{{around[0][0], 0}};
  for (size_t visits = 0; !waiting.empty(); ++visits) {
    const auto [node, from] = waiting.back();
    waiting.pop_back();
    if (visits == around.size() || around[node].size() > (node < tips ? 1U : 3U)) return {};
    if (node < tips || around[node].size() == 3) code.push_back(node < tips ? real(node) : 0);
    for (const size_t next : around[node]) {
      if (next != from) waiting.emplace_back(next, node);
    }
  }
  if (code.size() != Topology::code_width(tips) || !Topology::is_code(code.data(), tips)) return {};
  Topology tree(tips);
  tree.decode(code.data());
  tree.encode(code);
  return code;
}

size_t split_distance(const Vector& a, const Vector& b) {
  const std::vector<std::uint64_t> own = hashed_splits(a);
  const std::vector<std::uint64_t> others = hashed_splits(b);
  std::vector<std::uint64_t> unshared;
  std::set_symmetric_difference(own.begin(), own.end(), others.begin(), others.end(),
                                std::back_inserter(unshared));
  return unshared.size();
}

}  // namespace modescape
