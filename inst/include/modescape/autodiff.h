// Reverse-mode automatic differentiation for target_cpp(): a gradient costs a few evaluations,
// whatever the dimension, and the header compiles in a moment.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace modescape::model {

/// One operation: the positions of its operands on the tape, and its derivative in each. Position
/// 0 stands for every constant.
struct Record {
  std::uint32_t left;
  std::uint32_t right;
  double by_left;
  double by_right;
  double adjoint = 0;
};

using Tape = std::vector<Record>;

/// A number that remembers how it was computed.
class Var {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): models mix constants and variables freely.
  Var(double value = 0) : value_(value) {}

  static Var input(double value, Tape& tape) { return {value, tape, {0, 0, 0, 0}}; }

  [[gnu::always_inline]] static Var result(double value, const Var& left, double by_left,
                                           const Var& right = {}, double by_right = 0) {
    Tape* tape = left.tape_ != nullptr ? left.tape_ : right.tape_;
    if (tape == nullptr) return value;
    return {value, *tape, {left.position_, right.position_, by_left, by_right}};
  }

  double value() const { return value_; }

  /// Leaves the derivative of this number in the records of `tape`, where positions 1 to `inputs`
  /// are the inputs.
  void differentiate(Tape& tape, std::size_t inputs) const {
    Record* records = tape.data();
    records[position_].adjoint = 1;
    for (std::size_t i = position_; i > inputs; --i) {
      const Record& record = records[i];
      const double adjoint = record.adjoint;
      // A term that did not count may have an infinite slope.
      if (adjoint == 0) continue;
      records[record.left].adjoint += adjoint * record.by_left;
      records[record.right].adjoint += adjoint * record.by_right;
    }
  }

 private:
  [[gnu::always_inline]] Var(double value, Tape& tape, const Record& record)
      : value_(value), tape_(&tape), position_(static_cast<std::uint32_t>(tape.size())) {
    // Field by field: a copy of the whole would wait for the fields to be stored first.
    Record& entry = tape.emplace_back();
    entry.left = record.left;
    entry.right = record.right;
    entry.by_left = record.by_left;
    entry.by_right = record.by_right;
  }

  double value_;
  Tape* tape_ = nullptr;
  std::uint32_t position_ = 0;
};

inline Var operator+(const Var& a, const Var& b) {
  return Var::result(a.value() + b.value(), a, 1, b, 1);
}
inline Var operator-(const Var& a, const Var& b) {
  return Var::result(a.value() - b.value(), a, 1, b, -1);
}
inline Var operator*(const Var& a, const Var& b) {
  return Var::result(a.value() * b.value(), a, b.value(), b, a.value());
}
inline Var operator/(const Var& a, const Var& b) {
  const double ratio = a.value() / b.value();
  return Var::result(ratio, a, 1 / b.value(), b, -ratio / b.value());
}
inline Var operator+(const Var& a) { return a; }
inline Var operator-(const Var& a) { return Var::result(-a.value(), a, -1); }
inline Var& operator+=(Var& a, const Var& b) { return a = a + b; }
inline Var& operator-=(Var& a, const Var& b) { return a = a - b; }
inline Var& operator*=(Var& a, const Var& b) { return a = a * b; }
inline Var& operator/=(Var& a, const Var& b) { return a = a / b; }
inline bool operator<(const Var& a, const Var& b) { return a.value() < b.value(); }
inline bool operator>(const Var& a, const Var& b) { return a.value() > b.value(); }
inline bool operator<=(const Var& a, const Var& b) { return a.value() <= b.value(); }
inline bool operator>=(const Var& a, const Var& b) { return a.value() >= b.value(); }
inline bool operator==(const Var& a, const Var& b) { return a.value() == b.value(); }
inline bool operator!=(const Var& a, const Var& b) { return a.value() != b.value(); }

using std::abs;
using std::cos;
using std::exp;
using std::expm1;
using std::fabs;
using std::lgamma;
using std::log;
using std::log1p;
using std::pow;
using std::sin;
using std::sqrt;
using std::tanh;

inline double log_sum_exp(double a, double b) {
  const double top = a > b ? a : b;
  return std::isinf(top) ? top : top + log1p(exp(-abs(a - b)));
}

inline double digamma(double x) {
  const double pi = std::acos(-1.0);
  double shift = x <= 0 ? -pi / std::tan(pi * x) : 0.0;
  if (x <= 0) x = 1 - x;
  while (x < 12) {
    shift -= 1 / x;
    x += 1;
  }
  const double s = 1 / (x * x);
  return shift + log(x) - 0.5 / x - s * (1.0 / 12 - s * (1.0 / 120 - s * (1.0 / 252 - s / 240)));
}

inline Var exp(const Var& a) {
  const double value = exp(a.value());
  return Var::result(value, a, value);
}
inline Var sqrt(const Var& a) {
  const double value = sqrt(a.value());
  return Var::result(value, a, 0.5 / value);
}
inline Var tanh(const Var& a) {
  const double value = tanh(a.value());
  return Var::result(value, a, 1 - value * value);
}
inline Var expm1(const Var& a) { return Var::result(expm1(a.value()), a, exp(a.value())); }
inline Var log(const Var& a) { return Var::result(log(a.value()), a, 1 / a.value()); }
inline Var log1p(const Var& a) { return Var::result(log1p(a.value()), a, 1 / (1 + a.value())); }
inline Var sin(const Var& a) { return Var::result(sin(a.value()), a, cos(a.value())); }
inline Var cos(const Var& a) { return Var::result(cos(a.value()), a, -sin(a.value())); }
// NOLINTNEXTLINE(concurrency-mt-unsafe): threads race only on the sign, which nothing reads.
inline Var lgamma(const Var& a) { return Var::result(lgamma(a.value()), a, digamma(a.value())); }
inline Var abs(const Var& a) {
  return Var::result(abs(a.value()), a, a.value() == 0 ? 0 : std::copysign(1.0, a.value()));
}
inline Var fabs(const Var& a) { return abs(a); }

inline Var pow(const Var& a, double power) {
  if (power == 2) return Var::result(a.value() * a.value(), a, 2 * a.value());
  return Var::result(pow(a.value(), power), a, power == 0 ? 0 : power * pow(a.value(), power - 1));
}
inline Var pow(const Var& a, const Var& b) {
  const double value = pow(a.value(), b.value());
  return Var::result(value, a, b.value() * pow(a.value(), b.value() - 1), b,
                     a.value() > 0 ? value * log(a.value()) : 0);
}

inline Var log_sum_exp(const Var& a, const Var& b) {
  const double value = log_sum_exp(a.value(), b.value());
  if (std::isinf(value)) return value;
  const double share = exp(a.value() - value);
  return Var::result(value, a, share, b, 1 - share);
}

}  // namespace modescape::model
