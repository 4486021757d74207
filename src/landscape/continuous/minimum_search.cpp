#include "landscape/continuous/minimum_search.h"

#include "analysis/graph_tree.h"
#include "geometry/local_move.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// Nothing this far above the lowest minimum is worth a descent.
constexpr double kHighest = 1e7;
/// So few hints are each worth a descent.
constexpr size_t kFewHints = 100;

class MinimumSearch {
 public:
  MinimumSearch(Surface& surface, MinimumSet& minima, const SearchOptions& options,
                Runtime& runtime, Random& random)
      : surface_(surface),
        minima_(minima),
        options_(options),
        runtime_(runtime),
        random_(random),
        dimension_(surface.dimension()),
        pool_(dimension_),
        searched_(minima.size(), !options.focus.empty()) {
    for (const size_t id : options.focus) searched_[id] = false;
  }

  void run() {
    if (!options_.focus.empty()) {
      search_new_minima(scaled(20));
      for (const size_t id : options_.focus) {
        for (size_t i = 0; i < scaled(60); ++i) descend(somewhere_near(minima_[id], 8));
      }
      search_new_minima(scaled(20));
      return;
    }
    search_around(minima_.ranked()[0], scaled(24), 1e6);
    scatter();
    range();
    search_new_minima(2);
    while (quiet_ < scaled(40 + 2 * std::clamp(real(dimension_) - 10, 0.0, 30.0)) +
                        2 * std::min<size_t>(minima_.count(), 100)) {
      if (!descend(random_start())) ++quiet_;
      search_new_minima(2);
    }
  }

 private:
  size_t scaled(double count) const { return whole(std::ceil(count * options_.effort)); }
  double lowest() const { return minima_[minima_.ranked()[0]].point.energy; }

  /// True if a new minimum turned up.
  bool descend(const Point& start) {
    if (minima_.overflowed()) throw OutOfBudget{};
    if (!(start.energy < lowest() + kHighest) || minima_.bottom(start) != kNone) return false;
    const size_t before = minima_.count();
    const Minimum& near = minima_[minima_.nearest(start.state)];
    Vector unit = near.unit;
    // Below the nearest minimum, or on a slope far steeper than its own, its scales mean nothing.
    const double expected = near.squared_radius(start.state) / 2;
    const double height = start.energy - near.point.energy;
    if (height < 0 || height > 20 * expected + 20) unit = coordinate_units(surface_, start, unit);
    minima_.settle(surface_, start, unit);
    if (minima_.count() > before) quiet_ = 0;
    return minima_.count() > before;
  }

  /// Descends from the draws that are lower than all their neighbours, deepest dips first.
  void descend_from_dips(const Draws& draws) {
    Draws finite(dimension_);
    for (size_t n = 0; n < draws.size(); ++n) {
      if (draws.energy[n] < kInfinity) finite.add(draws.point(n));
    }
    if (finite.size() == 0) return;
    for (size_t n = 0; n < finite.size(); n += finite.size() / 500 + 1) pool_.add(finite.point(n));
    GraphOptions graph;
    graph.neighbours = std::min<size_t>(2 + 3 * dimension_, 10);
    graph.significance = 0;
    graph.least_depth = level_tolerance(lowest());
    const SampleTree tree = graph_tree(finite, graph, runtime_);
    Vector depth(tree.leaves.size(), kInfinity);
    for (const Merge& merge : tree.merges) {
      depth[merge.to] = merge.energy - finite.energy[tree.leaves[merge.to]];
    }
    size_t misses = 0;
    for (const size_t leaf : ascending_order(times(depth, -1))) {
      misses = descend(finite.point(tree.leaves[leaf])) ? 0 : misses + 1;
      if (misses > scaled(10) + minima_.count()) break;
    }
  }

