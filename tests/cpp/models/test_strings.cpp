#include "graph_fixtures.h"
#include "models/strings/consensus.h"

namespace modescape::testing {

TEST_CASE("string moves leave the ensemble of short strings invariant", "[models][strings]") {
  Runtime runtime;
  const StringCode code(2, 5);
  const std::vector<ConsensusEnergy::Sequence> copies{{1, 2, 2}, {2, 1, 3, 1, 1, 2}};
  StringSpace space(std::make_shared<ConsensusEnergy>(copies, 2), code, runtime);
  Vector empty;
  code.pack({}, empty);
  const StateTable strings = list_states(space, empty);
  REQUIRE(strings.size() == 63);
  check_moves(space, strings);
}

}  // namespace modescape::testing
