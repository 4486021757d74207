#include "landscape/discrete/landscape.h"

#include "graph/graph_space.h"
#include "landscape/discrete/masses.h"

namespace modescape {

namespace {

constexpr size_t kGraphRuns = 4;
constexpr size_t kMostDescents = 50000;

/// A flood that has covered this many states stops this far above the lowest energy.
constexpr size_t kEnoughStates = 150'000;
constexpr double kEnoughDepth = 60;

/// Labels end at this share of the budget, which leaves the rest for barriers.
constexpr double kLabelled = 0.85;

/// Following every branch of tied descents can cost without bound, so it gets only this share.
constexpr double kExactTies = 0.03;

/// The relative error that listed states are given for rounding.
constexpr double kRounding = 1e-11;

Vector weights_at_one(const Draws& draws, const Vector& log_volume) {
  Vector weight = difference(log_volume, draws.energy);
  normalise_logs(weight);
  return weight;
}

Matrix with_row(const Matrix& matrix, const Vector& row) {
  Matrix grown(matrix.rows() + 1, row.size());
  for (size_t j = 0; j < row.size(); ++j) {
    for (size_t i = 0; i < matrix.rows(); ++i) grown(i, j) = matrix(i, j);
    grown(matrix.rows(), j) = row[j];
  }
  return grown;
}

class GraphSurveyor {
 public:
  GraphSurveyor(Space& space, size_t evaluations, size_t runs, Runtime& runtime, Random& random)
      : space_(space),
        runs_(runs),
        runtime_(runtime),
        random_(random),
        map_(space, evaluations, runtime),
        starts_(space.width()),
        known_(space.width()) {
    result_.found_by_run.resize(runs);
  }

  GraphLandscape run(const Point& start) {
    map_.drainage().node(start);
    within_budget([&] {
      search(start);
      flood(0.35);
      if (!result_.complete) sample();
    });
    if (known_.size() == 0) list_known();
    // A descent that breaks its ties at random costs as much again.
    map_.allow(map_.drainage().tied() ? (map_.used() + kLabelled) / 2 : kLabelled);
    collect();
    const Vector weight = weights_at_one(result_.draws, result_.volumes.log_volume);
    map_.share(result_.draws, weight, result_.complete ? kLabelled : kExactTies, kLabelled,
               result_.labels, random_);
    const Drainage& drainage = map_.drainage();
    result_.tree = map_.tree(result_.labels, weight, range_, random_);
    const double lowest = drainage.minimum_energy(drainage.lowest_minimum());
    for (const double energy : starts_.energy) {
      if (!clearly_below(lowest, energy - 100 * tie_tolerance(energy))) ++result_.lowest_hits;
    }
    result_.flood_depth = level_ - lowest;
    return std::move(result_);
  }

 private:
  size_t left_until(double share) const {
    return whole(real(map_.evaluations_at(share)) - real(space_.evaluations()));
  }

  void search(const Point& start) {
    const GraphPreview preview = preview_graph(
        space_, start, std::min<size_t>(20000, map_.evaluations_at(0.02)), runtime_, random_);
    range_ = preview.range;
    map_.allow(0.3);
    map_.locate(preview.lowest);
    AnnealOptions options = suited_annealing(space_, range_, left_until(0.15));
    options.agreement = std::max(options.agreement, runs_);
    Draws from(space_.width());
    from.add(range_.foot);
    const Draws ends = run_annealing(space_, from, options, runtime_, random_).ends;
    for (const size_t n : ascending_order(ends.energy)) {
      const size_t minimum = map_.locate(ends.point(n));
      const Drainage& drainage = map_.drainage();
      starts_.add(minimum == kNone ? ends.point(n)
                                   : drainage.point(drainage.minima()[minimum].node));
      result_.found_by_run[n % runs_].push_back(minimum);
    }
    if (auto* graph = dynamic_cast<GraphSpace*>(&space_)) {
      for (const Point& landmark : graph->landmarks(range_, left_until(0.25), random_))
        map_.pin(landmark);
    }
  }

  void flood(double share) {
    map_.allow(share);
    const Drainage& drainage = map_.drainage();
    const bool finished = within_budget([&] {
      map_.flood().rise([&](double level, size_t states) {
        level_ = level;
        runtime_.report({"Flooding", real(space_.evaluations()) / real(map_.evaluations_at(share)),
                         drainage.minima().size()});
        return states > kEnoughStates &&
               level > drainage.minimum_energy(drainage.lowest_minimum()) + kEnoughDepth;
      });
    });
    result_.complete = finished && !drainage.minima().empty() && map_.flood().complete();
  }

