#pragma once

#include <deque>

#include "base/numbers.h"

namespace modescape {

/// Counts of work, one for each thread's user, that keep their addresses.
class Counters {
 public:
  size_t& add() { return slots_.emplace_back().count; }

  size_t total() const {
    size_t all = 0;
    for (const Slot& slot : slots_) all += slot.count;
    return all;
  }

 private:
  struct alignas(64) Slot {
    size_t count = 0;
  };

  std::deque<Slot> slots_;
};

}  // namespace modescape
