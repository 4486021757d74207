// A graph that keeps its score up to date, from a cache of family scores that all threads share.
#pragma once

#include <mutex>
#include <unordered_map>

#include "graph/state_table.h"
#include "models/network/dag.h"
#include "models/network/network_data.h"

namespace modescape {

/// One more parent, and the score of the family with it.
struct Addition {
  size_t parent;
  double score;
};

using Additions = std::vector<Addition>;

class NetworkModel {
 public:
  NetworkModel(std::unique_ptr<NetworkData> data, EdgeRules rules, double edge_prior);

  const NetworkData& data() const { return *data_; }
  const EdgeRules& rules() const { return rules_; }

  /// With the prior of its edges. `scorer` is asked only about a family that is not in the cache.
  double score(size_t node, const Parents& base, size_t extra, FamilyScorer& scorer);

  /// All that the rules allow, but for the `skipped`; `base` must have room.
  Additions all_additions(size_t node, const Parents& base, NodeSet skipped, FamilyScorer& scorer);

  /// Those that gain, best first.
  std::shared_ptr<const Additions> additions(size_t node, const Parents& base,
                                             FamilyScorer& scorer);

 private:
  struct Cache {
    std::mutex lock;
    std::optional<StateTable> scores;
    std::unordered_map<Parents, std::shared_ptr<const Additions>, Parents::Hash> additions;
    size_t added = 0;  ///< The size of `additions`, in the room of one Addition.
  };

  std::unique_ptr<NetworkData> data_;
  EdgeRules rules_;
  double log_edge_prior_;
  std::vector<Cache> caches_;  ///< One for each node.
};

/// A state is the parents of each node in turn.
class ScoredDag {
 public:
  explicit ScoredDag(NetworkModel& model);

  const Dag& dag() const { return dag_; }
  const Vector& state() const { return state_; }
  double energy() const { return -total_; }
  double score(size_t node) const { return scores_[node]; }
  double score(size_t node, const Parents& base, size_t extra = kNone) {
    return model_.score(node, base, extra, *scorer_);
  }

  Additions all_additions(size_t node, const Parents& base, const NodeSet& skipped) {
    return model_.all_additions(node, base, skipped, *scorer_);
  }
  std::shared_ptr<const Additions> additions(size_t node, const Parents& base) {
    return model_.additions(node, base, *scorer_);
  }

  /// Works only on the families that differ from the current ones.
  void load(const Vector& state);
  void store(Point& point) const;

  void set_parents(size_t node, const Parents& parents, double score);
  void set_parents(size_t node, const Parents& parents);
  double energy_after(const EdgeChange& edge);
  void apply(const EdgeChange& edge);

 private:
  NetworkModel& model_;
  std::unique_ptr<FamilyScorer> scorer_;
  Dag dag_;
  size_t stride_;
  Vector state_;
  Vector scores_;
  double total_ = 0;
};

}  // namespace modescape
