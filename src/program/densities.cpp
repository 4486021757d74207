#include "program/families.h"
#include "program/noncentral.h"

namespace modescape::program {

void add_densities(Operations& operations) {
  operations.insert({
      {"d_unif", Pointwise<Uniform>::operation()},
      {"d_cauchy", Pointwise<Cauchy>::operation()},
      {"d_logis", Pointwise<Logistic>::operation()},
      {"d_lnorm", Pointwise<LogNormal>::operation()},
      {"d_exp", Pointwise<Exponential>::operation()},
      {"d_gamma", Pointwise<Gamma>::operation()},
      {"d_weibull", Pointwise<Weibull>::operation()},
      {"d_beta", Pointwise<Beta>::operation()},
      {"d_t", Pointwise<Student>::operation()},
      {"d_f", Pointwise<Fisher>::operation()},
      {"d_pois", Pointwise<Poisson>::operation()},
      {"d_binom", Pointwise<Binomial>::operation()},
      {"d_nbinom", Pointwise<NegativeBinomial>::operation()},
      {"d_nbinom_mu", Pointwise<NegativeBinomialByMean>::operation()},
      {"d_noncentral_gamma", Pointwise<PoissonMixture<Gamma>>::operation()},
      {"d_noncentral_beta", Pointwise<PoissonMixture<Beta>>::operation()},
  });
}

}  // namespace modescape::program
