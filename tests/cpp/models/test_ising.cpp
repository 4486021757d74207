#include "fixtures.h"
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

}  // namespace

TEST_CASE("Ising moves leave their ensemble invariant, and a move for another ensemble does not",
          "[models][ising]") {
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

TEST_CASE("a jump to an Ising minimum has the density that it claims", "[models][ising]") {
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

TEST_CASE("coupling from the past draws the enumerated ensemble, and TPA counts its normaliser",
          "[models][ising]") {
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

}  // namespace modescape::testing
