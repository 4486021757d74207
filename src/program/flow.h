// What flows where in a listing. Neither question looks at the order of the blocks, so each errs on
// the safe side.
#pragma once

#include "program/listing.h"

namespace modescape::program {

/// A mark for each register.
class Marks {
 public:
  explicit Marks(size_t registers) : marks_(registers) {}

  bool any(Span span) const;
  /// Of what the instruction reads.
  bool any_input(const Instruction& instruction) const;
  /// True if that changed any.
  bool set(Span span);

 private:
  std::vector<std::uint8_t> marks_;
};

/// Throws std::invalid_argument if the listing reaches outside its registers or blocks.
void check_bounds(const Listing& listing);

/// Drops the instructions that neither the value nor a branch depends on, unless they can fail.
void drop_unused(Listing& listing, bool (*can_fail)(const Instruction&));

/// Turns long runs within a "gather" into copies, which are quicker.
void split_gathers(Listing& listing);

/// The registers that the state reaches through instructions that are `smooth`.
Marks active_registers(const Listing& listing, bool (*smooth)(const Instruction&));

}  // namespace modescape::program
