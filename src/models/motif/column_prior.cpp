#include "models/motif/column_prior.h"

namespace modescape {

ColumnPrior::ColumnPrior(const MotifModel& model) {
  for (const std::array<double, 4>& own : model.pseudo_counts) {
    Dirichlet prior{{own[0], own[1], own[2], own[3], own[0] + own[1] + own[2] + own[3]}, {}};
    for (size_t base = 0; base <= 4; ++base) {
      Vector& rises = prior.rises[base] = {0};
      for (size_t count = 0; count < model.most_sites(); ++count)
        rises.push_back(rises.back() + std::log(real(count) + prior.pseudo_counts[base]));
    }
    priors_.push_back(std::move(prior));
  }
  recent_.assign(size_t{1} << kHashBits, worked_out({}));
}

ColumnPrior::Column ColumnPrior::worked_out(const Counts& counts) {
  const size_t sites = counts[0] + counts[1] + counts[2] + counts[3];
  shares_.clear();
  for (const Dirichlet& prior : priors_) {
    shares_.push_back(-prior.rises[4][sites]);
    for (size_t base = 0; base < 4; ++base) shares_.back() += prior.rises[base][counts[base]];
  }
  Column column{counts, normalise_logs(shares_) - std::log(real(priors_.size())), {}};
  for (size_t base = 0; base < 4; ++base) {
    double chance = 0;
    for (size_t k = 0; k < priors_.size(); ++k) {
      const std::array<double, 5>& pseudo_counts = priors_[k].pseudo_counts;
      chance +=
          shares_[k] * (counts[base] + pseudo_counts[base]) / (real(sites) + pseudo_counts[4]);
    }
    column.log_next[base] = std::log(chance);
  }
  return column;
}

}  // namespace modescape