  /// The hints, and a Latin hypercube over the coordinates that have two bounds. With one or two
  /// coordinates the grid is dense, and covers the known minima where bounds are missing.
  void scatter() {
    Draws hints = options_.hints;
    surface_.evaluate(hints);
    descend_from_dips(hints);
    for (size_t n = 0; hints.size() <= kFewHints && n < hints.size(); ++n) descend(hints.point(n));
    const Problem& problem = surface_.problem();
    const Minimum best = minima_[minima_.ranked()[0]];
    const Matrix covariance = best.axes.gram();
    const size_t count = std::min(scaled(dimension_ <= 2 ? 8000 : 1500), surface_.calls_left() / 4);
    Draws draws(dimension_, count);
    bool bounded = false;
    for (size_t i = 0; i < dimension_; ++i) {
      double low = problem.lower[i];
      double high = problem.upper[i];
      if (std::isfinite(high - low)) {
        bounded = true;
      } else {
        const double reach = (dimension_ <= 2 ? 12 : 3) * std::sqrt(covariance(i, i));
        low = std::max(low, best.point.state[i] - reach);
        high = std::min(high, best.point.state[i] + reach);
      }
      Indices cell = first_indices(count);
      random_.shuffle(cell);
      for (size_t n = 0; n < count; ++n) {
        const double share = (real(cell[n]) + random_.uniform()) / real(count);
        draws.states[n * dimension_ + i] = low + share * (high - low);
      }
    }
    if (!bounded && dimension_ > 2) return;
    surface_.evaluate(draws);
    descend_from_dips(draws);
  }

  /// A chain that gets hotter and hotter finds the ways out that the landscape itself offers.
  void range() {
    const Minimum best = minima_[minima_.ranked()[0]];
    Point point = best.point;
    LocalMove move(surface_, walk_shape(best.axes, 1));
    const size_t steps = std::min(scaled(300 + 50 * real(dimension_)), surface_.calls_left() / 60);
    Draws draws(dimension_);
    const double hottest = std::max(1.0, std::min(0.7 * options_.hottest, 1000.0));
    const int stages = std::max(4, static_cast<int>(std::log2(hottest)) + 1);
    for (int stage = 1; stage <= stages; ++stage) {
      const Ensemble ensemble{std::pow(hottest, -1.0 * stage / stages)};
      move.expect_change();
      for (size_t step = 0; step < steps; ++step) {
        if (move.step(point, ensemble, true, random_) && step % (1 + dimension_ / 3) == 0)
          draws.add(point);
      }
    }
    descend_from_dips(draws);
  }

  void search_new_minima(size_t random_rays) {
    while (true) {
      searched_.resize(minima_.size());
      const Indices ids = minima_.ranked();
      const auto next =
          std::find_if(ids.begin(), ids.end(), [&](size_t id) { return !searched_[id]; });
      if (next == ids.end()) return;
      search_around(*next, random_rays, 300);
    }
  }

  void search_around(size_t id, size_t random_rays, double furthest) {
    searched_[id] = true;
    const Minimum minimum = minima_[id];
    Indices axes = first_indices(dimension_);
    random_.shuffle(axes);
    axes.resize(std::min<size_t>(dimension_, 12));
    std::vector<Vector> directions;
    for (const size_t i : axes) {
      directions.emplace_back(dimension_);
      directions.back()[i] = minimum.unit[i];
    }
    if (dimension_ > 1) {
      // The softest axis points along the valley, where the next minimum tends to lie.
      directions.push_back(minimum.axes.column(0));
      for (size_t ray = 0; ray < (random_rays + 1) / 2; ++ray) {
        directions.push_back(minimum.axes * random_.direction(dimension_));
      }
    }
    for (const Vector& direction : directions) {
      follow_ray(minimum.point, direction, furthest);
      follow_ray(minimum.point, times(direction, -1), furthest);
    }
    for (int i = 0; i < 2; ++i) descend(somewhere_near(minimum, 30));
  }

