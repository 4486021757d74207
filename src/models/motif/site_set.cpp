#include "models/motif/site_set.h"

namespace modescape {

void read_sites(const double* state, size_t numbers, Sites& sites) {
  sites.clear();
  for (size_t i = 0; i < numbers && state[i] > 0; ++i) sites.push_back(whole(state[i]) - 1);
}

bool MotifModel::allows(const Sites& sites) const {
  if (sites.size() > most_sites() || (rule == Rule::kOne && sites.size() != ends.size()))
    return false;
  for (size_t i = 0; i < sites.size(); ++i) {
    if (!is_place(sites[i])) return false;
    if (i == 0) continue;
    if (sites[i] / 2 < sites[i - 1] / 2 + width) return false;
    if (rule != Rule::kAny && sequence_of(sites[i]) == sequence_of(sites[i - 1])) return false;
  }
  return true;
}

size_t MotifModel::shifted(size_t place, std::ptrdiff_t shift) const {
  const size_t moved = place + static_cast<size_t>(place % 2 == 0 ? 2 * shift : -2 * shift);
  return is_place(moved) && sequence_of(moved) == sequence_of(place) ? moved : kNone;
}

void MotifModel::blocks(size_t offset, Indices& block_ends) const {
  if (rule != Rule::kAny) {
    block_ends = ends;
    return;
  }
  block_ends.clear();
  for (size_t end = offset + 1; end < bonus.size(); end += width) block_ends.push_back(end);
  block_ends.push_back(bonus.size());
}

SiteSet::SiteSet(const MotifModel& model) : model_(model), counts_(4 * model.width) {
  const std::array<double, 4>& own = model.pseudo_counts;
  for (size_t base = 0; base <= 4; ++base) {
    const double pseudo_count = base < 4 ? own[base] : own[0] + own[1] + own[2] + own[3];
    sums_[base].push_back(0);
    for (size_t count = 0; count <= model.most_sites(); ++count) {
      logs_[base].push_back(std::log(real(count) + pseudo_count));
      sums_[base].push_back(sums_[base].back() + logs_[base].back());
    }
  }
  for (size_t cell = 0; cell < counts_.size(); ++cell) weights_[0].push_back(logs_[cell % 4][0]);
  weights_[1].assign(weights_[0].rbegin(), weights_[0].rend());
}

void SiteSet::count(size_t place, bool adding) {
  const size_t last = counts_.size() - 1;
  for (size_t i = 0; i < model_.width; ++i) {
    // Reading the cells backwards reverses the columns and complements the bases.
    const size_t met = 4 * i + model_.bases[place / 2 + i];
    const size_t cell = place % 2 == 0 ? met : last - met;
    adding ? ++counts_[cell] : --counts_[cell];
    weights_[0][cell] = weights_[1][last - cell] = logs_[cell % 4][counts_[cell]];
  }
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

void SiteSet::load(const Vector& state) {
  read_sites(state.data(), state.size(), loaded_);
  if (loaded_ != sites_) assign(loaded_);
}

void SiteSet::store(Point& point) const {
  point.state.assign(model_.most_sites(), 0);
  for (size_t i = 0; i < sites_.size(); ++i) point.state[i] = real(sites_[i] + 1);
  point.energy = energy();
}

double SiteSet::energy() const {
  double energy = real(model_.width) * sums_[4][sites_.size()] - model_.log_prior[sites_.size()];
  for (size_t cell = 0; cell < counts_.size(); ++cell) energy -= sums_[cell % 4][counts_[cell]];
  for (const size_t place : sites_) energy -= model_.bonus[place / 2];
  return energy;
}

double SiteSet::gain(size_t place) const {
  const size_t count = sites_.size();
  const std::uint8_t* bases = &model_.bases[place / 2];
  const double* weights = weights_[place % 2].data();
  // Two sums, so that each addition need not wait for the last.
  double even = model_.bonus[place / 2] - real(model_.width) * logs_[4][count];
  double odd = model_.log_prior[count + 1] - model_.log_prior[count];
  size_t i = 0;
  for (; i + 1 < model_.width; i += 2) {
    even += weights[4 * i + bases[i]];
    odd += weights[4 * i + 4 + bases[i + 1]];
  }
  return even + odd + (i < model_.width ? weights[4 * i + bases[i]] : 0);
}

size_t SiteSet::site_in(size_t begin, size_t end) const {
  const auto next = std::lower_bound(sites_.begin(), sites_.end(), 2 * begin);
  return next != sites_.end() && *next / 2 < end ? *next : kNone;
}

}  // namespace modescape
