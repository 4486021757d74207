#include "analysis/kd_tree.h"

#include <array>

namespace modescape {

namespace {

constexpr size_t kLeavesSearched = 48;
constexpr float kFar = std::numeric_limits<float>::infinity();

}  // namespace

float KdTree::scaled(double value, size_t axis) const {
  // Squared distances must stay finite in single precision.
  return static_cast<float>(
      std::clamp((value - metric_.centre[axis]) / metric_.unit[axis], -1e16, 1e16));
}

KdTree::KdTree(const Draws& draws, const Indices& members, Metric metric, Runtime& runtime)
    : width_(draws.width),
      metric_(std::move(metric)),
      point_at_(large_vector<std::uint32_t>(members.size())) {
  while (leaves_ * kLeafSize < size()) leaves_ = size_t{1} << ++depth_;
  std::iota(point_at_.begin(), point_at_.end(), 0U);
  // In the order of the slots, so that each split works on one stretch of memory.
  Buffer<float> points(size() * width_);
  runtime.for_blocks(size(), 65536, [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n) {
      for (size_t i = 0; i < width_; ++i)
        points[n * width_ + i] = scaled(draws.state(members[n])[i], i);
    }
  });
  boxes_.resize(4 * leaves_ * width_);
  for (size_t nodes = 1; nodes <= leaves_; nodes *= 2) {
    const size_t span = leaves_ / nodes;
    runtime.for_blocks(
        nodes, nodes / 16 + 1,
        [&](size_t begin, size_t end) {
          for (size_t i = begin; i < end; ++i) split(nodes + i, i * span, span, points);
        },
        size() > 20000);
  }
  coordinates_ = Buffer<float>(leaves_ * width_ * kLeafSize);
  runtime.for_blocks(leaves_, 4096, [&](size_t begin, size_t end) {
    for (size_t leaf = begin; leaf < end; ++leaf) {
      for (size_t i = 0; i < width_; ++i) {
        for (size_t j = 0, slot = first_slot(leaf); j < kLeafSize; ++j, ++slot) {
          coordinates_[(leaf * width_ + i) * kLeafSize + j] =
              slot < first_slot(leaf + 1) ? points[slot * width_ + i] : 0;
        }
      }
    }
  });
}

void KdTree::split(size_t node, size_t first_leaf, size_t leaf_count, Buffer<float>& points) {
  size_t begin = first_slot(first_leaf);
  size_t end = first_slot(first_leaf + leaf_count);
  float* low = &boxes_[2 * node * width_];
  float* high = low + width_;
  std::fill(low, high, kFar);
  std::fill_n(high, width_, -kFar);
  for (size_t slot = begin; slot < end; ++slot) {
    for (size_t i = 0; i < width_; ++i) {
      low[i] = std::min(low[i], points[slot * width_ + i]);
      high[i] = std::max(high[i], points[slot * width_ + i]);
    }
  }
  if (leaf_count == 1) return;
  size_t axis = 0;
  for (size_t i = 1; i < width_; ++i) {
    if (high[i] - low[i] > high[axis] - low[axis]) axis = i;
  }
  const auto key = [&](size_t slot) { return points[slot * width_ + axis]; };
  // Moves the rows that `pass` to the front, with no branch that depends on them.
  const auto partition = [&](size_t first, const auto& pass) {
    for (size_t slot = first; slot < end; ++slot) {
      const bool passes = pass(key(slot));
      std::swap_ranges(&points[slot * width_], &points[slot * width_] + width_,
                       &points[first * width_]);
      std::swap(point_at_[slot], point_at_[first]);
      first += static_cast<size_t>(passes);
    }
    return first;
  };
  // Quickselect. The pivot is the place of the median in a sample, a little towards the centre.
  for (const size_t middle = first_slot(first_leaf + leaf_count / 2);
       middle > begin && middle < end;) {
    std::array<float, 255> sample;  // NOLINT(*-member-init)
    const size_t count = std::min(sample.size(), 1 + 2 * whole(std::sqrt(real(end - begin)) / 4));
    for (size_t i = 0; i < count; ++i)
      sample[i] = key(begin + (2 * i + 1) * (end - begin) / (2 * count));
    const size_t rank =
        whole(real(count) * (0.03 + 0.94 * real(middle - begin) / real(end - begin)));
    std::nth_element(sample.data(), sample.data() + rank, sample.data() + count);
    const float pivot = sample[rank];
    size_t cut = partition(begin, [pivot](float value) { return value < pivot; });
    if (cut == begin)
      cut = std::min(middle, partition(begin, [pivot](float value) { return !(value > pivot); }));
    (cut <= middle ? begin : end) = cut;
  }
}

