#include "models/continuous/densities.h"

#include <map>

namespace modescape {

namespace {

double squared_distance(const Matrix& points, size_t column, const double* x) {
  double total = 0;
  for (size_t i = 0; i < points.rows(); ++i) total += square(x[i] - points(i, column));
  return total;
}

class Rastrigin final : public Density {
 public:
  Rastrigin(size_t dimension, double amplitude) : dimension_(dimension), amplitude_(amplitude) {}

  double log_density(const double* x) const override {
    double energy = 0;
    for (size_t i = 0; i < dimension_; ++i)
      energy += square(x[i]) + amplitude_ * (1 - std::cos(kPi * x[i]));
    return -energy;
  }

  bool has_gradient() const override { return true; }

  void gradient(const double* x, double* out) const override {
    for (size_t i = 0; i < dimension_; ++i)
      out[i] = -2 * x[i] - amplitude_ * kPi * std::sin(kPi * x[i]);
  }

 private:
  size_t dimension_;
  double amplitude_;
};

class NormalMixture final : public Density {
 public:
  NormalMixture(Matrix means, const Vector& sd, const Vector& weights) : means_(std::move(means)) {
    for (size_t k = 0; k < sd.size(); ++k) {
      precision_.push_back(1 / square(sd[k]));
      height_.push_back(std::log(weights[k]) -
                        real(means_.rows()) * std::log(sd[k] * std::sqrt(2 * kPi)));
    }
  }

  double log_density(const double* x) const override {
    double top = -kInfinity;
    for (size_t k = 0; k < height_.size(); ++k) top = std::max(top, term(k, x));
    double total = 0;
    for (size_t k = 0; k < height_.size(); ++k) {
      const double relative = term(k, x) - top;
      if (relative > kBelowRounding) total += std::exp(relative);
    }
    return top + std::log(total);
  }

  bool has_gradient() const override { return true; }

  void gradient(const double* x, double* out) const override {
    const double total = log_density(x);
    std::fill_n(out, means_.rows(), 0.0);
    for (size_t k = 0; k < height_.size(); ++k) {
      const double relative = term(k, x) - total;
      if (relative < kBelowRounding) continue;
      const double pull = std::exp(relative) * precision_[k];
      for (size_t i = 0; i < means_.rows(); ++i) out[i] += pull * (means_(i, k) - x[i]);
    }
  }

 private:
  static constexpr double kBelowRounding = -40;

  double term(size_t k, const double* x) const {
    return height_[k] - precision_[k] * squared_distance(means_, k, x) / 2;
  }

  Matrix means_;
  Vector precision_;
  Vector height_;
};

class TLocation final : public Density {
 public:
  TLocation(Matrix observations, double freedom)
      : observations_(std::move(observations)),
        freedom_(freedom),
        power_((freedom + real(observations_.rows())) / 2) {}

  double log_density(const double* x) const override {
    double total = 0;
    for (size_t n = 0; n < observations_.columns(); ++n)
      total += std::log1p(squared_distance(observations_, n, x) / freedom_);
    return -power_ * total;
  }

  bool has_gradient() const override { return true; }

  void gradient(const double* x, double* out) const override {
    std::fill_n(out, observations_.rows(), 0.0);
    for (size_t n = 0; n < observations_.columns(); ++n) {
      const double pull = 2 * power_ / (freedom_ + squared_distance(observations_, n, x));
      for (size_t i = 0; i < observations_.rows(); ++i)
        out[i] += pull * (observations_(i, n) - x[i]);
    }
  }

 private:
  Matrix observations_;
  double freedom_;
  double power_;
};

class ExpRegression final : public Density {
 public:
  ExpRegression(Vector response, Matrix covariates, double prior_sd)
      : response_(std::move(response)),
        covariates_(std::move(covariates)),
        precision_(1 / square(prior_sd)) {}

  double log_density(const double* x) const override { return evaluate(x, nullptr); }
  bool has_gradient() const override { return true; }
  void gradient(const double* x, double* out) const override { evaluate(x, out); }

 private:
  struct Fit {
    double log_density;
    double slope;  ///< With respect to the log of the mean.
  };

