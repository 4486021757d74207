#include "base/normal_fit.h"

#include "base/matrix.h"

namespace modescape {

namespace {

/// Each direction costs time in every step, and needs this many draws.
constexpr size_t kMostDirections = 48;
constexpr size_t kDrawsPerDirection = 5;
/// Rounds of subspace iteration. Directions that take more differ little from the next ones.
constexpr int kSubspaceRounds = 3;
/// A direction is kept if its width differs from 1 by this on the log scale. Less is mostly noise,
/// and costs an importance weight under 0.05 in variance.
constexpr double kLeastLogWidth = 0.15;
/// Added to variances, so that a direction in which nothing varied keeps its width.
constexpr double kRidge = 1e-10;
/// A unit is at most this many times the spread of the draws. At equilibrium it is never more than
/// that spread, but a chain that has hardly moved must be let to.
constexpr double kMostGrowth = 10;
/// Gradients move the mean by at most this many units: beside a wall their own mean is not zero.
constexpr double kMostShift = 1;

std::vector<Vector> centred(std::vector<Vector> rows) {
  const Vector mean = combination(rows, Vector(rows.size(), 1 / real(rows.size())));
  for (Vector& row : rows) add_multiple(row, -1, mean);
  return rows;
}

/// An orthonormal basis of the `count` directions in which the rows vary most.
std::vector<Vector> leading_directions(const std::vector<Vector>& rows, size_t count) {
  std::vector<Vector> basis;
  for (size_t n = 0; n < count; ++n) extend_basis(basis, rows[n * rows.size() / count]);
  for (int round = 0; round < kSubspaceRounds; ++round) {
    for (const Vector& own : std::exchange(basis, {})) {
      extend_basis(basis, combination(rows, coordinates_in(rows, own)));
    }
  }
  return basis;
}

Matrix covariance_in(const std::vector<Vector>& basis, const std::vector<Vector>& rows,
                     size_t first) {
  Matrix covariance = Matrix::diagonal(Vector(basis.size(), kRidge));
  for (size_t n = first; n < rows.size(); ++n) {
    const Vector own = coordinates_in(basis, rows[n]);
    covariance.add_outer(1 / real(rows.size() - first), own, own);
  }
  return covariance;
}

/// The S for which S `of_gradients` S is `of_positions`.
Matrix matching_covariance(const Matrix& of_positions, const Matrix& of_gradients) {
  const Cholesky factor = Cholesky::nearest(of_positions);
  const size_t size = of_positions.rows();
  Matrix inner(size, size);
  for (size_t j = 0; j < size; ++j) {
    Vector column = of_gradients * factor.lower().column(j);
    factor.colour_transposed(column);
    for (size_t i = 0; i < size; ++i) inner(i, j) = column[i];
  }
  const Spectrum spectrum = symmetric_spectrum(inner);
  Matrix covariance(size, size);
  for (size_t j = 0; j < size; ++j) {
    Vector axis = spectrum.vectors.column(j);
    factor.colour(axis);
    const double least = std::pow(kMostGrowth, -4);
    covariance.add_outer(1 / std::sqrt(std::max(spectrum.values[j], least)), axis, axis);
  }
  return covariance;
}

}  // namespace

void NormalFit::add(const Normal& earlier, const Vector& position, const Vector& gradient) {
  const Vector z = earlier.scaling.whiten(difference(position, earlier.mean));
  const Vector g = earlier.scaling.colour_transposed(gradient);
  sums_.resize(4, Vector(z.size()));
  add_multiple(sums_[0], 1, z);
  add_multiple(sums_[1], 1, product(z, z));
  add_multiple(sums_[2], 1, g);
  add_multiple(sums_[3], 1, product(g, g));
  if (count_++ % stride_ != 0) return;
  positions_.push_back(position);
  gradients_.push_back(gradient);
  if (positions_.size() <= capacity_) return;
  for (std::vector<Vector>* rows : {&positions_, &gradients_}) {
    for (size_t n = 2; n < rows->size(); n += 2) (*rows)[n / 2] = std::move((*rows)[n]);
    rows->resize((rows->size() + 1) / 2);
  }
  stride_ *= 2;
}

void NormalFit::merge(NormalFit other) {
  if (other.count_ == 0) return;
  sums_.resize(4, Vector(other.sums_[0].size()));
  for (size_t k = 0; k < sums_.size(); ++k) add_multiple(sums_[k], 1, other.sums_[k]);
  count_ += other.count_;
  std::move(other.positions_.begin(), other.positions_.end(), std::back_inserter(positions_));
  std::move(other.gradients_.begin(), other.gradients_.end(), std::back_inserter(gradients_));
}

// For a normal target a gradient less its position lies in the directions whose width is not 1. One
// half of the draws finds them, and the other measures them, since the first would flatter noise.
void NormalFit::fit_directions(Scaling& scaling) const {
  std::vector<Vector> positions = centred(positions_);
  std::vector<Vector> gradients = centred(gradients_);
  for (Vector& row : positions) row = quotient(std::move(row), scaling.unit);
  for (Vector& row : gradients) row = product(std::move(row), scaling.unit);
  const size_t d = scaling.unit.size();
  const size_t count = std::min(kMostDirections, positions.size() / kDrawsPerDirection);
  const size_t searching = count >= d ? 0 : positions.size() / 2;
  std::vector<Vector> basis;
  if (count >= d) {
    for (size_t i = 0; i < d; ++i) basis.emplace_back(d)[i] = 1;
  } else {
    std::vector<Vector> residuals;
    for (size_t n = 0; n < searching; ++n) residuals.push_back(difference(gradients[n], positions[n]));
    basis = leading_directions(residuals, count);
  }
  if (basis.empty()) return;
  const Spectrum spectrum = symmetric_spectrum(matching_covariance(
      covariance_in(basis, positions, searching), covariance_in(basis, gradients, searching)));
  for (size_t j = basis.size(); j-- > 0;) {
    const double log_width = std::log(spectrum.values[j]) / 2;
    if (!std::isfinite(log_width) || std::abs(log_width) < kLeastLogWidth) continue;
    scaling.directions.push_back(combination(basis, spectrum.vectors.column(j)));
    scaling.widths.push_back(std::exp(log_width));
  }
}

// Units are corrected in the coordinates of the earlier fit, where its directions do not mask them.
Normal NormalFit::improve(const Normal& earlier) const {
  if (count_ < kDrawsPerDirection) return earlier;
  const Vector mean = times(sums_[0], 1 / real(count_));
  const Vector slope = times(sums_[2], 1 / real(count_));
  Normal fit{along(earlier.mean, 1, earlier.scaling.colour(mean)), {earlier.scaling.unit}};
  for (size_t i = 0; i < mean.size(); ++i) {
    const double variance = sums_[1][i] / real(count_) - square(mean[i]);
    const double of_slope = std::max(sums_[3][i] / real(count_) - square(slope[i]), 0.0);
    if (!(variance > kEpsilon * square(mean[i])) || !std::isfinite(variance + of_slope)) return earlier;
    // Where the energy is level, as between two walls, only the draws can speak.
    const double factor = of_slope > 0 ? std::sqrt(std::sqrt(variance / of_slope)) : std::sqrt(variance);
    fit.scaling.unit[i] *= std::min(factor, kMostGrowth * std::sqrt(variance));
  }
  fit_directions(fit.scaling);
  Vector shift = fit.scaling.colour_transposed(earlier.scaling.whiten_transposed(slope));
  for (double& value : shift) value = std::clamp(value, -kMostShift, kMostShift);
  add_multiple(fit.mean, -1, fit.scaling.colour(std::move(shift)));
  return fit;
}

}  // namespace modescape
