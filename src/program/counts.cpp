// The log densities of counts that are data, as in generalised linear models. The last operand is
// the term that depends on the counts alone. The translator sends only small counts here, for
// which the plain formulas do not cancel.
#include "program/families.h"
#include "program/lanewise.h"

namespace modescape::program {

namespace {

double poisson_limit(double count, double mean, double /*unused*/) {
  return std::isnan(mean) ? mean : Poisson().value({count, mean});
}

double binomial_limit(double count, double trials, double chance) {
  return std::isnan(chance) ? chance : Binomial::value({count, trials, chance});
}

/// Of the count and the mean.
struct PoissonCounts : Smooth<3> {
  MODESCAPE_VALUE {
    set_log(t.y, t.b);
    t.y = t.a * t.y - t.b + t.c;
    mend<poisson_limit>(t);
  }
  MODESCAPE_SLOPE { s = (t.a == 0 ? t.a : t.a / t.b) - 1; }
};

/// Of the count, the trials and the chance.
struct BinomialCounts : Smooth<4> {
  MODESCAPE_VALUE {
    T failure;
    set_log(t.y, t.c);
    set_log1p(failure, -t.c);
    t.y = t.a * t.y + (t.b - t.a) * failure + t.d;
    mend<binomial_limit>(t);
  }
  MODESCAPE_SLOPE {
    const T failures = t.b - t.a;
    s = (t.a == 0 ? t.a : t.a / t.c) - (failures == 0 ? failures : failures / (1 - t.c));
  }
};

}  // namespace

void add_counts(Operations& operations) {
  operations.insert({{"poisson_counts", Lanewise<PoissonCounts>::operation()},
                     {"binomial_counts", Lanewise<BinomialCounts>::operation()}});
}

}  // namespace modescape::program
