#include "base/matrix.h"

#include "base/eigen.h"

namespace modescape {

namespace {

Eigen::MatrixXd to_eigen(const Matrix& matrix) {
  return Eigen::Map<const Eigen::MatrixXd>(matrix.values().data(),
                                           static_cast<Eigen::Index>(matrix.rows()),
                                           static_cast<Eigen::Index>(matrix.columns()));
}

Matrix from_eigen(const Eigen::MatrixXd& source) {
  Matrix matrix(static_cast<size_t>(source.rows()), static_cast<size_t>(source.cols()));
  std::copy_n(source.data(), source.size(), matrix.values().begin());
  return matrix;
}

}  // namespace

Matrix Matrix::diagonal(const Vector& values) {
  Matrix matrix(values.size(), values.size());
  for (size_t i = 0; i < values.size(); ++i) matrix(i, i) = values[i];
  return matrix;
}

Vector Matrix::row(size_t index) const {
  Vector values(columns_);
  for (size_t j = 0; j < columns_; ++j) values[j] = (*this)(index, j);
  return values;
}

Vector Matrix::column(size_t index) const {
  const double* first = values_.data() + index * rows_;
  return {first, first + rows_};
}

Vector Matrix::operator*(const Vector& x) const {
  Vector product(rows_);
  for (size_t j = 0; j < columns_; ++j) {
    for (size_t i = 0; i < rows_; ++i) product[i] += (*this)(i, j) * x[j];
  }
  return product;
}

void Matrix::add_outer(double weight, const Vector& a, const Vector& b) {
  for (size_t j = 0; j < columns_; ++j) {
    const double factor = weight * b[j];
    if (factor == 0) continue;
    for (size_t i = 0; i < rows_; ++i) (*this)(i, j) += factor * a[i];
  }
}

Matrix Matrix::gram() const {
  Matrix product(rows_, rows_);
  for (size_t j = 0; j < columns_; ++j) {
    const Vector axis = column(j);
    product.add_outer(1, axis, axis);
  }
  return product;
}

std::optional<Cholesky> Cholesky::of(const Matrix& matrix) {
  const Eigen::LLT<Eigen::MatrixXd> factorisation(to_eigen(matrix));
  if (factorisation.info() != Eigen::Success) return std::nullopt;
  const Eigen::MatrixXd lower = factorisation.matrixL();
  if (!lower.allFinite()) return std::nullopt;
  Cholesky factor;
  factor.lower_ = from_eigen(lower);
  return factor;
}

Cholesky Cholesky::nearest(Matrix matrix) {
  const size_t size = matrix.rows();
  Vector diagonal(size);
  for (size_t i = 0; i < size; ++i) {
    diagonal[i] = std::isfinite(matrix(i, i)) ? std::max(matrix(i, i), 1e-300) : 1e300;
  }
  double inflation = 1e-15;
  while (inflation < 10) {
    if (const auto factor = of(matrix)) return *factor;
    for (size_t i = 0; i < size; ++i) matrix(i, i) = diagonal[i] * (1 + inflation);
    inflation *= 10;
  }
  return *of(Matrix::diagonal(diagonal));
}

double Cholesky::log_determinant() const {
  double total = 0;
  for (size_t i = 0; i < lower_.rows(); ++i) total += std::log(lower_(i, i));
  return total;
}

void Cholesky::colour(Vector& z) const {
  const size_t d = z.size();
  const double* lower = lower_.values().data();
  size_t rows = d;
  for (; rows >= 4; rows -= 4) {
    Eigen::Vector4d total = Eigen::Vector4d::Zero();
    for (size_t j = rows; j-- > 0;) total += Eigen::Vector4d::Map(lower + j * d + rows - 4) * z[j];
    Eigen::Vector4d::Map(&z[rows - 4]) = total;
  }
  while (rows-- > 0) {
    double total = 0;
    for (size_t j = rows + 1; j-- > 0;) total += lower[j * d + rows] * z[j];
    z[rows] = total;
  }
}

void Cholesky::colour_transposed(Vector& z) const {
  for (size_t j = 0; j < z.size(); ++j) {
    double total = 0;
    for (size_t i = j; i < z.size(); ++i) total += lower_(i, j) * z[i];
    z[j] = total;
  }
}

void Cholesky::whiten(Vector& x) const {
  for (size_t j = 0; j < x.size(); ++j) {
    const double value = x[j] / lower_(j, j);
    x[j] = value;
    for (size_t i = j + 1; i < x.size(); ++i) x[i] -= lower_(i, j) * value;
  }
}

Vector Cholesky::solve(Vector b) const {
  whiten(b);
  for (size_t j = b.size(); j-- > 0;) {
    for (size_t i = j + 1; i < b.size(); ++i) b[j] -= lower_(i, j) * b[i];
    b[j] /= lower_(j, j);
  }
  return b;
}

// Eigen updates only factorisations that it owns, and allocates to do so; this runs once a step.
void Cholesky::update(Vector& v, double weight) {
  for (size_t j = 0; j < v.size(); ++j) {
    const double old_pivot = lower_(j, j);
    const double ratio = v[j] / old_pivot;
    const double growth = std::max(1 + weight * ratio * ratio, 1e-12);
    const double root = std::sqrt(growth);
    lower_(j, j) = old_pivot * root;
    for (size_t i = j + 1; i < v.size(); ++i) {
      v[i] -= ratio * lower_(i, j);
      lower_(i, j) = root * lower_(i, j) + weight * ratio / root * v[i];
    }
    weight /= growth;
  }
}

Spectrum symmetric_spectrum(const Matrix& matrix) {
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(to_eigen(matrix));
  const double* values = solver.eigenvalues().data();
  return {Vector(values, values + matrix.rows()), from_eigen(solver.eigenvectors())};
}

}  // namespace modescape
