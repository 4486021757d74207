#include <map>

#include "graph_fixtures.h"
#include "models/hp/hp.h"
#include "models/motif/motif.h"
#include "models/motif/site_moves.h"

namespace modescape::testing {

namespace {

MotifModel tiny_motif(MotifModel::Rule rule, size_t strands) {
  MotifModel model{rule,       2,  strands, {0, 1, 0, 1, 3, 2, 0, 1, 2, 0, 1},
                   {4, 8, 11}, {}, {},      {0.5, 1, 0.7, 0.4}};
  model.bonus = {2, 3, 2.5, -kInfinity, 3, -kInfinity, 2, -kInfinity, 2.2, 2.8, -kInfinity};
  model.log_prior = {0, -0.5, -1.2, -1.5, 0};
  return model;
}

}  // namespace

TEST_CASE("each type of refolding has as many ways back as forth") {
  Runtime runtime;
  const std::vector<bool> chain{true, false, true, true, false, true, false, true, true};
  HpSpace space(chain, runtime);
  const StateTable folds = list_states(space, {0});
  // A quarter of the 5916 self-avoiding walks of 8 steps.
  REQUIRE(folds.size() == 1479);
  Fold fold(chain);
  Point next;
  for (const Fold::Type type : {Fold::kPull, Fold::kPivot, Fold::kBridge}) {
    std::map<std::pair<size_t, size_t>, int> excess;
    for (size_t n = 0; n < folds.size(); ++n) {
      fold.load(folds.points().point(n).state);
      for (size_t slot = 0; slot < fold.slots(type); ++slot) {
        if (!fold.move(type, slot)) continue;
        fold.store(next);
        fold.undo();
        const size_t m = folds.find(next.state.data());
        if (m != n) excess[std::minmax(m, n)] += m > n ? 1 : -1;
      }
    }
    CHECK(excess.size() > 100);
    CHECK(std::all_of(excess.begin(), excess.end(),
                      [](const auto& pair) { return pair.second == 0; }));
  }
}

TEST_CASE("refolding keeps its ensembles") {
  Runtime runtime;
  HpSpace space({true, true, false, true, true, true, true}, runtime);
  check_moves(space, list_states(space, {0}));
}

TEST_CASE("moves of sites keep their ensembles under each rule, together and alone") {
  Runtime runtime;
  using Rule = MotifModel::Rule;
  const Rule rule = GENERATE(Rule::kAny, Rule::kOne, Rule::kZeroOrOne);
  const MotifModel model = tiny_motif(rule, rule == Rule::kZeroOrOne ? 1 : 2);
  MotifSpace space(model, runtime);
  const StateTable states = list_states(space, {1, 9, 17});
  check_moves(space, states);
  size_t evaluations = 0;
  SiteMoves moves(model, evaluations);
  Sites sites;
  const auto drift_with = [&](double share_of_ratio) {
    return drift_of(states, {}, 2, [&](Point& point, Random& random) {
      moves.set().load(point.state);
      const double log_ratio = moves.propose_from_matrix(1, sites, random);
      if (log_ratio > -kInfinity &&
          random.accept(share_of_ratio * log_ratio + point.energy - moves.set().energy()))
        moves.set().store(point);
    });
  };
  CHECK(drift_with(1) < kErrors);
  if (rule == Rule::kAny) CHECK(drift_with(0) > kErrors);
}

}  // namespace modescape::testing
