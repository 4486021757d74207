// The built-in continuous densities. Matrices hold one mean or observation per column.
#pragma once

#include "geometry/surface.h"

namespace modescape {

using DensityPointer = std::shared_ptr<const Density>;

DensityPointer rastrigin_density(size_t dimension, double amplitude);

/// Normalised; each component has one standard deviation for all coordinates.
DensityPointer normal_mixture_density(const Matrix& means, const Vector& sd, const Vector& weights);

/// The likelihood of the location of multivariate t observations with unit scale.
DensityPointer t_location_density(const Matrix& observations, double freedom);

/// Two exponential regressions, mixed. A state is the first one's share, then each one's
/// coefficients, which have normal priors.
DensityPointer exp_regression_density(const Vector& response, const Matrix& covariates,
                                      double prior_sd);

/// Binomial counts whose chances are Beta(a, b), integrated out; a - 1 and b - 1 are Exp(1).
DensityPointer beta_binomial_density(const Vector& successes, const Vector& trials);

/// `density` times the absolute value of one coordinate.
DensityPointer tilted_density(DensityPointer density, size_t coordinate);

}  // namespace modescape
