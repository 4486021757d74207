#include "fixtures.h"
#include "models/continuous/truncated_chain.h"

namespace modescape::testing {

namespace {

/// A standard normal prior, and a unit normal likelihood around 1, in each of two coordinates.
class NormalModel final : public Density {
 public:
  double log_prior(const double* x) const override { return -(square(x[0]) + square(x[1])) / 2; }
  double log_density(const double* x) const override {
    return log_prior(x) - (square(x[0] - 1) + square(x[1] - 1)) / 2;
  }
};

}  // namespace

TEST_CASE("truncated normal draws and masses match quadrature", "[models][continuous]") {
  Random random(1);
  for (const Interval interval :
       {Interval{-1e-7, 2e-7}, {-1, 0.5}, {-3, 4}, {0.1, 3}, {1.5, 9}, {-41, -40}, {6, 6.01}}) {
    Vector points;
    Vector weights;
    const double step = (interval.upper - interval.lower) / 20000;
    for (int i = 0; i < 20000; ++i) {
      points.push_back(interval.lower + (i + 0.5) * step);
      weights.push_back(std::log(step / std::sqrt(2 * kPi)) - square(points.back()) / 2);
    }
    CHECK(log_normal_mass(interval) == Approx(normalise_logs(weights)).margin(1e-5));
    Vector draws;
    for (int i = 0; i < 10000; ++i) draws.push_back(truncated_normal(interval, random));
    CHECK(errors_from(draws, dot(points, weights)) < kErrors);
  }
}

TEST_CASE("each move of a truncated chain leaves its ensemble invariant", "[models][continuous]") {
  Runtime runtime;
  const Problem problem = unbounded(std::make_shared<NormalModel>(), {0, 0});
  Surface surface(problem, runtime);
  const ChainOptions options{
      Mixture({{1, {1, -0.5}, Cholesky::nearest(Matrix::diagonal({0.5, 2}))}}), {}, {2, 9}};
  TruncatedChain chain(surface, options);
  const Boxes boxes{{0, 0.3}, {1.2, 0.8}};
  const int family = GENERATE(0, 1, 2);
  const bool boxed = family == 0;
  const double beta = family == 2 ? 0.3 : 1;
  const int move = GENERATE(0, 1, 2, 3);
  const double ceiling = family == 1 ? -1.5 : 0;
  Random random(1);
  Vector change;
  while (change.size() < 4000) {
    // Exact draws, by rejection from the prior.
    Vector x(2);
    random.fill_normal(x);
    const auto misfit = [](const Vector& at) {
      return (square(at[0] - 1) + square(at[1] - 1)) / 2;
    };
    if ((boxed && boxes.level_of(x) > 1) || !random.accept(-beta * misfit(x) - ceiling)) continue;
    chain.start_at(x);
    if (boxed) chain.confine(boxes, 1);
    if (family == 1) chain.cap_likelihood(ceiling);
    if (family == 2) chain.temper(beta);
    for (size_t step = 0; step < 6; ++step) {
      if (move == 0 || (move == 1 && !boxed)) chain.jump(random);
      if (move == 1) chain.uniform_jump(random);
      if (move == 2) chain.slice(step % 2, random);
      if (move == 3) chain.metropolis(step % 2, random);
    }
    change.push_back(misfit(chain.state()) - misfit(x));
  }
  CHECK(errors_from(change, 0) < kErrors);
}

}  // namespace modescape::testing
