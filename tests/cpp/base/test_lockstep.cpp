#include "base/lockstep.h"
#include "fixtures.h"

namespace modescape::testing {

namespace {

// Each value hashes all that has happened to it, so any change of order shows.
Lockstep hashing_plan(Indices& values, size_t rounds) {
  const size_t count = values.size();
  const auto work = [&values](size_t item, size_t round) {
    values[item] = 31 * values[item] + item + round;
  };
  const auto partner = [count](size_t item, size_t round) {
    if (round % 5 == 4 || item < round % 2) return item;
    return (item + round) % 2 == 0 ? std::min(item + 1, count - 1) : item - 1;
  };
  const auto meet = [&values](size_t item, size_t /*round*/) {
    values[item] = std::exchange(values[item + 1], 7 * values[item] + 1);
  };
  return {count, rounds, work, partner, meet};
}

}  // namespace

TEST_CASE("lockstep gives the result of whole rounds, on any number of threads", "[base]") {
  const size_t count = GENERATE(1U, 2U, 3U, 8U, 13U);
  const size_t threads = GENERATE(1U, 2U, 5U);
  Indices expected(count, 1);
  const Lockstep plain = hashing_plan(expected, 500);
  for (size_t round = 0; round < plain.rounds; ++round) {
    for (size_t item = 0; item < count; ++item) plain.work(item, round);
    for (size_t item = 0; item < count; ++item) {
      if (plain.partner(item, round) > item) plain.meet(item, round);
    }
  }
  Indices values(count, 1);
  Runtime runtime({threads, fork_standard_threads, {}});
  run_lockstep(hashing_plan(values, plain.rounds), runtime, true);
  CHECK(values == expected);
}

TEST_CASE("a failure in lockstep frees the threads that wait, and reaches the caller", "[base]") {
  const size_t failing = GENERATE(0U, 5U);
  Indices values(6);
  Lockstep plan = hashing_plan(values, 500);
  plan.work = [failing](size_t item, size_t round) {
    if (item == failing && round == 100) throw std::domain_error("in the work");
  };
  Runtime runtime({3, fork_standard_threads, {}});
  CHECK_THROWS_AS(run_lockstep(plan, runtime, true), std::domain_error);
}

}  // namespace modescape::testing
