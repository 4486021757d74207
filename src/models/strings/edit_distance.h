// Edit distance, 64 cells at a time (Myers 1999, in the form of Hyyro 2003).
#pragma once

#include <cstdint>
#include <functional>

#include "base/numbers.h"

namespace modescape {

/// 64 rows of a column of the table of distances from the prefixes of a pattern to some text.
struct EditBlock {
  std::uint64_t rises = ~std::uint64_t{0};  ///< Bit i: row i + 1 is one more than row i.
  std::uint64_t falls = 0;
  size_t top = 0;  ///< The distance in row 0.
};

class EditPattern {
 public:
  EditPattern(size_t length, size_t letters,
              const std::function<bool(size_t position, size_t letter)>& matches);

  size_t length() const { return length_; }
  size_t blocks() const { return blocks_; }

  /// The column of the empty text.
  void start(EditBlock* column) const;

  /// The column after one more letter of text. The two may be the same.
  void advance(const EditBlock* from, size_t letter, EditBlock* to) const;

  /// The distance to the prefix of the pattern with this length.
  static size_t at(const EditBlock* column, size_t row) {
    const EditBlock& block = column[row / 64];
    const std::uint64_t above = (std::uint64_t{1} << row % 64) - 1;
    return block.top + count_bits(block.rises & above) - count_bits(block.falls & above);
  }

  size_t distance(const std::vector<std::uint8_t>& text) const;

 private:
  size_t length_;
  size_t blocks_;
  std::vector<std::uint64_t> matches_;  ///< By letter, then block.
};

}  // namespace modescape
