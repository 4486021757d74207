#include "survey/survey.h"

#include "base/disjoint_sets.h"
#include "base/failure.h"
#include "geometry/probes.h"
#include "spaces/continuous.h"

namespace modescape {

namespace {

constexpr size_t kMostRuns = 12;

/// Puts the minimum below the start into `atlas`, and returns the hottest proper temperature.
double begin_at_start(Ledger& ledger, Atlas& atlas, double share, Random& random) {
  Point start{ledger.problem().start};
  Vector unit(start.state.size(), 1.0);
  ledger.spend(1, [&](Surface& surface) { start.energy = surface.energy(start.state); });
  if (!ledger.spend(ledger.share(share), [&](Surface& surface) { drain(surface, atlas, start); })) {
    ledger.spend(ledger.share(share), [&](Surface& surface) {
      unit = coordinate_units(surface, start, {});
      quasi_newton(surface, start, unit, {});
    });
    atlas.add(unexamined_minimum(start, unit));
  }
  double hottest = kInfinity;
  ledger.spend(ledger.share(share / 2), [&](Surface& surface) {
    hottest = hottest_proper_temperature(surface, atlas[0].point, atlas[0].unit, random);
  });
  if (hottest < 1.001) throw improper_density({});
  return hottest;
}

/// Runs `count` searches from `origin`, side by side, and pools them into the survey.
void add_runs(Ledger& ledger, Survey& survey, const Atlas& origin, const ScoutOptions& options,
              const std::vector<Draws>& hints, size_t count, size_t budget, Random& random) {
  std::vector<Atlas> atlases(count, origin);
  std::vector<Random> streams = random.spawn(count);
  const size_t first = survey.found_by_run.size();
  ledger.runtime().report(
      {"Finding minima", real(first) / real(first + count), survey.atlas.count()});
  Indices thorough(count);
  ledger.spend_each(
      count, budget,
      [&](size_t run, Surface& surface) {
        ScoutOptions own = options;
        if (!hints.empty()) own.hints = hints[(first + run) % hints.size()];
        if (own.hints.size() > surface.calls_left() / 4) own.hints = Draws();
        thorough[run] = scout(surface, atlases[run], own, ledger.runtime(), streams[run]) ? 1 : 0;
      },
      true);
  if (first == 0) survey.search_finished = std::count(thorough.begin(), thorough.end(), 0) == 0;
  for (const Atlas& atlas : atlases) {
    if (atlas.overflowed()) survey.atlas.mark_overflowed();
    Indices found(atlas.size(), kNone);
    for (const size_t id : atlas.minima()) {
      const auto adopt = [&](Surface& surface) {
        found[id] = survey.atlas.adopt(surface, atlas[id]);
      };
      if (!ledger.spend(ledger.share(0.05), adopt)) found[id] = survey.atlas.add(atlas[id]);
    }
    for (size_t id = 0; id < atlas.size(); ++id) {
      const size_t owner = survey.atlas.owner(found[atlas.owner(id)]);
      if (atlas.owner(id) != id && owner != kNone && atlas[id].flat)
        survey.atlas.add_to(owner, atlas[id]);
    }
    survey.found_by_run.push_back(found);
  }
}

/// True if some minimum with at least this share of the mass has turned up in one run only.
bool has_singleton(const Survey& survey, double least_share) {
  const Atlas& atlas = survey.atlas;
  Vector log_mass;
  for (const size_t id : atlas.minima()) log_mass.push_back(atlas[id].log_mass());
  const double threshold = log_sum_exp(log_mass) + std::log(least_share);
  for (const size_t id : atlas.minima()) {
    const auto found = [&](const Indices& run) {
      return std::any_of(run.begin(), run.end(),
                         [&](size_t entry) { return atlas.owner(entry) == id; });
    };
    const auto runs = std::count_if(survey.found_by_run.begin(), survey.found_by_run.end(), found);
    if (runs == 1 && atlas[id].log_mass() > threshold) return true;
  }
  return false;
}

void connect(Ledger& ledger, Survey& survey, PassFinder& passes, double share) {
  ledger.runtime().report({"Finding saddles", 0, survey.atlas.count()});
  survey.passes_finished =
      ledger.spend(ledger.share(share), [&](Surface& surface) { passes.connect(surface); });
}

/// Descends from each seed. One that the budget does not reach stands in for its minimum.
void settle_seeds(Ledger& ledger, Survey& survey, const Draws& seeds, double share) {
  const size_t stop_at = ledger.spent() + ledger.share(share);
  Vector unit(seeds.width, 1.0);
  for (size_t i = 0; i < seeds.size(); ++i) {
    ledger.runtime().report(
        {"Checking leaves", real(i) / real(seeds.size()), survey.atlas.count()});
    size_t id = kNone;
    const bool settled = ledger.spend(stop_at - ledger.spent(), [&](Surface& surface) {
      const Point start = surface.at(seeds.point(i).state);
      if (start.energy < kInfinity) id = drain(surface, survey.atlas, start);
    });
    if (id != kNone) unit = survey.atlas[id].unit;
    survey.seeds.push_back(settled ? id
                                   : survey.atlas.add(unexamined_minimum(seeds.point(i), unit)));
  }
  if (survey.atlas.size() == 0) {
    throw Failure("The draws lie outside the support of the target.",
                  "Check that the draws and the target belong together.", seeds.point(0).state);
  }
}

}  // namespace

Survey survey_landscape(Ledger& ledger, const SurveyOptions& options, Random& random) {
  Survey survey;
  ScoutOptions search;
  survey.hottest = search.hottest = begin_at_start(ledger, survey.atlas, 0.3, random);
  const Atlas origin = survey.atlas;
  const size_t stop_at = ledger.spent() + ledger.share(0.4);
  const auto run = [&](size_t count) {
    const size_t before = ledger.spent();
    add_runs(ledger, survey, origin, search, options.hints, count, stop_at - before, random);
    return ledger.spent() - before;
  };
  size_t cost = run(options.runs > 0 ? options.runs : 2);
  while (options.runs == 0 && survey.found_by_run.size() < kMostRuns &&
         ledger.spent() + cost / 2 < stop_at) {
    // Light minima earn one more pair of runs; heavy ones earn as many as it takes.
    if (!has_singleton(survey, survey.found_by_run.size() == 2 ? 1e-12 : 1e-5)) break;
    cost = run(2);
  }
  PassFinder passes(survey.atlas, random.spawn());
  connect(ledger, survey, passes, 0.35);
  survey.weighing = weigh(ledger, survey.atlas, passes, {}, random);
  return survey;
}

Outlook survey_outlook(Ledger& ledger, double effort, const std::vector<Draws>& hints,
                       Random& random) {
  Survey survey;
  const Atlas& atlas = survey.atlas;
  ScoutOptions search;
  search.effort = effort;
  Outlook outlook;
  outlook.hottest = search.hottest = begin_at_start(ledger, survey.atlas, 0.4, random);
  if (effort > 0) {
    add_runs(ledger, survey, Atlas(atlas), search, hints, 2, ledger.share(0.7), random);
    PassFinder passes(survey.atlas, random.spawn());
    connect(ledger, survey, passes, 1);
  }
  outlook.minima = Draws(ledger.problem().dimension());
  for (const size_t id : atlas.minima()) outlook.minima.add(atlas[id].point);
  outlook.lowest = outlook.minima.energy[0];
  DisjointSets components(atlas.size());
  Vector bottom;
  for (size_t id = 0; id < atlas.size(); ++id) bottom.push_back(atlas[id].point.energy);
  for (const Pass& pass : atlas.merge_tree()) {
    const double a = bottom[components.find(pass.from)];
    const double b = bottom[components.find(pass.to)];
    components.join(pass.from, pass.to);
    bottom[components.find(pass.from)] = std::min(a, b);
    // A branch whose bottom is this high holds no mass at temperatures near 1.
    if (std::max(a, b) > outlook.lowest + 100) continue;
    outlook.highest_barrier = pass.top.energy - outlook.lowest;
  }
  return outlook;
}

Survey survey_rough_tree(Ledger& ledger, const RoughTree& rough, Random& random) {
  Survey survey;
  Atlas& atlas = survey.atlas;
  settle_seeds(ledger, survey, rough.leaves, 0.4);
  PassFinder passes(atlas, random.spawn());
  connect(ledger, survey, passes, 0.6);
  ledger.spend(ledger.share(0.2), [&](Surface& surface) {
    for (const Merge& merge : rough.merges) {
      const size_t from = survey.seeds[merge.from];
      const size_t to = survey.seeds[merge.to];
      if (merge.draw == kNone || from == kNone || to == kNone) continue;
      const Point point = surface.at(rough.draws.point(merge.draw).state);
      if (point.energy < kInfinity) passes.try_near(surface, point, from, to);
    }
  });
  if (rough.log_weight.empty()) return survey;
  ledger.runtime().report({"Sorting draws into domains", 0, atlas.count()});
  DomainMap map(atlas, true);
  const size_t known = atlas.count();
  const LabelOptions options{ledger.share(0.85), std::min(1.0, 5e4 / real(rough.draws.size())),
                             100};
  survey.weighing.labels =
      label_draws(ledger, atlas, map, rough.draws, rough.log_weight, options, random);
  if (atlas.count() > known) connect(ledger, survey, passes, 1);
  return survey;
}

Survey survey_branch(Ledger& ledger, const Draws& minima, const std::vector<Pass>& passes,
                     const Indices& focus, Random& random) {
  Survey survey;
  Atlas& atlas = survey.atlas;
  settle_seeds(ledger, survey, minima, 0.4);
  PassFinder finder(atlas, random.spawn());
  for (Pass pass : passes) {
    pass.from = survey.seeds[pass.from];
    pass.to = survey.seeds[pass.to];
    if (pass.from != kNone && pass.to != kNone && !pass.top.state.empty()) finder.record(pass);
  }
  ScoutOptions search;
  for (const size_t seed : focus) {
    if (survey.seeds[seed] != kNone) search.focus.push_back(survey.seeds[seed]);
  }
  const size_t known = atlas.size();
  survey.search_finished = ledger.spend(ledger.share(0.25), [&](Surface& surface) {
    scout(surface, atlas, search, ledger.runtime(), random);
  });
  connect(ledger, survey, finder, 0.3);
  WeighOptions weighing{search.focus, true};
  for (size_t id = known; id < atlas.size(); ++id) weighing.focus.push_back(id);
  survey.weighing = weigh(ledger, atlas, finder, weighing, random);
  return survey;
}

}  // namespace modescape
