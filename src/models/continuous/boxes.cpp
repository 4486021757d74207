#include "models/continuous/boxes.h"

namespace modescape {

namespace {

double log_upper_tail(double z) {
  if (z < 35) return std::log(std::erfc(z / std::sqrt(2.0)) / 2);
  const double s = 1 / (z * z);
  return -z * z / 2 - std::log(z * std::sqrt(2 * kPi)) + std::log1p(-s * (1 - 3 * s * (1 - 5 * s)));
}

}  // namespace

double log_normal_mass(Interval interval) {
  const auto [lower, upper] = interval;
  if (lower + upper < 0) return log_normal_mass({-upper, -lower});
  if (lower < 1)
    return std::log((std::erf(upper / std::sqrt(2.0)) - std::erf(lower / std::sqrt(2.0))) / 2);
  const double near = log_upper_tail(lower);
  return near + std::log(-std::expm1(log_upper_tail(upper) - near));
}

double truncated_normal(Interval interval, Random& random) {
  const auto [lower, upper] = interval;
  if (lower + upper < 0) return -truncated_normal({-upper, -lower}, random);
  const double peak = std::max(lower, 0.0);
  const bool flat = upper * upper - peak * peak < 2.5;
  const double rate = (lower + std::sqrt(lower * lower + 4)) / 2;
  while (true) {
    if (flat) {
      const double z = lower + (upper - lower) * random.uniform();
      const double fall = (z * z - peak * peak) / 2;
      const double u = random.uniform();
      if (u < 1 - fall || u < std::exp(-fall)) return z;
    } else if (lower < 0.2) {
      const double z = random.normal();
      if (z >= lower && z <= upper) return z;
    } else {
      const double z = lower + random.exponential() / rate;
      if (z <= upper && 2 * random.exponential() > square(z - rate)) return z;
    }
  }
}

class NormalMixtureBoxes::Sampler final : public SetSampler {
 public:
  Sampler(const NormalMixtureBoxes& family, size_t& evaluations)
      : family_(family),
        evaluations_(evaluations),
        chances_(family.sd_.size()),
        state_(family.means_.rows()) {}

  double draw(double level, Random& random) override {
    for (size_t k = 0; k < chances_.size(); ++k) {
      chances_[k] = std::log(family_.weights_[k]);
      Interval last{kInfinity, kInfinity};
      double log_mass = 0;
      for (size_t i = 0; i < state_.size(); ++i) {
        const Interval side = standardised(level, k, i);
        if (side.lower != last.lower || side.upper != last.upper) log_mass = log_normal_mass(side);
        last = side;
        chances_[k] += log_mass;
      }
    }
    normalise_logs(chances_);
    const size_t k = random.choose(chances_);
    for (size_t i = 0; i < state_.size(); ++i) {
      state_[i] = family_.means_(i, k) +
                  family_.sd_[k] * truncated_normal(standardised(level, k, i), random);
    }
    ++evaluations_;
    return family_.boxes_.level_of(state_);
  }

 private:
  Interval standardised(double level, size_t k, size_t i) const {
    const Interval side = family_.boxes_.side(family_.problem_, level, i);
    const double mean = family_.means_(i, k);
    return {(side.lower - mean) / family_.sd_[k], (side.upper - mean) / family_.sd_[k]};
  }

  const NormalMixtureBoxes& family_;
  size_t& evaluations_;
  Vector chances_;
  Vector state_;
};

std::unique_ptr<SetSampler> NormalMixtureBoxes::sampler() {
  return std::make_unique<Sampler>(*this, counters_.add());
}

}  // namespace modescape
