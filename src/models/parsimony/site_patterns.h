// An alignment reduced to what tells trees apart, and laid out for bit-parallel Fitch.
#pragma once

#include <array>
#include <cstdint>

#include "base/numbers.h"

namespace modescape {

/// One bit for each of 256 sites.
struct alignas(32) Lanes {
  std::array<std::uint64_t, 4> words{};
};

class SitePatterns {
 public:
  /// `cells` has a row of `sites` bytes for each taxon, with a bit for each state that is possible.
  SitePatterns(const std::uint8_t* cells, size_t taxa, size_t sites);

  size_t taxa() const { return taxa_; }
  size_t states() const { return states_; }  ///< 4 or 5.
  size_t blocks() const { return shifts_.size(); }
  size_t stride() const { return states_ * blocks(); }

  /// The steps at the sites that cost the same on every tree.
  size_t constant() const { return constant_; }

  /// The sets of states of a taxon: for each block of sites, a Lanes for each state.
  const Lanes* tip(size_t taxon) const { return tips_.data() + taxon * stride(); }

  /// Each site of a word counts 2 to this power. A pattern lies in a word for each bit of its
  /// count.
  const Lanes* shifts() const { return shifts_.data(); }

 private:
  size_t taxa_;
  size_t states_ = 4;
  size_t constant_ = 0;
  std::vector<Lanes> tips_;
  std::vector<Lanes> shifts_;
};

}  // namespace modescape
