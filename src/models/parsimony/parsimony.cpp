#include "models/parsimony/parsimony.h"

#include "models/parsimony/fitch_tree.h"

namespace modescape {

namespace {

/// A weight this far below the greatest, on the log scale, is lost in the rounding of their sum.
constexpr double kNegligible = 40;

class RegraftMove final : public Mover {
 public:
  RegraftMove(const SitePatterns& sites, const FitchKernels& kernels, size_t& evaluations,
              Runtime& runtime)
      : tree_(sites, kernels), spare_(sites.taxa()), evaluations_(evaluations), pulse_(runtime) {
    for (size_t half = sites.taxa(); half < spare_.half_edges(); ++half) subtrees_.push_back(half);
  }

  /// One subtree chooses its place at a random temperature, so that both near and far moves come.
  double propose(const Point& from, Point& to, Random& random) override {
    load(from);
    const size_t half = subtrees_[random.below(subtrees_.size())];
    const Ensemble ensemble{std::exp(1 - 6 * random.uniform())};
    const Graft graft = choose(tree_.grafts(half), ensemble, random);
    spare_ = tree_.topology();
    spare_.prune(half);
    spare_.graft(half, graft.edge);
    spare_.encode(to.state);
    to.energy = real(graft.length);
    return ensemble.beta * (to.energy - from.energy);
  }

  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    // Labels and order start afresh, so that a step depends on the state alone.
    loaded_.clear();
    load(point);
    peak_ = point.energy;
    std::sort(subtrees_.begin(), subtrees_.end());
    random.shuffle(subtrees_);
    for (const size_t half : subtrees_) {
      pulse_.beat();
      const std::vector<Graft>& grafts = tree_.grafts(half);
      Graft graft = choose(grafts, ensemble, random);
      if (graft.edge == grafts[0].edge) continue;
      // The half-edges name the move types, so the node must not know which way it came.
      if (random.uniform() < 0.5) graft.edge = tree_.topology().mate(graft.edge);
      tree_.regraft(half, graft);
      peak_ = std::max(peak_, real(graft.length));
    }
    tree_.topology().encode(loaded_);
    point.energy = real(tree_.length());
    const bool changed = loaded_ != point.state;
    point.state = loaded_;
    return changed;
  }

  double wander(Point& point, const Ensemble& ensemble, Random& random) override {
    step(point, ensemble, false, random);
    return peak_;
  }

 private:
  void load(const Point& point) {
    if (point.state == loaded_) return;
    loaded_ = point.state;
    tree_.load(loaded_.data());
  }

  Graft choose(const std::vector<Graft>& grafts, const Ensemble& ensemble, Random& random) {
    evaluations_ += grafts.size();
    size_t shortest = kNone;
    for (const Graft& graft : grafts) shortest = std::min(shortest, graft.length);
    const double base = std::max(real(shortest), ensemble.floor);
    const size_t longest = whole(base + kNegligible / ensemble.beta);
    if (ensemble.beta != tabled_beta_) factors_.clear();
    tabled_beta_ = ensemble.beta;
    likely_.clear();
    double total = 0;
    for (const Graft& graft : grafts) {
      if (graft.length > longest) continue;
      total += ensemble.floor > real(shortest)
                   ? std::exp(ensemble.beta * base - ensemble.reduced(real(graft.length)))
                   : factor(graft.length - shortest);
      likely_.emplace_back(total, &graft);
    }
    const double pick = total * random.uniform();
    return *std::partition_point(likely_.begin(), likely_.end() - 1, [pick](const auto& entry) {
              return entry.first < pick;
            })->second;
  }

  double factor(size_t rise) {
    while (factors_.size() <= rise)
      factors_.push_back(std::exp(-tabled_beta_ * real(factors_.size())));
    return factors_[rise];
  }

  FitchTree tree_;
  Vector loaded_;
  Topology spare_;
  size_t& evaluations_;
  Pulse pulse_;
  Indices subtrees_;
  double peak_ = 0;
  double tabled_beta_ = 0;
  Vector factors_;
  std::vector<std::pair<double, const Graft*>> likely_;  ///< With the weight up to each.
};

class Regrafts final : public Neighbourhood {
 public:
  Regrafts(const SitePatterns& sites, const FitchKernels& kernels, size_t& evaluations,
           Runtime& runtime)
      : tree_(sites, kernels), spare_(sites.taxa()), evaluations_(evaluations), pulse_(runtime) {}

  void list(const Point& from, std::vector<Step>& steps) override {
    tree_.load(from.state.data());
    steps.clear();
    for (size_t half = spare_.tips(); half < spare_.half_edges(); ++half) {
      pulse_.beat();
      const std::vector<Graft>& grafts = tree_.grafts(half);
      for (size_t i = 1; i < grafts.size(); ++i)
        steps.push_back({half * spare_.half_edges() + grafts[i].edge, real(grafts[i].length)});
    }
    evaluations_ += steps.size();
  }

  void take(const Point& from, const Step& step, Point& to) override {
    const size_t half = step.move / spare_.half_edges();
    spare_.decode(from.state.data());
    spare_.prune(half);
    spare_.graft(half, step.move % spare_.half_edges());
    spare_.encode(to.state);
    to.energy = step.energy;
  }

  std::optional<double> distance(const Vector& a, const Vector& b) override {
    return real(split_distance(a, b));
  }

  /// With more taxa, the trees of one length above the islands are connected by the million.
  size_t small_plateau() const override { return spare_.tips() <= 7 ? 1000 : 1; }

 private:
  FitchTree tree_;
  Topology spare_;
  size_t& evaluations_;
  Pulse pulse_;
};

}  // namespace

ParsimonySpace::ParsimonySpace(SitePatterns sites, bool vectorise, Runtime& runtime)
    : GraphSpace(runtime), sites_(std::move(sites)), kernels_(fitch_kernels(vectorise)) {}

size_t ParsimonySpace::width() const { return Topology::code_width(sites_.taxa()); }

bool ParsimonySpace::holds(const double* state) const {
  return Topology::is_code(state, sites_.taxa());
}

void ParsimonySpace::evaluate(Draws& draws) {
  FitchTree tree(sites_, kernels_);
  for (size_t n = 0; n < draws.size(); ++n) draws.energy[n] = real(tree.measure(draws.state(n)));
  tally() += draws.size();
}

std::unique_ptr<Mover> ParsimonySpace::mover(const Point& /*start*/,
                                             const MoveOptions& /*options*/) {
  return std::make_unique<RegraftMove>(sites_, kernels_, new_counter(), runtime());
}

std::unique_ptr<Neighbourhood> ParsimonySpace::neighbourhood() {
  return std::make_unique<Regrafts>(sites_, kernels_, new_counter(), runtime());
}

}  // namespace modescape
