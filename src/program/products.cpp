// Products of matrices, stored by column. The settings are the rows of the result, the length of
// the sums, and the columns of the result.
#include "program/columns.h"
#include "program/operation.h"

namespace modescape::program {

namespace {

/// C += A B, where B(k, j) is at k * `down` + j * `across`.
[[gnu::always_inline]] inline void add_product(double* c, const double* a, const double* b,
                                               size_t rows, size_t terms, size_t columns,
                                               size_t down, size_t across) {
  for (size_t j = 0; j < columns; ++j, c += rows, b += across) {
    size_t k = 0;
    // Four columns of A at a time, to pass over C less often.
    for (; k + 4 <= terms; k += 4) {
      const double* first = a + k * rows;
      const double b0 = b[k * down];
      const double b1 = b[(k + 1) * down];
      const double b2 = b[(k + 2) * down];
      const double b3 = b[(k + 3) * down];
      size_t i = 0;
      for (; i + kLanes <= rows; i += kLanes) {
        const double* at = first + i;
        lanes_at(c + i) += b0 * lanes_at(at) + b1 * lanes_at(at + rows) +
                           b2 * lanes_at(at + 2 * rows) + b3 * lanes_at(at + 3 * rows);
      }
      for (; i < rows; ++i) {
        const double* at = first + i;
        c[i] += b0 * at[0] + b1 * at[rows] + b2 * at[2 * rows] + b3 * at[3 * rows];
      }
    }
    for (; k < terms; ++k) add_multiple(c, b[k * down], a + k * rows, rows);
  }
}

/// C += A' B.
[[gnu::always_inline]] inline void add_cross_product(double* c, const double* a, const double* b,
                                                     size_t rows, size_t terms, size_t columns) {
  for (size_t j = 0; j < columns; ++j) {
    for (size_t i = 0; i < rows; ++i) c[i + j * rows] += inner(a + i * terms, b + j * terms, terms);
  }
}

[[gnu::always_inline]] inline void multiply(const Step& step, Memory& memory) {
  const auto [rows, terms, columns] = step.settings;
  std::fill_n(step.out(memory), step.result.size, 0.0);
  add_product(step.out(memory), step.in(memory, 0), step.in(memory, 1), rows, terms, columns, 1,
              terms);
}

[[gnu::always_inline]] inline void unmultiply(const Step& step, Memory& memory) {
  const auto [rows, terms, columns] = step.settings;
  const double* weights = step.out_adjoint(memory);
  if (step.is_active(0)) {
    add_product(step.in_adjoint(memory, 0), weights, step.in(memory, 1), rows, columns, terms,
                terms, 1);
  }
  if (step.is_active(1)) {
    add_cross_product(step.in_adjoint(memory, 1), step.in(memory, 0), weights, terms, rows,
                      columns);
  }
}

[[gnu::always_inline]] inline void cross(const Step& step, Memory& memory) {
  const auto [rows, terms, columns] = step.settings;
  std::fill_n(step.out(memory), step.result.size, 0.0);
  add_cross_product(step.out(memory), step.in(memory, 0), step.in(memory, 1), rows, terms, columns);
}

[[gnu::always_inline]] inline void uncross(const Step& step, Memory& memory) {
  const auto [rows, terms, columns] = step.settings;
  const double* weights = step.out_adjoint(memory);
  if (step.is_active(0)) {
    add_product(step.in_adjoint(memory, 0), step.in(memory, 1), weights, terms, columns, rows, rows,
                1);
  }
  if (step.is_active(1)) {
    add_product(step.in_adjoint(memory, 1), step.in(memory, 0), weights, terms, rows, columns, 1,
                rows);
  }
}

}  // namespace

void add_products(Operations& operations) {
  operations.insert({{"product", {vectorised<multiply>(), vectorised<unmultiply>()}},
                     {"cross_product", {vectorised<cross>(), vectorised<uncross>()}}});
}

}  // namespace modescape::program
