// Factors, solutions and determinants of square matrices, whose order is the first setting. The
// second is the number of right-hand sides.
#include "program/columns.h"
#include "program/operation.h"

namespace modescape::program {

namespace {

/// The condition number is worked out only if a pivot is below this share of the matrix's norm.
constexpr double kSuspectPivot = 1e-7;

/// The upper factor, from the upper triangle; then 1 if the matrix is not positive definite.
[[gnu::always_inline]] inline void cholesky(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const double* a = step.in(memory, 0);
  double* r = step.out(memory);
  std::fill_n(r, n * n + 1, 0.0);
  // By rows, whose elements do not wait for each other.
  for (size_t i = 0; i < n; ++i) {
    const double pivot = a[i + i * n] - inner(r + i * n, r + i * n, i);
    if (!(pivot > 0)) {
      r[n * n] = 1;
      return;
    }
    const double inverse = 1 / (r[i + i * n] = std::sqrt(pivot));
    for (size_t j = i + 1; j < n; ++j) {
      r[i + j * n] = (a[i + j * n] - inner(r + i * n, r + j * n, i)) * inverse;
    }
  }
}

[[gnu::always_inline]] inline void uncholesky(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const double* r = step.out(memory);
  double* weights = step.out_adjoint(memory);
  if (r[n * n] != 0) return;
  for (size_t i = n; i-- > 0;) {
    const double inverse = 1 / r[i + i * n];
    for (size_t j = n; j-- > i;) {
      const double share = weights[i + j * n] * (i == j ? inverse / 2 : inverse);
      if (i != j) weights[i + i * n] -= share * r[i + j * n];
      step.in_adjoint(memory, 0)[i + j * n] += share;
      add_multiple(weights + i * n, -share, r + j * n, i);
      add_multiple(weights + j * n, -share, r + i * n, i);
    }
  }
}

/// Solves R X = B or R' X = B in place, with the upper triangle of `r`.
[[gnu::always_inline]] inline void solve_upper(const double* r, size_t n, double* x, size_t sides,
                                               bool transposed) {
  for (size_t turn = 0; turn < n; ++turn) {
    const size_t i = transposed ? turn : n - 1 - turn;
    const double* column = r + i * n;
    for (double* side = x; side < x + sides * n; side += n) {
      if (transposed) {
        side[i] = (side[i] - inner(column, side, i)) / column[i];
      } else if (side[i] != 0) {
        add_multiple(side, -(side[i] /= column[i]), column, i);
      }
    }
  }
}

/// The third setting is 1 to solve with the transpose.
[[gnu::always_inline]] inline void back_solve(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const double* r = step.in(memory, 0);
  for (size_t i = 0; i < n; ++i) {
    if (r[i + i * n] == 0) throw Deferred{};
  }
  std::copy_n(step.in(memory, 1), step.result.size, step.out(memory));
  solve_upper(r, n, step.out(memory), step.settings[1], step.settings[2] == 1);
}

[[gnu::always_inline]] inline void unback_solve(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const bool transposed = step.settings[2] == 1;
  double* weights = step.out_adjoint(memory);
  solve_upper(step.in(memory, 0), n, weights, step.settings[1], !transposed);
  if (step.is_active(1)) add_multiple(step.in_adjoint(memory, 1), 1, weights, step.result.size);
  if (!step.is_active(0)) return;
  const double* left = transposed ? step.out(memory) : weights;
  const double* right = transposed ? weights : step.out(memory);
  for (size_t side = 0; side < step.result.size; side += n) {
    for (size_t j = 0; j < n; ++j) {
      add_multiple(step.in_adjoint(memory, 0) + j * n, -right[side + j], left + side, j + 1);
    }
  }
}

/// P A = L U, in n * n numbers and then the row that each was swapped with.
class Lu {
 public:
  Lu(double* store, size_t order) : lu_(store), swaps_(store + order * order), n_(order) {}

  /// False if a pivot is zero.
  [[gnu::always_inline]] bool factor(const double* a) {
    std::copy_n(a, n_ * n_, lu_);
    for (size_t k = 0; k < n_; ++k) {
      double* column = lu_ + k * n_;
      size_t best = k;
      for (size_t i = k + 1; i < n_; ++i) {
        if (std::abs(column[i]) > std::abs(column[best])) best = i;
      }
      swaps_[k] = real(best);
      if (column[best] == 0) return false;
      for (size_t j = 0; j < n_; ++j) std::swap(lu_[k + j * n_], lu_[best + j * n_]);
      for (size_t i = k + 1; i < n_; ++i) column[i] /= column[k];
      for (size_t j = k + 1; j < n_; ++j) {
        add_multiple(lu_ + j * n_ + k + 1, -lu_[k + j * n_], column + k + 1, n_ - k - 1);
      }
    }
    return true;
  }

