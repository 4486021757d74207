#include "models/motif/site_set.h"

namespace modescape {

SiteSet::SiteSet(const MotifFrames& frames) : frames_(&frames) {
  for (const std::array<double, 4>& own : frames[0].pseudo_counts) {
    Dirichlet prior{{own[0], own[1], own[2], own[3], own[0] + own[1] + own[2] + own[3]}, {}};
    for (size_t base = 0; base <= 4; ++base) {
      Vector& rises = prior.rises[base] = {0};
      for (size_t count = 0; count < frames[0].most_sites(); ++count)
        rises.push_back(rises.back() + std::log(real(count) + prior.pseudo_counts[base]));
    }
    priors_.push_back(std::move(prior));
  }
  assign(0, {});
}

void SiteSet::count(size_t place, bool adding) {
  const size_t last = counts_.size() - 1;
  for (size_t i = 0; i < model_->width; ++i) {
    // Reading the cells backwards reverses the columns and complements the bases.
    const size_t met = 4 * i + model_->bases[place / 2 + i];
    const size_t cell = place % 2 == 0 ? met : last - met;
    adding ? ++counts_[cell] : --counts_[cell];
  }
  stale_ = true;
}

double SiteSet::log_marginal(const Dirichlet& prior, size_t column) const {
  double total = -prior.rises[4][sites_.size()];
  for (size_t base = 0; base < 4; ++base) total += prior.rises[base][counts_[4 * column + base]];
  return total;
}

void SiteSet::renew_weights() const {
  weights_[0].assign(counts_.size(), 0);
  Vector shares(priors_.size());
  for (size_t column = 0; column < model_->width; ++column) {
    for (size_t k = 0; k < priors_.size(); ++k) shares[k] = log_marginal(priors_[k], column);
    normalise_logs(shares);
    for (size_t k = 0; k < priors_.size(); ++k) {
      const std::array<double, 5>& pseudo_counts = priors_[k].pseudo_counts;
      const double unit = shares[k] / (real(sites_.size()) + pseudo_counts[4]);
      for (size_t base = 0; base < 4; ++base)
        weights_[0][4 * column + base] +=
            unit * (real(counts_[4 * column + base]) + pseudo_counts[base]);
    }
  }
  for (double& weight : weights_[0]) weight = std::log(weight);
  weights_[1].assign(weights_[0].rbegin(), weights_[0].rend());
  stale_ = false;
}

void SiteSet::add(size_t place) {
  sites_.insert(std::lower_bound(sites_.begin(), sites_.end(), place), place);
  count(place, true);
}

void SiteSet::remove(size_t place) {
  sites_.erase(std::lower_bound(sites_.begin(), sites_.end(), place));
  count(place, false);
}

void SiteSet::assign(const Sites& sites) {
  const auto lacks = [](const Sites& set, size_t place) {
    return !std::binary_search(set.begin(), set.end(), place);
  };
  for (const size_t place : sites_) {
    if (lacks(sites, place)) count(place, false);
  }
  for (const size_t place : sites) {
    if (lacks(sites_, place)) count(place, true);
  }
  sites_ = sites;
}

void SiteSet::assign(size_t frame, const Sites& sites) {
  if (frame != frame_) {
    frame_ = frame;
    model_ = &(*frames_)[frame];
    sites_.clear();
    counts_.assign(4 * model_->width, 0);
    stale_ = true;
  }
  if (sites != sites_) assign(sites);
}

void SiteSet::load(const Vector& state) {
  const size_t frame = frames_->read(state.data(), loaded_);
  assign(frame, loaded_);
}

void SiteSet::store(Point& point) const {
  frames_->write(frame_, sites_, point.state);
  point.energy = energy();
}

double SiteSet::energy() const {
  double energy = -model_->log_prior[sites_.size()];
  if (sites_.empty()) return energy;
  energy += real(model_->width) * std::log(real(priors_.size()));
  for (size_t column = 0; column < model_->width; ++column) {
    double total = log_marginal(priors_[0], column);
    for (size_t k = 1; k < priors_.size(); ++k)
      total = log_add(total, log_marginal(priors_[k], column));
    energy -= total;
  }
  for (const size_t place : sites_) energy -= model_->bonus[place / 2];
  return energy;
}

double SiteSet::gain(size_t place) const {
  if (stale_) renew_weights();
  const size_t count = sites_.size();
  const std::uint8_t* bases = &model_->bases[place / 2];
  const double* weights = weights_[place % 2].data();
  // Two sums, so that each addition need not wait for the last.
  double even = model_->bonus[place / 2];
  double odd = model_->log_prior[count + 1] - model_->log_prior[count];
  size_t i = 0;
  for (; i + 1 < model_->width; i += 2) {
    even += weights[4 * i + bases[i]];
    odd += weights[4 * i + 4 + bases[i + 1]];
  }
  return even + odd + (i < model_->width ? weights[4 * i + bases[i]] : 0);
}

double SiteSet::gain(const Sites& places) const {
  double total = 0;
  for (const size_t place : places) total += gain(place);
  return total;
}

size_t SiteSet::site_in(size_t begin, size_t end) const {
  const auto next = std::lower_bound(sites_.begin(), sites_.end(), 2 * begin);
  return next != sites_.end() && *next / 2 < end ? *next : kNone;
}

}  // namespace modescape
