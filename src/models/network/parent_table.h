// For each node, a fixed list of its promising parent sets. Moves that choose among them are valid
// whatever it holds, because moves of single edges reach all other graphs.
#pragma once

#include <atomic>

#include "base/runtime.h"
#include "models/network/scored_dag.h"

namespace modescape {

struct ScoredParents {
  Parents parents;
  double score;
};

/// Best first.
using Families = std::vector<ScoredParents>;

class ParentTable {
 public:
  explicit ParentTable(size_t nodes) : lists_(nodes) {}

  /// Its work listens for interrupts through this, which may change between calls of the core.
  void listen_to(Runtime& runtime) { runtime_ = &runtime; }

  /// Made by the first thread that asks, with its own `scorer`.
  const Families& of(size_t node, ScoredDag& scorer);

  /// Whether the node's parents in `graph` are listed.
  bool lists(size_t node, ScoredDag& graph);

 private:
  struct List {
    std::mutex lock;
    std::atomic<bool> ready{false};
    Families families;
  };

  Runtime* runtime_ = nullptr;
  std::vector<List> lists_;
};

}  // namespace modescape
