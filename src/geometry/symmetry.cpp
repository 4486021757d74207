// The making of a group. Its use on states is in symmetry_alignment.cpp.
#include "geometry/symmetry.h"

#include <set>

#include "base/failure.h"

namespace modescape {

namespace {

/// A chain of this many permutations holds all signed ones of 44 coordinates, or all those of 63
/// blocks. Longer ones take seconds to make.
constexpr size_t kLongestChain = 2048;
/// A group with other maps has a call of one for each element, whenever it aligns a state.
constexpr size_t kMostListed = 720;
/// In a group of at most this order every element is a move, so that alignment is exact.
constexpr double kSmallOrder = 16;
constexpr size_t kMostMoves = 2048;
/// Images of the probe that agree to this share of its size are one state.
constexpr double kSameImage = 1e-7;

}  // namespace

Vector permuted(const Permutation& g, const Vector& x) {
  Vector image(x.size());
  for (size_t i = 0; i < x.size(); ++i)
    image[i] = g[2 * i] % 2 == 0 ? x[g[2 * i] / 2] : -x[g[2 * i] / 2];
  return image;
}

void set_source(Permutation& g, size_t coordinate, size_t point) {
  g[2 * coordinate] = static_cast<std::uint32_t>(point);
  g[2 * coordinate + 1] = g[2 * coordinate] ^ 1U;
}

Symmetry::Symmetry(const Problem& problem) : Symmetry(problem, {}, {}, problem.start) {}

Symmetry::Symmetry(const Problem& problem, std::vector<Permutation> signed_maps,
                   std::vector<StateMap> other_maps, Vector probe, std::vector<Indices> odds)
    : dimension_(probe.size()),
      manifold_(problem.manifold),
      odds_(std::move(odds)),
      signed_maps_(std::move(signed_maps)),
      other_maps_(std::move(other_maps)),
      probe_(std::move(probe)),
      group_(2 * degree(), kLongestChain) {
  for (size_t i = 0; i < degree(); ++i) middle_.push_back(i < dimension_ ? problem.middle(i) : 0);
  for (Permutation& g : signed_maps_) g = padded(std::move(g));
  if (build()) return;
  throw Failure("The `symmetries` generate a group that is endless, or too large to use.",
                "Leave some out. With a map that does more than permute coordinates and flip "
                "signs, the limit is " +
                    std::to_string(kMostListed) + " elements.");
}

bool Symmetry::has(const Permutation& signed_map) const {
  if (!listed()) return group_.contains(padded(signed_map));
  const Frame frame{mapped(signed_map, probe_), Vector(dimension_, 1 / (1 + norm(probe_)))};
  return squared_gap(frame, aligned(frame, probe_)) < square(kSameImage);
}

std::shared_ptr<const Symmetry> Symmetry::with(const Permutation& signed_map) const {
  if (has(signed_map) || !keeps_odds(padded(signed_map))) return nullptr;
  auto larger = std::make_shared<Symmetry>(*this);
  larger->signed_maps_.push_back(padded(signed_map));
  return larger->build() ? larger : nullptr;
}

std::shared_ptr<const Symmetry> Symmetry::with_odds(const Indices& odds) const {
  auto wider = std::make_shared<Symmetry>(*this);
  if (std::count(odds_.begin(), odds_.end(), odds) > 0) return wider;
  if (listed() || turns_) return nullptr;
  for (const Indices& own : odds_) {
    if (std::find_first_of(own.begin(), own.end(), odds.begin(), odds.end()) != own.end())
      return nullptr;
  }
  wider->odds_.push_back(odds);
  return wider->rebuild() ? wider : nullptr;
}

bool Symmetry::rebuild() {
  middle_.resize(degree());
  group_ = PermutationGroup(2 * degree(), kLongestChain);
  for (Permutation& g : signed_maps_) {
    g = padded(std::move(g));
    if (!keeps_odds(g)) return false;
  }
  return build();
}

Permutation Symmetry::padded(Permutation g) const {
  while (g.size() < 2 * degree()) g.push_back(static_cast<std::uint32_t>(g.size()));
  return g;
}

bool Symmetry::keeps_odds(const Permutation& g) const {
  for (size_t n = 0; n < odds_.size(); ++n) {
    Indices points{2 * (dimension_ + n)};
    for (const size_t i : odds_[n]) points.push_back(2 * i);
    for (const size_t point : points) {
      if (std::count(points.begin(), points.end(), g[point]) == 0) return false;
    }
  }
  return true;
}

bool Symmetry::only_signed() const {
  return !listed() && odds_.empty() && std::count(reflected_.begin(), reflected_.end(), true) == 0;
}

Vector Symmetry::lifted(Vector x) const {
  for (const Indices& odds : odds_) {
    const double mean = sum_of(x.data(), odds) / real(odds.size() + 1);
    for (const size_t i : odds) x[i] -= mean;
    x.push_back(-mean);
  }
  return x;
}

Vector Symmetry::lifted_lengths(Vector lengths) const {
  for (const Indices& odds : odds_)
    lengths.push_back(sum_of(lengths.data(), odds) / real(odds.size()));
  return lengths;
}

Vector Symmetry::lowered(Vector x) const {
  for (size_t n = 0; n < odds_.size(); ++n) {
    for (const size_t i : odds_[n]) x[i] -= x[dimension_ + n];
  }
  x.resize(dimension_);
  return x;
}

Vector Symmetry::mapped(const Permutation& signed_map, const Vector& x) const {
  if (is_identity(signed_map)) return x;
  const Vector from = lifted(x);
  Vector image = from;
  for (size_t i = 0; 2 * i < signed_map.size(); ++i) image[i] = change(signed_map, i).value(from);
  return lowered(std::move(image));
}

bool Symmetry::build() {
  reflected_.assign(degree(), false);
  for (bool changed = true; changed;) {
    changed = false;
    for (const Permutation& g : signed_maps_) {
      for (size_t i = 0; i < degree(); ++i) {
        const size_t j = g[2 * i] / 2;
        const bool flips = g[2 * i] % 2 == 1 && middle_[i] + middle_[j] != 0;
        if (!reflected_[i] && (flips || reflected_[j])) reflected_[i] = changed = true;
      }
    }
  }
  if (listed()) {
    if (!list_elements()) return false;
  } else {
    for (const Permutation& g : signed_maps_) {
      if (group_.add(g) && group_.overflowed()) return false;
    }
  }
  find_moves();
  if (!listed()) find_levels();
  return true;
}

Vector Symmetry::generate(size_t generator, const Vector& x) const {
  if (generator < signed_maps_.size()) return mapped(signed_maps_[generator], x);
  return other_maps_[generator - signed_maps_.size()](manifold_.projected(x));
}

// An element is known by its image of the probe, and permutes the list by multiplying it.
bool Symmetry::list_elements() {
  const size_t generators = signed_maps_.size() + other_maps_.size();
  std::vector<Vector> images{probe_};
  std::vector<Indices> next(generators);
  words_ = {{kNone, kNone}};
  for (size_t p = 0; p < images.size(); ++p) {
    for (size_t s = 0; s < generators; ++s) {
      const Frame frame{generate(s, images[p]), Vector(dimension_, 1 / (1 + norm(probe_)))};
      const auto same = [&](const Vector& x) { return squared_gap(frame, x) < square(kSameImage); };
      const auto known = std::find_if(images.begin(), images.end(), same);
      next[s].push_back(static_cast<size_t>(known - images.begin()));
      if (known != images.end()) continue;
      if (images.size() == kMostListed) return false;
      images.push_back(frame.centre);
      words_.push_back({p, s});
    }
  }
  group_ = PermutationGroup(images.size());
  for (size_t s = 0; s < generators; ++s) {
    Indices left{next[s][0]};
    for (size_t p = 1; p < images.size(); ++p) {
      left.push_back(next[words_[p].generator][left[words_[p].parent]]);
    }
    if (std::set<size_t>(left.begin(), left.end()).size() < left.size()) return false;
    group_.add(Permutation(left.begin(), left.end()));
  }
  return group_.order() == real(images.size());
}

// The generators may be long, and have very many conjugates. The end of the chain has short
// elements, such as one swap.
void Symmetry::find_moves() {
  std::vector<Permutation> seeds = group_.generators();
  for (const PermutationGroup::Level& level : group_.levels())
    seeds.insert(seeds.end(), level.cosets.begin(), level.cosets.end());
  Vector lengths;
  for (const Permutation& g : seeds) {
    double& length = lengths.emplace_back();
    for (size_t point = 0; point < g.size(); ++point) length += g[point] != point ? 1 : 0;
  }
  moves_.clear();
  std::set<Permutation> known{identity()};
  const auto offer = [&](const Permutation& g) {
    for (const Permutation& own : {g, inverse(g)}) {
      if (known.insert(own).second) moves_.push_back(own);
    }
  };
  PermutationGroup reached(group_.degree());
  size_t n = 0;
  for (const size_t seed : ascending_order(lengths)) {
    if (reached.order() < group_.order() && !reached.contains(seeds[seed])) offer(seeds[seed]);
    for (; n < moves_.size(); ++n) {
      if (reached.order() < group_.order()) reached.add(moves_[n]);
      for (const Permutation& g : group_.generators()) {
        if (moves_.size() >= kMostMoves) break;
        const Permutation moved = product(moves_[n], g);
        offer(group_.order() <= kSmallOrder ? moved : product(inverse(g), moved));
      }
    }
  }
}

void Symmetry::find_levels() {
  const auto changes = [&](const Permutation& g) {
    Changes own;
    for (size_t i = 0; i < degree(); ++i) {
      if (g[2 * i] != 2 * i) own.push_back(change(g, i));
    }
    return own;
  };
  move_changes_.clear();
  for (const Permutation& g : moves_) move_changes_.push_back(changes(g));
  levels_.assign(group_.levels().size(), {});
  Indices last_level(degree(), kNone);
  for (size_t k = 0; k < levels_.size(); ++k) {
    for (const Permutation& coset : group_.levels()[k].cosets) {
      levels_[k].cosets.push_back(changes(coset));
      for (const Change& own : levels_[k].cosets.back()) last_level[own.to] = k;
    }
  }
  for (size_t i = 0; i < degree(); ++i) {
    if (last_level[i] != kNone) levels_[last_level[i]].settled.push_back(i);
  }
  for (size_t k = 0; k < levels_.size(); ++k) {
    for (const Permutation& coset : group_.levels()[k].cosets) {
      for (const size_t i : levels_[k].settled) levels_[k].choices.push_back(change(coset, i));
    }
  }
}

Vector Symmetry::image(const Permutation& g, const Vector& x) const {
  if (!listed()) return mapped(g, x);
  Indices word;
  for (size_t p = g[0]; p != 0; p = words_[p].parent) word.push_back(words_[p].generator);
  Vector image = x;
  for (size_t n = word.size(); n-- > 0;) image = generate(word[n], image);
  return image;
}

std::vector<Vector> Symmetry::all_images(const Vector& x) const {
  std::vector<Vector> images{x};
  for (size_t p = 1; p < words_.size(); ++p) {
    images.push_back(generate(words_[p].generator, images[words_[p].parent]));
  }
  return images;
}

Vector Symmetry::image_of_lengths(const Permutation& g, Vector lengths) const {
  if (listed()) return lengths;
  lengths = permuted(g, lifted_lengths(std::move(lengths)));
  lengths.resize(dimension_);
  for (double& length : lengths) length = std::abs(length);
  return lengths;
}

}  // namespace modescape
