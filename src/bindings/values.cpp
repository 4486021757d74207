#include "bindings/values.h"

#include <cstring>

#include "base/failure.h"

namespace modescape::bind {

namespace {

constexpr size_t kCopyBlock = 8192;

Indices to_indices(SEXP numbers) {
  const Rcpp::IntegerVector values(numbers);
  Indices indices = large_vector<size_t>(static_cast<size_t>(values.size()));
  std::transform(values.begin(), values.end(), indices.begin(),
                 [](int value) { return value > 0 ? static_cast<size_t>(value) - 1 : kNone; });
  return indices;
}

}  // namespace

void require_intact(bool condition) {
  if (!condition) {
    throw Failure("The parts of this object do not fit together.",
                  "Pass objects as modescape made them, without editing their elements.");
  }
}

SEXP Fields::operator[](const char* name) const {
  if (TYPEOF(list_) != VECSXP) return R_NilValue;
  SEXP names = Rf_getAttrib(list_, R_NamesSymbol);
  for (R_xlen_t i = 0; i < Rf_xlength(names); ++i) {
    if (std::strcmp(CHAR(STRING_ELT(names, i)), name) == 0) return VECTOR_ELT(list_, i);
  }
  return R_NilValue;
}

Vector Fields::numbers(const char* name) const {
  if (!has(name)) return {};
  const Rcpp::NumericVector values((*this)[name]);
  Vector numbers;
  reserve_large(numbers, static_cast<size_t>(values.size()));
  numbers.assign(values.begin(), values.end());
  return numbers;
}

Indices Fields::indices(const char* name) const {
  return has(name) ? to_indices((*this)[name]) : Indices();
}

std::vector<Indices> Fields::index_lists(const char* name) const {
  std::vector<Indices> lists;
  SEXP list = (*this)[name];
  require_intact(list == R_NilValue || TYPEOF(list) == VECSXP);
  for (R_xlen_t i = 0; i < Rf_xlength(list); ++i) lists.push_back(to_indices(VECTOR_ELT(list, i)));
  return lists;
}

Matrix Fields::matrix(const char* name) const {
  const Rcpp::NumericMatrix values((*this)[name]);
  Matrix matrix(static_cast<size_t>(values.nrow()), static_cast<size_t>(values.ncol()));
  std::copy(values.begin(), values.end(), matrix.values().begin());
  return matrix;
}

Draws Fields::draws() const {
  Runtime serial;
  return draws(serial);
}

Draws Fields::draws(Runtime& runtime) const {
  const Rcpp::NumericMatrix states((*this)["states"]);
  const auto count = static_cast<size_t>(states.nrow());
  Draws draws(static_cast<size_t>(states.ncol()), count);
  const double* values = states.begin();
  runtime.for_blocks(count, kCopyBlock, [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n) {
      for (size_t i = 0; i < draws.width; ++i)
        draws.states[n * draws.width + i] = values[i * count + n];
    }
  });
  if (has("energy")) {
    const Rcpp::NumericVector energy((*this)["energy"]);
    require_intact(static_cast<size_t>(energy.size()) == count);
    std::copy(energy.begin(), energy.end(), draws.energy.begin());
  }
  return draws;
}

Value::Value(const Vector& numbers) {
  Rcpp::NumericVector values(Rcpp::no_init(static_cast<R_xlen_t>(numbers.size())));
  prefer_large_pages(values.begin(), numbers.size() * sizeof(double));
  std::copy(numbers.begin(), numbers.end(), values.begin());
  object_ = values;
}

Value::Value(const std::vector<bool>& flags) : object_(Rcpp::wrap(flags)) {}

Value::Value(const Indices& indices) {
  Rcpp::IntegerVector values(Rcpp::no_init(static_cast<R_xlen_t>(indices.size())));
  prefer_large_pages(values.begin(), indices.size() * sizeof(int));
  std::transform(indices.begin(), indices.end(), values.begin(),
                 [](size_t index) { return index == kNone ? 0 : static_cast<int>(index) + 1; });
  object_ = values;
}