  /// Descends from the first dip beyond a ridge or a gap in the support.
  void follow_ray(const Point& origin, const Vector& direction, double furthest) {
    const double tolerance = level_tolerance(origin.energy);
    Point previous = origin;
    bool falling = false;
    int blocked = 0;
    double t = 0.5 + 0.3 * random_.uniform();
    while (t < furthest && blocked < 12) {
      const Point point = surface_.at(along(origin.state, t, direction));
      const bool fell = point.energy < previous.energy - tolerance;
      if (falling && !fell) break;
      falling = fell;
      previous = point;
      blocked += point.energy == kInfinity ? 1 : 0;
      if (point.energy < kInfinity && point.energy > origin.energy + kHighest) return;
      t *= t < 30 ? 1.3 : 1.8;
    }
    if (falling) descend(previous);
  }

  /// At a distance that is log-uniform up to `furthest` times the typical one.
  Point somewhere_near(const Minimum& minimum, double furthest) {
    double radius = std::sqrt(real(dimension_)) * std::pow(furthest, random_.uniform());
    const Vector direction = minimum.axes * random_.direction(dimension_);
    Point point;
    for (int attempt = 0; attempt < 8 && !(point.energy < minimum.point.energy + kHighest);
         ++attempt) {
      point.state = along(minimum.point.state, radius, direction);
      point.energy = surface_.energy_inside(point.state);
      radius /= 2;
    }
    return point;
  }

  /// A point in a direction in which every known minimum's density falls fast. In many dimensions a
  /// random direction suits the widest minimum, and a narrow one that is unknown never shows.
  Point blind_spot(const Minimum& origin) {
    const double radius = 3 * std::sqrt(real(dimension_)) * std::pow(20, random_.uniform());
    Vector heading = random_.direction(dimension_);
    const auto place = [&] {
      Vector x = origin.point.state;
      for (size_t i = 0; i < dimension_; ++i) x[i] += radius * heading[i] * origin.unit[i];
      return x;
    };
    for (size_t turns = 4 + random_.below(40); turns > 0; --turns) {
      const Vector x = place();
      const Minimum& near = minima_[minima_.nearest(x)];
      const Vector offset = difference(x, near.point.state);
      Vector white(dimension_);
      for (size_t j = 0; j < dimension_; ++j) white[j] = dot(near.whiten.column(j), offset);
      Vector away = near.whiten * white;
      for (size_t i = 0; i < dimension_; ++i) away[i] *= origin.unit[i];
      if (!(norm(away) > 0)) break;
      heading = along(heading, std::min(0.6, 0.1 * real(turns)) / norm(away), away);
      heading = times(heading, 1 / (norm(heading) + 1e-300));
    }
    Point point{place()};
    point.energy = surface_.energy_inside(point.state);
    return point;
  }

  Point random_start() {
    const Indices ids = minima_.ranked();
    const auto any_minimum = [&]() -> const Minimum& {
      return minima_[ids[random_.below(ids.size())]];
    };
    if (dimension_ > 4 && random_.uniform() < std::min(0.5, 0.03 * real(dimension_)))
      return blind_spot(any_minimum());
    const double pick = random_.uniform();
    if (pick < 0.4 && pool_.size() > 0) return pool_.point(random_.below(pool_.size()));
    if (pick < 0.75 || ids.size() == 1) return somewhere_near(any_minimum(), 100);
    // Mixing the coordinates of two minima finds relabellings and other recombinations.
    Vector state = somewhere_near(any_minimum(), 1).state;
    const Vector& other = any_minimum().point.state;
    const double blend = random_.uniform();
    for (size_t i = 0; i < dimension_; ++i) {
      state[i] += (pick < 0.9 ? std::round(random_.uniform()) : blend) * (other[i] - state[i]);
    }
    return surface_.at(state);
  }

  Surface& surface_;
  MinimumSet& minima_;
  const SearchOptions& options_;
  Runtime& runtime_;
  Random& random_;
  size_t dimension_;
  Draws pool_;
  std::vector<bool> searched_;
  size_t quiet_ = 0;  ///< Random descents since the last new minimum.
};

}  // namespace

bool search_minima(Surface& surface, MinimumSet& minima, const SearchOptions& options,
                   Runtime& runtime, Random& random) {
  const bool ample = surface.calls_left() >= 6000;
  MinimumSearch(surface, minima, options, runtime, random).run();
  return ample;
}

}  // namespace modescape
