#include "analysis/bup.h"
#include "analysis/discrete_bup.h"
#include "analysis/graph_tree.h"
#include "analysis/leaf_search.h"
#include "analysis/volumes.h"
#include "fixtures.h"

namespace modescape::testing {

namespace {

Draws normal_cloud(size_t dimension, size_t count, Random& random) {
  Draws draws(dimension, count);
  random.fill_normal(draws.states);
  return draws;
}

Vector distances_from(const Draws& draws, size_t from) {
  Vector distances;
  for (size_t n = 0; n < draws.size(); ++n) {
    distances.push_back(norm(difference(draws.point(n).state, draws.point(from).state)));
  }
  return distances;
}

}  // namespace

TEST_CASE("neighbours are those of a search through all points", "[analysis]") {
  const size_t dimension = GENERATE(1U, 2U, 4U);
  Random random(dimension);
  Runtime runtime(threads(2));
  const Draws draws = normal_cloud(dimension, 1500, random);
  const KdTree tree(draws, first_indices(draws.size()), {Vector(dimension), Vector(dimension, 1.0)},
                    runtime);
  KdTree::Searcher searcher(tree);
  for (size_t n = 0; n < 30; ++n) {
    const Vector distances = distances_from(draws, n);
    const Indices order = ascending_order(distances);
    const std::vector<Neighbour>& near = searcher.nearest(draws.state(n), 10);
    for (size_t k = 0; k < 10; ++k) {
      CHECK(distances[near[k].index] == Approx(distances[order[k]]).margin(1e-5));
    }
  }
}

TEST_CASE("so are those found a leaf at a time, even among ties", "[analysis]") {
  const size_t dimension = GENERATE(1U, 3U, 6U);
  Random random(dimension);
  Runtime runtime;
  Draws draws = normal_cloud(dimension, 700, random);
  for (size_t n = 0; n < draws.size() && dimension > 1; ++n)
    draws.states[n * dimension] = real(n % 3);
  const KdTree tree(draws, first_indices(draws.size()), {Vector(dimension), Vector(dimension, 1.0)},
                    runtime);
  LeafSearch search(tree, 8);
  search.learned({{0, 0.1}});
  size_t answered = 0;
  double worst = 0;
  for (size_t leaf = 0; leaf < tree.leaves(); ++leaf) {
    for (size_t slot = tree.first_slot(leaf); slot < tree.first_slot(leaf + 1); slot += 3) {
      const Vector distances = distances_from(draws, tree.point_at(slot));
      const Indices order = ascending_order(distances);
      const std::vector<Neighbour>* near = search.nearest(leaf, slot);
      if (near == nullptr) search.learned({{0, square(distances[order[7]])}});
      for (size_t k = 0; k < 8 && near != nullptr; ++k, ++answered)
        worst = std::max(worst, std::abs(distances[(*near)[k].index] - distances[order[k]]));
    }
  }
  CHECK(answered > 1200);
  CHECK(worst < 1e-4);
}

TEST_CASE("the spanning tree is as short as Prim's", "[analysis]") {
  Random random(1);
  Runtime runtime;
  const Draws draws = normal_cloud(3, 400, random);
  Vector gap = distances_from(draws, 0);
  double shortest = 0;
  for (size_t joined = 1; joined < draws.size(); ++joined) {
    size_t next = kNone;
    for (size_t n = 0; n < gap.size(); ++n) {
      if (gap[n] > 0 && (next == kNone || gap[n] < gap[next])) next = n;
    }
    shortest += gap[next];
    const Vector distances = distances_from(draws, next);
    for (size_t n = 0; n < gap.size(); ++n) gap[n] = std::min(gap[n], distances[n]);
  }
  double length = 0;
  for (const Link& link :
       spanning_tree(draws, first_indices(400), {Vector(3), Vector(3, 1.0)}, runtime)) {
    length += link.length;
  }
  CHECK(length == Approx(shortest).epsilon(1e-5));
}

TEST_CASE("both trees find the barrier between two normals", "[analysis]") {
  Random random(1);
  Runtime runtime(threads(2));
  const Problem problem = two_normals(2, 6);
  Surface surface(problem, runtime);
  Draws draws(2);
  for (int i = 0; i < 8000; ++i)
    draws.add(surface.at({14 * random.uniform() - 4, 8 * random.uniform() - 4}));
  double barrier = 0;
  for (int i = 0; i < 600; ++i) barrier = std::max(barrier, surface.energy({i / 100.0, 0}));
  for (const SampleTree& tree :
       {graph_tree(draws, {}, runtime), bup_tree(draws, {50, 1, true, {}, {}}, runtime, random)}) {
    REQUIRE(tree.leaves.size() == 2);
    REQUIRE(tree.merges.size() == 1);
    // Links span up to four spacings of 0.12, so they can pass 0.25 beside a ridge of slope 3 to 4.
    CHECK(tree.merges[0].energy == Approx(barrier).margin(1));
  }
}

TEST_CASE("volumes give the ratio of normalisers, with an honest error", "[analysis]") {
  Random random(1);
  Runtime runtime;
  Vector scores;
  for (int repeat = 0; repeat < 100; ++repeat) {
    Vector energy;
    Indices ensemble;
    Indices batch;
    for (size_t n = 0; n < 640; ++n) {
      ensemble.push_back(n % 2);
      batch.push_back(n / 20);
      energy.push_back(random.exponential() * (n % 2 == 0 ? 1 : 4));
    }
    const Volumes volumes = estimate_volumes(energy, ensemble, batch, {{1}, {0.25}}, runtime);
    Vector cold = difference(volumes.log_volume, energy);
    Vector hot = along(volumes.log_volume, -0.25, energy);
    const double log_ratio = normalise_logs(hot) - normalise_logs(cold);
    const BatchSums sums = batch_sums(difference(hot, cold), Indices(640), 1, volumes.design);
    scores.push_back(square((log_ratio - std::log(4)) / standard_error(sums.deviation.row(0))));
  }
  CHECK(errors_from(scores, 1) < kErrors);
}

TEST_CASE("the discrete bound on clusters counts the gaps that stand out", "[analysis]") {
  std::vector<Link> links(60, {0, 0, 1});
  CHECK(discrete_cluster_bound(links, 1000, 100) == 1);
  links[0].length = links[1].length = 4;
  CHECK(discrete_cluster_bound(links, 0, 100) == 1);
  CHECK(discrete_cluster_bound(links, 1000, 100) == 3);
}

}  // namespace modescape::testing
