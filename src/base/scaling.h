// The shape of an ellipsoid in many dimensions, without a matrix.
#pragma once

#include "base/long_vectors.h"

namespace modescape {

/// The linear map L that stretches a few orthonormal `directions` by their `widths`, and then each
/// coordinate by its `unit`. It takes a standard normal vector to one with covariance L L'.
struct Scaling {
  Vector unit;
  std::vector<Vector> directions{};
  Vector widths{};

  Vector colour(Vector z) const { return product(stretch(std::move(z), 1), unit); }
  Vector whiten(Vector x) const { return stretch(quotient(std::move(x), unit), -1); }

  /// The transposes, which act on gradients.
  Vector colour_transposed(Vector g) const { return stretch(product(std::move(g), unit), 1); }
  Vector whiten_transposed(Vector z) const { return quotient(stretch(std::move(z), -1), unit); }

  /// L L' g.
  Vector covariance_times(Vector g) const {
    return product(stretch(product(std::move(g), unit), 2), unit);
  }

  double log_determinant() const {
    double total = 0;
    for (const Vector* lengths : {&unit, &widths}) {
      for (const double length : *lengths) total += std::log(length);
    }
    return total;
  }

  /// The standard deviation of each coordinate.
  Vector spreads() const {
    Vector variance(unit.size(), 1.0);
    for (size_t k = 0; k < widths.size(); ++k) {
      add_multiple(variance, square(widths[k]) - 1, product(directions[k], directions[k]));
    }
    for (double& value : variance) value = std::sqrt(std::max(value, kEpsilon));
    return product(std::move(variance), unit);
  }

  template <class Archive>
  void transfer(Archive& archive) {
    archive(unit, directions, widths);
  }

 private:
  Vector stretch(Vector z, int power) const {
    for (size_t k = 0; k < widths.size(); ++k) {
      const double factor = power == 1 ? widths[k] : power == 2 ? square(widths[k]) : 1 / widths[k];
      add_multiple(z, (factor - 1) * long_dot(z, directions[k]), directions[k]);
    }
    return z;
  }
};

/// A normal density.
struct Normal {
  Vector mean;
  Scaling scaling;
};

}  // namespace modescape
