#include "landscape/continuous/trees.h"

#include "base/disjoint_sets.h"
#include "landscape/continuous/search/first_minimum.h"
#include "landscape/continuous/symmetry/symmetry_search.h"

namespace modescape {

namespace {

/// The leaves of a tree, the saddles between them and then the labels each take at most this share
/// of the calls that are left.
constexpr double kStepShare = 0.5;
/// A branch whose bottom is this far above the lowest holds no mass at temperatures near 1.
constexpr double kMasslessHeight = 100;
/// Labels of a sampler's draws add little to the errors of even a long run, also at the other
/// temperatures of its ladder.
constexpr double kTreeLabelError = 3e-4;
constexpr double kTreeLabelRelativeError = 3e-3;
constexpr double kTreeEvenShare = 0.1;
constexpr size_t kTreeChecks = 100;
/// The search for symmetries among draws ends when this many in a row have shown none. It has then
/// seen nearly every labelling that a hundredth of the draws have.
constexpr size_t kQuietDraws = 300;

void find_classes_with(Run& run) {
  CallBudget& budget = run.budget;
  MinimumSet& minima = run.minima;
  const Draws& draws = run.plan.seeds;
  std::vector<Point> points;
  budget.spend(budget.share(kStepShare), [&](Surface& surface) {
    for (size_t n = 0; n < draws.size(); ++n) points.push_back(surface.at(draws.point(n).state));
  });
  Draws first(draws.width);
  first.add(draws.point(0));
  descend_from_seeds(budget, minima, first, kStepShare);
  budget.spend(budget.share(kStepShare), [&](Surface& surface) {
    for (size_t n = 1, quiet = 0; n < points.size() && quiet < kQuietDraws; ++n, ++quiet) {
      if (points[n].energy == kInfinity) continue;
      const size_t before = minima.size();
      const double order = minima.symmetry().group().order();
      const size_t id = descend_from(surface, minima, points[n], {});
      if (run.finds_symmetries && id == before) find_symmetries(surface, minima, id);
      if (minima.symmetry().group().order() > order) quiet = 0;
    }
  });
  check_symmetry(budget, minima, points, run.random);
}

}  // namespace

double highest_barrier(const MinimumSet& minima) {
  const double lowest = minima[minima.ranked()[0]].bulk().point.energy;
  DisjointSets components(minima.size());
  Vector bottom;
  for (size_t id = 0; id < minima.size(); ++id) bottom.push_back(minima[id].point.energy);
  double highest = 0;
  for (const Saddle& saddle : minima.merge_tree()) {
    const double a = bottom[components.find(saddle.from)];
    const double b = bottom[components.find(saddle.to)];
    components.join(saddle.from, saddle.to);
    bottom[components.find(saddle.from)] = std::min(a, b);
    if (std::max(a, b) <= lowest + kMasslessHeight) highest = saddle.top.energy - lowest;
  }
  return highest;
}

void make_tree_exact(Run& run, const RoughTree& rough) {
  CallBudget& budget = run.budget;
  SaddleSearch& saddles = *run.saddles;
  Effort effort = Effort::thorough();
  effort.light_calls = kNone;
  run.seeds = descend_from_seeds(budget, run.minima, run.plan.seeds, kStepShare);
  saddles.connect(budget, effort, kStepShare);
  budget.spend(budget.share(2 * kMinorShare), [&](Surface& surface) {
    for (const Merge& merge : rough.merges) {
      const size_t from = run.seeds[merge.from];
      const size_t to = run.seeds[merge.to];
      if (merge.draw == kNone || from == kNone || to == kNone) continue;
      const Point point = surface.at(rough.draws.point(merge.draw).state);
      if (point.energy < kInfinity) saddles.try_near(surface, point, from, to);
    }
  });
  run.result.emplace();
  run.leg.finished = true;
  if (rough.weight.empty()) return;
  budget.runtime().report({"Sorting draws into domains", 0, run.minima.count()});
  const size_t limit = budget.share(1 - kMinorShare);
  const LabelOptions options{limit,
                             kTreeLabelError,
                             kTreeLabelRelativeError,
                             effort.least_share,
                             kNone,
                             kTreeEvenShare,
                             kTreeChecks,
                             limit / 8};
  run.result->labels = label_draws(budget, run.minima, rough.draws, rough.weight, options,
                                   run.result->label_record, run.random);
  saddles.connect(budget, effort, 1);
}

void find_classes(Run& run) {
  while (!run.keeps_symmetry([&] { find_classes_with(run); })) {
  }
}

}  // namespace modescape
