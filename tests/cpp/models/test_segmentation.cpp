#include "graph_fixtures.h"
#include "models/segmentation/recursion.h"
#include "models/segmentation/segmentation.h"

namespace modescape::testing {

namespace {

SegmentModel drifting_model(size_t length, size_t most_cuts, const Vector& pseudo_counts) {
  Random random(1);
  const LetterCounts counts(length, 2, [&](size_t i) -> size_t {
    return i % 7 == 3 ? 2 : static_cast<size_t>(random.uniform() * real(length) < real(i));
  });
  Vector log_prior;
  for (size_t cuts = 0; cuts <= most_cuts; ++cuts) log_prior.push_back(-1.5 * real(cuts));
  return {counts, pseudo_counts, log_prior};
}

}  // namespace

TEST_CASE("moves of cuts leave both ensembles invariant, with all places or only some on offer",
          "[models][segmentation]") {
  Runtime runtime;
  const Vector pseudo_counts = GENERATE(Vector(), Vector({1, 1}));
  SegmentationSpace space(drifting_model(14, 3, pseudo_counts), runtime,
                          pseudo_counts.empty() ? 3 : 20);
  const StateTable states = list_states(space, Vector(3));
  REQUIRE(states.size() == 1 + 13 + 78 + 286);
  check_moves(space, states);
}

TEST_CASE("vector and portable recursions agree", "[models][segmentation]") {
  Runtime runtime(threads(2));
  const SegmentModel model = drifting_model(700, 5, {0.5, 2});
  for (const double beta : {1.0, 50.0}) {
    for (const bool maximise : {false, true}) {
      const Recursion fast(model, {beta, maximise}, runtime);
      const Recursion plain(model, {beta, maximise, true, false}, runtime);
      CHECK(norm(difference(fast.log_totals(), plain.log_totals())) < 1e-9 * beta);
    }
  }
}

}  // namespace modescape::testing
