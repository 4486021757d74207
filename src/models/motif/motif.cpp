#include "models/motif/motif.h"

#include "models/motif/site_search.h"

namespace modescape {

namespace {

constexpr double kMatrixShare = 0.1;
constexpr size_t kFramesPerStep = 8;  ///< They cost far less than the sweep.

class MotifMove final : public Mover {
 public:
  MotifMove(const MotifFrames& frames, Runtime& runtime, size_t& evaluations)
      : runtime_(runtime),
        evaluations_(evaluations),
        moves_(frames, evaluations),
        neighbours_(frames, evaluations) {}

  double propose(const Point& from, Point& to, Random& random) override {
    SiteSet& set = moves_.set();
    moves_.load(from.state, random);
    const double log_copies = moves_.log_copies();
    const double pick = random.uniform();
    double log_ratio = 0;
    if (pick * real(set.model().bonus.size()) < 2) {
      log_ratio = moves_.propose_from_matrix(1, sites_, random);
    } else if (pick > 0.9 && pick <= 0.95 && set.frames().size() > 1) {
      log_ratio = moves_.propose_frame(sites_, random);
    } else {
      log_ratio =
          pick > 0.95 ? moves_.propose_shift(sites_, random) : moves_.propose_block(sites_, random);
    }
    if (log_ratio == -kInfinity) {
      to.state = from.state;
      to.energy = kInfinity;
      return 0;
    }
    set.assign(sites_);
    set.store(to);
    return log_ratio + log_copies - moves_.log_copies();
  }

  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    SiteSet& set = moves_.set();
    before_ = point.state;
    moves_.load(point.state, random);
    moves_.sweep(ensemble, random);
    set.store(point);
    judge(moves_.propose_shift(sites_, random), point, ensemble, random);
    for (size_t i = 0; i < kFramesPerStep && set.frames().size() > 1; ++i)
      judge(moves_.propose_frame(sites_, random), point, ensemble, random);
    if (random.uniform() < kMatrixShare)
      judge(moves_.propose_from_matrix(ensemble.beta, sites_, random), point, ensemble, random);
    return point.state != before_;
  }

  double wander(Point& point, const Ensemble& ensemble, Random& random) override {
    return neighbour_walk(neighbours_, point, ensemble, 2, random);
  }

  void polish(Point& point, Random& random) override {
    SiteSearch search(moves_.set().frames(), runtime_, evaluations_);
    search.settle(point, random);
    for (const Point& found : search.motifs(2, 1, random)) {
      if (found.energy < point.energy) point = found;
    }
  }

 private:
  void judge(double log_ratio, Point& point, const Ensemble& ensemble, Random& random) {
    SiteSet& set = moves_.set();
    if (log_ratio > -kInfinity) {
      set.assign(sites_);
      const double log_copies = point.state[0] == 0 ? std::log(real(set.frames().size())) : 0;
      if (random.accept(log_ratio + log_copies - moves_.log_copies() +
                        ensemble.reduced(point.energy) - ensemble.reduced(set.energy())))
        set.store(point);
    }
    moves_.load(point.state, random);
  }

  Runtime& runtime_;
  size_t& evaluations_;
  SiteMoves moves_;
  SiteGraph neighbours_;
  Sites sites_;
  Vector before_;
};

}  // namespace

bool MotifSpace::holds(const double* state) const {
  Sites sites;
  const size_t frame = frames_.read(state, sites);
  return frames_[frame].allows(sites);
}

void MotifSpace::evaluate(Draws& draws) {
  SiteSet set(frames_);
  for (size_t n = 0; n < draws.size(); ++n) {
    set.load(draws.point(n).state);
    draws.energy[n] = set.energy();
  }
  tally() += draws.size();
}

std::unique_ptr<Mover> MotifSpace::mover(const Point& /*start*/, const MoveOptions& /*options*/) {
  return std::make_unique<MotifMove>(frames_, runtime(), new_counter());
}

std::unique_ptr<Neighbourhood> MotifSpace::neighbourhood() {
  return std::make_unique<SiteGraph>(frames_, new_counter());
}

// Heat also weakens the prior, and soon fills the sequences with sites.
void MotifSpace::adjust(TemperatureRange& range, Random& random) {
  for (const Point& found : SiteSearch(frames_, runtime(), tally()).motifs(1, 1, random)) {
    if (found.energy < range.foot.energy)
      range = temperatures_at(*neighbourhood(), found, runtime());
  }
  // The empty state has neighbours in all frames, but a sweep keeps to one.
  range.degree = std::min(range.degree, frames_[0].windows());
  range.hot = 1.5;
  range.freedom =
      8 + 2 * real(width() - static_cast<size_t>(std::count(range.foot.state.begin(),
                                                            range.foot.state.end(), 0.0)));
  range.cool = std::min(range.cool, 0.7);
  range.frozen = std::min(range.frozen, 0.3);
}

std::vector<Point> MotifSpace::landmarks(const TemperatureRange& /*range*/, size_t evaluations,
                                         Random& random) {
  const size_t effort = std::clamp<size_t>(evaluations / 4'000'000, 1, 8);
  return SiteSearch(frames_, runtime(), tally()).motifs(kPinnedLandmarks, effort, random);
}

}  // namespace modescape
