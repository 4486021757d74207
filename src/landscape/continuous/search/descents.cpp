#include "landscape/continuous/search/descents.h"

#include "geometry/probes.h"
#include "landscape/continuous/search/starts.h"
#include "landscape/continuous/symmetry/symmetry_search.h"

namespace modescape {

namespace {

/// A rough mass ignores correlations and skew, so it may be this much too low.
constexpr double kRoughMassSlack = 1e-2;
/// A start that is this many times higher above the nearest minimum than its curvature predicts,
/// or below it, is on a slope with other scales.
constexpr double kForeignSlope = 20;
/// This far above the energies that are typical of the nearest minimum, it does not matter which
/// basin a descent keeps to.
constexpr double kLeapHeight = 3;
/// Descents that go abreast cannot learn from one another. So they are at most this many, and
/// a quarter of those that have ended and of those that the calls would pay for.
constexpr size_t kMostAbreast = 24;
constexpr size_t kCaution = 4;
/// Light minima may have one call for each so many that are left.
constexpr size_t kLightDivisor = 20;
/// Dips are tried until this many in a row, times the effort, and one for each minimum, bring
/// nothing new; or this many, by an impatient search.
constexpr double kDipMisses = 10;
constexpr size_t kImpatientMisses = 2;
/// A descent costs calls in proportion to the square of the dimension. A thorough search makes
/// about this many, times its patience.
constexpr double kPatientCalls = 1500;
constexpr double kPatientCallsEach = 200;
constexpr double kMostPatientCalls = 100000;
/// It makes as many again for each so many light minima that descents have met, of which this many
/// count. They are told apart by this gap in energy, which is more than a rough descent leaves.
constexpr double kEndsPerPatience = 20;
constexpr size_t kMostLightEnds = 40;
constexpr double kSameEnd = 0.02;

Approach prepared(Surface& surface, const MinimumSet& minima, const Point& start) {
  const size_t id = minima.nearest(start.state);
  const Minimum& near = minima[id].bulk();
  const Symmetry& symmetry = minima.symmetry();
  Approach way{start, symmetry.image_of_lengths(
                          inverse(symmetry.towards(minima.frame(id), start.state)), near.unit)};
  const double expected = minima.squared_radius(id, start.state) / 2;
  const double height = start.energy - near.point.energy;
  if (height < 0 || height > kForeignSlope * (expected + 1))
    way.unit = coordinate_units(surface, start, way.unit);
  way.descent.leap_above = near.point.energy + kLeapHeight + real(way.unit.size()) / 2;
  return way;
}

bool hopeful(const MinimumSet& minima, const Point& start) {
  return start.energy < minima[minima.heaviest()].bulk().point.energy + kHighestStart;
}

}  // namespace

Admission admission_for(const Effort& effort) {
  return {kInfinity, effort.least_share * kRoughMassSlack};
}

size_t descend_from(Surface& surface, MinimumSet& minima, const Point& start,
                    const Admission& admission) {
  Approach way = prepared(surface, minima, start);
  return minima.settle(surface, way, admission);
}

void Descents::begin_search() {
  own_.emplace_back();
  began_ = budget.spent();
  light_calls_ = since_worthwhile_ = 0;
}

// Light minima are treated as any other until they have had their calls.
bool Descents::indulgent() const {
  return light_calls_ + descent_calls() <
         std::min(effort.light_calls, budget.left() / kLightDivisor);
}

double Descents::least_share() const {
  return credit_ != Credit::all && !hurry_ && indulgent() ? 0 : effort.least_share;
}

Admission Descents::admission() const {
  return least_share() == 0 ? Admission() : admission_for(effort);
}

std::vector<bool> Descents::reached() const {
  std::vector<bool> known(minima.size());
  for (const size_t id : shared_) known[minima.owner(id)] = true;
  for (const size_t id : own_.empty() ? shared_ : own_.back()) known[minima.owner(id)] = true;
  known[minima.owner(0)] = true;
  return known;
}

Indices Descents::worthwhile() const {
  const std::vector<bool> known = reached();
  const double least = indulgent() ? 0 : effort.least_share;
  const double least_log_mass = minima.log_mass() + std::log(least);
  Indices ids;
  for (const size_t id : minima.with_share(0)) {
    if (known[id] && (ids.empty() || minima[id].log_mass() >= least_log_mass)) ids.push_back(id);
  }
  return ids;
}

std::vector<Indices> Descents::found_by_search() const {
  std::vector<Indices> found = own_;
  for (Indices& ids : found) {
    ids.insert(ids.end(), shared_.begin(), shared_.end());
    ids.push_back(0);
  }
  return found;
}

size_t Descents::affordable(size_t calls) const {
  return std::min(calls, budget.left() / kCaution);
}

bool Descents::impatient() const {
  const double calls =
      (kPatientCalls + kPatientCallsEach * square(real(budget.problem().dimension()))) *
      (1 + real(light_ends()) / kEndsPerPatience);
  return real(budget.spent() - began_) > effort.patience * std::min(calls, kMostPatientCalls);
}

size_t Descents::patience() const {
  return (impatient() ? kImpatientMisses : scaled(kDipMisses)) + worthwhile().size();
}

size_t Descents::width() const {
  const size_t paid_for = budget.left() / descent_calls();
  return std::clamp<size_t>(std::min(count_, paid_for) / kCaution, 1, kMostAbreast);
}

void Descents::note_light_end(double energy) {
  const auto same = [&](double other) { return std::abs(other - energy) < kSameEnd; };
  if (light_ends() < kMostLightEnds && std::none_of(light_ends_.begin(), light_ends_.end(), same))
    light_ends_.push_back(energy);
}

bool Descents::arrive(Surface& surface, Approach& way, size_t calls) {
  const size_t before = minima.count();
  const size_t began = surface.tally().calls;
  const bool began_here = !way.ended;
  size_t id = minima.settle(surface, way, admission());
  const bool added = id != kNone && minima.count() > before;
  if (added && finds_symmetries) find_symmetries(surface, minima, id);
  ++count_;
  calls_ += began_here ? surface.tally().calls - began : calls;
  ++since_worthwhile_;
  const double own = id == kNone ? 0 : share(minima.owner(id));
  if (own < effort.least_share) {
    light_calls_ += calls + surface.tally().calls - began;
    note_light_end(id == kNone ? way.point.energy : minima[id].point.energy);
  }
  if (id == kNone) return false;
  hits_.resize(minima.size());
  ++hits_[id];
  const bool fresh =
      credit_ == Credit::latest ? !reached()[minima.owner(id)] : added && minima.owner(id) == id;
  if (!fresh) return false;
  if (credit_ != Credit::none) (credit_ == Credit::all ? shared_ : own_.back()).push_back(id);
  if (own >= effort.least_share) since_worthwhile_ = 0;
  return own >= least_share();
}

bool Descents::from(Surface& surface, const Point& start) {
  if (minima.overflowed() || !hopeful(minima, start) || minima.bottom(start) != kNone) return false;
  Approach way = prepared(surface, minima, start);
  return arrive(surface, way, 0);
}

size_t Descents::from(size_t count, const Start& start, size_t patience) {
  size_t misses = 0;
  for (size_t first = 0; first < count && misses <= patience;) {
    if (minima.overflowed()) return count;
    const size_t wave = std::min({width() - 1, count - first - 1, patience - misses}) + 1;
    std::vector<std::optional<Approach>> ways(wave);
    Indices calls(wave);
    // One that outruns its part of the calls goes on alone.
    const size_t finished = budget.spend_each(wave, budget.left(), [&](size_t i, Surface& surface) {
      const Point point = start(surface, first + i);
      if (!hopeful(minima, point)) return;
      ways[i] = minima.bottom(point) == kNone ? prepared(surface, minima, point) : Approach{point};
      minima.approach(surface, *ways[i], admission());
      calls[i] = surface.tally().calls;
    });
    budget.alone([&](Surface& surface) {
      for (size_t i = 0; i < wave; ++i)
        misses = ways[i] && arrive(surface, *ways[i], calls[i]) ? 0 : misses + 1;
    });
    if (finished == 0 && wave == 1) throw OutOfBudget{};
    first += wave;
  }
  return misses;
}

size_t Descents::from(const std::vector<Point>& starts, size_t patience) {
  return from(
      starts.size(), [&](Surface&, size_t i) { return starts[i]; }, patience);
}

void Descents::from_dips(const Draws& draws) {
  from(dips_among(draws, minima[minima.heaviest()].tolerance(), budget.runtime()), patience());
}

}  // namespace modescape
