// Conversions between R and the core. R counts from 1 and has 0 for none; states are rows.
#pragma once

#include <initializer_list>

#include "analysis/volumes.h"
#include "bindings/libraries.h"

namespace modescape::bind {

/// A named R list, read by name.
class Fields {
 public:
  explicit Fields(SEXP list) : list_(list) {}

  SEXP operator[](const char* name) const;
  bool has(const char* name) const { return (*this)[name] != R_NilValue; }
  double number(const char* name) const { return Rf_asReal((*this)[name]); }
  size_t count(const char* name) const { return whole(number(name)); }
  bool flag(const char* name) const { return Rf_asLogical((*this)[name]) == 1; }
  std::string text(const char* name) const { return Rcpp::as<std::string>((*this)[name]); }
  Vector numbers(const char* name) const;
  Indices indices(const char* name) const;
  std::vector<Indices> index_lists(const char* name) const;
  Matrix matrix(const char* name) const;

  /// From a list of `states` and, if they are known, their `energy`.
  Draws draws() const;
  Draws draws(Runtime& runtime) const;
  Draws draws(const char* name) const { return Fields((*this)[name]).draws(); }

 private:
  SEXP list_;
};

/// Any result of the core, as an R value.
class Value {
 public:
  // NOLINTBEGIN(google-explicit-constructor): these let `record` take a list of plain values.
  Value(const Rcpp::RObject& object) : object_(object) {}
  Value(double number) : object_(Rf_ScalarReal(number)) {}
  Value(bool flag) : object_(Rf_ScalarLogical(flag ? 1 : 0)) {}
  Value(const Vector& numbers);
  Value(const Indices& indices);
  Value(const std::vector<bool>& flags);
  Value(const Matrix& matrix);
  Value(const Draws& draws);
  Value(const Draws& draws, Runtime& runtime);
  Value(const Design& design);
  Value(const std::vector<Indices>& lists);
  // NOLINTEND(google-explicit-constructor)

  const Rcpp::RObject& object() const { return object_; }

 private:
  Rcpp::RObject object_;
};

Rcpp::RObject record(std::initializer_list<std::pair<const char*, Value>> fields);

/// One member of each row.
template <class Row, class Item>
std::vector<Item> column(const std::vector<Row>& rows, Item Row::*member) {
  std::vector<Item> items(rows.size());
  std::transform(rows.begin(), rows.end(), items.begin(), std::mem_fn(member));
  return items;
}

/// From a list of numeric matrices of one width.
Rcpp::RObject stack_rows(SEXP matrices, Runtime& runtime);

/// Stops unless `condition` holds, as it does for every object that the package has made.
void require_intact(bool condition);

Design to_design(const Fields& design);

}  // namespace modescape::bind
