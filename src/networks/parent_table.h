// For each node, a fixed list of its promising parent sets. Moves that choose among them are valid
// whatever it holds, because moves of single edges reach all other graphs.
#pragma once

#include <atomic>

#include "base/runtime.h"
#include "networks/scored_dag.h"

namespace modescape {

struct Family {
  Parents parents;
  double score;
};

/// Best first.
using Families = std::vector<Family>;

class ParentTable {
 public:
  ParentTable(size_t nodes, Runtime& runtime) : runtime_(runtime), lists_(nodes) {}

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

  Runtime& runtime_;
  std::vector<List> lists_;
};

}  // namespace modescape
