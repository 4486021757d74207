#include "graph_fixtures.h"
#include "landscape/discrete/masses.h"
#include "models/parsimony/parsimony.h"
#include "samplers/markov.h"

namespace modescape::testing {

namespace {

/// A tenth of the cells allow two states.
SitePatterns random_sites(size_t taxa, size_t sites, size_t states, Random& random) {
  Alignment alignment{taxa, {}, std::vector<SiteColumn>(sites), Indices(sites, 1)};
  for (size_t a = 0; a < states; ++a) {
    for (size_t b = 0; b < states; ++b)
      alignment.sets.push_back(a == b ? Indices{a} : Indices{std::min(a, b), std::max(a, b)});
  }
  for (SiteColumn& column : alignment.columns) {
    while (column.size() < taxa) {
      const size_t state = random.below(states);
      const size_t other = random.uniform() < 0.1 ? random.below(states) : state;
      column.push_back(static_cast<char32_t>(state * states + other));
    }
  }
  return SitePatterns(alignment);
}

Vector comb(size_t taxa) {
  Vector code;
  for (size_t tip = 1; tip + 1 < taxa; ++tip) code.insert(code.end(), {0, real(tip)});
  code.push_back(real(taxa - 1));
  return code;
}

}  // namespace

TEST_CASE("tree moves leave the ensemble of all 105 trees invariant", "[models][parsimony]") {
  Runtime runtime;
  Random random(2);
  ParsimonySpace space(random_sites(6, 16, 4, random), true, runtime);
  const StateTable trees = list_states(space, comb(6));
  REQUIRE(trees.size() == 105);
  check_moves(space, trees);

  StateTable ends(space.width());
  for (size_t n = 0; n < trees.size(); n += 2) ends.add(trees.points().point(n));
  HoppingMove hopping(space.mover({}, {}), ends);
  CHECK(drift_of(trees, {}, 2, [&](Point& x, Random& own) { hopping.step(x, {}, false, own); }) <
        kErrors);
  for (const Acceptance& rule : {Acceptance(), Acceptance(metropolis_acceptance)}) {
    MarkovMove move(std::make_unique<ProposalTypes>(space.mover({}, {})), rule);
    CHECK(drift_of(trees, {}, 8, [&](Point& x, Random& own) { move.step(x, {}, false, own); }) <
          kErrors);
  }
}

TEST_CASE("vector and portable Fitch take the same path, and keep their lengths right",
          "[models][parsimony]") {
  Runtime runtime;
  Random random(3);
  for (const size_t states : {2U, 4U, 20U}) {
    const SitePatterns sites = random_sites(20, 700, states, random);
    std::vector<Point> ends;
    for (const bool vectorise : {false, true}) {
      ParsimonySpace space(sites, vectorise, runtime);
      Point point = evaluated(space, comb(20));
      const std::unique_ptr<Mover> mover = space.mover(point, {});
      Random own(1);
      for (int i = 0; i < 10; ++i) mover->step(point, {0.2}, false, own);
      CHECK(point.energy == evaluated(space, point.state).energy);
      ends.push_back(point);
    }
    CHECK(ends[0].state == ends[1].state);
  }
}

}  // namespace modescape::testing
