#include "landscape/continuous/labels/labels.h"

#include "geometry/probes.h"
#include "landscape/continuous/effort.h"
#include "landscape/continuous/labels/audits.h"
#include "landscape/continuous/labels/label_cells.h"

namespace modescape {

namespace {

/// Descents go in waves of at most this many pieces of work, each of about this many descents or
/// more.
constexpr size_t kMostPieces = 24;
constexpr size_t kDescentsPerPiece = 4;
constexpr int kMostCheckRounds = 3;
/// A wave leaves room for its descents to cost this many times the mean so far.
constexpr size_t kCostMargin = 3;
/// Borders are learned after this many descents, and more for each coordinate, and again when those
/// have grown by this factor; but only while the variance is still this many times too large.
constexpr size_t kFirstLesson = 80;
constexpr size_t kFirstLessonEach = 8;
constexpr size_t kLessonGrowth = 4;
constexpr double kWorthALesson = 4;
/// In a crowd, a domain with this mass gets the error that is asked for, within this many descents.
constexpr double kCrowdMass = 0.2;
constexpr size_t kMostCrowdDescents = 10000;

template <class Work>
void for_each_draw(const Draws& draws, Runtime& runtime, const Work& work) {
  runtime.for_blocks(draws.size(), kDrawBlock, [&](size_t begin, size_t end) {
    Point point;
    for (size_t n = begin; n < end; ++n) {
      draws.load(n, point);
      if (point.energy < kInfinity) work(n, point);
    }
  });
}

class Labeller {
 public:
  Labeller(CallBudget& budget, MinimumSet& minima, const Draws& draws, const Vector& weight,
           const LabelOptions& options, Indices& followed, Random& random)
      : budget_(budget),
        minima_(minima),
        map_(minima, true),
        draws_(draws),
        weight_(weight),
        options_(options),
        followed_(followed),
        random_(random),
        stop_at_(budget.spent() + std::min(options.limit, budget.left())),
        labels_{Indices(draws.size(), kNone), Vector(draws.size(), 1.0), {}, {}} {}

  Labels run() {
    if (options_.in_crowd) return follow_sample();
    find_cores();
    // A mistake shrinks its core, so the smaller cores are checked afresh.
    for (int round = 0; round < kMostCheckRounds && (round == 0 || !labels_.misjudged.empty());
         ++round) {
      check_cores();
    }
    // A core that is still wrong is given up, if calls are left to follow its draws.
    if (!labels_.misjudged.empty() && budget_.spent() + calls_ < stop_at_) {
      for (const Misjudged& mistake : std::exchange(labels_.misjudged, {}))
        map_.distrust(mistake.claimed);
      find_cores();
    }
    follow_the_rest();
    return std::move(labels_);
  }

 private:
  // Each draw that is followed stands for an equal share of the mass, at about its own energy.
  Labels follow_sample() {
    Indices chosen = random_.systematic(
        weight_, std::min(kMostCrowdDescents, whole(kCrowdMass / square(options_.error))));
    random_.shuffle(chosen);
    const Indices found = descend(chosen, true, stop_at_);
    if (found.empty()) return std::move(labels_);
    Vector energies;
    for (size_t i = 0; i < found.size(); ++i) energies.push_back(draws_.energy[chosen[i]]);
    const Indices order = ascending_order(energies);
    const double share = 1 / real(found.size());
    double reached = 0;
    for (const size_t n : ascending_order(draws_.energy)) {
      labels_.domain[n] = found[order[std::min(whole(reached / share), found.size() - 1)]];
      labels_.label_weight[n] = 0;
      reached += weight_[n];
    }
    labels_.error.resize(minima_.size());
    for (size_t i = 0; i < found.size(); ++i) {
      labels_.domain[chosen[i]] = found[i];
      labels_.label_weight[chosen[i]] += share / weight_[chosen[i]];
      if (found[i] != kNone) labels_.error[found[i]] = std::hypot(labels_.error[found[i]], share);
    }
    return std::move(labels_);
  }

  void find_cores() {
    for_each_draw(draws_, budget_.runtime(),
                  [&](size_t n, const Point& point) { labels_.domain[n] = map_.core(point); });
  }

