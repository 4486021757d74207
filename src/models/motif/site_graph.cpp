#include "models/motif/site_graph.h"

namespace modescape {

namespace {

/// A move holds the number of the site that goes and of the one that comes, or 0 for none. With
/// this bit it holds a frame for all, and their lead plus `kNoLead`.
constexpr std::uint64_t kAllSites = std::uint64_t{1} << 63U;
constexpr std::ptrdiff_t kNoLead = 1000;

std::uint64_t site_move(const SiteSet& set, size_t site, size_t place) {
  const auto number = [&](size_t own) {
    return own == kNone ? 0 : set.frames().number(set.frame(), own);
  };
  return number(site) << 32U | number(place);
}

}  // namespace

void SiteGraph::list_additions(double energy, std::vector<Step>& steps) {
  const MotifModel& model = set_.model();
  if (sites_.size() == model.most_sites()) return;
  const auto offer = [&](size_t place) {
    steps.push_back({site_move(set_, kNone, place), energy - set_.gain(place)});
  };
  size_t begin = 0;
  if (model.rule == MotifModel::Rule::kAny) {
    for (const size_t site : sites_)
      set_.for_free_places(std::exchange(begin, site / 2 + 1), site / 2, offer);
    set_.for_free_places(begin, model.bonus.size(), offer);
    return;
  }
  for (const size_t end : model.ends) {
    if (set_.site_in(begin, end) == kNone) set_.for_free_places(begin, end, offer);
    begin = end;
  }
}

void SiteGraph::list_changes(size_t site, double energy, std::vector<Step>& steps) {
  const MotifModel& model = set_.model();
  set_.remove(site);
  energy += set_.gain(site);
  if (model.rule != MotifModel::Rule::kOne) steps.push_back({site_move(set_, site, kNone), energy});
  const size_t sequence = model.sequence_of(site);
  size_t begin = sequence > 0 ? model.ends[sequence - 1] : 0;
  size_t end = model.ends[sequence];
  if (model.rule == MotifModel::Rule::kAny) {
    begin = site / 2 - std::min(site / 2 - begin, model.width - 1);
    end = std::min(end, site / 2 + model.width);
  }
  set_.for_free_places(begin, end, [&](size_t place) {
    if (place != site) steps.push_back({site_move(set_, site, place), energy - set_.gain(place)});
  });
  set_.add(site);
}

bool SiteGraph::move_all(size_t from, size_t frame, std::ptrdiff_t lead) {
  const MotifFrames& frames = set_.frames();
  frames[frame].reframe(frames[from], sites_, lead, others_);
  if (frame == from && lead == 0) flip_sites(others_);
  if (!frames[frame].allows(others_)) return false;
  set_.assign(frame, others_);
  return true;
}

void SiteGraph::list(const Point& from, std::vector<Step>& steps) {
  set_.load(from.state);
  sites_ = set_.sites();
  const MotifFrames& frames = set_.frames();
  const size_t own = set_.frame();
  const double energy = set_.energy();
  steps.clear();
  list_additions(energy, steps);
  for (const size_t site : sites_) list_changes(site, energy, steps);
  const auto offer = [&](size_t frame, std::ptrdiff_t lead) {
    if (move_all(own, frame, lead))
      steps.push_back(
          {kAllSites | frame << 32U | static_cast<size_t>(kNoLead + lead), set_.energy()});
  };
  if (sites_.empty()) {
    for (size_t frame = 1; frame < frames.size(); ++frame) {
      set_.assign(frame, {});
      list_additions(energy, steps);
    }
  } else {
    for (const std::ptrdiff_t lead : {1, 0, -1}) offer(own, lead);
    for (const size_t frame : {own - 1, own + 1}) {
      if (frame >= frames.size()) continue;
      offer(frame, 0);
      offer(frame, frames[frame].wider_than(frames[own]));
    }
  }
  evaluations_ += steps.size();
}

void SiteGraph::take(const Point& from, const Step& step, Point& to) {
  set_.load(from.state);
  const MotifFrames& frames = set_.frames();
  const size_t high = (step.move & ~kAllSites) >> 32U;
  const size_t low = step.move & 0xffffffffU;
  if (step.move >= kAllSites) {
    sites_ = set_.sites();
    move_all(set_.frame(), high, static_cast<std::ptrdiff_t>(low) - kNoLead);
  } else {
    if (set_.sites().empty()) set_.assign(frames.frame_of(low), {});
    const size_t first = frames.number(set_.frame(), 0);
    if (high > 0) set_.remove(high - first);
    if (low > 0) set_.add(low - first);
  }
  set_.store(to);
}

std::optional<double> SiteGraph::distance(const Vector& a, const Vector& b) {
  const double frames =
      real(set_.frames().read(a.data(), sites_)) - real(set_.frames().read(b.data(), others_));
  double apart = real(sites_.size() + others_.size()) +
                 (sites_.empty() || others_.empty() ? 0 : std::abs(frames));
  for (const size_t site : sites_)
    apart -= std::binary_search(others_.begin(), others_.end(), site) ? 2 : 0;
  return apart;
}

}  // namespace modescape
