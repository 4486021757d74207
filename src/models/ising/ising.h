#pragma once

#include "base/counters.h"
#include "base/space.h"
#include "models/ising/lattice.h"

namespace modescape {

/// Spins of -1 and 1 on a lattice. A step is a sweep of single flips, or now and then a cluster
/// update, which keeps chains moving near the critical point and between the ground states.
class IsingMove final : public Mover {
 public:
  IsingMove(const Lattice& lattice, size_t& evaluations)
      : lattice_(lattice), evaluations_(evaluations) {}

  /// One flip.
  double propose(const Point& from, Point& to, Random& random) override;

  bool step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) override;
  double wander(Point& point, const Ensemble& ensemble, Random& random) override;
  bool sweep(Point& point, const Ensemble& ensemble, Random& random);

  /// Swendsen and Wang (1987), corrected for the floor of the ensemble.
  bool flip_clusters(Point& point, const Ensemble& ensemble, Random& random);

 private:
  const Lattice& lattice_;
  size_t& evaluations_;
  Vector spins_;
  double peak_ = 0;
};

class IsingSpace final : public Space {
 public:
  explicit IsingSpace(Lattice lattice) : lattice_(std::move(lattice)) {}

  size_t width() const override { return lattice_.sites(); }
  size_t proposals_per_step() const override { return width(); }
  bool sweeps() const override { return true; }
  bool thread_safe() const override { return true; }
  void evaluate(Draws& draws) override;
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override;
  std::unique_ptr<Basins> basins() override;
  std::unique_ptr<Neighbourhood> neighbourhood() override;
  size_t evaluations() const override { return counters_.total(); }

 private:
  Lattice lattice_;
  Counters counters_;
};

}  // namespace modescape
