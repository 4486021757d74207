// The part of a MixedWeigher that gives its proposal a part at each minimum that it does not reach.
#include "geometry/probes.h"
#include "landscape/continuous/mixed/mixed_weigher.h"

namespace modescape {

namespace {

/// So many chains explore around a minimum, in stages of this many records, after each of which
/// their steps learn. The first stages only leave the minimum. The others are worth about so many
/// draws. Between records a chain makes three sweeps, or one in many dimensions.
constexpr size_t kExplorers = 8;
constexpr size_t kExploringStages = 8;
constexpr size_t kLeavingStages = 3;
constexpr size_t kExploringRecords = 4;
constexpr size_t kMostExploringMoves = 40;
constexpr double kExploredWorth = 40;
/// If this share of a stage lies where the proposal reaches, chains pass freely between there and
/// the minimum, which then needs no part of its own.
constexpr double kPassingShare = 0.3;
/// The chains begin along the profiles of at most this many wide whole numbers, which are followed
/// in strides of this factor until their mass has fallen by this. They are spread by this power of
/// the mass, so a little more widely than it is.
constexpr size_t kMostRidges = 4;
constexpr double kRidgeStride = 1.6;
constexpr double kRidgeDepth = 6;
constexpr double kRidgeHeat = 0.6;
/// A minimum is explored at most this often.
constexpr size_t kMostExplorations = 2;
/// Laplace's estimates are rough, so a minimum is covered down to this share of the least that
/// matters. Those that are lighter than the second get parts only while there are few.
constexpr double kCoverMargin = 0.01;
constexpr double kLightShare = 1e-4;
constexpr size_t kFewParts = 16;
/// The proposal reaches a minimum if its log weight is less than this above the mean, plus the root
/// of the dimension: about the spread that a fair fit leaves.
constexpr double kReachedWithin = 3;
/// The atlas begins at this many typical states, and takes at most this share of the calls that are
/// left.
constexpr size_t kTypicalRoots = 8;
constexpr double kAtlasCallShare = 0.15;

/// So many points on the profile of one whole number around a minimum. A ridge may be far longer
/// than any chain would walk.
std::vector<Point> ridge_points(Adjuster& adjuster, const ProfileMinimum& minimum, size_t i,
                                size_t count, Random& random) {
  const Layout& layout = adjuster.layout();
  Slice& slice = adjuster.slice();
  std::vector<Point> points;
  Vector log_mass;
  const auto add = [&](const Point& point, double width, Vector& unit) {
    if (!slice.empty()) unit = coordinate_units(slice.surface(), slice.hold(point), unit);
    points.push_back(point);
    log_mass.push_back(rough_log_mass(point, unit) + std::log(width));
  };
  const double first = std::ceil(minimum.unit[i] / 2);
  Vector unit = slice.reals_of(minimum.unit);
  add(minimum.point, first, unit);
  for (const double sign : {-1.0, 1.0}) {
    Point here = minimum.point;
    Vector own = unit;
    for (double stride = first; stride < kLargestInteger / 8;
         stride = std::ceil(stride * kRidgeStride)) {
      const double room = sign * ((sign < 0 ? layout.lower(i) : layout.upper(i)) - here.state[i]);
      if (room == 0) break;
      adjuster.renew(here);
      here = adjuster.step(here, i, sign * std::min(stride, room));
      if (here.energy == kInfinity) break;
      add(here, std::min(stride, room), own);
      if (log_mass.back() < *std::max_element(log_mass.begin(), log_mass.end()) - kRidgeDepth)
        break;
    }
  }
  log_mass = times(log_mass, kRidgeHeat);
  normalise_logs(log_mass);
  std::vector<Point> chosen;
  for (const size_t n : random.systematic(log_mass, count)) chosen.push_back(points[n]);
  return chosen;
}

}  // namespace

bool MixedWeigher::reaches(const Point& point) const {
  MixedProposal::Traces traces;
  return parts() > 0 && -point.energy - proposal_.log_density(layout_, point.state, traces, false) -
                                proposal_.log_mass() <
                            kReachedWithin + std::sqrt(real(layout_.width()));
}

// A pole has no energy to go by.
bool MixedWeigher::covers(const ProfileMinima& minima, size_t id) const {
  const ProfileMinimum& own = minima[id];
  if (id < open_.size() && (open_[id] || (own.unbounded && explored_[id] > 0))) return true;
  return !own.unbounded && reaches({layout_.inside(own.bulk, own.unit), own.point.energy});
}

double MixedWeigher::uncovered_share(const ProfileMinima& minima, const Indices& ids) const {
  Vector shares = minima.log_masses();
  normalise_logs(shares);
  double total = 0;
  for (const size_t id : ids) total += covers(minima, id) ? 0 : shares[id];
  return total;
}

double MixedWeigher::cover(const ProfileMinima& minima, const Indices& ids) {
  Vector shares = minima.log_masses();
  normalise_logs(shares);
  explored_.resize(minima.size());
  open_.resize(minima.size());
  const double least = parts() < kFewParts ? kCoverMargin * effort_.least_share : kLightShare;
  for (const size_t id : ids) {
    if (shares[id] < least || parts() >= kMostMixedParts) break;
    if (explored_[id] >= kMostExplorations || covers(minima, id)) continue;
    const bool apart = explore(minima[id]);
    ++explored_[id];
    if (apart) return shares[id];
    open_[id] = true;
  }
  return 0;
}

bool MixedWeigher::chart_slices(const ProfileMinima& minima) {
  if (parts() == 0 || proposal_.has_atlas()) return false;
  std::vector<SliceAtlas::Root> roots;
  for (size_t n = 0; n < kTypicalRoots; ++n)
    roots.push_back({seeds_[random_.below(seeds_.size())], kInfinity});
  // Descents have also passed the minima of slices that a step in a whole number leads out of.
  const PointTable& passed = minima.passed();
  for (size_t entry = 0; entry < passed.size(); ++entry) {
    const ProfileMinimum& end = minima[passed.value(entry)];
    const Point& point = passed.point(entry);
    if (!end.unbounded) roots.push_back({point, end.log_mass + end.point.energy - point.energy});
  }
  const size_t calls = SliceAtlas::calls(layout_, budget_.problem().density->has_gradient());
  budget_.spend(std::min(calls, budget_.share(kAtlasCallShare)), [&](Surface& surface) {
    Adjuster adjuster = minima.adjuster(surface);
    proposal_.set_atlas({adjuster, roots, proposal_.log_mass(), random_});
  });
  path_.reset();
  frozen_ = done_ = false;
  return true;
}

std::vector<Point> MixedWeigher::first_points(const ProfileMinimum& minimum) {
  Indices wide = layout_.integers();
  const auto narrow = [&](size_t i) { return layout_.span(i) <= kFewSteps; };
  wide.erase(std::remove_if(wide.begin(), wide.end(), narrow), wide.end());
  random_.shuffle(wide);
  // Only the first part looks so far: the others are there to learn whether they lie apart.
  wide.resize(minimum.unbounded || parts() > 0 ? 0 : std::min(wide.size(), kMostRidges));
  std::vector<Point> points;
  budget_.alone([&](Surface& surface) {
    Adjuster adjuster(surface, layout_, budget_.runtime(), minimum.unit);
    for (const size_t i : wide) {
      for (Point& point : ridge_points(adjuster, minimum, i, kExplorers / wide.size(), random_))
        points.push_back(std::move(point));
    }
    points.resize(kExplorers, {minimum.bulk});
    for (Point& point : points) {
      const Point inside = surface.at(layout_.inside(point.state, minimum.unit));
      point = inside.energy < kInfinity ? inside
                                        : surface.at(layout_.manifold().projected(point.state));
    }
  });
  return points;
}

bool MixedWeigher::explore(const ProfileMinimum& minimum) {
  std::vector<Point> chains = first_points(minimum);
  MixedSteps steps(layout_, layout_.inside(minimum.bulk, minimum.unit), minimum.unit);
  std::vector<Random> streams = random_.spawn(kExplorers);
  const size_t moves =
      std::max(layout_.width(), std::min(3 * layout_.width(), kMostExploringMoves));
  std::vector<Point> seen;
  for (size_t stage = 0; stage < kExploringStages; ++stage) {
    std::vector<Point> fresh(kExplorers * kExploringRecords);
    budget_.abreast(kExplorers, [&](size_t c, Surface& surface) {
      Point next;
      for (size_t count = 0; count < kExploringRecords * moves; ++count) {
        const double correction = steps.propose(layout_, surface, chains[c], next, streams[c]);
        if (streams[c].accept(chains[c].energy - next.energy + correction)) chains[c] = next;
        if ((count + 1) % moves == 0) fresh[count / moves * kExplorers + c] = chains[c];
      }
    });
    double passed = 0;
    steps = steps.afresh();
    for (const Point& point : fresh) {
      if (!std::isfinite(layout_.log_stretch(point.state))) continue;
      steps.remember(layout_, point.state);
      passed += reaches(point) ? 1 : 0;
      if (stage >= kLeavingStages) seen.push_back(point);
    }
    if (passed <= kPassingShare * real(fresh.size())) continue;
    for (const Point& point : chains) seeds_[random_.below(seeds_.size())] = point;
    return false;
  }
  if (seen.empty()) return true;
  std::vector<Vector> positions;
  positions.reserve(seen.size());
  for (const Point& point : seen) positions.push_back(layout_.to_position(point.state));
  WeightedPositions draws;
  // There are too few chains to be the batches, so each stage of one counts as a batch.
  for (size_t n = 0; n < positions.size(); ++n) {
    const size_t stage = n / (kExplorers * kExploringRecords);
    draws.add(positions[n], kExploredWorth / real(seen.size()),
              stage * kExplorers + n % kExplorers);
  }
  ChainRule part(layout_, draws, steps.unit(), budget_.runtime());
  Vector log_weights;
  for (size_t n = 0; n < seen.size(); ++n) {
    log_weights.push_back(layout_.log_stretch(seen[n].state) - seen[n].energy -
                          part.log_density(layout_, positions[n]));
  }
  const double log_mass = quantile(log_weights, 0.5);
  if (parts() == 0) steps_ = steps;
  proposal_.add(std::move(part), log_mass);
  proposal_.set_even_share(effort_.even_share / 2);
  const double share = std::exp(log_mass - proposal_.log_mass());
  seeds_.resize(kSeeds);
  for (Point& seed : seeds_) {
    if (seed.state.empty() || random_.uniform() < share) seed = seen[random_.below(seen.size())];
  }
  spread_ = std::max(spread_, spread_of(log_weights));
  lesson_ = {};
  path_.reset();
  frozen_ = done_ = false;
  return true;
}

}  // namespace modescape
