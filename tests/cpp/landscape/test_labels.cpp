#include "fixtures.h"
#include "geometry/minima/domain_map.h"
#include "landscape/continuous/labels/label_cells.h"
#include "landscape/continuous/labels/labels.h"

namespace modescape::testing {

namespace {

constexpr size_t kRow = 5000;
constexpr size_t kDomains = 251;
constexpr double kTolerance = 0.01;

struct Sorted {
  double miss = 0;  ///< In the mass of domain 0.
  double error = 0;
  size_t descents = 0;
};

Sorted sort_draws(const std::vector<Guess>& guesses, const Indices& truth, Random& random,
                  size_t most_descents) {
  const Vector weight(kRow, 1 / real(kRow));
  Runtime runtime;
  Vector settled(kDomains);
  std::fill_n(settled.begin(), 3, 1.0);
  LabelCells cells(first_indices(kRow), guesses, weight, settled, runtime);
  Sorted sorted;
  while (sorted.descents < most_descents) {
    Indices wave = cells.next_wave([](double) { return kTolerance; }, random);
    if (wave.empty()) break;
    wave.resize(std::min(wave.size(), most_descents - sorted.descents));
    sorted.descents += wave.size();
    for (size_t& n : wave) n = truth[n];
    cells.learn(wave);
  }
  Indices domain(kRow);
  Vector label_weight(kRow, 1.0);
  cells.write(domain, label_weight);
  for (size_t n = 0; n < kRow; ++n)
    sorted.miss += weight[n] * ((domain[n] == 0 ? label_weight[n] : 0) - (truth[n] == 0 ? 1 : 0));
  sorted.error = cells.errors(weight, kDomains)[0];
  return sorted;
}

/// `domain_at` gives the true domain of a draw whose margin is uniform on the unit interval. Every
/// guess is domain 0.
Sorted sort_row(const std::function<size_t(double)>& domain_at, Random& random,
                size_t most_descents = kNone) {
  std::vector<Guess> guesses(kRow);
  Indices truth(kRow);
  for (size_t n = 0; n < kRow; ++n) {
    guesses[n] = {0, 1, random.uniform()};
    truth[n] = domain_at(guesses[n].margin);
  }
  return sort_draws(guesses, truth, random, most_descents);
}

/// In the plane, at the origin and at `gap` along the first axis.
Problem two_normals(double gap, const Vector& spreads, const Vector& weights) {
  Matrix means(2, 2);
  means(0, 1) = gap;
  return unbounded(normal_mixture_density(means, spreads, weights), {0, 0});
}

MinimumSet both_minima(Surface& surface, double gap) {
  MinimumSet minima;
  for (const double place : {0.0, gap}) drain(surface, minima, surface.at({place, 0.1}));
  return minima;
}

}  // namespace

TEST_CASE("cells find a border that the guess misplaces, in few descents", "[landscape]") {
  const double noise = GENERATE(0.0, 0.1);
  Random random(5);
  const auto domain_at = [&](double margin) -> size_t {
    return margin + noise * random.normal() < 0.3 ? 1 : 0;
  };
  const Sorted sorted = sort_row(domain_at, random);
  CHECK(sorted.error <= kTolerance);
  CHECK(std::abs(sorted.miss) < kErrors * sorted.error);
  // Draws taken at random would need 2100.
  CHECK(sorted.descents < 700);
}

TEST_CASE("cells keep the mass of a domain that is strewn among another's draws", "[landscape]") {
  const double share = GENERATE(0.05, 0.3);
  const size_t strewn = GENERATE(size_t{1}, size_t{2});
  // This limit ends a wave halfway.
  const size_t most_descents = GENERATE(kNone, size_t{190});
  Random random(6);
  const auto domain_at = [&](double) { return random.uniform() < share ? strewn : 0; };
  constexpr size_t kRuns = 8;
  double total = 0;
  for (size_t run = 0; run < kRuns; ++run) {
    const Sorted sorted = sort_row(domain_at, random, most_descents);
    total += sorted.miss / sorted.error;
  }
  CHECK(std::abs(total) < kErrors * std::sqrt(real(kRuns)));
}

// Each of many light minima is the guess for a few draws, half of which belong to a heavy one.
TEST_CASE("cells give a heavy domain the draws that are guessed to light ones", "[landscape]") {
  constexpr size_t kLight = kDomains - 1;
  // This limit leaves most cells with their guess.
  const size_t most_descents = GENERATE(kNone, size_t{40});
  Random random(8);
  std::vector<Guess> guesses(kRow);
  Indices truth(kRow);
  for (size_t n = 0; n < kRow; ++n) {
    guesses[n] = {1 + n % kLight, 1 + (n + 1) % kLight, random.uniform()};
    truth[n] = random.uniform() < 0.5 ? 0 : guesses[n].first;
  }
  const Sorted sorted = sort_draws(guesses, truth, random, most_descents);
  CHECK(std::abs(sorted.miss) < kErrors * sorted.error);
  CHECK((sorted.error <= kTolerance) == (most_descents == kNone));
}

TEST_CASE("to label the same draws again repeats no descent", "[landscape]") {
  const Problem problem = two_normals(3, {1, 0.6}, {0.5, 0.5});
  Runtime runtime;
  Surface surface(problem, runtime);
  MinimumSet minima = both_minima(surface, 3);
  Random random(9);
  Draws draws(2);
  for (size_t n = 0; n < kRow; ++n) draws.add(surface.at({1.5 + random.normal(), random.normal()}));
  const auto calls_after = [&](int times) {
    CallBudget budget(problem, runtime, 1000000);
    LabelRecord record;
    Random stream(10);
    for (int time = 0; time < times; ++time)
      label_draws(budget, minima, draws, Vector(kRow, 1 / real(kRow)), {kNone, 0.002}, record,
                  stream);
    return budget.spent();
  };
  const size_t once = calls_after(1);
  CHECK(once > 0);
  CHECK(calls_after(2) == once);
}

// A line to one minimum can fall all the way from a point whose flow leads to the other.
TEST_CASE("minima without a known saddle claim only what flows to them", "[landscape]") {
  const Problem problem = two_normals(4, {1.5, 0.5}, {0.7, 0.3});
  Runtime runtime;
  Surface surface(problem, runtime);
  const MinimumSet minima = both_minima(surface, 4);
  REQUIRE(minima.count() == 2);
  const DomainMap map(minima, true);
  Random random(7);
  size_t wrong = 0;
  for (int draw = 0; draw < 200; ++draw) {
    const Point point = surface.at({2 + 4 * random.uniform(), 2 * random.normal()});
    if (map.descend(surface, point, false).minimum != map.descend(surface, point, true).minimum)
      ++wrong;
  }
  CHECK(wrong == 0);
}

// The energy is a sum, so the domains meet at the first coordinate of the saddle. One minimum lies
// 0.0007 below that, and the only bound that is known for its rim is far higher.
TEST_CASE("a shallow minimum claims no draws that only pass it", "[landscape]") {
  constexpr double kSaddle = 0.5233111;
  const Problem problem = in_box(
      [](const double* x) { return square(square(x[0]) - 1) / 4 + 0.38 * x[0] + 2 * square(x[1]); },
      2, 5);
  Runtime runtime;
  Surface surface(problem, runtime);
  MinimumSet minima;
  for (const double place : {-1.0, 0.63}) drain(surface, minima, surface.at({place, 0}));
  REQUIRE(minima.count() == 2);
  minima.add_saddle({0, 1, surface.at({kSaddle, 0.5})});
  CHECK(DomainMap(minima, true).descend(surface, surface.at({0.51, 0.12}), true).minimum == 0);
  Random random(11);
  Draws draws(2);
  for (size_t n = 0; n < kRow; ++n) draws.add(surface.at({random.uniform(), 1 + random.uniform()}));
  CallBudget budget(problem, runtime, 1000000);
  LabelRecord record;
  const Labels labels = label_draws(budget, minima, draws, Vector(kRow, 1 / real(kRow)),
                                    {kNone, 0.002}, record, random);
  double miss = 0;
  for (size_t n = 0; n < kRow; ++n)
    miss += (labels.domain[n] == 1 ? 1 : 0) - (draws.point(n).state[0] > kSaddle ? 1 : 0);
  CHECK(std::abs(miss) / real(kRow) < kErrors * 0.002);
}

// The true domains are bands across the row of minima, so the two nearest often miss the right one.
TEST_CASE("learned borders lead a guess to a domain that it did not name", "[landscape]") {
  Matrix means(2, 3);
  for (size_t k = 0; k < 3; ++k) means(0, k) = 6 * real(k);
  const Problem problem = unbounded(normal_mixture_density(means, {1, 1, 1}, {1, 1, 1}), {0, 0});
  Runtime runtime;
  Surface surface(problem, runtime);
  MinimumSet minima;
  for (size_t k = 0; k < 3; ++k) drain(surface, minima, surface.at({means(0, k), 0.1}));
  Random random(12);
  Draws draws(2);
  std::vector<Guess> guesses;
  std::vector<Followed> truth;
  for (size_t n = 0; n < kRow; ++n) {
    const double across = 3 * random.uniform();
    draws.add(surface.at({12 * random.uniform(), across}));
    guesses.push_back(guess_domain(minima, draws.point(n)));
    truth.push_back({n, whole(across)});
  }
  REQUIRE(learn_borders(minima, draws, {truth.begin(), truth.begin() + 300}, guesses, runtime));
  size_t wrong = 0;
  for (const auto& [n, domain] : truth) wrong += guesses[n].first != domain ? 1 : 0;
  // Of the first guesses, two in three are wrong.
  CHECK(wrong < kRow / 10);
}

}  // namespace modescape::testing
