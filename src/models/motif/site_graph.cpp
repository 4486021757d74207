#include "models/motif/site_graph.h"

namespace modescape {

namespace {

/// A move holds the site that goes and the one that comes, each plus 1, or 0 for none. With this
/// bit it holds a shift of all, plus 1.
constexpr std::uint64_t kAllSites = std::uint64_t{1} << 63U;

std::uint64_t site_move(size_t site, size_t place) { return (site + 1) << 32U | (place + 1); }

}  // namespace

void shift_sites(const MotifModel& model, const Sites& sites, std::ptrdiff_t shift, Sites& moved) {
  moved.clear();
  for (const size_t site : sites)
    moved.push_back(shift == 0 ? site ^ 1U : model.shifted(site, shift));
}

void SiteGraph::list_additions(double energy, std::vector<Step>& steps) {
  const MotifModel& model = set_.model();
  if (sites_.size() == model.most_sites()) return;
  const auto offer = [&](size_t place) {
    steps.push_back({site_move(kNone, place), energy - set_.gain(place)});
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
  if (model.rule != MotifModel::Rule::kOne) steps.push_back({site_move(site, kNone), energy});
  const size_t sequence = model.sequence_of(site);
  size_t begin = sequence > 0 ? model.ends[sequence - 1] : 0;
  size_t end = model.ends[sequence];
  if (model.rule == MotifModel::Rule::kAny) {
    begin = site / 2 - std::min(site / 2 - begin, model.width - 1);
    end = std::min(end, site / 2 + model.width);
  }
  set_.for_free_places(begin, end, [&](size_t place) {
    if (place != site) steps.push_back({site_move(site, place), energy - set_.gain(place)});
  });
  set_.add(site);
}

void SiteGraph::list(const Point& from, std::vector<Step>& steps) {
  set_.load(from.state);
  sites_ = set_.sites();
  const double energy = set_.energy();
  steps.clear();
  list_additions(energy, steps);
  for (const size_t site : sites_) list_changes(site, energy, steps);
  for (std::uint64_t shift = 0; shift < 3 && !sites_.empty(); ++shift) {
    shift_sites(set_.model(), sites_, static_cast<std::ptrdiff_t>(shift) - 1, others_);
    if (!set_.model().allows(others_)) continue;
    set_.assign(others_);
    steps.push_back({kAllSites | shift, set_.energy()});
  }
  evaluations_ += steps.size();
}

void SiteGraph::take(const Point& from, const Step& step, Point& to) {
  set_.load(from.state);
  const size_t gone = step.move >> 32U;
  const size_t come = step.move & 0xffffffffU;
  if (step.move >= kAllSites) {
    shift_sites(set_.model(), set_.sites(), static_cast<std::ptrdiff_t>(come) - 1, others_);
    set_.assign(others_);
  } else {
    if (gone > 0) set_.remove(gone - 1);
    if (come > 0) set_.add(come - 1);
  }
  set_.store(to);
}

std::optional<double> SiteGraph::distance(const Vector& a, const Vector& b) {
  read_sites(a.data(), a.size(), sites_);
  read_sites(b.data(), b.size(), others_);
  double apart = real(sites_.size() + others_.size());
  for (const size_t site : sites_)
    apart -= std::binary_search(others_.begin(), others_.end(), site) ? 2 : 0;
  return apart;
}

}  // namespace modescape