void KdTree::set_groups(const Indices& group) {
  const auto combine = [](size_t a, size_t b) {
    return a == kNone || a == b ? b : b == kNone ? a : kMixed;
  };
  group_.resize(size());
  node_group_.assign(2 * leaves_, kNone);
  for (size_t leaf = 0; leaf < leaves_; ++leaf) {
    for (size_t slot = first_slot(leaf); slot < first_slot(leaf + 1); ++slot) {
      group_[slot] = group[point_at_[slot]];
      node_group_[leaves_ + leaf] = combine(node_group_[leaves_ + leaf], group_[slot]);
    }
  }
  for (size_t node = leaves_ - 1; node > 0; --node) {
    node_group_[node] = combine(node_group_[2 * node], node_group_[2 * node + 1]);
  }
}

float KdTree::Searcher::box_distance(size_t node) const {
  const size_t width = query_.size();
  const float* low = &tree_.boxes_[2 * node * width];
  float total = 0;
  for (size_t i = 0; i < width; ++i) {
    const float gap = query_[i] - std::min(std::max(query_[i], low[i]), low[width + i]);
    total += gap * gap;
  }
  return total;
}

// `visit(slot, distance)` may shrink `reach`.
template <class Skip, class Visit>
void KdTree::Searcher::search(const double* state, const float& reach, const Skip& skip,
                              const Visit& visit) {
  for (size_t i = 0; i < query_.size(); ++i) query_[i] = tree_.scaled(state[i], i);
  const auto candidate = [&](size_t node) {
    return Pending{skip(node) ? kFar : box_distance(node), static_cast<std::uint32_t>(node)};
  };
  const auto worthwhile = [&](Pending at) { return at.distance <= reach && at.distance < kFar; };
  pending_.assign(1, candidate(1));
  for (size_t searched = 0; searched < kLeavesSearched && !pending_.empty();) {
    std::pop_heap(pending_.begin(), pending_.end());
    Pending at = pending_.back();
    pending_.pop_back();
    if (!worthwhile(at)) return;
    while (at.node < tree_.leaves_ && worthwhile(at)) {
      Pending other = candidate(2 * size_t{at.node} + 1);
      at = candidate(2 * size_t{at.node});
      if (other.distance < at.distance) std::swap(at, other);
      if (!worthwhile(other)) continue;
      pending_.push_back(other);
      std::push_heap(pending_.begin(), pending_.end());
    }
    if (!worthwhile(at)) continue;
    const size_t leaf = at.node - tree_.leaves_;
    std::array<float, kLeafSize> distance{};
    for (size_t i = 0; i < query_.size(); ++i) {
      const float* values = &tree_.coordinates_[(leaf * query_.size() + i) * kLeafSize];
      const float own = query_[i];
      for (size_t j = 0; j < kLeafSize; ++j) distance[j] += (values[j] - own) * (values[j] - own);
    }
    const size_t first = tree_.first_slot(leaf);
    const size_t count = tree_.first_slot(leaf + 1) - first;
    for (size_t j = 0; j < count; ++j) {
      if (distance[j] <= reach) visit(first + j, distance[j]);
    }
    ++searched;
  }
}

const std::vector<Neighbour>& KdTree::Searcher::nearest(const double* state, size_t count) {
  found_.clear();
  float reach = kFar;
  search(
      state, reach, [](size_t /*node*/) { return false; },
      [&](size_t slot, float distance) {
        if (found_.size() < count) found_.emplace_back();
        size_t rank = found_.size() - 1;
        for (; rank > 0 && found_[rank - 1].distance > distance; --rank)
          found_[rank] = found_[rank - 1];
        found_[rank] = {tree_.point_at_[slot], distance};
        if (found_.size() == count) reach = static_cast<float>(found_.back().distance);
      });
  return found_;
}

Neighbour KdTree::Searcher::nearest_outside(const double* state, double reach,
                                            const std::function<bool(size_t)>& skipped) {
  const auto hidden = [&](size_t group) {
    return group == kNone || (group != kMixed && skipped(group));
  };
  Neighbour best;
  auto limit = static_cast<float>(std::min(reach, 1e38));
  search(
      state, limit, [&](size_t node) { return hidden(tree_.node_group_[node]); },
      [&](size_t slot, float distance) {
        if (hidden(tree_.group_[slot])) return;
        best = {tree_.point_at_[slot], distance};
        limit = distance;
      });
  return best;
}

}  // namespace modescape
