#include "analysis/leaf_search.h"

#include <cstring>

#include "base/simd.h"

namespace modescape {

namespace {

using Floats [[gnu::vector_size(32), gnu::may_alias, gnu::aligned(4)]] = float;
using Integers [[gnu::vector_size(32), gnu::may_alias, gnu::aligned(4)]] = std::int32_t;

[[gnu::always_inline]] inline const Floats& eight_at(const float* values) {
  return *reinterpret_cast<const Floats*>(values);
}

[[gnu::always_inline]] inline std::uint32_t total_of(const Integers& lanes) {
  std::array<std::uint64_t, 4> pairs{};
  std::memcpy(pairs.data(), &lanes, sizeof lanes);
  const std::uint64_t both = pairs[0] + pairs[1] + pairs[2] + pairs[3];
  return static_cast<std::uint32_t>(both + (both >> 32U));
}

/// Thirty-two sums of squares.
struct Squares {
  Floats a{};
  Floats b{};
  Floats c{};
  Floats d{};

  /// Of how far `own` lies outside each interval.
  [[gnu::always_inline]] void add(float own, const float* low, const float* high) {
    add_eight(a, own, low, high);
    add_eight(b, own, low + 8, high + 8);
    add_eight(c, own, low + 16, high + 16);
    add_eight(d, own, low + 24, high + 24);
  }

  [[gnu::always_inline]] static void add_eight(Floats& sums, float own, const float* low,
                                               const float* high) {
    Floats gap = eight_at(low) - own;
    if (low != high) {
      const Floats beyond = own - eight_at(high);
      gap = gap > beyond ? gap : beyond;
      gap = gap > 0 ? gap : Floats{};
    }
    sums += gap * gap;
  }

