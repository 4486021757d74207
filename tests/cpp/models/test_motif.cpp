#include "graph_fixtures.h"
#include "models/motif/motif.h"
#include "models/motif/site_moves.h"

namespace modescape::testing {

namespace {

MotifModel tiny_motif(MotifModel::Rule rule, size_t strands) {
  MotifModel model{rule,       2,  strands, {0, 1, 0, 1, 3, 2, 0, 1, 2, 0, 1},
                   {4, 8, 11}, {}, {},      {{0.5, 1, 0.7, 0.4}, {2, 1, 3, 2}}};
  model.bonus = {2, 3, 2.5, -kInfinity, 3, -kInfinity, 2, -kInfinity, 2.2, 2.8, -kInfinity};
  model.log_prior = {0, -0.5, -1.2, -1.5, 0};
  return model;
}

MotifFrames tiny_frames(MotifModel::Rule rule, size_t strands, bool two_widths) {
  std::vector<MotifModel> models{tiny_motif(rule, strands)};
  if (two_widths) {
    models.push_back(models[0]);
    models[1].width = 3;
    models[1].bonus.assign(11, -kInfinity);
    for (const size_t at : Indices{0, 1, 4, 8}) models[1].bonus[at] = 3.5;
    // The empty state, which the widths share, must have enough mass to test.
    for (MotifModel& model : models) model.log_prior[0] = 2;
  }
  return MotifFrames(models);
}

}  // namespace

TEST_CASE("moves of sites keep their ensembles under each rule, together and alone",
          "[models][motif]") {
  Runtime runtime;
  using Rule = MotifModel::Rule;
  const Rule rule = GENERATE(Rule::kAny, Rule::kOne, Rule::kZeroOrOne);
  const MotifFrames frames =
      tiny_frames(rule, rule == Rule::kZeroOrOne ? 1 : 2, GENERATE(false, true));
  MotifSpace space(frames, runtime);
  const StateTable states = list_states(space, {1, 9, 17});
  check_moves(space, states);
  if (frames.size() > 1) return;
  size_t evaluations = 0;
  SiteMoves moves(frames, evaluations);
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
