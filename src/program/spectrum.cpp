// The eigenvalues of a small symmetric matrix, by Jacobi's rotations. Its order is the setting.
#include "program/operation.h"

namespace modescape::program {

namespace {

/// Convergence is quadratic, and takes under ten sweeps.
constexpr int kMostSweeps = 60;

/// Turns two lines of a matrix whose elements are `stride` apart.
void rotate(double* p, double* q, size_t n, size_t stride, double cosine, double sine) {
  for (size_t i = 0; i < n * stride; i += stride) {
    const double first = p[i];
    p[i] = cosine * first - sine * q[i];
    q[i] = sine * first + cosine * q[i];
  }
}

/// False if nothing was left to turn.
bool sweep(double* a, double* vectors, size_t n) {
  bool turned = false;
  for (size_t p = 0; p < n; ++p) {
    for (size_t q = p + 1; q < n; ++q) {
      const double off = a[p + q * n];
      const double size = std::abs(a[p + p * n]) + std::abs(a[q + q * n]);
      if (std::abs(off) <= size * kEpsilon / 8) continue;
      const double gap = (a[q + q * n] - a[p + p * n]) / (2 * off);
      const double tangent = std::copysign(1.0, gap) / (std::abs(gap) + std::hypot(1.0, gap));
      const double cosine = 1 / std::sqrt(1 + tangent * tangent);
      rotate(a + p * n, a + q * n, n, 1, cosine, cosine * tangent);
      rotate(a + p, a + q, n, n, cosine, cosine * tangent);
      rotate(vectors + p * n, vectors + q * n, n, 1, cosine, cosine * tangent);
      a[p + q * n] = a[q + p * n] = 0;
      turned = true;
    }
  }
  return turned;
}

/// From the lower triangle: the values, largest first, and then their vectors.
void eigenvalues(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  double* values = step.out(memory);
  double* vectors = values + n;
  Vector& a = memory.scratch;
  a.resize(n * n);
  for (size_t j = 0; j < n; ++j) {
    for (size_t i = 0; i < n; ++i) {
      a[i + j * n] = step.in(memory, 0)[std::max(i, j) + std::min(i, j) * n];
      vectors[i + j * n] = i == j ? 1 : 0;
    }
  }
  for (int count = 0; sweep(a.data(), vectors, n); ++count) {
    if (count == kMostSweeps) throw Deferred{};
  }
  for (size_t k = 0; k < n; ++k) values[k] = a[k + k * n];
  for (size_t k = 0; k < n; ++k) {
    const auto best = static_cast<size_t>(std::max_element(values + k, values + n) - values);
    if (best == k) continue;
    std::swap(values[k], values[best]);
    std::swap_ranges(vectors + k * n, vectors + (k + 1) * n, vectors + best * n);
  }
}

void spread_eigenvalues(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  for (size_t k = 0; k < n; ++k) {
    const double weight = step.out_adjoint(memory)[k];
    const double* vector = step.out(memory) + n + k * n;
    for (size_t j = 0; weight != 0 && j < n; ++j) {
      for (size_t i = j; i < n; ++i) {
        step.in_adjoint(memory, 0)[i + j * n] += (i == j ? 1 : 2) * weight * vector[i] * vector[j];
      }
    }
  }
}

}  // namespace

void add_spectrum(Operations& operations) {
  operations["eigenvalues"] = {eigenvalues, spread_eigenvalues};
}

}  // namespace modescape::program