  void sample() {
    const PilotLadder ladder =
        pilot_ladder(space_, starts_, range_, map_.evaluations_at(0.05), runtime_, random_);
    map_.allow(0.42);
    for (size_t n = 0; n < ladder.low.size(); ++n) map_.locate(ladder.low.point(n));
    flood(0.45);
    if (result_.complete) return;
    list_known();
    result_.temperatures = ladder.temperatures;
    found_ = estimate_masses(space_, starts_, runs_, known_, ladder, range_,
                             map_.evaluations_at(0.72), runtime_, random_);
  }

  void list_known() {
    Drainage& drainage = map_.drainage();
    drainage.concede();
    const Draws& points = drainage.table().points();
    for (const size_t node : ascending_order(points.energy)) {
      if (drainage.domain(node) == kNone) continue;
      known_.add(points.state(node), points.energy[node]);
      known_domain_.push_back(drainage.domain(node));
    }
  }

  void add_row(const Point& point, double log_volume, size_t minimum, double label_weight) {
    result_.draws.add(point);
    result_.volumes.log_volume.push_back(log_volume);
    result_.labels.minimum.push_back(minimum);
    result_.labels.label_weight.push_back(label_weight);
  }

  /// Listed states are one more ensemble, all in one batch, and one more stratum.
  void add_listed(const Design& sampled) {
    const size_t batches = result_.sampled ? sampled.counts.columns() : kBatches;
    Design& design = result_.volumes.design;
    result_.listed = known_.size();
    design.ensemble.assign(known_.size(), sampled.counts.rows());
    design.batch.assign(known_.size(), 0);
    design.stratum.assign(known_.size(), sampled.sensitivity.rows());
    Vector row(batches);
    row[0] = real(known_.size());
    design.counts = with_row(sampled.counts, row);
    row[0] = kRounding * std::max(1.0, std::abs(known_.energy(0)));
    design.sensitivity = with_row(sampled.sensitivity, row);
    for (size_t n = 0; n < known_.size(); ++n)
      add_row(known_.points().point(n), 0, known_domain_[n], 1);
  }

  void collect() {
    const Draws& draws = found_.draws;
    const Design& sampled = found_.volumes.design;
    result_.draws = Draws(space_.width());
    result_.sampled = draws.size() > 0;
    result_.absolute = !result_.sampled || found_.absolute;
    result_.batches_per_run = found_.batches_per_run;
    Design& design = result_.volumes.design;
    design = {{}, {}, {}, sampled.counts, sampled.sensitivity};
    if (result_.absolute) add_listed(sampled);
    if (!result_.sampled) return;
    result_.volumes.overlap = found_.volumes.overlap;
    const DrawLabels labels =
        map_.label(draws, weights_at_one(draws, found_.volumes.log_volume), kMostDescents, random_);
    for (size_t n = 0; n < draws.size(); ++n) {
      result_.found_by_run[sampled.batch[n] / found_.batches_per_run].push_back(labels.minimum[n]);
      if (result_.absolute && known_.find(draws.state(n)) != kNone) continue;
      add_row(draws.point(n), found_.volumes.log_volume[n], labels.minimum[n],
              labels.label_weight[n]);
      design.ensemble.push_back(sampled.ensemble[n]);
      design.batch.push_back(sampled.batch[n]);
      design.stratum.push_back(sampled.stratum[n]);
    }
  }

  Space& space_;
  size_t runs_;
  Runtime& runtime_;
  Random& random_;
  GraphMap map_;
  TemperatureRange range_;
  Draws starts_;  ///< Where the searches ended, lowest first.
  double level_ = -kInfinity;
  StateTable known_;
  Indices known_domain_;
  GraphDraws found_;
  GraphLandscape result_;
};

}  // namespace

GraphLandscape graph_landscape(Space& space, const Point& start, size_t evaluations, size_t runs,
                               Runtime& runtime, Random& random) {
  return GraphSurveyor(space, evaluations, runs > 0 ? runs : kGraphRuns, runtime, random)
      .run(start);
}

DrawsTree graph_tree_of_draws(Space& space, const Draws& draws, const Vector& weight,
                              const Draws& seeds, bool only_seeds, size_t evaluations,
                              Runtime& runtime, Random& random) {
  GraphMap map(space, evaluations, runtime);
  map.allow(0.7);
  const Point lowest = draws.point(ascending_order(draws.energy).front());
  map.locate(lowest);
  for (size_t n = 0; n < seeds.size(); ++n) map.locate(seeds.point(n));
  const size_t candidates = only_seeds ? map.drainage().minima().size() : kNone;
  TemperatureRange range;
  within_budget([&] { range = measure_temperatures(space, lowest, runtime, random); });
  DrawsTree result{{}, map.label(draws, weight, kNone, random)};
  map.share(draws, weight, kExactTies, kLabelled, result.labels, random);
  result.tree = map.tree(result.labels, weight, range, random, candidates);
  return result;
}

}  // namespace modescape
