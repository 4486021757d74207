#include "landscape/continuous/search/sources.h"

#include "geometry/descent/steps.h"
#include "landscape/continuous/search/rough_descent.h"
#include "landscape/continuous/search/starts.h"

namespace modescape {

namespace {

/// Rays and lines go along this many of the coordinates. From the first minimum of a wide surface
/// rays go along this many, since few of them may have a second mode.
constexpr size_t kMostAxisRays = 12;
constexpr size_t kMostWideAxisRays = 2000;
/// A coordinate goes first if it has this share in the directions that a wide minimum keeps.
constexpr double kHubLeverage = 0.3;
/// Rays are followed in this many pieces of work.
constexpr size_t kRayPieces = 48;
/// Calls to learn which coordinates may change sign. A mirror image then leads to a missing copy at
/// least every other time, so this many in a row, in each of two searches, leave one chance in a
/// thousand.
constexpr size_t kMostMirrorCalls = 400;
constexpr size_t kMirrorMisses = 5;
/// The scan of one line resolves a few thousand ripples with this many calls.
constexpr size_t kMostScanCalls = 24000;
/// At a ripple the other coordinates are only brought near their best, in a few steps beyond two
/// each.
constexpr double kRippleTolerance = 0.01;
constexpr size_t kRippleIterations = 6;
/// Minima this close in energy to the lowest are its equals.
constexpr double kEqualHeight = 1;
/// The profile of a coordinate with steps is followed for this many of them each way.
constexpr size_t kMostSteps = 150;
/// Random starts near a minimum lie within this many typical distances of it.
constexpr double kRandomReach = 100;
/// The unit of a box is this share of its width, so that a first step does not cross it.
constexpr double kBoxUnit = 0.1;

/// Those with two bounds first, or on a wide surface those on which many others depend.
Indices some_axes(Descents& descents, const Minimum& minimum, size_t most) {
  const Problem& problem = descents.budget.problem();
  Indices axes = first_indices(problem.dimension());
  descents.random.shuffle(axes);
  std::stable_partition(axes.begin(), axes.end(), [&](size_t i) { return problem.bounded(i); });
  Vector leverage(axes.size());
  for (const Vector& own : minimum.scaling.directions) add_multiple(leverage, 1, product(own, own));
  std::stable_partition(axes.begin(), axes.end(),
                        [&](size_t i) { return leverage[i] > kHubLeverage; });
  axes.resize(std::min(axes.size(), most));
  return axes;
}

/// High on a slope, the local units show which coordinates are steep, and not how they are scaled.
/// So a start in a box first descends in the units of that box, to the level of the known mass.
Point stride_down(Surface& surface, const MinimumSet& minima, Point start) {
  const Problem& problem = surface.problem();
  const size_t d = problem.dimension();
  const double level = minima[minima.heaviest()].bulk().point.energy + real(d);
  if (problem.bounded_coordinates() < d || start.energy < level || start.energy == kInfinity)
    return start;
  Vector unit(d);
  for (size_t i = 0; i < d; ++i) unit[i] = kBoxUnit * (problem.most(i) - problem.least(i));
  QuasiNewtonOptions options = rough_options(problem);
  options.precision = Precision::rough;
  options.stop = [&](const Point& at) { return at.energy < level || minima.bottom(at) != kNone; };
  quasi_newton(surface, start, unit, options);
  return start;
}

class Around final : public Source {
 public:
  explicit Around(const Surroundings& extent) : extent_(extent) {}

  void follow(Descents& descents, const Indices& ids) override {
    std::vector<Ray> rays;
    Indices centres;
    for (const size_t id : ids) {
      // From the mouth of a neck the energy falls at once, which shows no other minimum.
      if (!descents.minima[id].neck) add_rays(descents, id, rays);
      if (!descents.impatient() || extent_.starts > kNear.starts)
        centres.insert(centres.end(), descents.scaled(extent_.starts), id);
    }
    const bool many = descents.budget.problem().wide() && far();
    descents.from(dips_on(descents, rays), many ? descents.patience() + kMostAxisRays : kNone);
    std::vector<Random> streams = descents.random.spawn(centres.size());
    descents.from(centres.size(), [&](Surface& surface, size_t i) {
      return somewhere_near(surface, descents.minima[centres[i]].bulk(), extent_.start_reach,
                            streams[i]);
    });
  }