  // Every core is checked alike, whatever its mass.
  void check_cores() {
    Vector mass(minima_.size());
    for (size_t n = 0; n < draws_.size(); ++n) {
      if (labels_.domain[n] != kNone) mass[labels_.domain[n]] += weight_[n];
    }
    Vector importance(draws_.size());
    for (size_t n = 0; n < draws_.size(); ++n) {
      const size_t id = labels_.domain[n];
      if (id == kNone || weight_[n] == 0) continue;
      importance[n] = weight_[n] / std::max(mass[id], options_.least_share);
    }
    const double total = sum(importance);
    if (total == 0 || options_.checks == 0) return;
    Indices chosen = random_.systematic(importance, options_.checks);
    random_.shuffle(chosen);
    labels_.misjudged.clear();
    const Indices found =
        descend(chosen, true, std::min(stop_at_, budget_.spent() + options_.check_limit));
    for (size_t i = 0; i < found.size(); ++i) {
      const size_t n = chosen[i];
      const size_t claimed = labels_.domain[n];
      if (found[i] == kNone || minima_.owner(found[i]) == minima_.owner(claimed)) continue;
      labels_.misjudged.push_back({n, claimed, total / importance[n] / real(found.size())});
    }
    if (!labels_.misjudged.empty()) find_cores();
  }

  void follow_the_rest() {
    std::vector<Guess> guesses(draws_.size());
    for_each_draw(draws_, budget_.runtime(), [&](size_t n, const Point& point) {
      if (labels_.domain[n] == kNone) guesses[n] = guess_domain(minima_, point);
    });
    Indices open;
    Vector care = weight_;
    Vector in_cores(minima_.size());
    for (size_t n = 0; n < draws_.size(); ++n) {
      care[n] += options_.even_share / real(draws_.size());
      if (labels_.domain[n] != kNone) {
        in_cores[labels_.domain[n]] += care[n];
      } else if (draws_.energy[n] < kInfinity) {
        open.push_back(n);
      }
    }
    std::optional<LabelCells> cells(std::in_place, open, guesses, care, in_cores,
                                    budget_.runtime());
    std::vector<Followed> followed;
    size_t lesson = kFirstLesson + kFirstLessonEach * draws_.width;
    const auto tolerance = [&](double mass) {
      const bool relative = mass > options_.least_share && calls_ < options_.relative_limit;
      return relative ? std::min(options_.error, options_.relative_error * mass) : options_.error;
    };
    while (budget_.spent() < stop_at_) {
      const Indices wanted = cells->next_wave(tolerance, random_);
      if (wanted.empty()) break;
      const Indices found = descend(wanted, false, stop_at_);
      cells->learn(found);
      if (found.size() < wanted.size()) break;
      for (size_t i = 0; i < found.size(); ++i) followed.push_back({wanted[i], found[i]});
      if (followed.size() < lesson) continue;
      lesson = kLessonGrowth * followed.size();
      // New guesses need new draws, since they fit the old ones too well.
      const bool affordable = stop_at_ - std::min(stop_at_, budget_.spent()) > kCostMargin * calls_;
      if (cells->excess() > kWorthALesson && affordable &&
          learn_borders(minima_, draws_, followed, guesses, budget_.runtime())) {
        cells.emplace(open, guesses, care, in_cores, budget_.runtime());
      }
    }
    cells->write(labels_.domain, labels_.label_weight);
    labels_.error = cells->errors(weight_, minima_.size());
    // Where the borders of light domains have been traced, and all descents ended in a listed one,
    // they show how little a heavy domain can lose.
    const auto lost = [](const Followed& own) { return own.domain == kNone; };
    if (options_.relative_error == kInfinity || std::any_of(followed.begin(), followed.end(), lost))
      return;
    double& largest = *std::max_element(labels_.error.begin(), labels_.error.end());
    largest = std::min(largest, sum(labels_.error) - largest);
  }

