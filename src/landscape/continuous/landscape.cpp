#include "landscape/continuous/landscape.h"

#include "base/disjoint_sets.h"
#include "base/failure.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

constexpr size_t kMostRuns = 12;

/// Puts the minimum below the start into `minima`, and returns the hottest proper temperature.
double begin_at_start(CallBudget& budget, MinimumSet& minima, double share, Random& random) {
  Point start{budget.problem().start};
  Vector unit(start.state.size(), 1.0);
  budget.spend(1, [&](Surface& surface) { start.energy = surface.energy(start.state); });
  if (!budget.spend(budget.share(share),
                    [&](Surface& surface) { drain(surface, minima, start); })) {
    budget.spend(budget.share(share), [&](Surface& surface) {
      unit = coordinate_units(surface, start, {});
      quasi_newton(surface, start, unit, {});
    });
    minima.add(unexamined_minimum(start, unit));
  }
  double hottest = kInfinity;
  budget.spend(budget.share(share / 2), [&](Surface& surface) {
    hottest = hottest_proper_temperature(surface, minima[0].point, minima[0].unit, random);
  });
  if (hottest < 1.001) throw improper_density({});
  return hottest;
}

/// Runs `count` searches from `origin`, side by side, and pools them into the landscape.
void add_runs(CallBudget& budget, Landscape& landscape, const MinimumSet& origin,
              const SearchOptions& options, const std::vector<Draws>& hints, size_t count,
              size_t limit, Random& random) {
  std::vector<MinimumSet> own_minima(count, origin);
  std::vector<Random> streams = random.spawn(count);
  const size_t first = landscape.found_by_run.size();
  budget.runtime().report(
      {"Finding minima", real(first) / real(first + count), landscape.minima.count()});
  Indices thorough(count);
  budget.spend_each(
      count, limit,
      [&](size_t run, Surface& surface) {
        SearchOptions own = options;
        if (!hints.empty()) own.hints = hints[(first + run) % hints.size()];
        if (own.hints.size() > surface.calls_left() / 4) own.hints = Draws();
        thorough[run] =
            search_minima(surface, own_minima[run], own, budget.runtime(), streams[run]) ? 1 : 0;
      },
      true);
  if (first == 0) landscape.search_finished = std::count(thorough.begin(), thorough.end(), 0) == 0;
  for (const MinimumSet& minima : own_minima) {
    if (minima.overflowed()) landscape.minima.mark_overflowed();
    Indices found(minima.size(), kNone);
    for (const size_t id : minima.ranked()) {
      const auto adopt = [&](Surface& surface) {
        found[id] = landscape.minima.adopt(surface, minima[id]);
      };
      if (!budget.spend(budget.share(0.05), adopt)) found[id] = landscape.minima.add(minima[id]);
    }
    for (size_t id = 0; id < minima.size(); ++id) {
      const size_t owner = landscape.minima.owner(found[minima.owner(id)]);
      if (minima.owner(id) != id && owner != kNone && minima[id].flat)
        landscape.minima.add_to(owner, minima[id]);
    }
    landscape.found_by_run.push_back(found);
  }
}

/// True if some minimum with at least this share of the mass has turned up in one run only.
bool has_singleton(const Landscape& landscape, double least_share) {
  const MinimumSet& minima = landscape.minima;
  Vector log_mass;
  for (const size_t id : minima.ranked()) log_mass.push_back(minima[id].log_mass());
  const double threshold = log_sum_exp(log_mass) + std::log(least_share);
  for (const size_t id : minima.ranked()) {
    const auto found = [&](const Indices& run) {
      return std::any_of(run.begin(), run.end(),
                         [&](size_t entry) { return minima.owner(entry) == id; });
    };
    const auto runs =
        std::count_if(landscape.found_by_run.begin(), landscape.found_by_run.end(), found);
    if (runs == 1 && minima[id].log_mass() > threshold) return true;
  }
  return false;
}

void connect(CallBudget& budget, Landscape& landscape, SaddleSearch& saddles, double share) {
  budget.runtime().report({"Finding saddles", 0, landscape.minima.count()});
  landscape.saddles_finished =
      budget.spend(budget.share(share), [&](Surface& surface) { saddles.connect(surface); });
}

/// Descends from each seed. One that the budget does not reach stands in for its minimum.
void settle_seeds(CallBudget& budget, Landscape& landscape, const Draws& seeds, double share) {
  const size_t stop_at = budget.spent() + budget.share(share);
  Vector unit(seeds.width, 1.0);
  for (size_t i = 0; i < seeds.size(); ++i) {
    budget.runtime().report(
        {"Checking leaves", real(i) / real(seeds.size()), landscape.minima.count()});
    size_t id = kNone;
    const bool settled = budget.spend(stop_at - budget.spent(), [&](Surface& surface) {
      const Point start = surface.at(seeds.point(i).state);
      if (start.energy < kInfinity) id = drain(surface, landscape.minima, start);
    });
    if (id != kNone) unit = landscape.minima[id].unit;
    landscape.seeds.push_back(
        settled ? id : landscape.minima.add(unexamined_minimum(seeds.point(i), unit)));
  }
  if (landscape.minima.size() == 0) {
    throw Failure("The draws lie outside the support of the target.",
                  "Check that the draws and the target belong together.", seeds.point(0).state);
  }
}

}  // namespace

