#include "models/motif/site_search.h"

#include "models/motif/site_match.h"
#include "models/motif/window_scan.h"

namespace modescape {

namespace {

/// Where in the list of widths seeds are tried; a seed finds motifs of about half to twice its
/// width.
constexpr std::array<double, 3> kSeedFrames{0.125, 0.375, 0.75};
constexpr size_t kWindowsCompared =
    30'000'000;  ///< With seeds, in each frame: some hundredths of a second.
constexpr size_t kComparedPerEvaluation = 20;  ///< They take about as long.
constexpr size_t kFewestSeeds = 100;           ///< A motif in most of many peaks needs no more.
constexpr size_t kWindowsGathered = 200'000;   ///< For each count; they cost ten times as much.
constexpr size_t kFewestGrown = 3;
constexpr size_t kMostGrown = 12;
constexpr size_t kTriesPerGrown = 10;  ///< The best seeds are mostly copies of each other.
constexpr std::ptrdiff_t kFurthestShift = 4;
constexpr double kQuench = 1e6;  ///< An inverse temperature at which no step goes up.

size_t count_sites(const Point& point) {
  return static_cast<size_t>(std::count_if(point.state.begin(), point.state.end(),
                                           [](double number) { return number > 0; }));
}

}  // namespace

Indices SiteSearch::guessed_counts() const {
  const MotifModel& model = frames_[0];
  const size_t sequences = model.ends.size();
  if (model.rule == MotifModel::Rule::kOne) return {sequences};
  const size_t most =
      model.rule == MotifModel::Rule::kAny ? 2 * std::max<size_t>(8, sequences) : sequences;
  Indices counts;
  for (const size_t count : {most, most / 2 + 1, most / 5 + 2})
    counts.push_back(std::min(count, model.most_sites()));
  counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
  return counts;
}

void SiteSearch::take_first(size_t frame, const Sites& ranked, size_t count) {
  moved_.assign(ranked.begin(),
                ranked.begin() + static_cast<std::ptrdiff_t>(std::min(count, ranked.size())));
  std::sort(moved_.begin(), moved_.end());
  frames_[frame].drop_misfits(moved_);
  moves_.set().assign(frame, moved_);
}

/// Replaces the sites by the `count` places that their matrix likes best, and that fit together.
void SiteSearch::gather(size_t count) {
  SiteSet& set = moves_.set();
  const MotifModel& model = set.model();
  pulse_.beat();
  evaluations_ += model.windows();
  std::vector<std::pair<double, size_t>> ranked;
  const bool any = model.rule == MotifModel::Rule::kAny;
  size_t end = 0;
  for (size_t place = 0; place < 2 * model.bonus.size(); ++place) {
    if (!model.is_place(place)) continue;
    const std::pair offer(-set.gain(place), place);
    if (place / 2 >= end) {
      ranked.push_back(offer);
      end = any ? place / 2 + model.width : model.ends[model.sequence_of(place)];
    }
    ranked.back() = std::min(ranked.back(), offer);
  }
  std::sort(ranked.begin(), ranked.end());
  set.assign({});
  for (size_t i = 0; i < ranked.size() && set.sites().size() < count; ++i) {
    const size_t at = ranked[i].second / 2;
    if (set.site_in(at - std::min(at, model.width - 1), at + model.width) == kNone)
      set.add(ranked[i].second);
  }
}

/// Moves either end of all sites, one change at a time, while that gains.
void SiteSearch::choose_frame() {
  SiteSet& set = moves_.set();
  Point best;
  set.store(best);
  for (double before = kInfinity; best.energy < before && !set.sites().empty();
       set.load(best.state)) {
    before = best.energy;
    const size_t from = set.frame();
    const Sites sites = set.sites();
    for (size_t frame = 0; frame < frames_.size(); ++frame) {
      pulse_.beat();
      for (const std::ptrdiff_t lead :
           {std::ptrdiff_t{0}, frames_[frame].wider_than(frames_[from])}) {
        frames_[frame].reframe(frames_[from], sites, lead, moved_);
        if (frame == from || !frames_[frame].allows(moved_)) continue;
        ++evaluations_;
        set.assign(frame, moved_);
        if (set.energy() < best.energy) set.store(best);
      }
    }
  }
}

void SiteSearch::fall(Random& random) {
  for (double before = kInfinity; moves_.set().energy() < before - 1e-6;) {
    pulse_.beat();
    before = moves_.set().energy();
    moves_.sweep({kQuench}, random);
    choose_frame();
  }
}

void SiteSearch::settle(Point& point, Random& random) {
  SiteSet& set = moves_.set();
  set.load(point.state);
  fall(random);
  set.store(point);
  for (double before = kInfinity; point.energy < before - 1e-6 && count_sites(point) > 0;) {
    before = point.energy;
    Sites sites;
    const size_t frame = frames_.read(point.state.data(), sites);
    for (std::ptrdiff_t shift = -kFurthestShift; shift <= kFurthestShift; ++shift) {
      if (shift == 0) continue;
      frames_[frame].reframe(frames_[frame], sites, shift, moved_);
      frames_[frame].drop_misfits(moved_);
      set.assign(frame, moved_);
      // This gives a site to any sequence that must have one.
      moves_.sweep({kQuench}, random);
      fall(random);
      Point shifted;
      set.store(shifted);
      if (shifted.energy < point.energy) adopt(point, shifted);
    }
  }
}

void SiteSearch::adopt(Point& point, const Point& lower) const {
  const size_t sites = count_sites(lower);
  if (lower.energy < -frames_[0].log_prior[0] || (sites > 1 && 2 * sites >= count_sites(point)))
    point = lower;
}

void SiteSearch::improve(Point& point, Random& random) {
  Point lower = point;
  settle(lower, random);
  adopt(point, lower);
}

void SiteSearch::grow_seeds(size_t frame, size_t effort, std::vector<Point>& found,
                            Random& random) {
  const MotifModel& model = frames_[frame];
  SiteSet& set = moves_.set();
  Indices seeds;
  for (size_t at = 0; at < model.bonus.size(); ++at) {
    if (model.is_place(2 * at)) seeds.push_back(at);
  }
  random.shuffle(seeds);
  seeds.resize(
      std::min(seeds.size(), effort * std::max(kFewestSeeds, kWindowsCompared / model.windows())));
  WindowScan scan(model);
  const Indices counts = guessed_counts();
  std::vector<Vector> energies(counts.size());
  for (const size_t seed : seeds) {
    pulse_.beat();
    const Sites& alike = scan.alike(seed);
    for (size_t guess = 0; guess < counts.size(); ++guess) {
      take_first(frame, alike, counts[guess]);
      energies[guess].push_back(set.energy());
    }
    evaluations_ += counts.size() + model.windows() / kComparedPerEvaluation;
  }
  const size_t grown =
      (1 + effort / 2) * std::clamp(kWindowsGathered / model.windows(), kFewestGrown, kMostGrown);
  for (size_t guess = 0; guess < counts.size(); ++guess) {
    MotifList distinct(frames_);
    Indices best = ascending_order(energies[guess]);
    best.resize(std::min(best.size(), kTriesPerGrown * grown));
    for (size_t i = 0; i < best.size() && distinct.size() < grown; ++i) {
      Point point;
      take_first(frame, scan.alike(seeds[best[i]]), counts[guess]);
      set.store(point);
      if (!distinct.add(point.state.data())) continue;
      gather(counts[guess]);
      choose_frame();
      gather(counts[guess]);
      set.store(point);
      moves_.sweep({kQuench}, random);
      Point lower;
      set.store(lower);
      adopt(point, lower);
      found.push_back(point);
    }
  }
}

void SiteSearch::keep_heaviest(std::vector<Point>& found, size_t most) {
  Vector free_energy;
  for (const Point& point : found) {
    pulse_.beat();
    moves_.set().load(point.state);
    free_energy.push_back(point.energy - moves_.surprise());
  }
  MotifList distinct(frames_);
  std::vector<Point> kept;
  for (const size_t i : ascending_order(free_energy)) {
    if (kept.size() < most && distinct.add(found[i].state.data())) kept.push_back(found[i]);
  }
  found = kept;
}

std::vector<Point> SiteSearch::motifs(size_t most, size_t effort, Random& random) {
  std::vector<Point> found;
  size_t last = kNone;
  for (const double share : kSeedFrames) {
    const size_t frame = whole(share * real(frames_.size()));
    if (std::exchange(last, frame) != frame) grow_seeds(frame, effort, found, random);
  }
  // Ambiguous bases may leave only the narrowest windows.
  if (found.empty()) grow_seeds(0, effort, found, random);
  keep_heaviest(found, 2 * most + 2);
  for (Point& point : found) improve(point, random);
  keep_heaviest(found, most);
  return found;
}

}  // namespace modescape
