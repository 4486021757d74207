// What the counts in one column of a motif say, under a mixture of Dirichlet priors.
#pragma once

#include "models/motif/motif_model.h"

namespace modescape {

/// One thread's. It remembers recent columns, since a chain keeps meeting the same ones.
class ColumnPrior {
 public:
  using Counts = std::array<std::uint32_t, 4>;

  struct Column {
    Counts counts;
    double log_marginal;
    std::array<double, 4> log_next;  ///< The log probability of each base in one more site.
  };

  explicit ColumnPrior(const MotifModel& model);

  /// Valid until the next call.
  const Column& of(const Counts& counts) {
    const std::uint32_t hash = counts[0] * 0x9e3779b1U + counts[1] * 0x85ebca77U +
                               counts[2] * 0xc2b2ae3dU + counts[3] * 0x27d4eb2fU;
    Column& column = recent_[hash >> (32 - kHashBits)];
    const Counts& held = column.counts;
    if (held[0] != counts[0] || held[1] != counts[1] || held[2] != counts[2] ||
        held[3] != counts[3])
      column = worked_out(counts);
    return column;
  }

 private:
  static constexpr unsigned kHashBits = 10;  ///< Room for all columns of a dozen sites.

  /// For each base, and then for all: its pseudo-count, and the log of the rising factorial of that
  /// for each count.
  struct Dirichlet {
    std::array<double, 5> pseudo_counts;
    std::array<Vector, 5> rises;
  };

  Column worked_out(const Counts& counts);

  std::vector<Dirichlet> priors_;
  Vector shares_;
  std::vector<Column> recent_;
};

}  // namespace modescape
