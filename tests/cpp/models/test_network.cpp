#include "graph_fixtures.h"
#include "models/network/family_counts.h"
#include "models/network/network.h"
#include "models/network/network_move.h"

namespace modescape::testing {

namespace {

/// Each column is a noisy copy of the one before. The first few rows are experiments.
std::unique_ptr<NetworkData> noisy_chain(size_t nodes, size_t rows, size_t levels) {
  Random random(1);
  std::vector<std::uint8_t> values(nodes * rows);
  std::vector<std::uint8_t> fixed(values.size());
  for (size_t at = 0; at < values.size(); ++at) {
    fixed[at] = at % rows == at / rows ? 1 : 0;
    const bool copied = at >= rows && random.uniform() < 0.5;
    values[at] = copied ? values[at - rows] : static_cast<std::uint8_t>(random.below(levels));
  }
  return std::make_unique<CategoryData>(values.data(), fixed.data(), rows, nodes, Indices(nodes),
                                        1);
}

EdgeRules plain_rules(size_t nodes, size_t most_parents) {
  EdgeRules rules{most_parents, std::vector<Parents>(nodes), std::vector<NodeSet>(nodes)};
  for (size_t node = 0; node < nodes; ++node) rules.forbidden[node].add(node);
  return rules;
}

}  // namespace

TEST_CASE("network moves keep their ensembles, together and alone", "[models][network]") {
  Runtime runtime;
  const bool constrained = GENERATE(false, true);
  EdgeRules rules = plain_rules(4, constrained ? 2 : 3);
  if (constrained) {
    rules.required[0] = Parents().with(1);
    rules.forbidden[2].add(3);
  }
  NetworkSpace space(std::make_shared<NetworkScores>(noisy_chain(4, 16, 2), rules, 0.5), runtime);
  const StateTable states = list_states(space, {constrained ? 2.0 : 0.0, 0, 0, 0});
  if (!constrained) {
    REQUIRE(states.size() == 543);
    check_moves(space, states);
  }
  const std::unique_ptr<Mover> mover = space.mover(states.points().point(0), {});
  for (const bool reverse : {false, true}) {
    CHECK(drift_of(states, {0.7}, 6, [&](Point& point, Random& random) {
            dynamic_cast<NetworkMove&>(*mover).redraw(point, {0.7}, reverse, random);
          }) < kErrors);
  }
}

TEST_CASE("the mixed jump has the probability that it states, under cycles and a limit on parents",
          "[models][network]") {
  Runtime runtime;
  NetworkSpace space(std::make_shared<NetworkScores>(noisy_chain(4, 16, 2), plain_rules(4, 2), 0.5),
                     runtime);
  const StateTable graphs = list_states(space, Vector(4));
  const std::unique_ptr<ModeJump> jump = space.jump(graphs.points().point(300));
  jump->learn(graphs.points().point(400).state, 0.5);
  StateTable stated(4);
  for (size_t n = 0; n < graphs.size(); ++n) {
    const Point graph = graphs.points().point(n);
    stated.add(graph.state.data(), -jump->log_density(graph.state));
  }
  CHECK(std::abs(log_sum_exp(times(stated.points().energy, -1))) < 1e-12);
  Random random(1);
  CHECK(misfit(stated, {}, [&] {
          Point point;
          jump->draw(point, random);
          point.energy = -jump->log_density(point.state);
          return point;
        }) < kErrors);
}

TEST_CASE("a family has one score, whichever parent comes last and however cells are numbered",
          "[models][network]") {
  const std::unique_ptr<NetworkData> data =
      noisy_chain(5, 9000, GENERATE(size_t{2}, size_t{5}, size_t{9}));
  const std::unique_ptr<FamilyScorer> counts = data->scorer();
  const Parents all = Parents().with(0).with(1).with(3).with(4);
  const double whole = counts->score(2, all, kNone);
  for (const size_t last : all) {
    CHECK(counts->score(2, all.without(last), last) == whole);
    counts->expect_additions(2, all.without(last));
    CHECK(counts->score(2, all.without(last), last) == whole);
  }
}

}  // namespace modescape::testing
