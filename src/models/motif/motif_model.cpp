#include "models/motif/motif_model.h"

namespace modescape {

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

void MotifModel::reframe(const MotifModel& from, const Sites& sites, std::ptrdiff_t lead,
                         Sites& moved) const {
  moved = sites;
  for (size_t& site : moved) {
    const size_t place =
        site - 2 * static_cast<size_t>(site % 2 == 0 ? lead : wider_than(from) - lead);
    site = is_place(place) && sequence_of(place) == sequence_of(site) ? place : kNone;
  }
}

void MotifModel::drop_misfits(Sites& sites) const {
  size_t kept = 0;
  for (const size_t site : sites) {
    if (site != kNone && (kept == 0 || site / 2 >= sites[kept - 1] / 2 + width))
      sites[kept++] = site;
  }
  sites.resize(kept);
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

void flip_sites(Sites& sites) {
  for (size_t& site : sites) site ^= 1U;
}

size_t MotifFrames::read(const double* state, Sites& sites) const {
  const size_t frame = state[0] >= 1 ? frame_of(whole(state[0])) : 0;
  sites.clear();
  for (size_t i = 0; i < models_[0].most_sites() && state[i] > 0; ++i)
    sites.push_back(whole(state[i]) - number(frame, 0));
  return frame;
}

void MotifFrames::write(size_t frame, const Sites& sites, Vector& state) const {
  state.assign(models_[0].most_sites(), 0);
  for (size_t i = 0; i < sites.size(); ++i) state[i] = real(number(frame, sites[i]));
}

}  // namespace modescape