  [[gnu::always_inline]] void solve(double* x, size_t sides) const {
    for (double* side = x; side < x + sides * n_; side += n_) {
      for (size_t k = 0; k < n_; ++k) std::swap(side[k], side[swapped(k)]);
      for (size_t k = 0; k < n_; ++k) {
        if (side[k] != 0) add_multiple(side + k + 1, -side[k], lu_ + k * n_ + k + 1, n_ - k - 1);
      }
    }
    solve_upper(lu_, n_, x, sides, false);
  }

  [[gnu::always_inline]] void solve_transposed(double* x, size_t sides) const {
    solve_upper(lu_, n_, x, sides, true);
    for (double* side = x; side < x + sides * n_; side += n_) {
      for (size_t k = n_; k-- > 0;)
        side[k] -= inner(lu_ + k * n_ + k + 1, side + k + 1, n_ - k - 1);
      for (size_t k = n_; k-- > 0;) std::swap(side[k], side[swapped(k)]);
    }
  }

  [[gnu::always_inline]] void invert(Vector& inverse) const {
    inverse.assign(n_ * n_, 0.0);
    for (size_t i = 0; i < n_; ++i) inverse[i + i * n_] = 1;
    solve(inverse.data(), n_);
  }

  double pivot(size_t k) const { return lu_[k + k * n_]; }
  size_t swapped(size_t k) const { return static_cast<Address>(swaps_[k]); }

 private:
  double* lu_;
  double* swaps_;
  size_t n_;
};

double one_norm(const double* a, size_t n) {
  double largest = 0;
  for (size_t j = 0; j < n; ++j) {
    double total = 0;
    for (size_t i = 0; i < n; ++i) total += std::abs(a[i + j * n]);
    if (std::isnan(total)) return total;
    largest = std::max(largest, total);
  }
  return largest;
}

/// The solution; 1 if the reciprocal of the condition number is below the third operand; factors.
[[gnu::always_inline]] inline void solve(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const size_t size = n * step.settings[1];
  double* out = step.out(memory);
  Lu lu(out + size + 1, n);
  const double norm = one_norm(step.in(memory, 0), n);
  // What R does here depends on its version of LAPACK.
  if (!std::isfinite(norm)) throw Deferred{};
  out[size] = 1;
  if (!lu.factor(step.in(memory, 0))) return;
  const double tolerance = *step.in(memory, 2);
  bool suspect = tolerance > kEpsilon;
  for (size_t k = 0; k < n; ++k) suspect = suspect || std::abs(lu.pivot(k)) < kSuspectPivot * norm;
  if (suspect && tolerance > 0) {
    lu.invert(memory.scratch);
    if (!(tolerance * norm * one_norm(memory.scratch.data(), n) <= 1)) return;
  }
  out[size] = 0;
  std::copy_n(step.in(memory, 1), size, out);
  lu.solve(out, step.settings[1]);
}

[[gnu::always_inline]] inline void unsolve(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const size_t size = n * step.settings[1];
  double* out = step.out(memory);
  if (out[size] != 0) return;
  double* weights = step.out_adjoint(memory);
  Lu(out + size + 1, n).solve_transposed(weights, step.settings[1]);
  if (step.is_active(1)) add_multiple(step.in_adjoint(memory, 1), 1, weights, size);
  if (!step.is_active(0)) return;
  for (size_t side = 0; side < size; side += n) {
    for (size_t j = 0; j < n; ++j) {
      add_multiple(step.in_adjoint(memory, 0) + j * n, -out[side + j], weights + side, n);
    }
  }
}

/// The log of its size, its sign, and the factors.
[[gnu::always_inline]] inline void determinant(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  double* out = step.out(memory);
  Lu lu(out + 2, n);
  const bool regular = lu.factor(step.in(memory, 0));
  out[0] = regular ? 0 : -kInfinity;
  out[1] = 1;
  for (size_t k = 0; regular && k < n; ++k) {
    out[0] += std::log(std::abs(lu.pivot(k)));
    if ((lu.pivot(k) < 0) != (lu.swapped(k) != k)) out[1] = -out[1];
  }
}

[[gnu::always_inline]] inline void undeterminant(const Step& step, Memory& memory) {
  const size_t n = step.settings[0];
  const double weight = *step.out_adjoint(memory);
  if (weight == 0 || *step.out(memory) == -kInfinity) return;
  Lu(step.out(memory) + 2, n).invert(memory.scratch);
  for (size_t j = 0; j < n; ++j) {
    for (size_t i = 0; i < n; ++i) {
      step.in_adjoint(memory, 0)[i + j * n] += weight * memory.scratch[j + i * n];
    }
  }
}

}  // namespace

void add_factorisations(Operations& operations) {
  operations.insert({{"chol", {vectorised<cholesky>(), vectorised<uncholesky>()}},
                     {"backsolve", {vectorised<back_solve>(), vectorised<unback_solve>()}},
                     {"solve", {vectorised<solve>(), vectorised<unsolve>()}},
                     {"determinant", {vectorised<determinant>(), vectorised<undeterminant>()}}});
}

}  // namespace modescape::program
