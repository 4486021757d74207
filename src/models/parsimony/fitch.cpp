#include "models/parsimony/fitch.h"

#include "base/simd.h"

namespace modescape {

namespace {

using Bits [[gnu::vector_size(32), gnu::may_alias]] = std::uint64_t;

[[gnu::always_inline]] inline const Bits* as_bits(const Lanes* lanes) {
  return reinterpret_cast<const Bits*>(lanes);
}

/// Marks the sites at which two blocks share no state.
template <size_t States>
[[gnu::always_inline]] inline void find_clashes(const Bits* a, const Bits* b, Bits& clashes) {
  clashes = a[0] & b[0];
#pragma GCC unroll 5
  for (size_t state = 1; state < States; ++state) clashes |= a[state] & b[state];
  clashes = ~clashes;
}

[[gnu::always_inline]] inline size_t weigh_sites(const Bits& sites, const Lanes& shifts) {
  size_t total = 0;
#pragma GCC unroll 4
  for (size_t word = 0; word < 4; ++word)
    total += static_cast<size_t>(__builtin_popcountll(sites[word])) << shifts.words[word];
  return total;
}

template <size_t States>
[[gnu::always_inline]] inline bool join_sets(const SitePatterns& sites, const Lanes* left,
                                             const Lanes* right, const Lanes* before,
                                             Lanes* result) {
  const Bits* a = as_bits(left);
  const Bits* b = as_bits(right);
  const Bits* old = as_bits(before);
  auto* out = reinterpret_cast<Bits*>(result);
  Bits changes{};
  for (size_t at = 0, end = sites.blocks() * States; at < end; at += States) {
    Bits clashes;
    find_clashes<States>(a + at, b + at, clashes);
#pragma GCC unroll 5
    for (size_t state = 0; state < States; ++state) {
      const size_t i = at + state;
      const Bits parent = (a[i] & b[i]) | (clashes & (a[i] | b[i]));
      changes |= parent ^ old[i];
      out[i] = parent;
    }
  }
  return (changes[0] | changes[1] | changes[2] | changes[3]) != 0;
}

template <size_t States>
[[gnu::always_inline]] inline size_t join_cost(const SitePatterns& sites, const Lanes* a,
                                               const Lanes* b) {
  size_t total = 0;
  for (size_t block = 0; block < sites.blocks(); ++block) {
    Bits clashes;
    find_clashes<States>(as_bits(a) + block * States, as_bits(b) + block * States, clashes);
    total += weigh_sites(clashes, sites.shifts()[block]);
  }
  return total;
}

template <size_t States>
[[gnu::always_inline]] inline size_t cost_on_edge(const SitePatterns& sites, const Lanes* left,
                                                  const Lanes* right, const Lanes* graft) {
  size_t total = 0;
  for (size_t block = 0; block < sites.blocks(); ++block) {
    const Bits* a = as_bits(left) + block * States;
    const Bits* b = as_bits(right) + block * States;
    const Bits* own = as_bits(graft) + block * States;
    Bits clashes;
    find_clashes<States>(a, b, clashes);
    Bits shared{};
#pragma GCC unroll 5
    for (size_t i = 0; i < States; ++i)
      shared |= own[i] & ((a[i] & b[i]) | (clashes & (a[i] | b[i])));
    shared = ~shared;
    total += weigh_sites(shared, sites.shifts()[block]);
  }
  return total;
}

template <size_t States>
FitchKernels kernels_for(bool vectorise) {
  return {vectorised<join_sets<States>>(vectorise), vectorised<join_cost<States>>(vectorise),
          vectorised<cost_on_edge<States>>(vectorise)};
}

}  // namespace

FitchKernels fitch_kernels(size_t states, bool vectorise) {
  return states == 4 ? kernels_for<4>(vectorise) : kernels_for<5>(vectorise);
}

}  // namespace modescape
