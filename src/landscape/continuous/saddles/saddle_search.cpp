#include "landscape/continuous/saddles/saddle_search.h"

#include <list>

#include "base/disjoint_sets.h"
#include "geometry/descent/flow.h"
#include "geometry/descent/steps.h"

namespace modescape {

namespace {

/// The dents of a solver are measured at this many of the heaviest minima.
constexpr size_t kMostDentedMinima = 3;
/// Steps more than this many times as long as the narrower minimum would stride over it.
constexpr double kMostUnitRatio = 3;
/// Tops that are this close in energy, and in units, are one saddle.
constexpr double kSameEnergy = 1e-4;
constexpr double kSamePlace = 0.05;
/// A path keeps its peak as a bound after this many calls, times the patience and about the square
/// of the dimension: enough for a few slides to a saddle.
constexpr double kPairCallsEach = 120;
/// Beyond this many pairs that wait for others, few are free, and looking costs more than it gains.
constexpr size_t kMostWaiting = 8;
/// From beside a saddle the flow is followed for this many steps. By then any way down stays below
/// the saddle, which is all that a barrier needs.
constexpr int kFlowSteps = 10;
/// Light minima that a spanning tree joins by straight lines cost this many calls each.
constexpr size_t kLineCalls = 60;
constexpr size_t kProfileCalls = 1000;  ///< The same by way of a profile.
/// All the pairs together may take the calls of this many hard ones for each minimum. The copies of
/// a minimum are seldom what a user wants the barrier to, and all have the calls of one.
constexpr size_t kPairsEach = 3;

}  // namespace

Vector SaddleSearch::unit_between(const Pair& pair) const {
  Vector unit = minima_[pair.first].bulk().unit;
  const Vector other = minima_.symmetry().image_of_lengths(
      minima_.copy(pair.second, pair.element).element, minima_[pair.second].bulk().unit);
  for (size_t i = 0; i < unit.size(); ++i) {
    unit[i] = std::min(std::sqrt(unit[i] * other[i]), kMostUnitRatio * std::min(unit[i], other[i]));
  }
  return unit;
}

// The pairs of a minimum spanning tree come first, so that a small budget still joins everything.
std::vector<SaddleSearch::Pair> SaddleSearch::new_neighbours(double least_share,
                                                             Scope scope) const {
  Indices ids = minima_.ranked();
  const double least = minima_.log_mass() + std::log(least_share);
  const auto light = [&](size_t id) { return minima_[minima_.owner(id)].log_mass() < least; };
  ids.erase(std::remove_if(ids.begin(), ids.end(), light), ids.end());
  std::vector<Pair> pairs;
  std::set<Pair::Key> listed;
  const auto offer = [&](const Pair& pair) {
    if (scope == Scope::classes && pair.first == pair.second) return;
    const Pair::Key key = pair.key(minima_);
    if (tried_.count(key) == 0 && listed.insert(key).second && !one_minimum(pair))
      pairs.push_back(pair);
  };
  for (const Pair& pair : spanning_pairs(minima_, ids)) offer(pair);
  if (scope == Scope::spanning_lines) return pairs;
  for (const auto& [a, b] : wanted_) {
    if (!light(a) && !light(b)) offer(nearest_pair(minima_, minima_.owner(a), minima_.owner(b)));
  }
  for (const Pair& pair : adjacent_pairs(minima_, ids)) offer(pair);
  return pairs;
}

bool SaddleSearch::one_minimum(const Pair& pair) const {
  if (minima_.owner(pair.first) != minima_.owner(pair.second)) return false;
  return minima_.symmetry().trivial() ||
         minima_.copy_graph().connected(pair.first, minima_.copy(pair.second, pair.element));
}

SaddleSearch::Pair SaddleSearch::closest_points(const Pair& pair) const {
  // The points of a valley may lie in different copies of it.
  if (!minima_.symmetry().trivial() || pair.long_way != kNone) return pair;
  const Vector unit = unit_between(pair);
  Pair closest = pair;
  double least = kInfinity;
  for (size_t a = 0; a < minima_.size(); ++a) {
    for (size_t b = 0; minima_.owner(a) == pair.first && b < minima_.size(); ++b) {
      if (minima_.owner(b) != pair.second || minima_.shelf(a) || minima_.shelf(b)) continue;
      const double distance =
          scaled_distance(minima_[a].point.state, minima_.beside(a, minima_[b].point.state), unit);
      if (distance < least) {
        least = distance;
        closest = {a, b};
      }
    }
  }
  return closest;
}

// The floor of a valley may run from a minimum to its own image, as where two equal components of a
// mixture can share their weight in any way. That settles how many copies there are.
void SaddleSearch::join_own_images(Surface& surface) {
  const Symmetry& symmetry = minima_.symmetry();
  for (const size_t id : minima_.ranked()) {
    const Point& point = minima_[id].point;
    if (!minima_[id].flat || minima_[id].neck) continue;
    for (const Permutation& g : symmetry.moves()) {
      const Pair pair{id, id, g};
      if (one_minimum(pair)) continue;
      if (level_line(surface, point, {pair.goal(minima_, point.state), point.energy})) {
        minima_.merge(id, id, g);
      }
    }
  }
}

// Steps towards a saddle must stride over them, and barriers that they explain are none.
void SaddleSearch::allow_for_dents(CallBudget& budget, size_t limit) {
  const Problem& problem = budget.problem();
  if (problem.has_steps() || problem.hasty || problem.density->has_gradient()) return;
  Indices ids = minima_.with_share(kNotableMass);
  ids.resize(std::min(ids.size(), kMostDentedMinima));
  double dents = 0;
  budget.spend(limit, [&](Surface& surface) {
    for (const size_t id : ids) dents = std::max(dents, measure_dents(surface, minima_[id]));
  });
  if (dents <= problem.noise) return;
  budget.set_roughness(dents, {});
  minima_.raise_noise(dents);
}

void SaddleSearch::connect(CallBudget& budget, const Effort& effort, double share) {
  budget.runtime().report({"Finding saddles", 0, minima_.count()});
  const size_t stop_at = budget.spent() + budget.share(share);
  // While a path can still be bent, that is cheaper than to turn a slide.
  early_turns_ = std::min(kMostSlideTurns, static_cast<int>(effort.patience));
  calls_per_pair_ = whole(effort.patience * kPairCallsEach *
                          square(real(budget.problem().effective_dimension() + 2)));
  // `spent` is what earlier searches have had of the allowance.
  const auto spend = [&](size_t allowance, size_t& spent, double least_share, Scope scope) {
    const size_t before = budget.spent();
    if (spent >= allowance) return false;
    PairTeam team(budget, std::min(allowance - spent, stop_at - before));
    const bool finished = within_budget([&] { connect_among(team, least_share, scope); });
    spent += budget.spent() - before;
    return finished;
  };
  if (known_ == 0) allow_for_dents(budget, stop_at - budget.spent());
  budget.spend(stop_at - budget.spent(), [&](Surface& surface) { join_own_images(surface); });
  const size_t line_calls = budget.problem().has_steps() ? kProfileCalls : kLineCalls;
  const size_t lines = minima_.count() + minima_.symmetry().group().generators().size();
  size_t on_lines = 0;
  spend(std::min(line_calls * lines, (stop_at - budget.spent()) / 4), on_lines, 0,
        Scope::spanning_lines);
  // Past their own allowance, barriers that are left as bounds are no fault of the budget.
  const size_t enough =
      kPairsEach * calls_per_pair_ * minima_.with_share(effort.least_share).size();
  const bool affordable = enough < stop_at - budget.spent();
  finished_ = spend(enough, heavy_calls_, effort.least_share, Scope::classes) || affordable ||
              heavy_calls_ >= enough;
  if (!minima_.symmetry().trivial())
    spend(calls_per_pair_, copy_calls_, effort.least_share, Scope::all);
  spend(effort.light_calls, light_calls_, 0, Scope::all);
  known_ = minima_.size();
}

void SaddleSearch::connect_among(PairTeam& team, double least_share, Scope scope) {
  const bool lines_only = scope == Scope::spanning_lines;
  for (auto pairs = new_neighbours(least_share, scope); !pairs.empty();
       pairs = new_neighbours(least_share, scope)) {
    std::deque<PairSearch> searches = draw_lines(team, pairs, lines_only);
    if (lines_only) return;
    Vector heights;
    for (const PairSearch& search : searches) heights.push_back(search.peak().energy);
    std::vector<PairSearch*> lowest_first;
    for (const size_t i : ascending_order(heights)) lowest_first.push_back(&searches[i]);
    if (hasty()) slide_once(team, lowest_first);
    lower_paths(team, lowest_first);
  }
}

std::deque<PairSearch> SaddleSearch::draw_lines(PairTeam& team, const std::vector<Pair>& pairs,
                                                bool only_new) {
  const auto draw = [&](Surface& surface, PairSearch& search) {
    const Pair& pair = search.pair;
    const Pair ends = closest_points(pair);
    const Point& goal = minima_[ends.second].bulk().point;
    search.path = Path(surface, minima_[ends.first].bulk().point,
                       {ends.goal(minima_, goal.state), goal.energy}, search.unit,
                       minima_[pair.first].flat || minima_[pair.second].flat);
  };
  std::deque<PairSearch> searches;
  // Lines cost little; on a short budget, saddles on some are worth more than lines for all.
  const size_t reserve = only_new ? 0 : team.calls_left() / 2;
  team.change_steps();
  for (auto pair = pairs.begin(); pair != pairs.end();) {
    if (searches.size() >= minima_.count() && team.calls_left() < reserve) break;
    std::vector<PairSearch*> batch;
    for (; pair != pairs.end() && batch.size() < team.width(); ++pair) {
      if (!lined_.insert(pair->key(minima_)).second && only_new) continue;
      if (cross_by_profile(team, *pair)) continue;
      searches.push_back({*pair, unit_between(*pair), random_.spawn()});
      batch.push_back(&searches.back());
    }
    team.advance(batch, draw, [&](Surface&, PairSearch& search) { record_peak(search); });
  }
  return searches;
}

// With little patience every line gets one slide first, which often spares bending the others.
void SaddleSearch::slide_once(PairTeam& team, const std::vector<PairSearch*>& searches) {
  team.change_steps();
  for (auto next = searches.begin(); next != searches.end();) {
    std::vector<PairSearch*> batch;
    for (; next != searches.end() && batch.size() < team.width(); ++next) {
      const PairSearch& search = **next;
      const double height = search.peak().energy;
      if (search.path->level() || height == kInfinity) continue;
      // Copies have many neighbours, most of them far. But a line may rise far above its saddle, so
      // the lowest from each minimum gets its slide.
      const size_t id = search.pair.first;
      if (id == search.pair.second && !slid_to_copy_.insert(id).second) {
        if (joined_below(search.pair, height)) continue;
        if (joined_below(search.pair, height, batch)) break;
      }
      batch.push_back(*next);
    }
    team.advance(
        batch, [](Surface& surface, PairSearch& search) { search.slide(surface, 0); },
        [&](Surface& surface, PairSearch& search) { follow_slide(surface, search); });
  }
}

// A pair that lower ones are about to join waits for them, so that sharing the work out costs
// hardly any calls.
void SaddleSearch::lower_paths(PairTeam& team, const std::vector<PairSearch*>& searches) {
  std::list<PairSearch*> open(searches.begin(), searches.end());
  team.change_steps();
  while (!open.empty()) {
    std::vector<PairSearch*> batch;
    size_t waiting = 0;
    for (auto next = open.begin();
         next != open.end() && batch.size() < team.width() && waiting < kMostWaiting;) {
      const PairSearch& search = **next;
      const Pair& pair = search.pair;
      const double height = search.peak().energy;
      const bool owed = search.lowerings == 0 && (!hasty() || search.path->level());
      if (search.last || (owed ? one_minimum(pair) : joined_below(pair, height))) {
        tried_.insert(pair.key(minima_));
        next = open.erase(next);
      } else if (!owed && joined_below(pair, height, batch)) {
        ++waiting;
        ++next;
      } else {
        batch.push_back(*next++);
      }
    }
    team.advance(
        batch,
        [&](Surface& surface, PairSearch& search) {
          search.lower(surface, early_turns_, calls_per_pair_);
        },
        [&](Surface& surface, PairSearch& search) { follow_lowering(surface, search); });
  }
}

// With one such coordinate every path must cross each of its steps, so the highest is the barrier.
bool SaddleSearch::cross_by_profile(PairTeam& team, const Pair& pair) {
  const Vector& steps = team.problem().steps;
  if (steps.empty()) return false;
  const Point& goal = minima_[pair.second].point;
  StepPath path;
  team.alone([&](Surface& surface) {
    path = cross_steps(surface, minima_[pair.first].point, pair.goal(minima_, goal.state),
                       unit_between(pair));
  });
  if (std::abs(path.end.energy - goal.energy) > kSameEnergy) return false;
  const auto smooth = static_cast<size_t>(std::count(steps.begin(), steps.end(), 0.0));
  record({pair.first, pair.second, path.top, smooth + 1 == steps.size(), pair.element});
  tried_.insert(pair.key(minima_));
  return true;
}

bool SaddleSearch::joined_below(const Pair& pair, double energy,
                                const std::vector<PairSearch*>& hoped) const {
  if (one_minimum(pair)) return true;
  const double level = saddle_level(pair, hoped);
  return level < kInfinity && level < energy + kSameEnergy;
}

void SaddleSearch::record_peak(const PairSearch& search) {
  const Pair& pair = search.pair;
  record({pair.first, pair.second, search.peak(), false, pair.element});
}

void SaddleSearch::follow_slide(Surface& surface, const PairSearch& search) {
  if (search.ridge) follow_ridge(surface, search.pair, *search.ridge, search.peak().energy);
}

void SaddleSearch::follow_lowering(Surface& surface, PairSearch& search) {
  const Pair& pair = search.pair;
  if (one_minimum(pair)) return;
  // A path from the mouth of a neck is level with that, not with its bottom. So is one from a
  // shelf.
  const auto raised = [&](size_t id) { return minima_[id].neck || minima_.shelf(id); };
  if (search.level && !raised(pair.first) && !raised(pair.second)) {
    minima_.merge(pair.first, pair.second, pair.element);
    return;
  }
  const size_t before = surface.tally().calls;
  record_peak(search);
  follow_slide(surface, search);
  search.calls += surface.tally().calls - before;
}

void SaddleSearch::try_near(Surface& surface, const Point& point, size_t a, size_t b) {
  if (minima_.owner(a) == minima_.owner(b) || saddle_level({a, b}) < point.energy) return;
  const Vector across =
      difference(minima_[a].point.state, minima_.beside(a, minima_[b].point.state));
  const std::optional<Ridge> ridge =
      slide_to_saddle(surface, point, across, unit_between({a, b}), kMostSlideTurns, random_);
  if (ridge) follow_ridge(surface, {a, b}, *ridge, point.energy);
}

void SaddleSearch::follow_ridge(Surface& surface, const Pair& pair, const Ridge& ridge,
                                double bound) {
  if (ridge.point.energy > saddle_level(pair) - kSameEnergy / 10) return;
  const Vector unit = unit_between(pair);
  const Symmetry& symmetry = minima_.symmetry();
  Frame top{ridge.point.state, unit};
  for (double& weight : top.weight) weight = 1 / weight;
  const auto same_ridge = [&](const Saddle& saddle) {
    return std::abs(saddle.top.energy - ridge.point.energy) < kSameEnergy &&
           symmetry.squared_gap(top, symmetry.aligned(top, saddle.top.state)) < square(kSamePlace);
  };
  if (std::any_of(exact_.begin(), exact_.end(), same_ridge)) return;
  std::optional<std::array<Point, 2>> sides = ridge_sides(surface, ridge);
  if (!sides) return;
  std::array<size_t, 2> ends{};
  std::array<Permutation, 2> to_known;
  for (size_t side = 0; side < 2; ++side) {
    Point& point = sides->at(side);
    follow_flow(
        surface, point, unit, [&](const Point& at) { return minima_.bottom(at) != kNone; },
        kFlowSteps);
    Approach way{point, unit};
    ends.at(side) = minima_.settle(surface, way);
    if (ends.at(side) == kNone) return;
    to_known.at(side) = symmetry.towards(minima_.frame(ends.at(side)), way.point.state);
  }
  const Pair joined{ends[0], ends[1], product(inverse(to_known[1]), to_known[0])};
  if (one_minimum(joined)) return;
  record({ends[0], ends[1], ridge.point, ridge.saddle, joined.element});
  if (saddle_level(pair) < bound + kSameEnergy) return;
  for (const size_t end : ends) {
    wanted_.emplace_back(end, pair.first);
    wanted_.emplace_back(end, pair.second);
  }
}

void SaddleSearch::record(const Saddle& saddle) {
  if (saddle.top.energy == kInfinity) {
    for (const size_t id : {saddle.from, saddle.to}) minima_.wall_off(minima_.owner(id));
    return;
  }
  const double floor = std::max(minima_[minima_.owner(saddle.from)].point.energy,
                                minima_[minima_.owner(saddle.to)].point.energy);
  if (saddle.top.energy < floor + level_tolerance(floor, minima_[saddle.from].noise)) {
    minima_.merge(saddle.from, saddle.to, saddle.element);
    return;
  }
  minima_.add_saddle(saddle);
  if (!saddle.exact) return;
  const auto lower = [](const Saddle& a, const Saddle& b) { return a.top.energy < b.top.energy; };
  exact_.insert(std::upper_bound(exact_.begin(), exact_.end(), saddle, lower), saddle);
}

double SaddleSearch::saddle_level(const Pair& pair, const std::vector<PairSearch*>& hoped) const {
  const auto level = [&](const auto& link, const auto& connected) {
    for (const PairSearch* search : hoped) {
      link(search->pair.first, search->pair.second, search->pair.element);
    }
    if (!hoped.empty() && connected()) return -kInfinity;
    for (const Saddle& saddle : exact_) {
      link(saddle.from, saddle.to, saddle.element);
      if (connected()) return saddle.top.energy;
    }
    return kInfinity;
  };
  if (!minima_.symmetry().trivial()) {
    CopyGraph graph = minima_.copy_graph();
    const Copy goal = minima_.copy(pair.second, pair.element);
    const auto link = [&](size_t from, size_t to, const Permutation& element) {
      graph.link(from, minima_.copy(to, element));
    };
    return level(link, [&] { return graph.connected(pair.first, goal); });
  }
  DisjointSets components(minima_.size());
  const auto root = [&](size_t id) { return components.find(minima_.owner(id)); };
  const auto link = [&](size_t from, size_t to, const Permutation& /*element*/) {
    components.join(minima_.owner(from), minima_.owner(to));
  };
  return level(link, [&] { return root(pair.first) == root(pair.second); });
}

}  // namespace modescape
