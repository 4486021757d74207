// Rounds of work in which an item waits only for its partner, and not for all the others.
#pragma once

#include "base/runtime.h"

namespace modescape {

/// In each round every item works. It then meets its partner of that round, if it has one, before
/// either goes on. Results do not depend on the order, if work touches one item and a meeting two.
struct Lockstep {
  size_t items;
  size_t rounds;
  std::function<void(size_t item, size_t round)> work;
  /// Partners name each other. An item without one names itself.
  std::function<size_t(size_t item, size_t round)> partner;
  /// Called once for a pair, with its lower item.
  std::function<void(size_t item, size_t round)> meet;
};

/// Each thread keeps to a stretch of the items, and takes others only when its own have to wait.
/// On one thread, items work in their order, a round at a time.
void run_lockstep(const Lockstep& plan, Runtime& runtime, bool threaded);

}  // namespace modescape
