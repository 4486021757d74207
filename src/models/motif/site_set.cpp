#include "models/motif/site_set.h"

namespace modescape {

SiteSet::SiteSet(const MotifFrames& frames) : frames_(&frames), prior_(frames[0]) { assign(0, {}); }

void SiteSet::count(size_t place, bool adding) {
  const size_t width = model_->width;
  for (size_t i = 0; i < width; ++i) {
    const size_t base = model_->bases[place / 2 + i];
    std::uint32_t& cell = place % 2 == 0 ? counts_[i][base] : counts_[width - 1 - i][3 - base];
    adding ? ++cell : --cell;
  }
  stale_ = true;
}

void SiteSet::renew_weights() const {
  weights_[0].resize(4 * counts_.size());
  for (size_t i = 0; i < counts_.size(); ++i)
    std::copy_n(prior_.of(counts_[i]).log_next.data(), 4, &weights_[0][4 * i]);
  // Reading the cells backwards reverses the columns and complements the bases.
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
    counts_.assign(model_->width, {});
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
  for (const ColumnPrior::Counts& column : counts_) energy -= prior_.of(column).log_marginal;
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
