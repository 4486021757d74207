// The logs of R's distribution functions, for either tail, and the inverses of some.
#include "program/families.h"
#include "program/noncentral.h"

namespace modescape::program {

namespace {

/// A difference of fourth order over this share of a parameter's scale is right to about 1e-10.
constexpr double kDifferenceStep = 2e-3;
/// R takes a count that is this little too low for the count.
constexpr double kCountSlack = 1e-7;

double certain(bool holds) { return holds ? 0 : -kInfinity; }
double from_upper(double log_upper, bool lower) { return lower ? log1m_exp(log_upper) : log_upper; }

/// How a parameter acts, which decides how its slope is found.
enum class Role { location, scale, shape, chance, count };

// Each has the `Density` of its family, the `kRoles` of its parameters and `log_tail()`.

struct CauchyTail {
  using Density = Cauchy;
  static constexpr std::array kRoles{Role::location, Role::scale};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[2] <= 0) return kNaN;
    const double z = (v[0] - v[1]) / v[2];
    const double beyond = std::atan2(1.0, std::abs(z)) / kPi;
    return (z < 0) == lower ? std::log(beyond) : std::log1p(-beyond);
  }
};

struct ExponentialTail {
  using Density = Exponential;
  static constexpr std::array kRoles{Role::scale};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] < 0) return kNaN;
    return v[0] <= 0 ? certain(!lower) : from_upper(-v[0] / v[1], lower);
  }
};

struct WeibullTail {
  using Density = Weibull;
  static constexpr std::array kRoles{Role::shape, Role::scale};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] <= 0 || v[2] <= 0) return kNaN;
    return v[0] <= 0 ? certain(!lower) : from_upper(-std::pow(v[0] / v[2], v[1]), lower);
  }
};

struct GammaTail {
  using Density = Gamma;
  static constexpr std::array kRoles{Role::shape, Role::scale};
  static double log_tail(const Arguments& v, bool lower) {
    const double z = v[0] / v[2];
    return v[1] < 0 || v[2] <= 0 || std::isnan(z) ? kNaN : log_gamma_tail(z, v[1], lower);
  }
};

struct BetaTail {
  using Density = Beta;
  static constexpr std::array kRoles{Role::shape, Role::shape};
  static double log_tail(const Arguments& v, bool lower) {
    return v[1] < 0 || v[2] < 0 ? kNaN : log_beta_tail(v[0], 1 - v[0], v[1], v[2], lower);
  }
};

struct StudentTail {
  using Density = Student;
  static constexpr std::array kRoles{Role::shape};
  /// With this many degrees of freedom the fraction loses digits, and a normal tail of a
  /// transformed variate (Wallace 1959) is exact to rounding.
  static constexpr double kNearlyNormal = 1e6;

  static double log_tail(const Arguments& v, bool lower) {
    const double x = lower ? v[0] : -v[0];
    const double df = v[1];
    if (df <= 0) return kNaN;
    if (df == kInfinity || std::isinf(x)) return log_normal_tail(x);
    const double odds = x * x / df;
    if (df > kNearlyNormal) {
      return log_normal_tail(std::copysign(std::sqrt((df - 0.5) * std::log1p(odds)), x));
    }
    const double both = odds < kInfinity
                            ? log_beta_tail(1 / (1 + odds), odds / (1 + odds), df / 2, 0.5, true)
                            : df * (std::log(df) / 2 - std::log(std::abs(x))) -
                                  log_beta(df / 2, 0.5) - std::log(df / 2);
    return x < 0 ? both - kLogTwo : std::log1p(-std::exp(both) / 2);
  }
};

struct FisherTail {
  using Density = Fisher;
  static constexpr std::array kRoles{Role::shape, Role::shape};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] <= 0 || v[2] <= 0) return kNaN;
    if (v[0] <= 0 || v[0] == kInfinity) return certain((v[0] > 0) == lower);
    if (std::isinf(v[1] + v[2])) throw Deferred{};
    const double odds = v[1] * v[0] / v[2];
    return log_beta_tail(1 / (1 + 1 / odds), 1 / (1 + odds), v[1] / 2, v[2] / 2, lower);
  }
};

