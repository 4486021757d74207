// Sets of nodes: any set as bits, and the few parents of a node as a list.
#pragma once

#include <array>

#include "base/numbers.h"

namespace modescape {

constexpr size_t kMostNodes = 511;
constexpr size_t kMostParents = 15;

class NodeSet {
 public:
  bool has(size_t node) const { return (words_[node / 64] >> node % 64 & 1U) != 0; }
  void add(size_t node) { words_[node / 64] |= std::uint64_t{1} << node % 64; }
  void remove(size_t node) { words_[node / 64] &= ~(std::uint64_t{1} << node % 64); }

  NodeSet& operator|=(const NodeSet& other) {
    for (size_t i = 0; i < words_.size(); ++i) words_[i] |= other.words_[i];
    return *this;
  }

  /// The least node that is in this set and not in `other`, or kNone.
  size_t first_outside(const NodeSet& other) const {
    for (size_t i = 0; i < words_.size(); ++i) {
      const std::uint64_t bits = words_[i] & ~other.words_[i];
      if (bits != 0) return 64 * i + static_cast<size_t>(__builtin_ctzll(bits));
    }
    return kNone;
  }

 private:
  std::array<std::uint64_t, (kMostNodes + 1) / 64> words_{};
};

/// Ascending. As numbers, they are digits in base 512 that count from 1, five to a number.
class Parents {
 public:
  static constexpr size_t numbers_for(size_t parents) {
    return parents > 0 ? (parents + 4) / 5 : 1;
  }

  Parents() = default;
  Parents(const double* numbers, size_t count) {
    for (size_t i = 0; i < count; ++i) {
      for (auto digits = static_cast<std::uint64_t>(numbers[i]); digits > 0; digits >>= 9U)
        nodes_[size_++] = static_cast<std::uint16_t>((digits & 511U) - 1);
    }
  }

  void write(double* numbers, size_t count) const {
    for (size_t i = 0; i < count; ++i) {
      std::uint64_t digits = 0;
      for (size_t k = std::min(size(), 5 * i + 5); k-- > 5 * i;)
        digits = digits << 9U | (nodes_[k] + 1U);
      numbers[i] = static_cast<double>(digits);
    }
  }

  size_t size() const { return size_; }
  const std::uint16_t* begin() const { return nodes_.data(); }
  const std::uint16_t* end() const { return begin() + size_; }
  bool has(size_t node) const { return std::count(begin(), end(), node) > 0; }
  bool meets(const NodeSet& set) const { return first_in(set) != kNone; }

  /// kNone if there is none.
  size_t first_in(const NodeSet& set) const {
    for (const size_t node : *this) {
      if (set.has(node)) return node;
    }
    return kNone;
  }

  Parents with(size_t node) const {
    Parents more = *this;
    size_t at = more.size_++;
    for (; at > 0 && nodes_[at - 1] > node; --at) more.nodes_[at] = nodes_[at - 1];
    more.nodes_[at] = static_cast<std::uint16_t>(node);
    return more;
  }

  Parents without(size_t node) const {
    Parents fewer;
    for (const std::uint16_t own : *this) {
      if (own != node) fewer.nodes_[fewer.size_++] = own;
    }
    return fewer;
  }

  bool operator==(const Parents& other) const {
    return size_ == other.size_ && nodes_ == other.nodes_;
  }
  bool operator<(const Parents& other) const {
    return size_ != other.size_ ? size_ < other.size_ : nodes_ < other.nodes_;
  }

  struct Hash {
    size_t operator()(const Parents& parents) const noexcept {
      size_t hash = 0;
      for (const size_t node : parents) hash = hash * 521 + node + 1;
      return hash;
    }
  };

 private:
  std::array<std::uint16_t, kMostParents> nodes_{};
  std::uint16_t size_ = 0;
};

}  // namespace modescape
