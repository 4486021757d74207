// Mixtures of heavy-tailed ellipsoids: densities of known volume that can be made to look like a
// target.
#pragma once

#include "base/matrix.h"
#include "base/random.h"

namespace modescape {

struct Component {
  double weight = 1;
  Vector mean;
  Cholesky scale;
};

/// Each component is two Student t densities of one shape: a core that is nearly normal, and a
/// wide halo that keeps importance weights bounded and reaches higher temperatures.
class Mixture {
 public:
  explicit Mixture(std::vector<Component> components);

  /// The weight of every part: the core, then the halo, of each component.
  const Vector& part_weights() const { return part_weights_; }

  Vector draw(size_t part, Random& random) const;

  /// Leaves in `shares` the probability that each part produced `x`.
  double log_density(const Vector& x, Vector& shares) const;

  /// A step from `x` that leaves one part invariant (preconditioned Crank-Nicolson). With `part`
  /// drawn from the shares at `x` it leaves the mixture invariant. `step_size` 1 forgets `x`.
  Vector step(const Vector& x, size_t part, double step_size, Random& random) const;

 private:
  struct Tail {
    double weight;
    double freedom;
    double stretch;  ///< Multiplies the squared scale.
  };

  const Tail& tail(size_t part) const { return part % 2 == 0 ? core_ : halo_; }
  static double squared_radius(const Component& component, const Vector& x, Vector& scratch);

  std::vector<Component> components_;
  double dimension_;
  Tail core_;
  Tail halo_;
  Vector part_weights_;
  Vector log_heights_;
};

/// Fits up to `count` components to equally weighted points, by expectation-maximisation.
std::vector<Component> fit_components(const std::vector<Vector>& points, size_t count,
                                      Random& random);

}  // namespace modescape
