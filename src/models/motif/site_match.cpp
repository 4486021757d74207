#include "models/motif/site_match.h"

namespace modescape {

SiteMatch MotifList::match(const Sites& sites) {
  SiteMatch best;
  size_t most = 0;
  for (size_t motif = 0; motif < motifs_.size(); ++motif) {
    const Sites& own = motifs_[motif];
    std::fill(votes_.begin(), votes_.end(), 0);
    auto near = own.begin();
    for (const size_t site : sites) {
      while (near != own.end() && *near / 2 + width_ <= site / 2) ++near;
      for (auto other = near; other != own.end() && *other / 2 < site / 2 + width_; ++other) {
        const size_t ahead = width_ + *other / 2 - site / 2;
        ++votes_[2 * (site % 2 == 0 ? ahead : 2 * width_ - ahead) + (site ^ *other) % 2];
      }
    }
    // Of equals, no shift comes first.
    auto top = static_cast<size_t>(std::max_element(votes_.begin(), votes_.end()) - votes_.begin());
    if (votes_[2 * width_] == votes_[top]) top = 2 * width_;
    const size_t needed =
        std::max(std::min<size_t>(2, own.size()), (std::min(own.size(), sites.size()) + 2) / 3);
    if (votes_[top] < needed || votes_[top] <= most) continue;
    most = votes_[top];
    best = {motif, static_cast<std::ptrdiff_t>(top / 2 - width_), top % 2 == 1};
  }
  return best;
}

bool MotifList::add(const Sites& sites) {
  if (sites.empty() || match(sites).motif != kNone) return false;
  motifs_.push_back(sites);
  return true;
}

}  // namespace modescape
