#pragma once

#include <catch2/catch.hpp>

#include "models/continuous/densities.h"

namespace modescape::testing {

/// Five standard errors fail a right answer once in 1.7 million times.
constexpr double kErrors = 5;

inline Problem unbounded(DensityPointer density, const Vector& start) {
  return {std::move(density), Vector(start.size(), -kInfinity), Vector(start.size(), kInfinity),
          start};
}

/// A density from an energy, without a gradient.
class FromEnergy final : public Density {
 public:
  explicit FromEnergy(std::function<double(const double*)> energy) : energy_(std::move(energy)) {}
  double log_density(const double* x) const override { return -energy_(x); }

 private:
  std::function<double(const double*)> energy_;
};

inline Problem in_box(std::function<double(const double*)> energy, size_t dimension,
                      double half_width) {
  return {std::make_shared<FromEnergy>(std::move(energy)), Vector(dimension, -half_width),
          Vector(dimension, half_width), Vector(dimension)};
}

/// Unit normals at the origin and at `gap` along the first axis, with weights 0.7 and 0.3.
inline Problem two_normals(size_t dimension, double gap) {
  Matrix means(dimension, 2);
  means(0, 1) = gap;
  return unbounded(normal_mixture_density(means, {1, 1}, {0.7, 0.3}), Vector(dimension));
}

inline Vector draw_two_normals(size_t dimension, double gap, Random& random) {
  Vector x(dimension);
  random.fill_normal(x);
  if (random.uniform() < 0.3) x[0] += gap;
  return x;
}

/// How many standard errors the mean of independent `values` lies from `truth`.
inline double errors_from(const Vector& values, double truth) {
  const double count = real(values.size());
  const double mean = sum(values) / count;
  return std::abs(mean - truth) / std::sqrt((dot(values, values) / count - mean * mean) / count);
}

inline Host threads(size_t count) { return {count, fork_standard_threads, {}}; }

}  // namespace modescape::testing