  /// A bit for each of the first `count` that is at most `reach`.
  [[gnu::always_inline]] std::uint32_t within(float reach, size_t count) const {
    const Integers bit{1, 2, 4, 8, 16, 32, 64, 128};
    const std::uint32_t bits = total_of(((a <= reach) & bit) | ((b <= reach) & bit << 8)) |
                               total_of(((c <= reach) & bit) | ((d <= reach) & bit << 8)) << 16U;
    return count < 32 ? bits & ((1U << count) - 1) : bits;
  }
};

[[gnu::always_inline]] inline size_t lowest_bit(std::uint32_t bits) {
  return static_cast<size_t>(__builtin_ctz(bits));
}

}  // namespace

LeafSearch::LeafSearch(const KdTree& tree, size_t count)
    : tree_(tree),
      width_(tree.width_),
      count_(count),
      widening_(static_cast<float>(std::pow(1.7, 2 / real(width_)))) {}

void LeafSearch::learned(const std::vector<Neighbour>& found) {
  const float own = widening_ * static_cast<float>(found.back().distance);
  guess_ = own > guess_ / 4 && own < 4 * guess_ ? (guess_ + own) / 2 : own;
}

void LeafSearch::list_leaves(size_t node) {
  const float* own = &tree_.boxes_[2 * (tree_.leaves_ + leaf_) * width_];
  const float* box = &tree_.boxes_[2 * node * width_];
  float apart = 0;
  for (size_t i = 0; i < width_; ++i) {
    const float gap = std::max({0.0F, box[i] - own[width_ + i], own[i] - box[width_ + i]});
    apart += gap * gap;
  }
  if (apart > listed_reach_ || leaves_.size() == kMostLeaves) return;
  if (node < tree_.leaves_) {
    list_leaves(2 * node);
    list_leaves(2 * node + 1);
    return;
  }
  for (size_t i = 0; i < width_; ++i) {
    low_[i][leaves_.size()] = box[i];
    high_[i][leaves_.size()] = box[width_ + i];
  }
  leaves_.push_back(static_cast<std::uint32_t>(node - tree_.leaves_));
}

[[gnu::always_inline]] inline size_t LeafSearch::gather(float reach) {
  constexpr size_t kSize = KdTree::kLeafSize;
  static_assert(kSize == 32 && kChunk == 32);
  std::array<std::uint32_t, kMostLeaves + 1> near;  // NOLINT(*-member-init): written before read.
  size_t near_count = 0;
  for (size_t first = 0; first < leaves_.size(); first += kChunk) {
    Squares apart;
    for (size_t i = 0; i < width_; ++i) apart.add(query_[i], &low_[i][first], &high_[i][first]);
    for (auto bits = apart.within(reach, leaves_.size() - first); bits != 0; bits &= bits - 1)
      near[near_count++] = leaves_[first + lowest_bit(bits)];
  }
  size_t gathered = 0;
  for (size_t k = 0; k < near_count && gathered <= kMostGathered; ++k) {
    Squares squares;
    for (size_t i = 0; i < width_; ++i) {
      const float* values = &tree_.coordinates_[(near[k] * width_ + i) * kSize];
      squares.add(query_[i], values, values);
    }
    const Floats distance[4]{// NOLINT(*-c-arrays): a template would drop the attributes.
                             squares.a, squares.b, squares.c, squares.d};
    const size_t first = tree_.first_slot(near[k]);
    const size_t size = tree_.first_slot(near[k] + 1) - first;
    for (auto bits = squares.within(reach, size); bits != 0; bits &= bits - 1, ++gathered) {
      distances_[gathered] = distance[lowest_bit(bits) / 8][lowest_bit(bits) % 8];
      slots_[gathered] = static_cast<std::uint32_t>(first + lowest_bit(bits));
    }
  }
  return gathered;
}

// The bits of a distance sort as it does. Its last few give way to its place, so that none tie.
[[gnu::always_inline]] inline void LeafSearch::rank(size_t gathered) {
  std::array<std::int32_t, kMostGathered + kChunk> keys;  // NOLINT(*-member-init)
  std::memcpy(keys.data(), distances_.data(), gathered * sizeof(float));
  for (size_t i = 0; i < gathered; ++i) keys[i] = (keys[i] & ~0xff) | static_cast<std::int32_t>(i);
  std::fill_n(&keys[gathered], kChunk, std::numeric_limits<std::int32_t>::max());
  found_.resize(count_ + 1);
  for (size_t i = 0; i < gathered; ++i) {
    Integers lower{};
    for (size_t first = 0; first < gathered; first += 8)
      lower -= *reinterpret_cast<const Integers*>(&keys[first]) < keys[i];
    const size_t below = total_of(lower);
    found_[std::min(below, count_)] = {tree_.point_at_[slots_[i]], distances_[i]};
  }
  found_.pop_back();
}

[[gnu::always_inline]] inline size_t LeafSearch::select(LeafSearch* search, float reach) {
  const size_t gathered = search->gather(reach);
  if (gathered >= search->count_ && gathered <= kMostGathered) search->rank(gathered);
  return gathered;
}

const std::vector<Neighbour>* LeafSearch::nearest(size_t leaf, size_t slot) {
  if (width_ > kMostDimensions || guess_ == 0) return nullptr;
  for (size_t i = 0; i < width_; ++i) {
    query_[i] =
        tree_.coordinates_[(leaf * width_ + i) * KdTree::kLeafSize + slot - tree_.first_slot(leaf)];
  }
  float reach = guess_;
  for (int attempt = 0; attempt < 5; ++attempt, reach *= widening_) {
    if (leaf != leaf_ || reach > listed_reach_) {
      leaf_ = leaf;
      listed_reach_ = reach * widening_ * 1.2F;
      leaves_.clear();
      list_leaves(1);
    }
    if (leaves_.size() == kMostLeaves) return nullptr;
    static const auto kernel = vectorised<select>();
    const size_t gathered = kernel(this, reach);
    if (gathered > kMostGathered) return nullptr;
    if (gathered < count_) continue;
    learned(found_);
    return &found_;
  }
  return nullptr;
}

}  // namespace modescape
