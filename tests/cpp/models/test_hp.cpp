#include <map>

#include "graph_fixtures.h"
#include "models/hp/hp.h"

namespace modescape::testing {

TEST_CASE("each type of refolding has as many ways back as forth", "[models][hp]") {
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

TEST_CASE("refolding keeps its ensembles", "[models][hp]") {
  Runtime runtime;
  HpSpace space({true, true, false, true, true, true, true}, runtime);
  check_moves(space, list_states(space, {0}));
}

}  // namespace modescape::testing
