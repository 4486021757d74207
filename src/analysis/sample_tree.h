// What both ways of building a tree of sublevel sets from draws have in common.
#pragma once

#include "analysis/kd_tree.h"

namespace modescape {

/// Two components of a sublevel set join; each is named by one of its leaves.
struct Merge {
  size_t from;
  size_t to;
  double energy;
  size_t draw;  ///< A draw near the pass, or kNone.
};

struct SampleTree {
  Indices leaves;  ///< The lowest draw of each, lowest first.
  std::vector<Merge> merges;
  Indices domain;  ///< For every draw, the leaf that it drains to.
};

/// The distinct states among `draws`, in order of energy.
struct DistinctDraws {
  Indices members;
  Indices member_of;  ///< For every draw, its position in `members`.
};

DistinctDraws distinct_draws(const Draws& draws, Runtime& runtime);

/// Scales each coordinate by its spread among the lower half of `members`, which are in order of
/// energy: hot draws would squeeze the modes together.
Metric spread_metric(const Draws& draws, const Indices& members);

/// Gives each distinct draw whose `label` is kNone that of a near point of `tree`, a lower one if
/// it can. Point i of the tree is distinct draw `nodes[i]`. Returns the label of every draw.
Indices spread_labels(const Draws& draws, const DistinctDraws& distinct, const KdTree& tree,
                      const Indices& nodes, Indices label, Runtime& runtime);

inline Indices pick(const Indices& values, const Indices& positions) {
  Indices picked;
  reserve_large(picked, positions.size());
  for (const size_t position : positions) picked.push_back(values[position]);
  return picked;
}

}  // namespace modescape
