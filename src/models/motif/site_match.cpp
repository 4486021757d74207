#include "models/motif/site_match.h"

namespace modescape {

size_t MotifList::match(const double* state) {
  matched_.frame = frames_.read(state, matched_.sites);
  const Sites& sites = matched_.sites;
  const size_t width = frames_[matched_.frame].width;
  size_t best = kNone;
  size_t most = 0;
  for (size_t motif = 0; motif < size(); ++motif) {
    const Sites& own = leaders_[motif].sites;
    const size_t own_width = frames_[leaders_[motif].frame].width;
    // Each overlap votes for twice its lead plus the width, and 1 more for a flip.
    votes_.assign(2 * (width + own_width), 0);
    auto near = own.begin();
    for (const size_t site : sites) {
      while (near != own.end() && *near / 2 + own_width <= site / 2) ++near;
      for (auto other = near; other != own.end() && *other / 2 < site / 2 + width; ++other) {
        const size_t behind = width + site / 2 - *other / 2;
        ++votes_[2 * (*other % 2 == 0 ? behind : width + own_width - behind) + (site ^ *other) % 2];
      }
    }
    // Of equals, no shift comes first.
    auto top = static_cast<size_t>(std::max_element(votes_.begin(), votes_.end()) - votes_.begin());
    if (votes_[2 * width] == votes_[top]) top = 2 * width;
    const size_t needed =
        std::max(std::min<size_t>(2, own.size()), (std::min(own.size(), sites.size()) + 2) / 3);
    if (votes_[top] < needed || votes_[top] <= most) continue;
    most = votes_[top];
    best = motif;
    lead_ = static_cast<std::ptrdiff_t>(top / 2 - width);
    flipped_ = top % 2 == 1;
  }
  return best;
}

size_t MotifList::align(Vector& state) {
  const size_t motif = match(state.data());
  if (motif == kNone) return motif;
  const size_t frame = leaders_[motif].frame;
  Sites& sites = matched_.sites;
  if (flipped_) flip_sites(sites);
  frames_[frame].reframe(frames_[matched_.frame], sites, lead_, sites);
  sites.erase(std::remove(sites.begin(), sites.end(), kNone), sites.end());
  frames_.write(frame, sites, state);
  return motif;
}

bool MotifList::add(const double* state, bool outgrowing) {
  const size_t motif = match(state);
  const size_t count = matched_.sites.size();
  if (count == 0 || (motif != kNone && !(outgrowing && count >= 2 * leaders_[motif].sites.size())))
    return false;
  leaders_.push_back(matched_);
  return true;
}

}  // namespace modescape
