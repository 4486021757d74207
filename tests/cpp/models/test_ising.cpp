#include "fixtures.h"
#include "models/continuous/truncated_chain.h"
#include "models/ising/ising.h"
#include "models/ising/random_cluster.h"
#include "samplers/tpa.h"

namespace modescape::testing {

namespace {

/// Every state of a small lattice, with its probability under an ensemble.
struct Enumeration {
  Enumeration(const Lattice& lattice, const Ensemble& ensemble) : draws(lattice.sites()) {
    for (size_t code = 0; code < size_t{1} << lattice.sites(); ++code) {
      Vector spins;
      for (size_t site = 0; site < lattice.sites(); ++site)
        spins.push_back(2 * real((code >> site) % 2) - 1);
      draws.add({spins, lattice.energy(spins.data())});
      probability.push_back(-ensemble.reduced(draws.energy.back()));
    }
    log_normaliser = normalise_logs(probability);
  }

  double mean_energy() const { return dot(probability, draws.energy); }

  Draws draws;
  Vector probability;
  double log_normaliser;
};

/// A standard normal prior, and a unit normal likelihood around 1, in each of two coordinates.
class NormalModel final : public Density {
 public:
  double log_prior(const double* x) const override { return -(square(x[0]) + square(x[1])) / 2; }
  double log_density(const double* x) const override {
    return log_prior(x) - (square(x[0] - 1) + square(x[1] - 1)) / 2;
  }
};

}  // namespace

TEST_CASE("Ising moves leave their ensemble invariant, and a move for another ensemble does not") {
  const Lattice lattice(3, 3, GENERATE(false, true));
  const Ensemble ensemble{0.4, GENERATE(-kInfinity, -5.0)};
  const Enumeration all(lattice, ensemble);
  size_t evaluations = 0;
  IsingMove move(lattice, evaluations);
  Random random(1);
  const auto drift = [&](const std::function<void(Point&)>& step) {
    Vector energies;
    for (int i = 0; i < 3000; ++i) {
      Point point = all.draws.point(random.choose(all.probability));
      for (int steps = 0; steps < 3; ++steps) step(point);
      REQUIRE(point.energy == lattice.energy(point.state.data()));
      energies.push_back(point.energy);
    }
    return errors_from(energies, all.mean_energy());
  };
  CHECK(drift([&](Point& x) { move.sweep(x, ensemble, random); }) < kErrors);
  CHECK(drift([&](Point& x) { move.flip_clusters(x, ensemble, random); }) < kErrors);
  CHECK(drift([&](Point& x) { move.Mover::step(x, ensemble, false, random); }) < kErrors);
  CHECK(drift([&](Point& x) { move.sweep(x, {0.15, ensemble.floor}, random); }) > kErrors);
}

TEST_CASE("a jump to an Ising minimum has the density that it claims") {
  const Lattice lattice(2, 3, false);
  const Enumeration all(lattice, {});
  IsingSpace space(lattice);
  const auto basins = space.basins();
  const auto jump = basins->jump(basins->locate(all.draws.point(0), kInfinity));
  for (int i = 0; i < 100; ++i) jump->learn(all.draws.point(5).state, 1);
  Vector claimed;
  for (size_t n = 0; n < all.draws.size(); ++n)
    claimed.push_back(std::exp(jump->log_density(all.draws.point(n).state)));
  CHECK(sum(claimed) == Approx(1));
  Random random(1);
  Vector energies;
  Point point;
  for (int i = 0; i < 20000; ++i) {
    jump->draw(point, random);
    energies.push_back(point.energy);
  }
  CHECK(errors_from(energies, dot(claimed, all.draws.energy)) < kErrors);
}

TEST_CASE("coupling from the past draws the enumerated ensemble, and TPA counts its normaliser") {
  const Lattice lattice(3, 3, GENERATE(false, true));
  const double beta = GENERATE(0.15, 0.44, 0.6);
  const Enumeration all(lattice, {beta});
  const double edges = real(lattice.edges().size());
  Runtime runtime(threads(2));
  IsingTemperatures family(lattice, runtime);
  const auto sampler = family.sampler();
  Random random(1);
  Vector energies;
  for (int i = 0; i < 5000; ++i) energies.push_back(sampler->draw(-beta, random) - edges);
  CHECK(errors_from(energies, all.mean_energy()) < kErrors);
  const TpaRuns runs = run_tpa(family, {0, -beta, 1000}, runtime, random);
  CHECK(errors_from(runs.counts, 9 * std::log(2) + beta * edges - all.log_normaliser) < kErrors);
}

TEST_CASE("truncated normal draws and masses match quadrature") {
  Random random(1);
  for (const Interval interval :
       {Interval{-1e-7, 2e-7}, {-1, 0.5}, {-3, 4}, {0.1, 3}, {1.5, 9}, {-41, -40}, {6, 6.01}}) {
    Vector points;
    Vector weights;
    const double step = (interval.upper - interval.lower) / 20000;
    for (int i = 0; i < 20000; ++i) {
      points.push_back(interval.lower + (i + 0.5) * step);
      weights.push_back(std::log(step / std::sqrt(2 * kPi)) - square(points.back()) / 2);
    }
    CHECK(log_normal_mass(interval) == Approx(normalise_logs(weights)).margin(1e-5));
    Vector draws;
    for (int i = 0; i < 10000; ++i) draws.push_back(truncated_normal(interval, random));
    CHECK(errors_from(draws, dot(points, weights)) < kErrors);
  }
}

TEST_CASE("each move of a truncated chain leaves its ensemble invariant") {
  Runtime runtime;
  const Problem problem = unbounded(std::make_shared<NormalModel>(), {0, 0});
  Surface surface(problem, runtime);
  const ChainOptions options{
      Mixture({{1, {1, -0.5}, Cholesky::nearest(Matrix::diagonal({0.5, 2}))}}), {}, {2, 9}};
  TruncatedChain chain(surface, options);
  const Boxes boxes{{0, 0.3}, {1.2, 0.8}};
  const bool boxed = GENERATE(true, false);
  const int move = GENERATE(0, 1, 2, 3);
  const double ceiling = boxed ? 0 : -1.5;
  Random random(1);
  Vector change;
  while (change.size() < 4000) {
    // Exact draws, by rejection from the prior.
    Vector x(2);
    random.fill_normal(x);
    const auto misfit = [](const Vector& at) {
      return (square(at[0] - 1) + square(at[1] - 1)) / 2;
    };
    if ((boxed && boxes.level_of(x) > 1) || !random.accept(-misfit(x) - ceiling)) continue;
    chain.start_at(x);
    if (boxed) chain.confine(boxes, 1);
    if (!boxed) chain.cap_likelihood(ceiling);
    for (size_t step = 0; step < 6; ++step) {
      if (move == 0 || (move == 1 && !boxed)) chain.jump(random);
      if (move == 1) chain.uniform_jump(random);
      if (move == 2) chain.slice(step % 2, random);
      if (move == 3) chain.metropolis(step % 2, random);
    }
    change.push_back(misfit(chain.state()) - misfit(x));
  }
  CHECK(errors_from(change, 0) < kErrors);
}

}  // namespace modescape::testing
