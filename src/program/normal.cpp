// The normal density, which most log densities spend their time in.
#include "program/lanewise.h"
#include "program/special.h"

namespace modescape::program {

namespace {

/// R's density is zero beyond this many standard deviations, however small they are.
constexpr double kFurthestScore = 38.56804181549334;

/// Where the formula gives NaN, R may give a limit.
double limit_of_log_density(double x, double mean, double sd) {
  if (std::isnan(x) || std::isnan(mean) || std::isnan(sd)) return x + mean + sd;
  if (sd < 0) return kNaN;
  if (sd == kInfinity) return -kInfinity;
  if (std::isinf(x) && x == mean) return kNaN;
  return sd == 0 && x == mean ? kInfinity : -kInfinity;
}

double limit_of_density(double x, double mean, double sd) {
  return std::exp(limit_of_log_density(x, mean, sd));
}

/// Of x, the mean, the standard deviation and its log.
struct LogNormalDensity : Smooth<4> {
  MODESCAPE_VALUE {
    const T z = (t.a - t.b) / t.c;
    t.y = -(kLogRootTwoPi + 0.5 * z * z + t.d);
    mend<limit_of_log_density>(t);
  }
  MODESCAPE_SLOPE {
    const T inverse = 1 / t.c;
    const T z = (t.a - t.b) * inverse;
    if constexpr (Operand == 0) s = -z * inverse;
    if constexpr (Operand == 1) s = z * inverse;
    if constexpr (Operand == 2) s = (z * z - 1) * inverse;
  }
};

/// The fourth operand is the height at the mean.
struct NormalDensity : Smooth<4> {
  MODESCAPE_VALUE {
    const T z = (t.a - t.b) / t.c;
    const T squared = z * z;
    set_exp(t.y, squared > kFurthestScore * kFurthestScore ? T{} - kInfinity : -0.5 * squared);
    t.y = t.c > 0 ? t.y * t.d : T{} + kNaN;
    mend<limit_of_density>(t);
  }
  MODESCAPE_SLOPE {
    LogNormalDensity::slope<Operand>(s, t);
    s = t.y == 0 ? t.y : s * t.y;
  }
};

}  // namespace

void add_normal(Operations& operations) {
  operations.insert({{"log_dnorm", Lanewise<LogNormalDensity>::operation()},
                     {"dnorm", Lanewise<NormalDensity>::operation()}});
}

}  // namespace modescape::program