  Fit fit(const double* coefficients, size_t n) const {
    double log_mean = 0;
    for (size_t i = 0; i < covariates_.rows(); ++i) log_mean += coefficients[i] * covariates_(i, n);
    const double ratio = response_[n] * std::exp(std::min(-log_mean, 600.0));
    return {-log_mean - ratio, ratio - 1};
  }

  double evaluate(const double* x, double* gradient) const {
    const size_t p = covariates_.rows();
    double total = 0;
    if (gradient != nullptr) gradient[0] = 0;
    for (size_t i = 1; i <= 2 * p; ++i) {
      total -= precision_ * square(x[i]) / 2;
      if (gradient != nullptr) gradient[i] = -precision_ * x[i];
    }
    const double log_first = std::log(x[0]);
    const double log_second = std::log1p(-x[0]);
    for (size_t n = 0; n < response_.size(); ++n) {
      const Fit first = fit(x + 1, n);
      const Fit second = fit(x + 1 + p, n);
      const double mixed = log_add(log_first + first.log_density, log_second + second.log_density);
      total += mixed;
      if (gradient == nullptr) continue;
      const double share = std::exp(log_first + first.log_density - mixed);
      gradient[0] += share / x[0] - (1 - share) / (1 - x[0]);
      for (size_t i = 0; i < p; ++i) {
        gradient[1 + i] += share * first.slope * covariates_(i, n);
        gradient[1 + p + i] += (1 - share) * second.slope * covariates_(i, n);
      }
    }
    return total;
  }

  Vector response_;
  Matrix covariates_;
  double precision_;
};

/// The sum of log Gamma(offset + count) over some counts, each distinct one worked out once.
class GammaSum {
 public:
  explicit GammaSum(const Vector& counts) {
    std::map<double, double> repeats;
    for (const double count : counts) ++repeats[count];
    repeats_.assign(repeats.begin(), repeats.end());
  }

  /// Less its value with all counts zero.
  double operator()(double offset) const {
    const double base = log_gamma(offset);
    double total = 0;
    for (const auto& [count, repeats] : repeats_)
      total += repeats * (log_gamma(offset + count) - base);
    return total;
  }

 private:
  std::vector<std::pair<double, double>> repeats_;
};

class BetaBinomial final : public Density {
 public:
  BetaBinomial(const Vector& successes, const Vector& trials)
      : successes_(successes),
        failures_(difference(trials, successes)),
        trials_(trials),
        log_choices_(trials_(1) - successes_(1) - failures_(1)) {}

  double log_density(const double* x) const override {
    return log_prior(x) + log_choices_ + successes_(x[0]) + failures_(x[1]) - trials_(x[0] + x[1]);
  }

  double log_prior(const double* x) const override { return 2 - x[0] - x[1]; }

 private:
  GammaSum successes_;
  GammaSum failures_;
  GammaSum trials_;
  double log_choices_;
};

class Tilted final : public Density {
 public:
  Tilted(DensityPointer density, size_t coordinate)
      : density_(std::move(density)), coordinate_(coordinate) {}

  double log_density(const double* x) const override {
    return density_->log_density(x) + std::log(std::abs(x[coordinate_]));
  }

  bool thread_safe() const override { return density_->thread_safe(); }

 private:
  DensityPointer density_;
  size_t coordinate_;
};

}  // namespace

DensityPointer rastrigin_density(size_t dimension, double amplitude) {
  return std::make_shared<Rastrigin>(dimension, amplitude);
}

DensityPointer normal_mixture_density(const Matrix& means, const Vector& sd,
                                      const Vector& weights) {
  return std::make_shared<NormalMixture>(means, sd, weights);
}

DensityPointer t_location_density(const Matrix& observations, double freedom) {
  return std::make_shared<TLocation>(observations, freedom);
}

DensityPointer exp_regression_density(const Vector& response, const Matrix& covariates,
                                      double prior_sd) {
  return std::make_shared<ExpRegression>(response, covariates, prior_sd);
}

DensityPointer beta_binomial_density(const Vector& successes, const Vector& trials) {
  return std::make_shared<BetaBinomial>(successes, trials);
}

DensityPointer tilted_density(DensityPointer density, size_t coordinate) {
  return std::make_shared<Tilted>(std::move(density), coordinate);
}

}  // namespace modescape