/// A discrete family has no slope in its variate.
struct Flat {
  static double value(const Arguments& /*v*/) { return -kInfinity; }
};

struct PoissonTail {
  using Density = Flat;
  static constexpr std::array kRoles{Role::shape};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] < 0) return kNaN;
    if (v[0] < 0) return certain(!lower);
    return log_gamma_tail(v[1], std::floor(v[0] + kCountSlack) + 1, !lower);
  }
};

struct BinomialTail {
  using Density = Flat;
  static constexpr std::array kRoles{Role::count, Role::chance};
  static double log_tail(const Arguments& v, bool lower) {
    if (!is_count(v[1]) || v[2] < 0 || v[2] > 1) return kNaN;
    const double x = std::floor(v[0] + kCountSlack);
    const double n = nearest(v[1]);
    if (v[0] < 0 || x >= n) return certain((v[0] >= 0) == lower);
    return log_beta_tail(v[2], 1 - v[2], x + 1, n - x, !lower);
  }
};

double log_negative_binomial_tail(const Arguments& v, double p, double q, bool lower) {
  if (v[0] < 0 || v[0] == kInfinity || v[1] == 0) return certain((v[0] >= 0) == lower);
  return log_beta_tail(p, q, v[1], std::floor(v[0] + kCountSlack) + 1, lower);
}

struct NegativeBinomialTail {
  using Density = Flat;
  static constexpr std::array kRoles{Role::shape, Role::chance};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] < 0 || v[1] == kInfinity || v[2] <= 0 || v[2] > 1) return kNaN;
    return log_negative_binomial_tail(v, v[2], 1 - v[2], lower);
  }
};

struct NegativeBinomialByMeanTail {
  using Density = Flat;
  static constexpr std::array kRoles{Role::shape, Role::shape};
  static double log_tail(const Arguments& v, bool lower) {
    if (v[1] < 0 || v[2] < 0 || v[2] == kInfinity) return kNaN;
    if (v[1] == kInfinity) return PoissonTail::log_tail({v[0], v[2]}, lower);
    return log_negative_binomial_tail(v, v[1] / (v[1] + v[2]), v[2] / (v[1] + v[2]), lower);
  }
};

template <class Family, bool Lower>
struct Tail : SmoothFunction<Family::kRoles.size() + 1> {
  static double value(const Arguments& v) { return Family::log_tail(v, Lower); }

  double slope(size_t operand, const Arguments& v, double y) {
    if (y == 0 || y == -kInfinity) return 0;
    const auto by_variate = [&] { return (Lower ? 1 : -1) * std::exp(density.value(v) - y); };
    if (operand == 0) return by_variate();
    const double own = v[operand];
    switch (Family::kRoles[operand - 1]) {
      case Role::location:
        return -by_variate();
      case Role::scale:
        return -by_variate() * (v[0] - (Family::kRoles[0] == Role::location ? v[1] : 0)) / own;
      case Role::shape:
        return slope_by_differences(*this, operand, v,
                                    kDifferenceStep * own / std::sqrt(1 + std::min(own, 1e4)));
      case Role::chance:
        return slope_by_differences(*this, operand, v,
                                    kDifferenceStep * own * (1 - own) / std::sqrt(1 + v[1]));
      default:
        return 0;
    }
  }
  typename Family::Density density;
};

// Each maps the whole line onto a support, with the slope of that map.
struct HalfLine {
  static double at(double u) { return std::exp(u); }
  static double slope(double x) { return x; }
};

struct UnitInterval {
  static double at(double u) { return 1 / (1 + std::exp(-u)); }
  static double slope(double x) { return x * (1 - x); }
};

struct WholeLine {
  static double at(double u) { return std::sinh(u); }
  static double slope(double x) { return std::hypot(1.0, x); }
};

