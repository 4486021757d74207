// The summed edit distance from a string to some sequences.
#pragma once

#include "models/strings/edit_distance.h"
#include "models/strings/strings.h"

namespace modescape {

class ConsensusEnergy final : public StringEnergy {
 public:
  /// For each position, a bit for every letter that it matches.
  using Sequence = std::vector<std::uint64_t>;

  struct Copy {
    Sequence matches;
    EditPattern forward;
    EditPattern backward;
    size_t offset;  ///< Of its blocks, in a column that holds those of all copies.
  };

  /// At most 64 letters.
  ConsensusEnergy(const std::vector<Sequence>& sequences, size_t letters);

  bool thread_safe() const override { return true; }
  double energy(const Letters& text) override;

  /// Keeps the distances to every suffix, so that a gap costs a few probes for each sequence.
  std::unique_ptr<Rewriter> rewriter(const Letters& text) override;

 private:
  std::vector<Copy> copies_;
  size_t blocks_ = 0;
};

}  // namespace modescape