Value::Value(const Matrix& matrix)
    : object_(Rcpp::NumericMatrix(static_cast<int>(matrix.rows()),
                                  static_cast<int>(matrix.columns()), matrix.values().begin())) {}

Value::Value(const Draws& draws) {
  Runtime serial;
  object_ = Value(draws, serial).object();
}

Value::Value(const Draws& draws, Runtime& runtime) {
  Rcpp::NumericMatrix states(
      Rcpp::no_init(static_cast<int>(draws.size()), static_cast<int>(draws.width)));
  double* values = states.begin();
  prefer_large_pages(values, draws.states.size() * sizeof(double));
  // Each thread takes a half, or both would wait for the same fresh page.
  runtime.for_blocks(draws.size(), std::max(kCopyBlock, draws.size() / 2 + 1),
                     [&](size_t begin, size_t end) {
                       for (size_t n = begin; n < end; ++n) {
                         for (size_t i = 0; i < draws.width; ++i)
                           values[i * draws.size() + n] = draws.state(n)[i];
                       }
                     });
  object_ = record({{"states", Rcpp::RObject(states)}, {"energy", draws.energy}});
}

Value::Value(const Design& design)
    : object_(record({{"law", design.ensemble},
                      {"batch", design.batch},
                      {"stratum", design.stratum},
                      {"counts", design.counts},
                      {"sensitivity", design.sensitivity}})) {}

Value::Value(const std::vector<Indices>& lists) {
  Rcpp::List values(lists.size());
  R_xlen_t i = 0;
  for (const Indices& indices : lists) values[i++] = Value(indices).object();
  object_ = values;
}

Rcpp::RObject record(std::initializer_list<std::pair<const char*, Value>> fields) {
  Rcpp::List list(fields.size());
  Rcpp::CharacterVector names(fields.size());
  R_xlen_t i = 0;
  for (const auto& [name, value] : fields) {
    names[i] = name;
    list[i++] = value.object();
  }
  list.names() = names;
  return list;
}

Rcpp::RObject stack_rows(SEXP matrices, Runtime& runtime) {
  require_intact(TYPEOF(matrices) == VECSXP && Rf_xlength(matrices) > 0);
  const int width = Rf_ncols(VECTOR_ELT(matrices, 0));
  std::vector<std::pair<const double*, size_t>> parts;
  size_t rows = 0;
  for (R_xlen_t k = 0; k < Rf_xlength(matrices); ++k) {
    SEXP part = VECTOR_ELT(matrices, k);
    require_intact(TYPEOF(part) == REALSXP && Rf_ncols(part) == width);
    rows += parts.emplace_back(REAL_RO(part), static_cast<size_t>(Rf_nrows(part))).second;
  }
  require_intact(rows <= static_cast<size_t>(std::numeric_limits<int>::max()));
  Rcpp::NumericMatrix stacked(Rcpp::no_init(static_cast<int>(rows), width));
  double* values = stacked.begin();
  const auto columns = static_cast<size_t>(width);
  prefer_large_pages(values, rows * columns * sizeof(double));
  runtime.for_each(columns, [&](size_t i) {
    double* out = values + i * rows;
    for (const auto& [begin, count] : parts) out = std::copy_n(begin + i * count, count, out);
  });
  return stacked;
}

Design to_design(const Fields& design) {
  Design result{design.indices("law"), design.indices("batch"), design.indices("stratum"),
                design.matrix("counts"), design.matrix("sensitivity")};
  const auto fits = [&](const Indices& indices, size_t end) {
    return indices.size() == result.ensemble.size() &&
           std::all_of(indices.begin(), indices.end(), [end](size_t index) { return index < end; });
  };
  require_intact(fits(result.ensemble, result.counts.rows()) &&
                 fits(result.batch, result.counts.columns()) &&
                 fits(result.stratum, result.sensitivity.rows()) &&
                 result.sensitivity.columns() == result.counts.columns());
  return result;
}

}  // namespace modescape::bind
