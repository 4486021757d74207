#include "models/motif/site_search.h"

#include "models/motif/site_match.h"

namespace modescape {

namespace {

constexpr size_t kGatherings = 3;
constexpr size_t kPlacesScanned = 3'000'000;
constexpr std::ptrdiff_t kFurthestShift = 4;

}  // namespace

SiteSearch::SiteSearch(const MotifModel& model, Runtime& runtime, size_t& evaluations)
    : model_(model), pulse_(runtime), evaluations_(evaluations), moves_(model, evaluations) {
  for (size_t place = 0; place < 2 * model.bonus.size(); ++place) {
    if (model.is_place(place)) places_.push_back(place);
  }
}

/// Replaces the sites by the `count` places that their matrix likes best, and that fit together.
void SiteSearch::gather(size_t count) {
  SiteSet& set = moves_.set();
  pulse_.beat();
  evaluations_ += places_.size();
  ranked_.clear();
  const bool any = model_.rule == MotifModel::Rule::kAny;
  size_t end = 0;
  for (const size_t place : places_) {
    const std::pair offer(-set.gain(place), place);
    if (place / 2 >= end) {
      ranked_.push_back(offer);
      end = any ? place / 2 + model_.width : model_.ends[model_.sequence_of(place)];
    }
    ranked_.back() = std::min(ranked_.back(), offer);
  }
  std::sort(ranked_.begin(), ranked_.end());
  set.assign({});
  for (size_t i = 0; i < ranked_.size() && set.sites().size() < count; ++i) {
    const size_t at = ranked_[i].second / 2;
    if (set.site_in(at - std::min(at, model_.width - 1), at + model_.width) == kNone)
      set.add(ranked_[i].second);
  }
}

void SiteSearch::fall(Random& random) {
  for (double before = kInfinity; moves_.set().energy() < before - 1e-6;) {
    pulse_.beat();
    before = moves_.set().energy();
    moves_.sweep({1e6}, random);
  }
}

void SiteSearch::settle(Point& point, Random& random) {
  SiteSet& set = moves_.set();
  set.load(point.state);
  fall(random);
  set.store(point);
  Sites moved;
  for (double before = kInfinity; point.energy < before - 1e-6;) {
    before = point.energy;
    set.load(point.state);
    const Sites sites = set.sites();
    for (std::ptrdiff_t shift = -kFurthestShift; shift <= kFurthestShift; ++shift) {
      if (shift == 0) continue;
      set.assign({});
      shift_sites(model_, sites, shift, moved);
      for (const size_t site : moved) {
        if (site != kNone &&
            (set.sites().empty() || site / 2 >= set.sites().back() / 2 + model_.width))
          set.add(site);
      }
      // This gives a site to any sequence that must have one.
      moves_.sweep({1e6}, random);
      fall(random);
      if (set.energy() < point.energy) set.store(point);
    }
  }
}

std::vector<Point> SiteSearch::motifs(size_t most, size_t effort, Random& random) {
  SiteSet& set = moves_.set();
  const size_t seeds =
      effort * std::clamp<size_t>(kPlacesScanned / places_.size() / kGatherings, 30, 300);
  const double usual = real(model_.ends.size());
  std::vector<Point> found(std::min(seeds, 4 * places_.size()));
  for (Point& point : found) {
    // How many sites there are is not known, so each seed has a guess of its own.
    double guess = usual * std::pow(0.2, square(random.uniform()));
    if (model_.rule == MotifModel::Rule::kAny)
      guess = std::max(8.0, usual) * std::pow(6, random.uniform()) / 3;
    const size_t count = model_.rule == MotifModel::Rule::kOne
                             ? model_.ends.size()
                             : std::min(model_.most_sites(), whole(guess) + 1);
    set.assign({places_[random.below(places_.size())]});
    for (size_t round = kGatherings; round-- > 0;) gather(round > 1 ? count / 2 + 1 : count);
    moves_.sweep({1e6}, random);
    set.store(point);
  }
  const auto keep_distinct = [&](size_t count) {
    std::stable_sort(found.begin(), found.end(),
                     [](const Point& a, const Point& b) { return a.energy < b.energy; });
    MotifList distinct(model_.width);
    std::vector<Point> kept;
    for (size_t i = 0; i < found.size() && kept.size() < count; ++i) {
      set.load(found[i].state);
      if (distinct.add(set.sites())) kept.push_back(found[i]);
    }
    found = kept;
  };
  keep_distinct(2 * most + 2);
  for (Point& point : found) settle(point, random);
  keep_distinct(most);
  return found;
}

}  // namespace modescape
