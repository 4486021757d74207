// An alignment reduced to what tells trees apart, and laid out for bit-parallel Fitch.
#pragma once

#include <array>

#include "models/parsimony/alignment.h"

namespace modescape {

/// One bit for each of 256 sites.
struct alignas(32) Lanes {
  std::array<std::uint64_t, 4> words{};
};

/// Up to 256 sites. Those with equally many states lie together, so that few pay for the richest.
struct SiteBlock {
  size_t states = 0;
  /// Each site of a word counts 2 to this power. A pattern lies in a word for each bit of its
  /// weight.
  std::array<std::uint8_t, 4> shifts{};
};

class SitePatterns {
 public:
  explicit SitePatterns(const Alignment& alignment);

  size_t taxa() const { return taxa_; }
  const std::vector<SiteBlock>& blocks() const { return blocks_; }
  size_t stride() const { return stride_; }

  /// The steps that every tree has.
  size_t constant() const { return constant_; }

  /// The sets of states of a taxon: for each block of sites, a Lanes for each state.
  const Lanes* tip(size_t taxon) const { return tips_.data() + taxon * stride_; }

 private:
  size_t taxa_;
  size_t stride_ = 0;
  size_t constant_ = 0;
  std::vector<Lanes> tips_;
  std::vector<SiteBlock> blocks_;
};

}  // namespace modescape
