#include <set>

#include "fixtures.h"
#include "geometry/minima/copy_graph.h"
#include "landscape/continuous/proposal/invariant_fit.h"
#include "landscape/continuous/symmetry/folding.h"
#include "landscape/continuous/weigh/path_sampler.h"

namespace modescape::testing {

namespace {

/// Exchanges two coordinates, or flips the sign of one if they are the same.
Permutation reflection(size_t dimension, size_t i, size_t j) {
  Permutation g = identity_permutation(2 * dimension);
  set_source(g, i, i == j ? 2 * i + 1 : 2 * j);
  if (i != j) set_source(g, j, 2 * i);
  return g;
}

/// Of all permutations and signs.
std::shared_ptr<const Symmetry> cube_symmetry(size_t dimension) {
  auto symmetry = Symmetry(unbounded({}, Vector(dimension))).with(reflection(dimension, 0, 0));
  for (size_t i = 1; i < dimension; ++i) symmetry = symmetry->with(reflection(dimension, i - 1, i));
  return symmetry;
}

}  // namespace

TEST_CASE("a chain of stabilisers holds what its generators list", "[geometry]") {
  Random random(1);
  for (int trial = 0; trial < 20; ++trial) {
    PermutationGroup group(6);
    std::vector<Permutation> generators(2, identity_permutation(6));
    for (Permutation& g : generators) {
      for (int swap = 0; swap < 2; ++swap) std::swap(g[random.below(6)], g[random.below(6)]);
      group.add(g);
    }
    std::set<Permutation> listed{identity_permutation(6)};
    for (size_t before = 0; before < listed.size();) {
      before = listed.size();
      for (const Permutation& g : std::set(listed)) {
        for (const Permutation& h : generators) listed.insert(product(g, h));
      }
    }
    CHECK(group.order() == real(listed.size()));
    Permutation g = identity_permutation(6);
    size_t wrong = 0;
    do {
      wrong += group.contains(g) == (listed.count(g) > 0) ? 0U : 1U;
    } while (std::next_permutation(g.begin(), g.end()));
    CHECK(wrong == 0);
  }
}

TEST_CASE("log odds and a reflection are relabelled as signed permutations", "[geometry]") {
  // Three means, two log odds against the third component, and a chance.
  Problem problem = unbounded({}, Vector(6));
  problem.lower[5] = 0;
  problem.upper[5] = 1;
  const auto swap = [](size_t i, size_t odds, size_t other) {
    return product(reflection(7, i, i + 1), reflection(7, odds, other));
  };
  const auto symmetry = Symmetry(problem)
                            .with_odds({3, 4})
                            ->with(swap(0, 3, 4))
                            ->with(swap(1, 4, 6))
                            ->with(reflection(6, 5, 5));
  CHECK(symmetry->group().order() == 12);
  CHECK(norm(difference(symmetry->mapped(swap(1, 4, 6), {1, 2, 3, 5, 2, 0.25}),
                        {1, 3, 2, 3, -2, 0.25})) < 1e-12);
  CHECK(symmetry->with(reflection(6, 3, 3)) == nullptr);
  Random random(1);
  const Frame frame{{-1, 0, 2, 1, -1, 0.3}, Vector(6, 1.0)};
  for (int trial = 0; trial < 50; ++trial) {
    Vector x(6);
    random.fill_normal(x);
    x[5] = random.uniform();
    const Vector image = symmetry->image(symmetry->group().random_element(random), x);
    CHECK(norm(difference(symmetry->aligned(frame, image), symmetry->aligned(frame, x))) < 1e-12);
    CHECK(symmetry->aligned(frame, x)[5] <= 0.5);
  }
}

TEST_CASE("all the images of a state are aligned to one", "[geometry]") {
  const auto symmetry = cube_symmetry(6);
  CHECK(symmetry->group().order() == 720 * 64);
  CHECK(symmetry->stabiliser({{0, 0, 2, 2, -2, 5}, Vector(6, 1.0)}).order() == 8 * 6);
  Random random(1);
  for (int trial = 0; trial < 50; ++trial) {
    const Frame frame{random.direction(6), Vector(6, 1.0)};
    const Vector x = random.direction(6);
    const Vector image = symmetry->image(symmetry->group().random_element(random), x);
    CHECK(symmetry->aligned(frame, image) == symmetry->aligned(frame, x));
  }
}

TEST_CASE("the moves of a group are short, whatever its generators", "[geometry]") {
  constexpr size_t kSize = 8;
  Permutation cycle = identity_permutation(2 * kSize);
  for (size_t i = 0; i < kSize; ++i) set_source(cycle, i, 2 * ((i + 1) % kSize));
  const auto symmetry = Symmetry(unbounded({}, Vector(kSize)))
                            .with(cycle)
                            ->with(product(cycle, reflection(kSize, 0, 1)));
  REQUIRE(symmetry->group().order() == 40320);
  std::set<Permutation> swaps;
  for (size_t i = 0; i < kSize; ++i) {
    for (size_t j = 0; j < i; ++j) swaps.insert(reflection(kSize, i, j));
  }
  CHECK(std::set<Permutation>(symmetry->moves().begin(), symmetry->moves().end()) == swaps);
}

TEST_CASE("a link between copies stands for all its images", "[geometry]") {
  CopyGraph graph({PermutationGroup(6)});
  graph.link(0, {0, reflection(3, 0, 1)});
  CHECK(graph.keeping(0).order() == 2);
  CHECK(!graph.connected(0, {0, reflection(3, 0, 2)}));
  graph.link(0, {0, reflection(3, 1, 2)});
  CHECK(graph.connected(0, {0, reflection(3, 0, 2)}));
  CHECK(!graph.connected(0, {0, reflection(3, 0, 0)}));
}

TEST_CASE("a folded proposal weighs all copies, and its steps leave the target invariant",
          "[geometry]") {
  Runtime runtime;
  const Problem problem = two_normals(3, 0);
  Surface surface(problem, runtime);
  const Chart chart(problem, cube_symmetry(3));
  const Vector centre{0, 0, 1};
  Frame frame = lopsided({centre, Vector(3, 1.0)});
  Transport transport = Transport::normal(centre, Cholesky::nearest(Matrix::diagonal({1, 2, 1})));
  if (GENERATE(false, true)) {
    frame.invariance =
        std::make_shared<PermutationGroup>(chart.symmetry().stabiliser({centre, frame.weight}));
    transport = invariant_transport(*frame.invariance, centre, {1.2, 1, 0.9});
  }
  const Proposal proposal({std::make_shared<Transport>(transport)}, {1}, &chart,
                          {std::make_shared<Frame>(frame)});
  const auto particle = [&](const Vector& x) {
    const double energy = surface.energy(x);
    return Particle{x, energy, chart.log_stretch(x) - energy, proposal.log_density(x)};
  };
  Random random(1);
  Vector weights;
  for (const Vector& x : proposal.draw(10000, random)) {
    weights.push_back(x.empty() ? 0 : std::exp(particle(x).log_weight()));
  }
  CHECK(errors_from(weights, 1) < kErrors);
  Vector squares;
  for (int n = 0; n < 2000; ++n) {
    Particle own = particle(draw_two_normals(3, 0, random));
    for (int steps = 0; steps < 6; ++steps) local_step(chart, proposal, 1, own, surface, random);
    squares.push_back(dot(own.position, own.position));
  }
  CHECK(errors_from(squares, 3) < kErrors);
}

}  // namespace modescape::testing
