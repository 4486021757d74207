// The shape of an ellipsoid in many dimensions, without a matrix.
#pragma once

#include "base/long_vectors.h"

namespace modescape {

/// The linear map L that stretches a few orthonormal `directions` by their `widths`, then each
/// coordinate by its `unit`, and then adds to each some of those just before it, as in a time
/// series. It takes a standard normal vector to one with covariance L L'.
struct Scaling {
  Vector unit;
  std::vector<Vector> directions{};
  Vector widths{};
  /// Empty, or for each coordinate the factors of the last one and of the one before that.
  Vector last{};
  Vector before{};

  Vector colour(Vector z) const { return link(product(stretch(std::move(z), 1), unit)); }
  Vector whiten(Vector x) const { return stretch(quotient(unlink(std::move(x)), unit), -1); }

  /// The transposes, which act on gradients.
  Vector colour_transposed(Vector g) const {
    return stretch(product(link_transposed(std::move(g)), unit), 1);
  }
  Vector whiten_transposed(Vector z) const {
    return unlink_transposed(quotient(stretch(std::move(z), -1), unit));
  }

  /// L L' g.
  Vector covariance_times(Vector g) const {
    return link(product(stretch(product(link_transposed(std::move(g)), unit), 2), unit));
  }

  double log_determinant() const {
    double total = 0;
    for (const Vector* lengths : {&unit, &widths}) {
      for (const double length : *lengths) total += std::log(length);
    }
    return total;
  }

  /// The standard deviation of each coordinate, if none is linked.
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
    archive("unit", unit, "directions", directions, "widths", widths, "last", last, "before",
            before);
  }

 private:
  Vector link(Vector x) const {
    for (size_t i = 1; i < last.size(); ++i)
      x[i] += (i > 1 ? before[i] * x[i - 2] : 0) + last[i] * x[i - 1];
    return x;
  }

  Vector unlink(Vector x) const {
    for (size_t i = last.size(); i-- > 1;)
      x[i] -= (i > 1 ? before[i] * x[i - 2] : 0) + last[i] * x[i - 1];
    return x;
  }

  Vector link_transposed(Vector g) const {
    for (size_t i = last.size(); i-- > 1;) {
      g[i - 1] += last[i] * g[i];
      if (i > 1) g[i - 2] += before[i] * g[i];
    }
    return g;
  }

  Vector unlink_transposed(Vector g) const {
    for (size_t i = 1; i < last.size(); ++i) {
      g[i - 1] -= last[i] * g[i];
      if (i > 1) g[i - 2] -= before[i] * g[i];
    }
    return g;
  }

  Vector stretch(Vector z, int power) const {
    stretch_along(z, directions, widths, power);
    return z;
  }
};

/// A normal density.
struct Normal {
  Vector mean;
  Scaling scaling;

  template <class Archive>
  void transfer(Archive& archive) {
    archive("mean", mean, "scaling", scaling);
  }
};

}  // namespace modescape