 private:
  /// Both ways from a minimum: along a coordinate, or else in a direction.
  struct Ray {
    size_t id;
    size_t axis;
    Vector direction{};
  };

  bool far() const { return extent_.ray_reach > kNear.ray_reach; }

  void add_rays(Descents& descents, size_t id, std::vector<Ray>& rays) const {
    const Problem& problem = descents.budget.problem();
    const Minimum& minimum = descents.minima[id].bulk();
    if (problem.dimension() > 1) {
      // The softest axis points along the valley, where the next minimum tends to lie.
      rays.push_back({id, kNone, minimum.softest_axis()});
      // No random ray in many dimensions moves all the coordinates one way, or passes the start.
      for (const Vector& heading : {minimum.unit, difference(problem.start, minimum.point.state)}) {
        const double length = scaled_norm(heading, minimum.unit);
        if (far() && length > 0) rays.push_back({id, kNone, times(heading, 1 / length)});
      }
      for (size_t n = 0; n < (descents.scaled(extent_.rays) + 1) / 2; ++n)
        rays.push_back({id, kNone, minimum.offset(descents.random.direction(problem.dimension()))});
    }
    const size_t axes = problem.wide() && far() ? kMostWideAxisRays : kMostAxisRays;
    for (const size_t i : some_axes(descents, minimum, axes)) rays.push_back({id, i});
  }

  /// Lowest first, as far as the calls go.
  std::vector<Point> dips_on(Descents& descents, const std::vector<Ray>& rays) const {
    const size_t pieces = std::min(rays.size(), kRayPieces);
    std::vector<Random> streams = descents.random.spawn(pieces);
    std::vector<std::optional<Point>> found(2 * rays.size());
    descents.budget.spend_each(pieces, descents.budget.share(0.5), [&](size_t piece, Surface& own) {
      for (size_t n = piece; n < rays.size(); n += pieces) {
        const Minimum& minimum = descents.minima[rays[n].id].bulk();
        Vector heading = rays[n].direction;
        heading.resize(own.dimension());
        if (rays[n].axis != kNone) heading[rays[n].axis] = minimum.unit[rays[n].axis];
        for (const size_t way : {2 * n, 2 * n + 1}) {
          found[way] = dip_on_ray(own, minimum.point, heading, extent_.ray_reach, streams[piece]);
          heading = times(std::move(heading), -1);
        }
      }
    });
    std::vector<Point> dips;
    for (std::optional<Point>& dip : found) {
      if (dip) dips.push_back(std::move(*dip));
    }
    const auto lower = [](const Point& a, const Point& b) { return a.energy < b.energy; };
    std::stable_sort(dips.begin(), dips.end(), lower);
    return dips;
  }

  Surroundings extent_;
};

class Hints final : public Source {
 public:
  explicit Hints(const std::vector<Draws>& sets) : sets_(sets) {}

  void follow(Descents& descents, const Indices& /*ids*/) override {
    if (sets_.empty()) return;
    descend_from_hints(descents, sets_[descents.searches() % sets_.size()]);
  }

