#include "models/ising/random_cluster.h"

#include <array>

#include "base/disjoint_sets.h"

namespace modescape {

namespace {

/// What a heat-bath update does to an edge, decided before the state is known.
enum class Update : std::uint8_t { close, open, open_if_connected };

using Bonds = std::vector<std::uint8_t>;

class CouplingFromThePast final : public SetSampler {
 public:
  CouplingFromThePast(const Lattice& lattice, Runtime& runtime, size_t& evaluations)
      : lattice_(lattice),
        pulse_(runtime),
        evaluations_(evaluations),
        seen_(lattice.sites()),
        spins_(lattice.sites()) {}

  double draw(double level, Random& random) override {
    const double bonding = -std::expm1(2 * level);
    const size_t edges = lattice_.edges().size();
    history_.clear();
    for (size_t sweeps = 2; history_.empty() || fewest_ != most_; sweeps *= 2) {
      // The updates nearest the present are kept; only the deeper past is new.
      while (history_.size() < sweeps * edges) {
        const double u = random.uniform();
        history_.push_back(u < bonding / (2 - bonding) ? Update::open
                           : u < bonding               ? Update::open_if_connected
                                                       : Update::close);
      }
      replay();
    }
    DisjointSets clusters(lattice_.sites());
    for (size_t e = 0; e < edges; ++e) {
      if (most_[e] != 0) clusters.join(lattice_.edges()[e].a, lattice_.edges()[e].b);
    }
    for (size_t site = 0; site < spins_.size(); ++site) {
      const size_t root = clusters.find(site);
      spins_[site] = root < site ? spins_[root] : 2 * real(random.below(2)) - 1;
    }
    return lattice_.energy(spins_.data()) + real(edges);
  }

 private:
  void replay() {
    const size_t edges = lattice_.edges().size();
    fewest_.assign(edges, 0);
    most_.assign(edges, 1);
    for (size_t sweep = history_.size() / edges; sweep-- > 0;) {
      pulse_.beat();
      for (size_t e = 0; e < edges; ++e) {
        const Update update = history_[sweep * edges + e];
        fewest_[e] = most_[e] = update == Update::open ? 1 : 0;
        if (update != Update::open_if_connected || !connected(most_, e)) continue;
        most_[e] = 1;
        fewest_[e] = connected(fewest_, e) ? 1 : 0;
      }
    }
    evaluations_ += history_.size();
  }

  /// Searches from both ends of a closed edge in turn, so the smaller cluster bounds the work.
  bool connected(const Bonds& bonds, size_t edge) {
    mark_ += 2;
    queues_[0].assign(1, lattice_.edges()[edge].a);
    queues_[1].assign(1, lattice_.edges()[edge].b);
    for (size_t side = 0; side < 2; ++side) seen_[queues_[side][0]] = mark_ + side;
    for (size_t next = 0; next < std::min(queues_[0].size(), queues_[1].size()); ++next) {
      for (size_t side = 0; side < 2; ++side) {
        for (const Lattice::Link& link : lattice_.links(queues_[side][next])) {
          if (bonds[link.edge] == 0 || seen_[link.site] == mark_ + side) continue;
          if (seen_[link.site] >= mark_) return true;
          seen_[link.site] = mark_ + side;
          queues_[side].push_back(link.site);
        }
      }
    }
    return false;
  }

  const Lattice& lattice_;
  Pulse pulse_;
  size_t& evaluations_;
  std::vector<Update> history_;  ///< By sweep, from the present backwards.
  Bonds fewest_;
  Bonds most_;
  std::array<Indices, 2> queues_;
  Indices seen_;
  size_t mark_ = 0;
  Vector spins_;
};

}  // namespace

std::unique_ptr<SetSampler> IsingTemperatures::sampler() {
  return std::make_unique<CouplingFromThePast>(lattice_, runtime_, counters_.add());
}

}  // namespace modescape
