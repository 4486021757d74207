// Finds the windows that look most like one window, many times faster than a weight matrix does.
#pragma once

#include "models/motif/motif_model.h"

namespace modescape {

class WindowScan {
 public:
  explicit WindowScan(const MotifModel& model);

  /// The best place in each sequence, or in each stretch if a sequence may have many sites; best
  /// first. The score is what a second site would gain beside the window at `position`.
  const Sites& alike(size_t position);

 private:
  const MotifModel& model_;
  Indices block_ends_;
  /// For each base, what each position gains by matching it.
  std::array<std::vector<std::int16_t>, 4> matches_;
  std::vector<std::int16_t> unmatched_;  ///< The score of each window with no match.
  std::vector<std::int16_t> scores_;     ///< On the better strand.
  std::vector<std::pair<int, size_t>> ranked_;
  Sites places_;
};

}  // namespace modescape
