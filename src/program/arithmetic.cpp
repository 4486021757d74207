// Arithmetic, logic, and the functions that have vector kernels, with R's rules for NA.
#include "program/lanewise.h"

namespace modescape::program {

namespace {

struct Add : Smooth<2> {
  MODESCAPE_VALUE { t.y = t.a + t.b; }
  MODESCAPE_SLOPE { s = T{} + 1; }
};

struct Subtract : Smooth<2> {
  MODESCAPE_VALUE { t.y = t.a - t.b; }
  MODESCAPE_SLOPE { s = T{} + (Operand == 0 ? 1.0 : -1.0); }
};

struct Multiply : Smooth<2> {
  MODESCAPE_VALUE { t.y = t.a * t.b; }
  MODESCAPE_SLOPE { s = Operand == 0 ? t.b : t.a; }
};

struct Divide : Smooth<2> {
  MODESCAPE_VALUE { t.y = t.a / t.b; }
  MODESCAPE_SLOPE { s = (Operand == 0 ? T{} + 1 : -t.y) / t.b; }
};

struct Negate : Smooth<1> {
  MODESCAPE_VALUE { t.y = -t.a; }
  MODESCAPE_SLOPE { s = T{} - 1; }
};

struct Square : Smooth<1> {
  MODESCAPE_VALUE { t.y = t.a * t.a; }
  MODESCAPE_SLOPE { s = 2 * t.a; }
};

struct Absolute : Smooth<1> {
  MODESCAPE_VALUE { t.y = t.a <= 0 ? 0 - t.a : t.a; }
  MODESCAPE_SLOPE { s = (t.a > 0 ? T{} + 1 : T{}) - (t.a < 0 ? T{} + 1 : T{}); }
};

struct Exp : Smooth<1> {
  MODESCAPE_VALUE { set_exp(t.y, t.a); }
  MODESCAPE_SLOPE { s = t.y; }
};

struct Expm1 : Smooth<1> {
  MODESCAPE_VALUE { set_expm1(t.y, t.a); }
  MODESCAPE_SLOPE { set_exp(s, t.a); }
};

struct Log : Smooth<1> {
  MODESCAPE_VALUE { set_log(t.y, t.a); }
  MODESCAPE_SLOPE { s = 1 / t.a; }
};

struct Log1p : Smooth<1> {
  MODESCAPE_VALUE { set_log1p(t.y, t.a); }
  MODESCAPE_SLOPE { s = 1 / (1 + t.a); }
};

struct Sine : Smooth<1> {
  MODESCAPE_VALUE { set_sine(t.y, t.a, 0); }
  MODESCAPE_SLOPE { set_sine(s, t.a, 1); }
};

struct Cosine : Smooth<1> {
  MODESCAPE_VALUE { set_sine(t.y, t.a, 1); }
  MODESCAPE_SLOPE {
    set_sine(s, t.a, 0);
    s = -s;
  }
};

struct InverseLogit : Smooth<1> {
  MODESCAPE_VALUE {
    set_exp(t.y, -t.a);
    t.y = 1 / (1 + t.y);
  }
  MODESCAPE_SLOPE { s = t.y * (1 - t.y); }
};

struct LogInverseLogit : Smooth<1> {
  MODESCAPE_VALUE {
    T small;
    set_exp(small, t.a < 0 ? t.a : -t.a);
    set_log1p(t.y, small);
    t.y = (t.a < 0 ? t.a : T{}) - t.y;
  }
  MODESCAPE_SLOPE {
    set_expm1(s, t.y);
    s = -s;
  }
};

inline double power(double base, double exponent) {
  // C makes an exception of R's NA here.
  if (base == 1 || exponent == 0) return 1;
  // C gives these a value, and R does not.
  const bool undefined = base < 0 && (std::isinf(exponent) || exponent != std::floor(exponent));
  return undefined ? kNaN : std::pow(base == 0 ? 0.0 : base, exponent);
}

[[gnu::always_inline]] inline void set_power(double& y, const double& base, const double& exponent,
                                             const double& /*log_base*/) {
  y = power(base, exponent);
}

/// Powers of whole numbers must be exact, and logs of the edges of the range are no use.
[[gnu::always_inline]] inline void set_power(Lanes& y, const Lanes& base, const Lanes& exponent,
                                             const Lanes& log_base) {
  const Lanes product = exponent * log_base;
  set_exp(y, product);
  const auto usual =
      product * product < kInfinity &&
      ((base + kRounder) - kRounder != base || (exponent + kRounder) - kRounder != exponent);
  if ((usual[0] & usual[1] & usual[2] & usual[3]) != 0) return;
  for (size_t i = 0; i < kLanes; ++i) {
    if (usual[i] == 0) y[i] = power(base[i], exponent[i]);
  }
}

/// The third operand is the log of the first.
struct Power : Smooth<3> {
  MODESCAPE_VALUE { set_power(t.y, t.a, t.b, t.c); }
  MODESCAPE_SLOPE {
    if constexpr (Operand == 0) {
      const T at_zero = t.b == 1 ? t.b : (t.b > 1 || t.b == 0 ? T{} : T{} + kInfinity);
      s = t.a == 0 ? at_zero : t.b * t.y / t.a;
    } else if constexpr (Operand == 1) {
      s = t.y == 0 ? t.y : t.y * t.c;
    } else {
      s = T{};
    }
  }
};

/// A tie goes to the first, as in R.
template <bool Larger>
struct Extreme : Smooth<2> {
  MODESCAPE_VALUE {
    t.y = (Larger ? t.b > t.a : t.b < t.a) ? t.b : t.a;
    where_nan(t.y, t.b, t.b);
  }
  MODESCAPE_SLOPE { s = (Operand == 0 ? t.y == t.a : t.y != t.a) ? T{} + 1 : T{}; }
};

/// ifelse(c, a, b).
struct Choose : Smooth<3> {
  MODESCAPE_VALUE {
    t.y = t.c == 0 ? t.b : t.a;
    where_nan(t.y, t.c, T{} + missing());
  }
  MODESCAPE_SLOPE {
    s = T{};
    if constexpr (Operand < 2) s = (Operand == 0 ? t.c != 0 : t.c == 0) ? s + 1 : s;
  }
};

enum class Relation { below, at_most, equal, unequal };

template <Relation Kind>
struct Compare : Stepped<2> {
  MODESCAPE_VALUE {
    const T zero{};
    if constexpr (Kind == Relation::below) t.y = t.a < t.b ? zero + 1 : zero;
    if constexpr (Kind == Relation::at_most) t.y = t.a <= t.b ? zero + 1 : zero;
    if constexpr (Kind == Relation::equal) t.y = t.a == t.b ? zero + 1 : zero;
    if constexpr (Kind == Relation::unequal) t.y = t.a == t.b ? zero : zero + 1;
    where_nan(t.y, t.a, zero + missing());
    where_nan(t.y, t.b, zero + missing());
  }
};

struct And : Stepped<2> {
  MODESCAPE_VALUE {
    t.y = T{} + 1;
    where_nan(t.y, t.a * t.b, T{} + missing());
    t.y = t.a == 0 || t.b == 0 ? T{} : t.y;
  }
};

struct Or : Stepped<2> {
  MODESCAPE_VALUE {
    t.y = t.a == 0 && t.b == 0 ? T{} : T{} + missing();
    t.y = t.a > 0 || t.a < 0 || t.b > 0 || t.b < 0 ? T{} + 1 : t.y;
  }
};

struct IsMissing : Stepped<1> {
  MODESCAPE_VALUE {
    t.y = T{};
    where_nan(t.y, t.a, T{} + 1);
  }
};

struct IsFinite : Stepped<1> {
  MODESCAPE_VALUE { t.y = t.a > -kInfinity && t.a < kInfinity ? T{} + 1 : T{}; }
};

struct IsTrue : Stepped<1> {
  MODESCAPE_VALUE { t.y = t.a > 0 || t.a < 0 ? T{} + 1 : T{}; }
};

}  // namespace

void add_arithmetic(Operations& operations) {
  operations.insert({
      {"+", Lanewise<Add>::operation()},
      {"-", Lanewise<Subtract>::operation()},
      {"*", Lanewise<Multiply>::operation()},
      {"/", Lanewise<Divide>::operation()},
      {"negate", Lanewise<Negate>::operation()},
      {"square", Lanewise<Square>::operation()},
      {"power", Lanewise<Power>::operation()},
      {"abs", Lanewise<Absolute>::operation()},
      {"exp", Lanewise<Exp>::operation()},
      {"expm1", Lanewise<Expm1>::operation()},
      {"log", Lanewise<Log>::operation()},
      {"log1p", Lanewise<Log1p>::operation()},
      {"sin", Lanewise<Sine>::operation()},
      {"cos", Lanewise<Cosine>::operation()},
      {"logistic", Lanewise<InverseLogit>::operation()},
      {"log_logistic", Lanewise<LogInverseLogit>::operation()},
      {"pmax", Lanewise<Extreme<true>>::operation()},
      {"pmin", Lanewise<Extreme<false>>::operation()},
      {"choose_by", Lanewise<Choose>::operation()},
      {"<", Lanewise<Compare<Relation::below>>::operation()},
      {"<=", Lanewise<Compare<Relation::at_most>>::operation()},
      {"==", Lanewise<Compare<Relation::equal>>::operation()},
      {"!=", Lanewise<Compare<Relation::unequal>>::operation()},
      {"&", Lanewise<And>::operation()},
      {"|", Lanewise<Or>::operation()},
      {"is.na", Lanewise<IsMissing>::operation()},
      {"is.finite", Lanewise<IsFinite>::operation()},
      {"is_true", Lanewise<IsTrue>::operation()},
  });
  // A power of single numbers is given no log.
  operations.at("power").abreast = nullptr;
}

}  // namespace modescape::program
