#include "models/strings/edit_distance.h"

namespace modescape {

EditPattern::EditPattern(size_t length, size_t letters,
                         const std::function<bool(size_t, size_t)>& matches)
    : length_(length), blocks_(length / 64 + 1), matches_(letters * blocks_) {
  for (size_t letter = 0; letter < letters; ++letter) {
    for (size_t at = 0; at < length; ++at) {
      if (matches(at, letter)) matches_[letter * blocks_ + at / 64] |= std::uint64_t{1} << at % 64;
    }
  }
}

void EditPattern::start(EditBlock* column) const {
  for (size_t block = 0; block < blocks_; ++block)
    column[block] = {~std::uint64_t{0}, 0, 64 * block};
}

void EditPattern::advance(const EditBlock* from, size_t letter, EditBlock* to) const {
  // How the top row of the block changes from one column to the next.
  std::uint64_t gain = 1;
  std::uint64_t loss = 0;
  for (size_t block = 0; block < blocks_; ++block) {
    const auto [rises, falls, top] = from[block];
    const std::uint64_t equal = matches_[letter * blocks_ + block] | loss;
    const std::uint64_t same_diagonal = (((equal & rises) + rises) ^ rises) | equal | falls;
    const std::uint64_t gains = falls | ~(same_diagonal | rises);
    const std::uint64_t losses = rises & same_diagonal;
    const std::uint64_t gains_above = gains << 1U | gain;
    to[block] = {losses << 1U | loss | ~(same_diagonal | gains_above), gains_above & same_diagonal,
                 top + gain - loss};
    gain = gains >> 63U;
    loss = losses >> 63U;
  }
}

size_t EditPattern::distance(const std::vector<std::uint8_t>& text) const {
  std::vector<EditBlock> column(blocks_);
  start(column.data());
  for (const std::uint8_t letter : text) advance(column.data(), letter, column.data());
  return at(column.data(), length_);
}

}  // namespace modescape
