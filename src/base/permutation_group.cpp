#include "base/permutation_group.h"

namespace modescape {

Permutation identity_permutation(size_t degree) {
  Permutation g(degree);
  std::iota(g.begin(), g.end(), 0U);
  return g;
}

bool is_identity(const Permutation& g) { return std::is_sorted(g.begin(), g.end()); }

Permutation inverse(const Permutation& g) {
  Permutation back(g.size());
  for (size_t p = 0; p < g.size(); ++p) back[g[p]] = static_cast<std::uint32_t>(p);
  return back;
}

Permutation product(const Permutation& g, const Permutation& h) {
  Permutation both(h.size());
  for (size_t p = 0; p < h.size(); ++p) both[p] = g[h[p]];
  return both;
}

double PermutationGroup::order() const {
  double count = 1;
  for (const Level& level : levels_) count *= real(level.cosets.size());
  return count;
}

Permutation PermutationGroup::sift(Permutation g, size_t first_level) const {
  for (size_t k = first_level; k < levels_.size(); ++k) {
    const size_t coset = levels_[k].coset_of[g[levels_[k].point]];
    if (coset == kNone) break;
    if (coset > 0) g = product(inverse(levels_[k].cosets[coset]), g);
  }
  return g;
}

bool PermutationGroup::add(const Permutation& g) {
  if (contains(g)) return false;
  generators_.push_back(g);
  add_at(0, g);
  return true;
}

// Knuth (1991): every generator meets every coset once, and what is left over goes a level down.
void PermutationGroup::add_at(size_t level, const Permutation& g) {
  if (is_identity(sift(g, level))) return;
  if (level == levels_.size()) {
    size_t point = 0;
    while (g[point] == point) ++point;
    levels_.push_back({point, {identity_permutation(degree_)}, Indices(degree_, kNone)});
    levels_.back().coset_of[point] = 0;
  }
  levels_[level].generators.push_back(g);
  std::vector<Permutation> waiting;
  for (const Permutation& coset : levels_[level].cosets) waiting.push_back(product(g, coset));
  for (size_t next = 0; next < waiting.size() && !overflowed(); ++next) {
    const Permutation way = std::move(waiting[next]);
    Level& own = levels_[level];
    const size_t known = own.coset_of[way[own.point]];
    if (known != kNone) {
      add_at(level + 1, product(inverse(own.cosets[known]), way));
      continue;
    }
    own.coset_of[way[own.point]] = own.cosets.size();
    own.cosets.push_back(way);
    ++stored_;
    for (const Permutation& generator : own.generators) waiting.push_back(product(generator, way));
  }
}

Permutation PermutationGroup::random_element(Random& random) const {
  Permutation g = identity_permutation(degree_);
  for (const Level& level : levels_) {
    g = product(g, level.cosets[random.below(level.cosets.size())]);
  }
  return g;
}

Permutation PermutationGroup::coset_key(const Permutation& g) const {
  Permutation key = inverse(g);
  for (const Level& level : levels_) {
    const auto lower = [&](const Permutation& a, const Permutation& b) {
      return key[a[level.point]] < key[b[level.point]];
    };
    key = product(key, *std::min_element(level.cosets.begin(), level.cosets.end(), lower));
  }
  return key;
}

}  // namespace modescape
