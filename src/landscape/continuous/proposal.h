// A normalised density that imitates the target: a mixture of transports, on the positions of a
// Chart.
#pragma once

#include <functional>

#include "landscape/continuous/transport.h"

namespace modescape {

class Proposal {
 public:
  using Part = std::shared_ptr<const Transport>;

  /// Hears the index of a position, the log density there, and that of each transport.
  using Visit = std::function<void(size_t, double, const Vector&)>;

  /// `shares` sum to 1.
  Proposal(std::vector<Part> transports, const Vector& shares);

  size_t size() const { return transports_.size(); }

  /// In random order, with each transport making its share of them, give or take one.
  std::vector<Vector> draw(size_t count, Random& random) const;

  double log_density(const Vector& position) const;

  /// Far quicker than one position at a time.
  void log_densities(const std::vector<const Vector*>& positions, const Visit& visit) const;

  /// A local step that is reversible for this density.
  Vector step(const Vector& position, Random& random) const;

 private:
  std::vector<Part> transports_;
  Vector shares_;
  Vector log_shares_;
};

}  // namespace modescape
