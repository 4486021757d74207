// A family of nested sets that shrink as their level falls: all that TPA knows of a problem.
#pragma once

#include <memory>

#include "base/random.h"

namespace modescape {

/// Draws from the sets of a family. It owns its scratch space, so several can run on threads.
class SetSampler {
 public:
  virtual ~SetSampler() = default;

  /// Forgets the last run; the next draw is from the largest set.
  virtual void restart(Random& /*random*/) {}

  /// Draws from the set of `level`, and returns the one number of the draw that the family needs.
  virtual double draw(double level, Random& random) = 0;
};

class Family {
 public:
  virtual ~Family() = default;

  virtual std::unique_ptr<SetSampler> sampler() = 0;

  /// The level of the smallest set that holds a draw from the set of `level`.
  virtual double own_level(double drawn, double level, Random& random) const = 0;

  /// The chance that `own_level` is at most `inner`.
  virtual double chance_within(double drawn, double level, double inner) const = 0;

  virtual bool thread_safe() const { return true; }

  /// The work of all samplers so far, in evaluations of a density or their like.
  virtual size_t evaluations() const = 0;
};

/// The set of level -beta is the region under exp(-beta * (h - lowest h)), over a reference
/// measure. A draw's number is h - lowest h.
class TemperatureFamily : public Family {
 public:
  double own_level(double drawn, double level, Random& random) const final {
    return drawn > 0 ? level - random.exponential() / drawn : -kInfinity;
  }

  double chance_within(double drawn, double level, double inner) const final {
    return std::exp((inner - level) * drawn);
  }
};

}  // namespace modescape
