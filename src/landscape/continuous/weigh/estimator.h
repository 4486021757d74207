// A way to weigh the minima: a normalised reference density that is learned, and a path from it to
// the target. The Weigher decides how long it learns, and how many draws make a result.
#pragma once

#include "base/archive.h"
#include "landscape/continuous/effort.h"
#include "landscape/continuous/weigh/masses.h"

namespace modescape {

/// What an estimator works on.
struct Scales {
  CallBudget& budget;
  MinimumSet& minima;
  const Effort& effort;
  /// If not empty, these minima get nearly all the draws, and the whole budget is spent.
  const Indices& focus;
  Chart chart;
  Random random;

  size_t minima_with_share(double share) const { return minima.with_share(share).size(); }

  /// True if many minima are to get relative errors.
  bool many() const;
  bool mostly_even() const { return many() || !focus.empty(); }

  /// Of a call near the mass: see Density::operations.
  double density_operations() const;

  /// See Chart::warp.
  std::shared_ptr<const RadialWarp> warp_for(size_t id);

  /// That a result may hold.
  size_t most_draws() const;

  /// That a result may make.
  size_t calls_before_labels() const;
};

class Estimator {
 public:
  virtual ~Estimator() = default;

  /// Improves the reference by what it has seen, and plans draws to learn from. False if that
  /// would take more than `room` calls. No one part of it takes more than `largest`.
  virtual bool plan_lesson(size_t room, size_t largest) = 0;

  /// Freezes the reference, and plans about this many calls. Returns how many it must make.
  virtual double plan_result(double calls) = 0;

  /// Makes some of the planned draws. Returns the share of them that is made.
  virtual double draw() = 0;

  /// Hands over the draws. They may be unfinished, and are empty if they are then of no use.
  virtual Weighed collect() = 0;

  /// Takes in the draws of a lesson. Returns the share of the calls of a result that learning is
  /// worth in all, which is infinite while the reference is not yet sound.
  virtual double learn(const Weighed& lesson) = 0;

  /// True if a result has `failed`, or has faults that only the estimator can see. It has then
  /// learned from it.
  virtual bool rejects(const Weighed& result, bool failed) = 0;

  /// Fills in what the draws may lack.
  virtual void qualify(Masses& masses) const = 0;

  /// Keeps only what it has learned, and none of its draws, for the state of a finished run.
  virtual void conclude() {}

  virtual void transfer(Archive& archive) = 0;
};

/// Importance sampling from a mixture of transports, with tempered chains where that falls short.
std::unique_ptr<Estimator> transport_estimator(Scales& scales);

/// Annealing from a normal density for each mode to the target by Hamiltonian orbits, and back. It
/// needs a gradient, and no matrix.
std::unique_ptr<Estimator> annealed_estimator(Scales& scales);

/// With the bounds opened that the first of those needs.
Chart transport_chart(const Problem& problem, const MinimumSet& minima);

/// About the fewest calls with which each has learned a plain mode.
double least_transport_calls(size_t dimension);
double least_annealed_calls();

/// Importance sampling from Laplace's approximations, with nothing learned.
Masses glance_at_masses(CallBudget& budget, const MinimumSet& minima, size_t calls, Random& random);

}  // namespace modescape
