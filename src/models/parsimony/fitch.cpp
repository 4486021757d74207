#include "models/parsimony/fitch.h"

#include "base/simd.h"

namespace modescape {

namespace {

using Bits [[gnu::vector_size(32), gnu::may_alias]] = std::uint64_t;

[[gnu::always_inline]] inline const Bits* as_bits(const Lanes* lanes) {
  return reinterpret_cast<const Bits*>(lanes);
}

/// Calls `work(block, states, first)` on each block. The few states of most blocks come as
/// constants, so that the loops over them unroll.
template <class Work>
[[gnu::always_inline]] inline void for_blocks(const SitePatterns& sites, Work& work) {
  size_t at = 0;
  for (const SiteBlock& block : sites.blocks()) {
    const size_t states = block.states;
    if (states == 4) {
      work(block, 4, at);
    } else if (states == 3) {
      work(block, 3, at);
    } else if (states == 2) {
      work(block, 2, at);
    } else {
      work(block, states, at);
    }
    at += states;
  }
}

/// Marks the sites at which two blocks share no state.
[[gnu::always_inline]] inline void find_clashes(const Bits* a, const Bits* b, size_t states,
                                                Bits& clashes) {
  clashes = a[0] & b[0];
#pragma GCC unroll 4
  for (size_t state = 1; state < states; ++state) clashes |= a[state] & b[state];
  clashes = ~clashes;
}

[[gnu::always_inline]] inline size_t weigh_sites(const Bits& sites, const SiteBlock& block) {
  size_t total = 0;
#pragma GCC unroll 4
  for (size_t word = 0; word < 4; ++word)
    total += static_cast<size_t>(__builtin_popcountll(sites[word])) << block.shifts[word];
  return total;
}

struct JoinSets {
  Bits changes;
  const Bits* a;
  const Bits* b;
  const Bits* old;
  Bits* out;

  [[gnu::always_inline]] void operator()(const SiteBlock& /*block*/, size_t states, size_t at) {
    Bits clashes;
    find_clashes(a + at, b + at, states, clashes);
#pragma GCC unroll 4
    for (size_t state = 0; state < states; ++state) {
      const size_t i = at + state;
      const Bits parent = (a[i] & b[i]) | (clashes & (a[i] | b[i]));
      changes |= parent ^ old[i];
      out[i] = parent;
    }
  }
};

struct JoinCost {
  const Bits* a;
  const Bits* b;
  size_t total;

  [[gnu::always_inline]] void operator()(const SiteBlock& block, size_t states, size_t at) {
    Bits clashes;
    find_clashes(a + at, b + at, states, clashes);
    total += weigh_sites(clashes, block);
  }
};

struct GraftCost {
  const Bits* a;
  const Bits* b;
  const Bits* own;
  size_t total;

  [[gnu::always_inline]] void operator()(const SiteBlock& block, size_t states, size_t at) {
    Bits clashes;
    find_clashes(a + at, b + at, states, clashes);
    Bits shared{};
#pragma GCC unroll 4
    for (size_t state = 0; state < states; ++state) {
      const size_t i = at + state;
      shared |= own[i] & ((a[i] & b[i]) | (clashes & (a[i] | b[i])));
    }
    shared = ~shared;
    total += weigh_sites(shared, block);
  }
};

[[gnu::always_inline]] inline bool join_sets(const SitePatterns& sites, const Lanes* a,
                                             const Lanes* b, const Lanes* old, Lanes* out) {
  JoinSets join{{}, as_bits(a), as_bits(b), as_bits(old), reinterpret_cast<Bits*>(out)};
  for_blocks(sites, join);
  return (join.changes[0] | join.changes[1] | join.changes[2] | join.changes[3]) != 0;
}

[[gnu::always_inline]] inline size_t join_cost(const SitePatterns& sites, const Lanes* a,
                                               const Lanes* b) {
  JoinCost cost{as_bits(a), as_bits(b), 0};
  for_blocks(sites, cost);
  return cost.total;
}

[[gnu::always_inline]] inline size_t cost_on_edge(const SitePatterns& sites, const Lanes* a,
                                                  const Lanes* b, const Lanes* graft) {
  GraftCost cost{as_bits(a), as_bits(b), as_bits(graft), 0};
  for_blocks(sites, cost);
  return cost.total;
}

}  // namespace

FitchKernels fitch_kernels(bool vectorise) {
  return {vectorised<join_sets>(vectorise), vectorised<join_cost>(vectorise),
          vectorised<cost_on_edge>(vectorise)};
}

}  // namespace modescape