  /// The minima below these draws, or below the first of them if the calls reach `stop_at`.
  Indices descend(const Indices& chosen, bool strict, size_t stop_at) {
    Indices found;
    while (found.size() < chosen.size() && budget_.spent() < stop_at) {
      const size_t first = found.size();
      const size_t allowed = stop_at - budget_.spent();
      const size_t cost = calls_ / std::max<size_t>(descents_, 1) + 1;
      const size_t wave = std::clamp<size_t>(std::min(descents_, allowed / (kCostMargin * cost)), 1,
                                             chosen.size() - first);
      const size_t pieces = std::min(wave / kDescentsPerPiece + 1, kMostPieces);
      const auto edge = [&](size_t piece) { return piece * wave / pieces; };
      std::vector<Trace> traces(wave);
      const size_t gap = audits_.gap();
      const size_t before = budget_.spent();
      const size_t finished =
          budget_.spend_each(pieces, allowed, [&](size_t piece, Surface& surface) {
            for (size_t i = edge(piece); i < edge(piece + 1); ++i)
              traces[i] = trace(surface, chosen[first + i], strict, (descents_ + i) % gap == 0);
          });
      calls_ += budget_.spent() - before;
      descents_ += edge(finished);
      for (size_t i = 0; i < edge(finished); ++i) {
        const Destination& end = traces[i].end;
        const size_t id = end.minimum != kNone ? end.minimum : admit(end.end, stop_at);
        found.push_back(followed_[chosen[first + i]] = minima_.owner(id));
        if (id == kNone) continue;
        map_.exclude(draws_.point(chosen[first + i]), found.back());
        const bool agrees = minima_.owner(traces[i].claim.minimum) == found.back();
        if (audits_.refutes(traces[i], agrees)) map_.refute(traces[i].claim);
      }
      if (finished == 0 && pieces == 1) break;
    }
    return found;
  }

  Trace trace(Surface& surface, size_t n, bool strict, bool audited) const {
    if (strict) return {map_.descend(surface, draws_.point(n), true)};
    if (followed_[n] != kNone) return {{followed_[n], {}}};
    const size_t before = surface.tally().calls;
    const Destination claim = map_.descend(surface, draws_.point(n), false);
    const size_t calls = surface.tally().calls - before;
    if (!audited || claim.minimum == kNone) return {claim, {}, calls};
    return {map_.descend(surface, claim.end, true), claim, calls,
            surface.tally().calls - before - calls};
  }

  size_t admit(const Point& end, size_t stop_at) {
    size_t id = minima_.bottom(end);
    if (id != kNone || options_.in_crowd || minima_.overflowed() || budget_.spent() >= stop_at)
      return id;
    const size_t before = minima_.size();
    budget_.spend(stop_at - budget_.spent(), [&](Surface& surface) {
      id = minima_.settle(surface, end, coordinate_units(surface, end, minima_[0].bulk().unit));
    });
    if (minima_.size() == before) return id;
    map_.update();
    // Its saddle is still to be found.
    stop_at_ = std::min(stop_at_, budget_.spent() + budget_.share(1 - kMinorShare));
    return id;
  }

  CallBudget& budget_;
  MinimumSet& minima_;
  DomainMap map_;
  const Draws& draws_;
  const Vector& weight_;
  const LabelOptions& options_;
  Indices& followed_;
  Random& random_;
  size_t stop_at_;
  Labels labels_;
  size_t calls_ = 0;
  size_t descents_ = 0;
  Audits audits_;
};

}  // namespace

Indices guess_domains(const MinimumSet& minima, const Draws& draws, Runtime& runtime) {
  Indices domain(draws.size(), kNone);
  for_each_draw(draws, runtime, [&](size_t n, const Point& point) {
    domain[n] = guess_domain(minima, point).first;
  });
  return domain;
}

Labels label_draws(CallBudget& budget, MinimumSet& minima, const Draws& draws, const Vector& weight,
                   const LabelOptions& options, LabelRecord& record, Random& random) {
  std::optional<Random> replay = record.stream;
  if (!replay) record = {random, Indices(draws.size(), kNone)};
  return Labeller(budget, minima, draws, weight, options, record.domain, replay ? *replay : random)
      .run();
}

}  // namespace modescape
