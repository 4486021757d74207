// Unordered characters in any alphabet, and the fewest states that give each the same lengths.
#pragma once

#include <cstdint>
#include <string>

#include "base/numbers.h"

namespace modescape {

/// For each taxon, the number of its set of states.
using SiteColumn = std::u32string;

struct Alignment {
  size_t taxa = 0;
  std::vector<Indices> sets;  ///< The states that a cell may have: ascending, and at least one.
  std::vector<SiteColumn> columns;
  Indices weights;  ///< Of each column.
};

/// A column with states of its own, from 0. With one state it says nothing about the tree.
struct ReducedSite {
  size_t states = 0;
  size_t constant = 0;        ///< The steps that the reduction saves on every tree.
  std::vector<Indices> sets;  ///< An empty one allows every state.
  SiteColumn column;
};

ReducedSite reduce_site(const SiteColumn& column, const std::vector<Indices>& sets);

}  // namespace modescape
