// Sums, products and extremes: of each column of the operand, which has a column for each number
// of the result; and running ones, of the whole operand.
#include "program/lanes.h"
#include "program/operation.h"

namespace modescape::program {

namespace {

size_t height(const Step& step) { return step.settings[0]; }

[[gnu::always_inline]] inline void sum_columns(const Step& step, Memory& memory) {
  const size_t rows = height(step);
  const double* column = step.in(memory, 0);
  double* out = step.out(memory);
  for (size_t j = 0; j < step.result.size; ++j, column += rows) {
    double total = 0;
    size_t i = 0;
    if (rows >= 2 * kLanes) {
      Lanes first{};
      Lanes second{};
      for (; i + 2 * kLanes <= rows; i += 2 * kLanes) {
        first += lanes_at(column + i);
        second += lanes_at(column + i + kLanes);
      }
      total = lane_sum(first + second);
    }
    for (; i < rows; ++i) total += column[i];
    out[j] = total;
  }
}

[[gnu::always_inline]] inline void sum_abreast(const Step& step, Memory& memory) {
  const double* term = memory.lanes(step.operands[0].at);
  for (size_t j = 0; j < step.result.size; ++j) {
    Lanes total{};
    for (size_t i = 0; i < height(step); ++i, term += kLanes) total += lanes_at(term);
    lanes_at(memory.lanes(step.result.at + j)) = total;
  }
}

[[gnu::always_inline]] inline void spread_sums(const Step& step, Memory& memory) {
  const size_t rows = height(step);
  double* column = step.in_adjoint(memory, 0);
  for (size_t j = 0; j < step.result.size; ++j, column += rows) {
    const double weight = step.out_adjoint(memory)[j];
    size_t i = 0;
    for (; i + kLanes <= rows; i += kLanes) lanes_at(column + i) += weight;
    for (; i < rows; ++i) column[i] += weight;
  }
}

// R multiplies in long double, whose range lets a product pass through 1e-400.
void multiply_columns(const Step& step, Memory& memory) {
  const double* column = step.in(memory, 0);
  for (size_t j = 0; j < step.result.size; ++j, column += height(step)) {
    step.out(memory)[j] = static_cast<double>(
        std::accumulate(column, column + height(step), 1.0L, std::multiplies<>()));
  }
}

void spread_products(const Step& step, Memory& memory) {
  const size_t rows = height(step);
  memory.scratch.resize(rows);
  for (size_t j = 0; j < step.result.size; ++j) {
    const double weight = step.out_adjoint(memory)[j];
    if (weight == 0) continue;
    const double* column = step.in(memory, 0) + j * rows;
    double before = 1;
    for (size_t i = 0; i < rows; ++i) memory.scratch[i] = std::exchange(before, before * column[i]);
    double after = weight;
    for (size_t i = rows; i-- > 0;) {
      step.in_adjoint(memory, 0)[j * rows + i] += memory.scratch[i] * after;
      after *= column[i];
    }
  }
}

/// Whether `value` takes the lead from `best`. NaN never loses it.
template <bool Largest>
bool beats(double value, double best) {
  return (Largest ? value > best : value < best) || std::isnan(value);
}

template <bool Largest>
void find_extremes(const Step& step, Memory& memory) {
  const double* column = step.in(memory, 0);
  for (size_t j = 0; j < step.result.size; ++j, column += height(step)) {
    double best = column[0];
    for (size_t i = 1; i < height(step); ++i) {
      if (beats<Largest>(column[i], best)) best = column[i];
    }
    step.out(memory)[j] = best;
  }
}

void spread_extremes(const Step& step, Memory& memory) {
  const double* values = step.in(memory, 0);
  for (size_t j = 0; j < step.result.size; ++j) {
    const double* column = values + j * height(step);
    const double* best = std::find(column, column + height(step) - 1, step.out(memory)[j]);
    step.in_adjoint(memory, 0)[best - values] += step.out_adjoint(memory)[j];
  }
}

template <class Combine, int Start>
void accumulate(const Step& step, Memory& memory) {
  const double* values = step.in(memory, 0);
  double* out = step.out(memory);
  long double total = Start;
  for (size_t i = 0; i < step.result.size; ++i) {
    total = Combine()(total, values[i]);
    out[i] = static_cast<double>(total);
  }
}

void spread_running_sums(const Step& step, Memory& memory) {
  double weight = 0;
  for (size_t i = step.result.size; i-- > 0;) {
    weight += step.out_adjoint(memory)[i];
    step.in_adjoint(memory, 0)[i] += weight;
  }
}

void spread_running_products(const Step& step, Memory& memory) {
  double weight = 0;
  for (size_t i = step.result.size; i-- > 0;) {
    weight += step.out_adjoint(memory)[i];
    if (weight == 0) continue;
    step.in_adjoint(memory, 0)[i] += weight * (i > 0 ? step.out(memory)[i - 1] : 1);
    weight *= step.in(memory, 0)[i];
  }
}

template <bool Largest>
void run_extremes(const Step& step, Memory& memory) {
  const double* values = step.in(memory, 0);
  double best = values[0];
  for (size_t i = 0; i < step.result.size; ++i) {
    if (beats<Largest>(values[i], best)) best = values[i];
    step.out(memory)[i] = best;
  }
}

void spread_running_extremes(const Step& step, Memory& memory) {
  const double* out = step.out(memory);
  size_t leader = 0;
  for (size_t i = 0; i < step.result.size; ++i) {
    if (out[i] != out[leader]) leader = i;
    step.in_adjoint(memory, 0)[leader] += step.out_adjoint(memory)[i];
  }
}

/// y[i] = x[i] + the sum of b[k] y[i - 1 - k]. The operands are x, b, and the values of y before
/// the first, latest first.
void recur(const Step& step, Memory& memory) {
  double* out = step.out(memory);
  for (size_t i = 0; i < step.result.size; ++i) {
    double total = step.in(memory, 0)[i];
    for (size_t k = 0; k < step.operands[1].size; ++k) {
      total += step.in(memory, 1)[k] * (k < i ? out[i - 1 - k] : step.in(memory, 2)[k - i]);
    }
    out[i] = total;
  }
}

void spread_recursion(const Step& step, Memory& memory) {
  double* weights = step.out_adjoint(memory);
  for (size_t i = step.result.size; i-- > 0;) {
    if (weights[i] == 0) continue;
    step.in_adjoint(memory, 0)[i] += weights[i];
    for (size_t k = 0; k < step.operands[1].size; ++k) {
      const double earlier = k < i ? step.out(memory)[i - 1 - k] : step.in(memory, 2)[k - i];
      step.in_adjoint(memory, 1)[k] += weights[i] * earlier;
      (k < i ? weights[i - 1 - k] : step.in_adjoint(memory, 2)[k - i]) +=
          weights[i] * step.in(memory, 1)[k];
    }
  }
}

}  // namespace

void add_reductions(Operations& operations) {
  operations.insert({{"sum", {vectorised<sum_columns>(), vectorised<spread_sums>()}},
                     {"prod", {multiply_columns, spread_products}},
                     {"max", {find_extremes<true>, spread_extremes}},
                     {"min", {find_extremes<false>, spread_extremes}},
                     {"cumsum", {accumulate<std::plus<>, 0>, spread_running_sums}},
                     {"cumprod", {accumulate<std::multiplies<>, 1>, spread_running_products}},
                     {"cummax", {run_extremes<true>, spread_running_extremes}},
                     {"cummin", {run_extremes<false>, spread_running_extremes}},
                     {"recursion", {recur, spread_recursion}}});
  operations.at("sum").abreast = vectorised<sum_abreast>();
}

}  // namespace modescape::program
