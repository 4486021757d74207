// Fitting a transport to weighted points.
#pragma once

#include "base/runtime.h"
#include "landscape/continuous/sparse_regression.h"

namespace modescape {

struct WeightedPoints {
  std::vector<Vector> points;
  Vector weights;  ///< They sum to 1.
};

/// The standard deviation of a normal density with the same median distance from zero.
double robust_scale(Vector values, const Vector& weights);

/// The mean log density of the core of `transport` at the points.
double mean_log_density(const Transport& transport, const WeightedPoints& sample);

class TransportFitter {
 public:
  TransportFitter(const WeightedPoints& sample, Runtime& runtime);

  /// An order that puts first the coordinates on which others depend in ways that are not linear.
  Indices order_by_influence() const;

  /// An `earlier` fit in the same order lends its scales, and so saves a sweep.
  Transport fit(const Indices& order, const Transport* earlier) const;

 private:
  /// All but the density of the `innovation`, whose values it gives instead.
  Conditional fit_conditional(size_t coordinate, const Indices& parents, Vector log_stretch,
                              int sweeps, Vector& innovation) const;

  const WeightedPoints& sample_;
  Runtime& runtime_;
  Vector centre_;
  Vector spread_;
  FeatureColumns columns_;
};

}  // namespace modescape