Landscape map_landscape(CallBudget& budget, const LandscapeOptions& options, Random& random) {
  Landscape landscape;
  SearchOptions search;
  landscape.hottest = search.hottest = begin_at_start(budget, landscape.minima, 0.3, random);
  const MinimumSet origin = landscape.minima;
  const size_t stop_at = budget.spent() + budget.share(0.4);
  const auto run = [&](size_t count) {
    const size_t before = budget.spent();
    add_runs(budget, landscape, origin, search, options.hints, count, stop_at - before, random);
    return budget.spent() - before;
  };
  size_t cost = run(options.runs > 0 ? options.runs : 2);
  while (options.runs == 0 && landscape.found_by_run.size() < kMostRuns &&
         budget.spent() + cost / 2 < stop_at) {
    // Light minima earn one more pair of runs; heavy ones earn as many as it takes.
    if (!has_singleton(landscape, landscape.found_by_run.size() == 2 ? 1e-12 : 1e-5)) break;
    cost = run(2);
  }
  SaddleSearch saddles(landscape.minima, random.spawn());
  connect(budget, landscape, saddles, 0.35);
  landscape.masses = estimate_masses(budget, landscape.minima, saddles, {}, random);
  return landscape;
}

Preview preview_landscape(CallBudget& budget, double effort, const std::vector<Draws>& hints,
                          Random& random) {
  Landscape landscape;
  const MinimumSet& minima = landscape.minima;
  SearchOptions search;
  search.effort = effort;
  Preview preview;
  preview.hottest = search.hottest = begin_at_start(budget, landscape.minima, 0.4, random);
  if (effort > 0) {
    add_runs(budget, landscape, MinimumSet(minima), search, hints, 2, budget.share(0.7), random);
    SaddleSearch saddles(landscape.minima, random.spawn());
    connect(budget, landscape, saddles, 1);
  }
  preview.minima = Draws(budget.problem().dimension());
  for (const size_t id : minima.ranked()) preview.minima.add(minima[id].point);
  preview.lowest = preview.minima.energy[0];
  DisjointSets components(minima.size());
  Vector bottom;
  for (size_t id = 0; id < minima.size(); ++id) bottom.push_back(minima[id].point.energy);
  for (const Saddle& saddle : minima.merge_tree()) {
    const double a = bottom[components.find(saddle.from)];
    const double b = bottom[components.find(saddle.to)];
    components.join(saddle.from, saddle.to);
    bottom[components.find(saddle.from)] = std::min(a, b);
    // A branch whose bottom is this high holds no mass at temperatures near 1.
    if (std::max(a, b) > preview.lowest + 100) continue;
    preview.highest_barrier = saddle.top.energy - preview.lowest;
  }
  return preview;
}

Landscape make_tree_exact(CallBudget& budget, const RoughTree& rough, Random& random) {
  Landscape landscape;
  MinimumSet& minima = landscape.minima;
  settle_seeds(budget, landscape, rough.leaves, 0.4);
  SaddleSearch saddles(minima, random.spawn());
  connect(budget, landscape, saddles, 0.6);
  budget.spend(budget.share(0.2), [&](Surface& surface) {
    for (const Merge& merge : rough.merges) {
      const size_t from = landscape.seeds[merge.from];
      const size_t to = landscape.seeds[merge.to];
      if (merge.draw == kNone || from == kNone || to == kNone) continue;
      const Point point = surface.at(rough.draws.point(merge.draw).state);
      if (point.energy < kInfinity) saddles.try_near(surface, point, from, to);
    }
  });
  if (rough.log_weight.empty()) return landscape;
  budget.runtime().report({"Sorting draws into domains", 0, minima.count()});
  DomainMap map(minima, true);
  const size_t known = minima.count();
  const LabelOptions options{budget.share(0.85), std::min(1.0, 5e4 / real(rough.draws.size())),
                             100};
  landscape.masses.labels =
      label_draws(budget, minima, map, rough.draws, rough.log_weight, options, random);
  if (minima.count() > known) connect(budget, landscape, saddles, 1);
  return landscape;
}

Landscape refine_branch(CallBudget& budget, const Draws& ids, const std::vector<Saddle>& saddles,
                        const Indices& focus, Random& random) {
  Landscape landscape;
  MinimumSet& minima = landscape.minima;
  settle_seeds(budget, landscape, ids, 0.4);
  SaddleSearch finder(minima, random.spawn());
  for (Saddle saddle : saddles) {
    saddle.from = landscape.seeds[saddle.from];
    saddle.to = landscape.seeds[saddle.to];
    if (saddle.from != kNone && saddle.to != kNone && !saddle.top.state.empty())
      finder.record(saddle);
  }
  SearchOptions search;
  for (const size_t seed : focus) {
    if (landscape.seeds[seed] != kNone) search.focus.push_back(landscape.seeds[seed]);
  }
  const size_t known = minima.size();
  landscape.search_finished = budget.spend(budget.share(0.25), [&](Surface& surface) {
    search_minima(surface, minima, search, budget.runtime(), random);
  });
  connect(budget, landscape, finder, 0.3);
  MassOptions masses{search.focus, true};
  for (size_t id = known; id < minima.size(); ++id) masses.focus.push_back(id);
  landscape.masses = estimate_masses(budget, minima, finder, masses, random);
  return landscape;
}

}  // namespace modescape
