#include "bindings/fingerprint.h"

#include "base/failure.h"
#include "graph/state_table.h"

namespace modescape::bind {

namespace {

constexpr size_t kDeepestList = 1000;

class Hasher {
 public:
  void add_value(SEXP value, size_t depth) {
    if (depth > kDeepestList) {
      throw Failure("A state has lists nested more than 1000 deep.", "Store it in a flatter form.");
    }
    bytes_ += 64;
    if (!add_contents(value, depth)) {
      add(0);
      // In a list, so that a call or a name is not evaluated.
      const Rcpp::Function serialize("serialize", R_BaseEnv);
      add_contents(Rcpp::RObject(serialize(Rcpp::List::create(value), R_NilValue,
                                           Rcpp::Named("version") = 2)),
                   depth);
      return;
    }
    std::uint64_t tag = 0;
    for (SEXP name : {R_NamesSymbol, R_DimSymbol, R_LevelsSymbol}) {
      SEXP attribute = Rf_getAttrib(value, name);
      ++tag;
      if (attribute == R_NilValue) continue;
      add(~tag);
      add_value(attribute, depth + 1);
    }
  }

  Fingerprint result() const { return {real(first_ >> 12U), real(second_ >> 12U)}; }
  size_t bytes() const { return bytes_; }

 private:
  void add(std::uint64_t bits) {
    first_ = mix_bits(first_, bits);
    second_ = mix_bits(second_ + bits, first_);
    bytes_ += sizeof bits;
  }

  void add_number(double number) { add(std::isnan(number) ? 1 : bits_of(number)); }

  void add_text(SEXP text) {
    add(text == NA_STRING ? 1 : 2);
    const void* mark = vmaxget();
    const char* letter = Rf_getCharCE(text) == CE_BYTES ? CHAR(text) : Rf_translateCharUTF8(text);
    for (; *letter != 0; ++letter) add(static_cast<unsigned char>(*letter));
    vmaxset(mark);
    add(0);
  }

  bool add_contents(SEXP value, size_t depth) {
    const R_xlen_t size = Rf_xlength(value);
    const auto each = [&](std::uint64_t kind, const auto& add_element) {
      add(kind);
      add(static_cast<std::uint64_t>(size));
      for (R_xlen_t i = 0; i < size; ++i) add_element(i);
      return true;
    };
    switch (TYPEOF(value)) {
      case NILSXP:
        return each(1, [](R_xlen_t /*i*/) {});
      case LGLSXP:
      case INTSXP:
        return each(1, [this, numbers = INTEGER(value)](R_xlen_t i) {
          add_number(numbers[i] == NA_INTEGER ? NA_REAL : numbers[i]);
        });
      case REALSXP:
        return each(1, [this, numbers = REAL(value)](R_xlen_t i) { add_number(numbers[i]); });
      case STRSXP:
        return each(size == 0 ? 1 : 2, [&](R_xlen_t i) { add_text(STRING_ELT(value, i)); });
      case RAWSXP:
        return each(3, [this, raw = RAW(value)](R_xlen_t i) { add(raw[i]); });
      case VECSXP:
        return each(4, [&](R_xlen_t i) { add_value(VECTOR_ELT(value, i), depth + 1); });
      default:
        return false;
    }
  }

  std::uint64_t first_ = 1;
  std::uint64_t second_ = 2;
  size_t bytes_ = 0;
};

}  // namespace

Fingerprint fingerprint(SEXP value, size_t& bytes) {
  Hasher hasher;
  hasher.add_value(value, 0);
  bytes += hasher.bytes();
  return hasher.result();
}

}  // namespace modescape::bind

/// For each R value of a list, the first that is the same state.
// [[Rcpp::export(rng = false)]]
SEXP core_first_values(const Rcpp::List& values) {
  ms::Draws prints(2);
  size_t bytes = 0;
  for (SEXP value : values) {
    const bind::Fingerprint print = bind::fingerprint(value, bytes);
    prints.add({{print[0], print[1]}});
  }
  return bind::Value(first_occurrence(prints)).object();
}
