// Floods a graph from its minima, lowest edge first. Each lake is a union of domains, so the first
// edge out of it is the lowest there is: Boruvka's method for minimax paths.
#pragma once

#include "base/disjoint_sets.h"
#include "graph/drainage.h"

namespace modescape {

/// A path between two minima, and the highest energy on it.
struct Crossing {
  size_t from;
  size_t to;
  double energy;
};

/// Its methods throw OutOfBudget, and can then be called again.
class Flood {
 public:
  explicit Flood(Drainage& drainage) : drainage_(drainage) {}

  /// Raises one water level over the whole graph, until all is covered or `enough` says so.
  void rise(const std::function<bool(double level, size_t states)>& enough);

  /// Spends equal work on each lake that holds one of these minima, until all have joined.
  void join(const Indices& minima);

  /// Whether every state that can be reached from a minimum has been covered.
  bool complete();

  const std::vector<Crossing>& crossings() const { return crossings_; }

  /// For each minimum, an energy below which all the states connected to it are known.
  Vector sealed_below();

 private:
  /// The next edge of a flooded node, or the node itself while it is dry.
  struct Shore {
    double level;
    size_t node;
    bool operator<(const Shore& other) const {
      return level != other.level ? level > other.level : node > other.node;
    }
  };

  /// The lowest few edges of a node that have not been followed, the next one last.
  struct Edges {
    std::vector<Step> next;
    size_t loaded = 0;
    bool flooded = false;
    bool more = true;
  };

  struct Lake {
    std::vector<Shore> shore;  ///< A heap.
    size_t era;                ///< Each merger starts a new one.
    double bottom;
    double owed = -kInfinity;  ///< It must rise this high before its crossings are known lowest.
    size_t work = 0;
  };

  struct Era {
    double reached;
    size_t next = kNone;
  };

  void adopt_minima();
  double level(size_t lake) const;
  Edges& edges(size_t node);
  void load_edges(size_t node);
  void wet(size_t node, size_t lake);
  size_t advance(size_t lake);
  size_t merge(size_t finder, size_t other, double energy);

  Drainage& drainage_;
  DisjointSets lake_of_;  ///< Of minima.
  std::vector<Lake> lakes_;
  Indices first_era_;
  std::vector<Era> eras_;
  std::vector<Edges> edges_;
  std::vector<Crossing> crossings_;
  size_t flooded_ = 0;
};

}  // namespace modescape