/// The variate with this log probability below it, by Newton's method within a bracket.
template <class Family, class Support>
struct Quantile : SmoothFunction<Family::kRoles.size() + 1> {
  /// The maps overflow a little beyond this.
  static constexpr double kFurthest = 700;
  static constexpr int kMostRounds = 200;

  template <class Side>
  static double invert(Side& side, double sign, double goal, Arguments v) {
    double low = -kFurthest;
    double high = kFurthest;
    double u = 0;
    for (int round = 0; round < kMostRounds; ++round) {
      v[0] = Support::at(u);
      const double tail = side.value(v);
      if (std::isnan(tail)) return kNaN;
      (sign * (tail - goal) > 0 ? high : low) = u;
      const double step = (tail - goal) / (side.slope(0, v, tail) * Support::slope(v[0]));
      // The next step would be about the square of this one.
      const bool close = std::abs(tail - goal) < 1e-3 * std::max(1.0, -goal);
      if (close && std::abs(step) < 1e-9) return Support::at(u - step);
      if (high - low < 1e-14 * std::max(1.0, std::abs(u))) break;
      const double next = u - step > low && u - step < high ? u - step : (low + high) / 2;
      u = std::clamp(next, u - 2 - std::abs(u), u + 2 + std::abs(u));
    }
    if (high - low > 1e-10) throw Deferred{};
    return Support::at(std::abs(u) > kFurthest - 1 ? u * kInfinity : u);
  }

  double value(const Arguments& v) {
    if (v[0] > 0 || std::isnan(Family::log_tail({0.5, v[1], v[2]}, true))) return kNaN;
    if (v[0] == 0 || v[0] == -kInfinity) return Support::at(v[0] == 0 ? kInfinity : v[0]);
    return v[0] < -kLogTwo ? invert(lower, 1, v[0], v) : invert(upper, -1, log1m_exp(v[0]), v);
  }
  double slope(size_t operand, const Arguments& v, double y) {
    const Arguments at{y, v[1], v[2]};
    return (operand == 0 ? 1 : -lower.slope(operand, at, v[0])) / lower.slope(0, at, v[0]);
  }
  Tail<Family, true> lower;
  Tail<Family, false> upper;
};

template <class Family>
void add_both(Operations& operations, const std::string& name) {
  operations["lower_" + name] = Pointwise<Tail<Family, true>>::operation();
  operations["upper_" + name] = Pointwise<Tail<Family, false>>::operation();
}

template <class Family>
void add_noncentral(Operations& operations, const std::string& name) {
  operations["lower_" + name] = Pointwise<PoissonMixture<Tail<Family, true>>>::operation();
  operations["upper_" + name] = Pointwise<PoissonMixture<Tail<Family, false>>>::operation();
}

}  // namespace

void add_tails(Operations& operations) {
  add_both<CauchyTail>(operations, "cauchy");
  add_both<ExponentialTail>(operations, "exp");
  add_both<WeibullTail>(operations, "weibull");
  add_both<GammaTail>(operations, "gamma");
  add_both<BetaTail>(operations, "beta");
  add_both<StudentTail>(operations, "t");
  add_both<FisherTail>(operations, "f");
  add_both<PoissonTail>(operations, "pois");
  add_both<BinomialTail>(operations, "binom");
  add_both<NegativeBinomialTail>(operations, "nbinom");
  add_both<NegativeBinomialByMeanTail>(operations, "nbinom_mu");
  operations["quantile_gamma"] = Pointwise<Quantile<GammaTail, HalfLine>>::operation();
  operations["quantile_f"] = Pointwise<Quantile<FisherTail, HalfLine>>::operation();
  operations["quantile_beta"] = Pointwise<Quantile<BetaTail, UnitInterval>>::operation();
  operations["quantile_t"] = Pointwise<Quantile<StudentTail, WholeLine>>::operation();
  add_noncentral<GammaTail>(operations, "noncentral_gamma");
  add_noncentral<BetaTail>(operations, "noncentral_beta");
}

}  // namespace modescape::program
