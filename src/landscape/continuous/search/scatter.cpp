#include "landscape/continuous/search/scatter.h"

#include "landscape/continuous/search/starts.h"

namespace modescape {

namespace {

/// Draws lie between these distances from a minimum, in its units.
constexpr double kNearestDraw = 4;
constexpr double kFurthestDraw = 80;
/// One in this many goes anywhere instead: over the prior, or over the box and up to this far.
constexpr size_t kAnywherePeriod = 8;
constexpr double kFurthestAnywhere = 1e4;
/// The log of the distance from a bound changes by at most this, which is a factor of a million.
constexpr double kFurthestLogShift = 14;
/// Three hits are expected where none is drawn once in 20 times. Twice as many allow for the draws
/// that lie further out, and for hits that are too faint to be among the most surprising.
constexpr double kHitsNeeded = 6;
/// Beside a mode that is far from elliptical, at most this share of the hits stand out; and with
/// more coordinates than this, the cube of their ratio, since the hits grow fainter. Both are
/// empirical.
constexpr double kBlurredShare = 0.2;
constexpr double kBlurredDimension = 4;
/// Each costs time at every surprising draw, so only the heaviest so many minima are used.
constexpr size_t kMostModes = 48;
/// The first minimum has this many draws for its curve, the k-th a k-th of that, and each at least
/// this many; but they hold no more than this many numbers.
constexpr size_t kFirstPilot = 1200;
constexpr size_t kLeastPilot = 64;
constexpr size_t kMostPilotNumbers = 1000000;
/// Draws are made in stages of at most this many numbers, each in this many pieces of work.
constexpr size_t kStageNumbers = 400000;
constexpr size_t kScatterPieces = 8;
/// The most surprising so many draws are kept.
constexpr size_t kMostSuspects = 128;
/// Descents end when the root of the number of draws over this many have found nothing: 8 for the
/// standard search.
constexpr double kRootDrawsPerMiss = 14;
/// With at most this many modes, draws get a second look if over this share of them are blurred.
constexpr size_t kMostCheckedModes = 8;
constexpr double kLeastBlurredShare = 0.02;
/// Slopes double the calls, so they are checked only if this many are left for each draw.
constexpr size_t kSlopeRoom = 3;
/// Draws that are lower by this, on the log scale, than every mode predicts along their rays are
/// tried, until so many have found nothing.
constexpr double kLeastRayShortfall = 0.15;
constexpr size_t kRayMisses = 3;

/// The two kinds of surprise take turns, since either may raise many false alarms.
template <class Suspect>
void keep_most_surprising(std::vector<Suspect>& suspects) {
  Vector turn(suspects.size(), kInfinity);
  for (const auto kind : {&Suspect::surprise, &Suspect::slope_surprise}) {
    Vector dullness;
    for (const Suspect& own : suspects) dullness.push_back(-(own.*kind));
    double rank = 0;
    for (const size_t n : ascending_order(dullness)) {
      if (suspects[n].*kind > Expectation::kLeastSurprise) turn[n] = std::min(turn[n], ++rank);
    }
  }
  std::vector<Suspect> kept;
  for (const size_t n : ascending_order(turn)) {
    if (turn[n] < kInfinity && kept.size() < kMostSuspects) kept.push_back(std::move(suspects[n]));
  }
  suspects = std::move(kept);
}

}  // namespace

Scatter::Scatter(Descents& descents, const Draws& prior_draws)
    : descents_(descents),
      budget_(descents.budget),
      minima_(descents.minima),
      prior_draws_(prior_draws),
      random_(descents.random),
      chart_(budget_.problem()),
      pilot_(budget_.problem().dimension()) {
  chart_.open_all();
}

double Scatter::least_share() const {
  return std::max(descents_.effort.least_share, kNotableMass / 10);
}

void Scatter::update_modes() {
  Indices ids = minima_.with_share(0);
  ids.resize(std::min(ids.size(), kMostModes));
  for (const size_t id : ids) {
    const auto same = [&](const Expectation::Mode& mode) { return minima_.owner(mode.id) == id; };
    const bool room = modes_.size() < kMostModes || id == ids[0] ||
                      (modes_.size() < 2 * kMostModes &&
                       minima_[id].log_mass() > minima_.log_mass() + std::log(least_share()));
    if (!room || std::any_of(modes_.begin(), modes_.end(), same)) continue;
    modes_.push_back({id, chart_.ellipsoid(minima_[id])});
    spreads_.push_back(modes_.back().ellipsoid.scaling.spreads());
    drawn_.push_back(0);
    piloted_.push_back(0);
  }
}

Indices Scatter::centres() const {
  const double least = std::min(minima_.log_mass() + std::log(least_share()),
                                minima_[minima_.heaviest()].log_mass());
  Indices chosen;
  Indices owners;
  for (size_t k = 0; k < modes_.size(); ++k) {
    const size_t owner = minima_.owner(modes_[k].id);
    if (minima_[owner].log_mass() < least || std::count(owners.begin(), owners.end(), owner) > 0)
      continue;
    chosen.push_back(k);
    owners.push_back(owner);
  }
  return chosen;
}

size_t Scatter::even_draws() const {
  const Indices chosen = centres();
  size_t fewest = chosen.empty() ? 0 : kNone;
  for (const size_t k : chosen) fewest = std::min(fewest, drawn_[k]);
  return fewest * chosen.size();
}

// Minima beyond those that are used have had no draws.
double Scatter::reach() const {
  const double used = real(centres().size()) / real(minima_.with_share(least_share()).size());
  const double blurred =
      std::min(kBlurredShare, std::pow(kBlurredDimension / real(pilot_.width), 3));
  const double seen = std::pow(blurred, 1 - sharp_share_);
  return std::min(1.0, kHitsNeeded / (seen * real(even_draws())) / std::min(used, 1.0));
}

size_t Scatter::explored() const {
  const Problem& problem = budget_.problem();
  const size_t anywhere = serial_ / kAnywherePeriod;
  if (prior_draws_.size() > 0) return std::min(anywhere, prior_draws_.size());
  return problem.bounded_coordinates() == problem.dimension() ? anywhere : 0;
}

Vector Scatter::around(size_t source, Vector heading, double distance) const {
  const Problem& problem = budget_.problem();
  for (size_t i = 0; i < heading.size(); ++i) {
    if (std::isfinite(problem.lower[i]) || std::isfinite(problem.upper[i]))
      distance = std::min(distance, kFurthestLogShift / std::abs(heading[i]));
  }
  return chart_.to_state(
      along(times(std::move(heading), distance), 1, modes_[source].ellipsoid.mean));
}

// A third of the headings follow the correlations of the mode. A third ignore them, since its
// neighbours need not share them. And a third go against them, where the mode is thinnest, so that
// a narrower one is most likely to be the densest there.
Vector Scatter::draw(size_t source, size_t serial, Random& random) const {
  const Problem& problem = budget_.problem();
  const bool anywhere = (serial + 1) % kAnywherePeriod == 0;
  if (anywhere && serial / kAnywherePeriod < prior_draws_.size())
    return prior_draws_.point(serial / kAnywherePeriod).state;
  const Scaling& scaling = modes_[source].ellipsoid.scaling;
  const Vector& spreads = spreads_[source];
  const double distance =
      minima_[modes_[source].id].stretch * kNearestDraw *
      std::exp(random.uniform() * (anywhere ? std::log(kFurthestAnywhere / kNearestDraw)
                                            : std::log(kFurthestDraw / kNearestDraw)));
  const size_t kind = random.below(3);
  Vector heading = random.direction(problem.dimension());
  if (kind == 2) {
    heading = product(scaling.whiten_transposed(std::move(heading)), spreads);
    const double length = norm(heading);
    heading = times(std::move(heading), 1 / length);
  }
  Vector state = around(
      source, kind == 0 ? scaling.colour(std::move(heading)) : product(std::move(heading), spreads),
      distance);
  if (anywhere) state = across_box(problem, std::move(state), random);
  return state;
}

template <class Visit>
void Scatter::evaluate(const Indices& sources, const Visit& visit) {
  std::vector<Random> streams = random_.spawn(kScatterPieces);
  budget_.abreast(kScatterPieces, [&](size_t piece, Surface& surface) {
    const size_t first = piece * sources.size() / kScatterPieces;
    Draws draws(surface.dimension());
    draws.reserve(sources.size() / kScatterPieces + 1);
    for (size_t n = first; n < (piece + 1) * sources.size() / kScatterPieces; ++n)
      draws.add({draw(sources[n], serial_ + n, streams[piece])});
    surface.evaluate(draws);
    visit(piece, surface, draws, sources.data() + first);
  });
  serial_ += sources.size();
  for (const size_t source : sources) ++drawn_[source];
}

void Scatter::make_pilots(size_t goal) {
  const size_t first = std::min({kFirstPilot, goal, kMostPilotNumbers / pilot_.width});
  Indices sources;
  for (size_t k = 0; k < modes_.size(); ++k) {
    const size_t wanted = std::max(std::min(kLeastPilot, first / 2), first / (k + 1));
    sources.insert(sources.end(), wanted - std::min(wanted, piloted_[k]), k);
  }
  sources.resize(std::min(sources.size(), budget_.share(0.5)));
  if (sources.empty()) return;
  std::vector<Draws> pieces(kScatterPieces);
  std::vector<const size_t*> piece_sources(kScatterPieces);
  evaluate(sources, [&](size_t piece, Surface&, Draws& draws, const size_t* own) {
    pieces[piece] = std::move(draws);
    piece_sources[piece] = own;
  });
  for (const size_t k : sources) ++piloted_[k];
  for (size_t piece = 0; piece < kScatterPieces; ++piece) {
    for (size_t n = 0; n < pieces[piece].size(); ++n) {
      if (pieces[piece].energy[n] == kInfinity) continue;
      pilot_.add(pieces[piece].point(n));
      pilot_source_.push_back(piece_sources[piece][n]);
    }
  }
}

// A mode may be elliptical in its coordinates, or in their logs and logits.
Expectation Scatter::expectation() {
  const Problem& problem = budget_.problem();
  Expectation plain(problem, minima_, modes_, nullptr, pilot_, pilot_source_, budget_.runtime());
  if (!problem.has_bounds()) return plain;
  Expectation charted(problem, minima_, modes_, &chart_, pilot_, pilot_source_, budget_.runtime());
  return charted.misfit() < plain.misfit() ? charted : plain;
}

std::vector<Scatter::Suspect> Scatter::judge(Surface& surface, const Draws& draws,
                                             const size_t* sources, const Expectation& expected,
                                             const std::optional<SlopeCheck>& slopes) {
  std::vector<Suspect> found;
  Indices checked;
  Draws doubtful(draws.width);
  Point point;
  for (size_t n = 0; n < draws.size(); ++n) {
    draws.load(n, point);
    const Expectation::Site site = expected.site_of(point);
    const double surprise = expected.surprise(site, sources[n]);
    const bool checks = slopes && slopes->applies(site);
    if (checks) {
      checked.push_back(found.size());
      doubtful.add(point);
    }
    if (checks || surprise > Expectation::kLeastSurprise)
      found.push_back({point, sources[n], surprise});
  }
  const Vector by_slope = slopes ? slopes->surprises(surface, doubtful) : Vector();
  for (size_t i = 0; i < checked.size(); ++i) found[checked[i]].slope_surprise = by_slope[i];
  keep_most_surprising(found);
  return found;
}

void Scatter::draw_quotas(size_t goal, const Expectation& expected,
                          const std::optional<SlopeCheck>& slopes) {
  const Indices chosen = centres();
  while (true) {
    const size_t most = std::min(kStageNumbers / pilot_.width + chosen.size(), budget_.share(0.5));
    Indices sources;
    for (const size_t k : chosen) {
      const size_t quota = (goal + chosen.size() - 1) / chosen.size();
      sources.insert(sources.end(),
                     std::min(quota - std::min(quota, drawn_[k]), most / chosen.size()), k);
    }
    if (sources.empty()) return;
    random_.shuffle(sources);
    budget_.runtime().report({"Looking further", real(even_draws()) / real(goal), minima_.count()});
    std::vector<std::vector<Suspect>> found(kScatterPieces);
    evaluate(sources, [&](size_t piece, Surface& surface, const Draws& draws, const size_t* own) {
      found[piece] = judge(surface, draws, own, expected, slopes);
    });
    for (const std::vector<Suspect>& own : found)
      suspects_.insert(suspects_.end(), own.begin(), own.end());
    keep_most_surprising(suspects_);
  }
}

// The other hits on a new minimum are no surprise once it has a curve, so that comes first, unless
// there are many minima.
bool Scatter::descend(size_t goal, const Expectation& expected) {
  const size_t before = minima_.count();
  const size_t patience = whole(std::ceil(std::sqrt(real(goal)) / kRootDrawsPerMiss));
  for (size_t misses = 0;
       !suspects_.empty() && misses < patience &&
       minima_.count() <= before + (before < kMostModes ? before / 4 : before);) {
    // The first are often hits on one minimum.
    const size_t count =
        std::min({suspects_.size(), descents_.width(), patience - misses, 1 + misses + before / 4});
    misses += descents_.from(count, [&](Surface& surface, size_t i) {
      const Suspect& own = suspects_[i];
      const bool sure = own.slope_surprise > Expectation::kLeastSurprise ||
                        !expected.is_blurred(own.source, own.point);
      if (!sure || goal < kStandardDraws) return own.point;
      return PositionEnergy(surface, expected.chart())
          .newton_step(own.point, expected.ellipsoid(own.source).scaling.spreads());
    });
    suspects_.erase(suspects_.begin(), suspects_.begin() + static_cast<std::ptrdiff_t>(count));
  }
  return minima_.count() > before;
}

// Beside a skewed or curved mode, another is the densest mostly where the known one is steep. It is
// then no lower than the curve, but far lower than a point further in on the same ray predicts.
bool Scatter::compare_along_rays(const Expectation& expected) {
  std::vector<Suspect> open;
  for (size_t n = compared_; n < pilot_.size(); ++n) {
    Point point = pilot_.point(n);
    if (expected.is_blurred(pilot_source_[n], point))
      open.push_back({std::move(point), pilot_source_[n], kInfinity});
  }
  for (size_t turn = 0; turn < modes_.size() && !open.empty(); ++turn) {
    const auto mode = [&](const Suspect& own) { return (own.source + turn) % modes_.size(); };
    Draws inner(pilot_.width);
    for (const Suspect& own : open) inner.add({expected.inner_state(mode(own), own.point)});
    budget_.alone([&](Surface& surface) { surface.evaluate(inner); });
    for (size_t n = 0; n < open.size(); ++n) {
      Suspect& own = open[n];
      own.surprise =
          std::min(own.surprise, expected.ray_shortfall(mode(own), own.point, inner.point(n)));
    }
    const auto explained = [](const Suspect& own) { return own.surprise < kLeastRayShortfall; };
    open.erase(std::remove_if(open.begin(), open.end(), explained), open.end());
  }
  // An inner point outside the support predicts nothing.
  open.erase(std::remove_if(open.begin(), open.end(),
                            [](const Suspect& own) { return own.surprise == kInfinity; }),
             open.end());
  std::stable_sort(open.begin(), open.end(),
                   [](const Suspect& a, const Suspect& b) { return a.surprise > b.surprise; });
  const size_t before = minima_.count();
  descents_.from(
      open.size(), [&](Surface&, size_t i) { return open[i].point; }, kRayMisses - 1);
  return minima_.count() > before;
}

// Each new mode changes the curves, and so the earlier suspects are judged again.
void Scatter::judge_again(size_t first_pilot, const Expectation& expected,
                          const std::optional<SlopeCheck>& slopes) {
  Draws open(pilot_.width);
  Indices sources;
  for (const Suspect& own : suspects_) {
    open.add(own.point);
    sources.push_back(own.source);
  }
  for (size_t n = first_pilot; n < pilot_.size(); ++n) {
    open.add(pilot_.point(n));
    sources.push_back(pilot_source_[n]);
  }
  budget_.alone([&](Surface& surface) {
    suspects_ = judge(surface, open, sources.data(), expected, slopes);
  });
  judged_ = pilot_.size();
}

void Scatter::note_sharp_share(const Expectation& expected,
                               const std::optional<SlopeCheck>& slopes) {
  sharp_share_ = pilot_.size() > 0 ? 1 : 0;
  for (size_t k = 0; k < modes_.size(); ++k)
    sharp_share_ -= slopes && slopes->has_line(k) ? 0 : expected.blurred_share(k);
}

bool Scatter::wants_second_look(size_t goal) const {
  return goal >= kStandardDraws && modes_.size() <= kMostCheckedModes &&
         sharp_share_ < 1 - kLeastBlurredShare;
}

bool Scatter::advance(size_t goal) {
  update_modes();
  make_pilots(goal);
  const Expectation expected = expectation();
  std::optional<SlopeCheck> slopes;
  note_sharp_share(expected, slopes);
  if (wants_second_look(goal) && minima_.symmetry().plain() && !budget_.problem().has_steps() &&
      budget_.left() > kSlopeRoom * (goal - std::min(goal, even_draws()) + pilot_.size())) {
    budget_.alone([&](Surface& surface) { slopes.emplace(surface, expected, random_); });
    note_sharp_share(expected, slopes);
  }
  judge_again(slopes ? compared_ : judged_, expected, slopes);
  draw_quotas(goal, expected, slopes);
  if (even_draws() < goal) throw OutOfBudget{};
  if (descend(goal, expected)) return true;
  const bool by_rays = wants_second_look(goal);
  const bool found = by_rays && compare_along_rays(expected);
  if (by_rays || slopes) compared_ = pilot_.size();
  return found;
}

}  // namespace modescape
