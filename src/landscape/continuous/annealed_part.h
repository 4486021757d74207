// One mode of a wide target: a normal density that imitates it, the chains that teach that, and
// annealed importance sampling (Neal 2001) from the one to the other.
#pragma once

#include "base/normal_fit.h"
#include "geometry/hamiltonian.h"
#include "geometry/minimum_set.h"
#include "landscape/continuous/call_budget.h"

namespace modescape {

/// Whether a position is one that a part weighs.
using Cell = std::function<bool(const Vector&)>;

/// What a set of annealing runs has shown about their path.
struct PathRecord {
  Vector sums;     ///< At each rung, of the log of target over normal ...
  Vector squares;  ///< ... and of its square.
  double runs = 0;
  double orbits = 0;
  double accepted = 0;

  void add(const Vector& log_ratios);
  void merge(const PathRecord& other);
};

class AnnealedPart {
 public:
  /// Enough chains to judge their errors by.
  static constexpr size_t kChains = 24;

  /// It imitates all the `members` together, and is folded to the first.
  AnnealedPart(const Chart& chart, const MinimumSet& minima, const std::vector<Copy>& members,
               Random& random);

  const Indices& minima() const { return minima_; }

  /// With several members its chains are shared out evenly, and so are no draws from the target.
  bool pooled() const { return minima_.size() > 1; }

  /// Of the normal density, at the image of `position` that is nearest to it.
  double log_density(Vector position) const;
  bool is_folded(const Vector& position) const;

  /// Moves each chain by this many orbits, and fits the normal density to where they went. Returns
  /// some of those positions.
  std::vector<Vector> learn(CallBudget& budget, size_t orbits, size_t limit);

  /// A draw and the log of its weight, whose mean is the mass of the cell.
  std::pair<Site, double> anneal(const Potential& potential, const Cell& cell, PathRecord& record,
                                 Random& random) const;

  /// The same path backwards, from where a chain has moved to. Empty if that is outside the cell.
  std::optional<double> anneal_back(const Potential& potential, const Cell& cell, size_t chain,
                                    PathRecord& record);

  /// Spaces this many orbits along the path, and sets their steps, by what runs have shown.
  void tune(const PathRecord& record, size_t orbits);

  size_t orbits() const { return betas_.size() - 2; }

  /// A bound on the calls of one run.
  size_t run_calls() const { return 2 * (1 + orbits() * most_steps()); }

 private:
  struct Chain {
    Random random;
    StepSize step;
    size_t member;
    Site site{};
  };

  void start(const Potential& potential, Chain& chain) const;
  Orbit advance(const Potential& potential, Chain& chain) const;
  double log_normal(const Vector& position) const;
  double log_ratio(const Site& site) const { return -site.potential - log_normal(site.position); }
  size_t most_steps() const;
  double move(const Potential& potential, const Cell& cell, double beta, Site& site,
              Random& random) const;

  const Chart* chart_;
  Indices minima_;
  std::vector<Normal> homes_;         ///< Where the chains of each member start.
  std::vector<Permutation> images_;  ///< For each member, the copy that its draws stand for.
  Normal normal_;
  double log_volume_ = 0;
  Frame frame_;
  std::vector<Chain> chains_;
  Vector betas_{0, 1};
  double step_;      ///< Of the orbits on the path, and ...
  double duration_;  ///< ... their mean length in time.
  bool tuned_ = false;  ///< Until then their step is that of the chains.
};

}  // namespace modescape