 private:
  const std::vector<Draws>& sets_;
};

class Mirrors final : public Source {
 public:
  void follow(Descents& descents, const Indices& ids) override {
    const Minimum origin = descents.minima[ids[0]].bulk();
    const auto order = [&] { return descents.minima.symmetry().group().order(); };
    descents.budget.alone([&](Surface& surface) {
      const Indices even = even_coordinates(surface, origin, descents.affordable(kMostMirrorCalls));
      for (size_t misses = 0; !even.empty() && misses < kMirrorMisses;) {
        Vector image = origin.point.state;
        for (const size_t i : even) image[i] *= descents.random.below(2) == 0 ? 1 : -1;
        const double before = order();
        misses = descents.from(surface, surface.at(image)) || order() > before ? 0 : misses + 1;
      }
    });
  }
};

// A ripple marks a place in its own coordinate. The others, such as a phase, may be all wrong.
class Lines final : public Source {
 public:
  void follow(Descents& descents, const Indices& ids) override {
    const Problem& problem = descents.budget.problem();
    for (const size_t i : some_axes(descents, descents.minima[ids[0]].bulk(), kMostAxisRays)) {
      const Minimum origin = descents.minima[descents.worthwhile()[0]].bulk();
      std::vector<Point> starts;
      descents.budget.alone([&](Surface& surface) {
        if (!problem.stepped(i)) {
          starts = ripples_on_axis(surface, origin, i, descents.affordable(kMostScanCalls),
                                   descents.random);
          return;
        }
        // A step is a minimum already but for the last digits, so even the light ones are cheap.
        for (const Point& dip : profile_dips(surface, origin.point, i, origin.unit, kMostSteps)) {
          const size_t id = descents.minima.settle(surface, dip, origin.unit);
          if (id != kNone) descents.share_out({id});
        }
      });
      QuasiNewtonOptions others;
      others.across.assign(problem.dimension(), 0.0);
      others.across[i] = 1;
      others.precision = Precision::rough;
      others.tolerance = kRippleTolerance;
      others.iterations = 2 * problem.effective_dimension() + kRippleIterations;
      const auto relaxed = [&](Surface& surface, size_t n) {
        if (problem.dimension() > 1) quasi_newton(surface, starts[n], origin.unit, others);
        return starts[n];
      };
      descents.from(starts.size(), relaxed, descents.patience());
    }
  }
};

// A lattice of minima, as a periodic function has, is walked from each to the next.
class RipplesOfEquals final : public Source {
 public:
  void follow(Descents& descents, const Indices& ids) override {
    const Minimum origin = descents.minima[ids[0]];
    const double ceiling = descents.minima[descents.minima.ranked()[0]].point.energy + kEqualHeight;
    if (origin.point.energy > ceiling || origin.neck) return;
    if (!std::exchange(begun_, true)) rugged_ = some_axes(descents, origin, kMostAxisRays);
    for (const size_t i : Indices(rugged_)) {
      std::vector<Point> ripples;
      descents.budget.alone([&](Surface& surface) {
        ripples = ripples_on_axis(surface, origin, i, descents.affordable(kMostScanCalls),
                                  descents.random);
      });
      if (ripples.size() <= kRuggedDips)
        rugged_.erase(std::find(rugged_.begin(), rugged_.end(), i));
      const auto lower = [](const Point& a, const Point& b) { return a.energy < b.energy; };
      std::stable_sort(ripples.begin(), ripples.end(), lower);
      descents.from(ripples, kRuggedDips);
    }
  }

  void transfer(Archive& archive) override { archive("begun", begun_, "rugged", rugged_); }

 private:
  bool begun_ = false;
  Indices rugged_;
};

}  // namespace

SourcePointer ripples_of_equals() { return std::make_unique<RipplesOfEquals>(); }
SourcePointer surroundings(const Surroundings& extent) { return std::make_unique<Around>(extent); }
SourcePointer hints(const std::vector<Draws>& sets) { return std::make_unique<Hints>(sets); }
SourcePointer mirrors() { return std::make_unique<Mirrors>(); }
SourcePointer lines() { return std::make_unique<Lines>(); }

void descend_from_hints(Descents& descents, Draws draws) {
  if (draws.size() > kFewHints) draws.energy.resize(descents.affordable(draws.size()));
  descents.budget.alone([&](Surface& surface) { surface.evaluate(draws); });
  if (draws.size() > kFewHints) return descents.from_dips(draws);
  const Indices order = ascending_order(draws.energy);
  descents.from(order.size(), [&](Surface&, size_t i) { return draws.point(order[i]); });
}

size_t descend_at_random(Descents& descents, size_t count, const Draws& prior_draws) {
  const bool boxed = descents.budget.problem().bounded_coordinates() > 0;
  const Indices ids = descents.worthwhile();
  std::vector<Random> streams = descents.random.spawn(count);
  const size_t misses = descents.from(count, [&](Surface& surface, size_t i) {
    Random& random = streams[i];
    const Minimum& any = descents.minima[ids[random.below(ids.size())]].bulk();
    const size_t kind = random.below(3);
    const bool far = kind == 1 && (boxed || prior_draws.size() > 0);
    if (!far && !(kind == 0 && boxed)) return somewhere_near(surface, any, kRandomReach, random);
    const Vector& best = descents.minima[ids[0]].bulk().point.state;
    return stride_down(surface, descents.minima,
                       far ? somewhere_far(surface, any.point.state, prior_draws, random)
                           : partly_redrawn(surface, best, random));
  });
  return misses == count ? kNone : misses;
}

}  // namespace modescape
