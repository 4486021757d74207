// Parameter truncation: the sets are boxes around a centre, and a draw's number is its own level.
#pragma once

#include "base/counters.h"
#include "base/family.h"
#include "geometry/surface.h"

namespace modescape {

struct Interval {
  double lower;
  double upper;
};

struct Boxes {
  Vector centre;
  Vector scale;  ///< The half-widths at level 1.

  Interval side(const Problem& problem, double level, size_t i) const {
    return {std::max(problem.lower[i], centre[i] - level * scale[i]),
            std::min(problem.upper[i], centre[i] + level * scale[i])};
  }

  double level_of(const Vector& x) const {
    double level = 0;
    for (size_t i = 0; i < x.size(); ++i)
      level = std::max(level, std::abs(x[i] - centre[i]) / scale[i]);
    return level;
  }
};

/// The log probability of an interval under the standard normal density, however far out.
double log_normal_mass(Interval interval);

/// A standard normal draw within an interval, by rejection (Robert 1995).
double truncated_normal(Interval interval, Random& random);

/// Exact draws from a mixture of spherical normal densities; `means` has one in each column.
class NormalMixtureBoxes final : public Family {
 public:
  NormalMixtureBoxes(Problem problem, Boxes boxes, Matrix means, Vector sd, Vector weights)
      : problem_(std::move(problem)),
        boxes_(std::move(boxes)),
        means_(std::move(means)),
        sd_(std::move(sd)),
        weights_(std::move(weights)) {}

  std::unique_ptr<SetSampler> sampler() override;
  double own_level(double drawn, double /*level*/, Random& /*random*/) const override {
    return drawn;
  }
  double chance_within(double drawn, double /*level*/, double inner) const override {
    return drawn <= inner ? 1 : 0;
  }
  size_t evaluations() const override { return counters_.total(); }

 private:
  class Sampler;

  Problem problem_;
  Boxes boxes_;
  Matrix means_;
  Vector sd_;
  Vector weights_;
  Counters counters_;
};

}  // namespace modescape
