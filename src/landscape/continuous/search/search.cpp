#include "landscape/continuous/search/search.h"

namespace modescape {

namespace {

/// This many searches leave little to chance.
constexpr size_t kMostSearches = 12;
/// Minima that one search alone has found earn another if they hold the share of the mass that is
/// asked for, but at least this.
constexpr double kSingletonMass = 1e-5;
/// A search ends after this many random descents in a row, times the effort, have found nothing
/// that matters: two more for each coordinate within this range, where basins vary more in size,
/// and two more for each minimum that they have met, however light, up to this many.
constexpr double kQuietDescents = 40;
constexpr std::array<double, 2> kQuietDimensions{10, 40};
constexpr size_t kMostQuietMinima = 100;
/// An impatient one ends after this many descents of any kind, and one for every other minimum.
constexpr size_t kSettledDescents = 8;
/// Until one search has ended, scattered draws double whenever they are fewer than this share of
/// the calls, from this many on.
constexpr double kEarlyDrawShare = 0.15;
constexpr size_t kFirstDraws = 32;
/// The first search begins with random descents, until this many in a row have found nothing, and
/// for an objective two more for each coordinate. They cost least, and a run may be stopped at any
/// time.
constexpr size_t kOpeningDescents = 4;
/// Light minima can be endless in number. Scattering ends after this many rounds in a row have
/// found only those.
constexpr size_t kMostLightFinds = 3;

bool is_set(const std::vector<bool>& flags, size_t id) { return id < flags.size() && flags[id]; }

void set_flags(std::vector<bool>& flags, const Indices& ids) {
  for (const size_t id : ids) {
    flags.resize(std::max(flags.size(), id + 1));
    flags[id] = true;
  }
}

}  // namespace

Search::Search(CallBudget& budget, MinimumSet& minima, const SearchPlan& plan, const Effort& effort,
               const bool& finds_symmetries, Random random)
    : budget_(budget),
      minima_(minima),
      plan_(plan),
      effort_(effort),
      descents_(budget, minima, effort, finds_symmetries, random.spawn()),
      scatter_(descents_, plan.prior_draws) {
  leads_.push_back(relabellings(plan.named_exchanges));
  leads_.push_back(alternatives());
  leads_.push_back(other_poles());
  leads_.push_back(ripples_of_equals());
  sources_.push_back(surroundings(kFar));
  sources_.push_back(hints(plan.hints));
  sources_.push_back(mirrors());
  sources_.push_back(lines());
}

void Search::transfer(Archive& archive) {
  archive("descents", descents_, "scatter", scatter_, "relabellings", *leads_[0], "alternatives",
          *leads_[1], "poles", *leads_[2], "ripples", *leads_[3], "own_starts", own_starts_,
          "started", started_, "lowest_tried", lowest_tried_, "followed", followed_,
          "ever_searched", ever_searched_, "wanted", wanted_, "scattered_to", scattered_to_,
          "light_finds", light_finds_, "standard", standard_, "least_searches", least_searches_,
          "effort_searched", effort_searched_, "searching", searching_, "next_source", next_source_,
          "searched", searched_, "quiet", quiet_);
}

void Search::take_as_known() {
  set_flags(ever_searched_, first_indices(minima_.size()));
  descents_.share_out(first_indices(minima_.size()));
}

std::vector<Indices> Search::found_by_search() const {
  std::vector<Indices> found = descents_.found_by_search();
  if (searching_ && found.size() > 1) {
    // What an unfinished search has found is luck, but what it has not found says nothing.
    found.pop_back();
  }
  return found;
}

// The scans of the later leads are long, and wait for the first search.
std::pair<size_t, size_t> Search::unfollowed() const {
  const double least = minima_.log_mass() + std::log(effort_.least_share);
  const size_t due = searches_ended() > 0 ? leads_.size() : 2;
  for (const size_t id : minima_.with_share(0)) {
    const size_t done = id < followed_.size() ? followed_[id] : 0;
    if (done < due && (minima_[id].unbounded || minima_[id].log_mass() >= least)) return {id, done};
  }
  return {kNone, 0};
}

Indices Search::unsearched() const {
  Indices ids;
  for (const size_t id : descents_.worthwhile()) {
    if (!is_set(searched_, id) && ids.size() <= descents_.width() / 4) ids.push_back(id);
  }
  return ids;
}

// Draws and saddles find minima too.
Indices Search::overlooked() const {
  if (!wanted_.empty()) return {wanted_.front()};
  for (const size_t id : minima_.with_share(kNotableMass)) {
    if (!is_set(ever_searched_, id) && plan_.searches > 0) return {id};
  }
  return {};
}

bool Search::has_singleton(double least_share) const {
  Indices finders(minima_.size());
  for (const Indices& found : descents_.found_by_search()) {
    std::set<size_t> owners;
    for (const size_t id : found) owners.insert(minima_.owner(id));
    for (const size_t id : owners) ++finders[id];
  }
  const Indices ids = minima_.with_share(least_share);
  return std::any_of(ids.begin(), ids.end(), [&](size_t id) { return finders[id] == 1; });
}

// It takes two to disagree.
bool Search::wants_another_search() const {
  const size_t made = descents_.searches();
  if (plan_.searches == 0) return false;
  if (made < least_searches_ || effort_searched_ < effort_.search / 2) return true;
  if (plan_.searches != kNone) return made < plan_.searches;
  return made < 2 ||
         (made < kMostSearches && has_singleton(std::max(effort_.least_share, kSingletonMass)));
}

// The standard ones come after the first search, and any further ones last.
size_t Search::scatter_goal(size_t draws) const {
  if (!plan_.surveys) return 0;
  if (minima_.overflowed()) return kStandardDraws;
  if (searches_ended() > 0) return searching_ || wants_another_search() ? kStandardDraws : draws;
  size_t goal = kFirstDraws;
  while (real(goal) < kEarlyDrawShare * real(budget_.spent())) goal *= 2;
  return std::min(goal, kStandardDraws);
}

size_t Search::opening_descents() const {
  const Problem& problem = budget_.problem();
  return kOpeningDescents + (problem.needs_mass ? 0 : 2 * problem.effective_dimension());
}

bool Search::opening() const {
  return searching_ && searches_ended() == 0 && next_source_ == 0 && quiet_ < opening_descents();
}

Search::Step Search::next_step(size_t draws) const {
  if (!started_) return Step::starts;
  if (minima_.overflowed()) return scattered_to_ < scatter_goal(draws) ? Step::scatter : Step::none;
  if (has_lower_state()) return Step::lowest;
  // Where only the optima count, nothing finds them as soon as plain descents do.
  if (!budget_.problem().needs_mass && plan_.searches > 0) {
    if (descents_.searches() == 0) return Step::begin;
    if (opening()) return Step::random;
  }
  if (plan_.surveys && unfollowed().first != kNone) return Step::leads;
  if (searches_ended() < 2 && scattered_to_ < scatter_goal(draws)) return Step::scatter;
  if (searching_) {
    if (opening()) return Step::random;
    if (next_source_ < sources_.size()) return Step::source;
    return unsearched().empty() ? Step::random : Step::around;
  }
  if (wants_another_search()) return Step::begin;
  if (!overlooked().empty()) return Step::close;
  return scattered_to_ < scatter_goal(draws) ? Step::scatter : Step::none;
}

void Search::advance(size_t draws) {
  const Step step = next_step(draws);
  const bool by_chance = step == Step::source || step == Step::around || step == Step::random;
  descents_.set_credit(by_chance             ? Descents::Credit::latest
                       : step == Step::close ? Descents::Credit::none
                                             : Descents::Credit::all,
                       opening());
  budget_.runtime().report({"Finding minima", 0, minima_.count()});
  switch (step) {
    case Step::starts:
      descend_from_hints(descents_, plan_.starts);
      descend_from_hints(descents_, own_starts_);
      started_ = true;
      break;
    case Step::lowest:
      descend_from_lowest();
      break;
    case Step::leads:
      follow_leads();
      break;
    case Step::scatter:
      scatter_draws(draws);
      break;
    case Step::begin:
      descents_.begin_search();
      searching_ = true;
      searched_.clear();
      next_source_ = quiet_ = 0;
      effort_searched_ = std::max(effort_searched_, effort_.search);
      break;
    case Step::source:
      if (next_source_ == 0) {
        look_at(*sources_[0], {descents_.worthwhile()[0]});
      } else {
        sources_[next_source_]->follow(descents_, {descents_.worthwhile()[0]});
      }
      ++next_source_;
      break;
    case Step::around:
      look_at(*surroundings(kNear), unsearched());
      break;
    case Step::random:
      descend_until_quiet();
      break;
    case Step::close: {
      const size_t before = minima_.size();
      look_at(*surroundings(kClose), overlooked());
      if (wanted_.empty()) break;
      wanted_.erase(wanted_.begin());
      for (const size_t id : minima_.with_share(effort_.least_share)) {
        if (id >= before) wanted_.push_back(id);
      }
      break;
    }
    case Step::none:
      break;
  }
  standard_ = standard_ || (searches_ended() > 0 && scattered_to_ >= kStandardDraws &&
                            unfollowed().first == kNone);
}

bool Search::has_lower_state() const {
  const Minimum& lowest = minima_[minima_.ranked()[0]];
  return !lowest.unbounded &&
         budget_.log().lowest().energy <
             std::min(lowest.point.energy, lowest_tried_) - kClearlyLower - lowest.tolerance();
}

void Search::descend_from_lowest() {
  const Point start = budget_.log().lowest();
  descents_.set_credit(Descents::Credit::all);
  budget_.alone([&](Surface& surface) { descents_.from(surface, start); });
  lowest_tried_ = budget_.log().lowest().energy;
}

void Search::follow_leads() {
  const auto [id, lead] = unfollowed();
  leads_[lead]->follow(descents_, {id});
  followed_.resize(minima_.size());
  ++followed_[id];
  if (lead == 0 && descents_.share(id) > kNotableMass / 10) scattered_to_ = light_finds_ = 0;
}

void Search::scatter_draws(size_t draws) {
  draws = scatter_goal(draws);
  const bool found = scatter_.advance(draws);
  scattered_to_ = found && light_finds_++ < kMostLightFinds ? 0 : draws;
}

void Search::look_at(Source& source, const Indices& ids) {
  const size_t before = budget_.spent();
  source.follow(descents_, ids);
  if (descents_.share(ids[0]) < effort_.least_share)
    descents_.charge_light(budget_.spent() - before);
  set_flags(searched_, ids);
  set_flags(ever_searched_, ids);
}

void Search::descend_until_quiet() {
  const double dimension = real(budget_.problem().dimension());
  const double more =
      std::clamp(dimension, kQuietDimensions[0], kQuietDimensions[1]) - kQuietDimensions[0];
  const size_t met = descents_.worthwhile().size() + descents_.light_ends();
  const size_t needed =
      descents_.scaled(kQuietDescents + 2 * more) + 2 * std::min(met, kMostQuietMinima);
  size_t left = needed - std::min(needed, quiet_);
  if (descents_.impatient()) {
    const size_t enough = kSettledDescents + minima_.with_share(kNotableMass).size() / 2;
    left = std::min(left, enough - std::min(enough, descents_.since_worthwhile()));
  }
  if (next_source_ == 0) left = opening_descents() - quiet_;
  searching_ = left > 0;
  if (!searching_) return;
  const size_t count = std::min(left, descents_.width());
  const size_t misses = descend_at_random(descents_, count, plan_.prior_draws);
  quiet_ = misses == kNone ? quiet_ + count : misses;
}

}  // namespace modescape
