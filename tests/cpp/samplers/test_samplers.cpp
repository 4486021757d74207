// Swaps, equi-energy jumps and mixed jumps act on whole runs, so they are tested there: over
// independent runs on a small discrete space, each chain must have the ensemble found by
// enumeration.
#include <array>

#include "analysis/volumes.h"
#include "fixtures.h"
#include "models/continuous/continuous.h"
#include "samplers/equi_energy.h"
#include "samplers/multi_domain.h"
#include "samplers/tempering.h"

namespace modescape::testing {

namespace {

constexpr std::array<double, 8> kEnergies{0, 1.5, 5, 2, 0.7, 1, 6, 3};

/// Steps round a ring, clockwise twice as often as not.
class RingMove final : public Mover {
 public:
  explicit RingMove(bool corrected) : corrected_(corrected) {}

  double propose(const Point& from, Point& to, Random& random) override {
    const bool clockwise = random.below(3) > 0;
    const size_t site =
        (whole(from.state[0]) + (clockwise ? 1 : kEnergies.size() - 1)) % kEnergies.size();
    to = {{real(site)}, kEnergies.at(site)};
    return corrected_ ? std::log(clockwise ? 0.5 : 2) : 0;
  }

 private:
  bool corrected_;
};

class Ring final : public Space {
 public:
  explicit Ring(bool corrected = true) : corrected_(corrected) {}

  size_t width() const override { return 1; }
  bool thread_safe() const override { return true; }
  size_t evaluations() const override { return 0; }
  void evaluate(Draws& draws) override {
    for (size_t n = 0; n < draws.size(); ++n)
      draws.energy[n] = kEnergies.at(whole(draws.states[n]));
  }
  std::unique_ptr<Mover> mover(const Point& /*start*/, const MoveOptions& /*options*/) override {
    return std::make_unique<RingMove>(corrected_);
  }

 private:
  bool corrected_;
};

double mean_site(const Ensemble& ensemble) {
  Vector probability;
  Vector site;
  for (const double energy : kEnergies) {
    site.push_back(real(site.size()));
    probability.push_back(-ensemble.reduced(energy));
  }
  normalise_logs(probability);
  return dot(probability, site);
}

/// The worst chain's mean site, in standard errors.
double worst_chain(const std::function<LadderRun(Random&)>& sample) {
  Random random(1);
  std::vector<Vector> means(3);
  std::vector<Ensemble> ensembles;
  for (int repeat = 0; repeat < 40; ++repeat) {
    const LadderRun run = sample(random);
    ensembles = run.ensembles;
    for (Vector& mean : means) mean.push_back(0);
    for (size_t n = 0; n < run.draws.size(); ++n) {
      means[run.chain[n]].back() += 3 * run.draws.states[n] / real(run.draws.size());
    }
  }
  double worst = 0;
  for (size_t k = 0; k < 3; ++k)
    worst = std::max(worst, errors_from(means[k], mean_site(ensembles[k])));
  return worst;
}

double weighted_mean(const MultiDomainRun& run) {
  Vector weight = difference(run.log_volume, run.draws.energy);
  normalise_logs(weight);
  return dot(weight, run.draws.states);
}

}  // namespace

TEST_CASE("every chain of a ladder keeps its ensemble, unless the local move is wrong",
          "[samplers]") {
  const bool corrected = GENERATE(true, false);
  Ring ring(corrected);
  Runtime runtime;
  const Draws start(1, 1);
  SECTION("parallel tempering") {
    const TemperingOptions options{{4000, 500, 1}, {1, 2, 5}, false, false, 1, {}};
    const double worst = worst_chain(
        [&](Random& random) { return run_tempering(ring, start, options, runtime, random); });
    CHECK((worst < kErrors) == corrected);
  }
  SECTION("equi-energy") {
    const EquiEnergyOptions options{
        {4000, 500, 1}, {{-0.1, 1.2, 2.5}, {1, 2, 5}}, 2000, 0.6, false, {}};
    const double worst = worst_chain(
        [&](Random& random) { return run_equi_energy(ring, start, options, runtime, random); });
    CHECK((worst < kErrors) == corrected);
  }
}

TEST_CASE("Wang-Landau volumes give the enumerated ensemble", "[samplers]") {
  Ring ring;
  Runtime runtime;
  Random random(1);
  MultiDomainOptions options;
  options.schedule = {20000, 500, 1};
  options.most_modes = 0;
  Vector means;
  for (int repeat = 0; repeat < 30; ++repeat) {
    means.push_back(weighted_mean(run_multi_domain(ring, {{0}, 0}, options, runtime, random)));
  }
  CHECK(errors_from(means, mean_site({})) < kErrors);
}

TEST_CASE("mixed jumps and shaped moves keep the target, between unequal domains", "[samplers]") {
  Matrix centres(1, 2);
  centres(0, 1) = 5;
  const Problem problem = unbounded(normal_mixture_density(centres, {0.5, 1.5}, {0.7, 0.3}), {0});
  Runtime runtime;
  Random random(1);
  MultiDomainOptions options;
  options.schedule = {12000, 500, 1};
  options.bands = 3;
  options.step_size = 2;
  options.jump_probability = GENERATE(0.0, 0.9);
  options.shaped_probability = 0.9 - options.jump_probability;
  Vector means;
  for (int repeat = 0; repeat < 20; ++repeat) {
    ContinuousSpace space(problem, runtime);
    const Point start = Surface(problem, runtime).at({0});
    means.push_back(weighted_mean(run_multi_domain(space, start, options, runtime, random)));
  }
  CHECK(errors_from(means, 1.5) < kErrors);
}

TEST_CASE("a cell that is never reached again keeps up with the others", "[samplers]") {
  CellWeights weights(1, 2, 0, 1);
  weights.visit({0, 0});
  for (int i = 0; i < 1000; ++i) weights.visit({0, 1});
  CHECK(weights[{0, 0}] > weights.growth() - 5);
  CHECK(weights[{0, 0}] < weights[{0, 1}]);
}

TEST_CASE("a lowered ladder reaches below the new energy and keeps the started rungs",
          "[samplers]") {
  const EnergyLadder ladder = lower_ladder({{3, 7, 17, 41, 100}, {1, 2, 4, 9, 20}}, 3, -30);
  CHECK(ladder.levels.front() < -30);
  CHECK(ladder.temperatures.front() == 1);
  CHECK(Vector(ladder.levels.end() - 2, ladder.levels.end()) == Vector{41, 100});
  for (size_t j = 2; j < ladder.levels.size(); ++j) {
    CHECK(ladder.levels[j] - ladder.levels[j - 1] >=
          ladder.levels[j - 1] - ladder.levels[j - 2] - 1e-9);
  }
}

}  // namespace modescape::testing
