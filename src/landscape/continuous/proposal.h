#pragma once

#include "geometry/chart.h"

namespace modescape {

/// A chain that steps by a Proposal.
struct Walker {
  Point point;
  Vector position;
  double log_proposal = 0;
  Vector shares;
  double step_size = 0.5;
  size_t jumps = 0;  ///< Accepted independent draws.
};

/// A normalised density on the states that imitates the target: a mixture, seen through a chart.
class Proposal {
 public:
  Proposal(const Chart& chart, std::vector<Component> components)
      : chart_(chart), mixture_(std::move(components)) {}

  /// `count` draws, with their energies; each part of the mixture makes its share of them. Their
  /// log densities under the proposal are appended to `log_proposal`.
  Draws draw(size_t count, Surface& surface, Random& random, Vector& log_proposal) const;

  double log_density(const Vector& state) const { return start_at({state}).log_proposal; }

  Walker start_at(const Point& point) const;

  /// A Metropolis-Hastings step for the target. With probability `jump_probability` it proposes an
  /// independent draw, and otherwise a step within the component that the walker is in.
  void step(Walker& walker, double jump_probability, bool tuning, Surface& surface,
            Random& random) const;

 private:
  double log_density_at(const Vector& position, Vector& shares) const {
    return mixture_.log_density(position, shares) - chart_.log_stretch(position);
  }

  const Chart& chart_;
  Mixture mixture_;
};

}  // namespace modescape
