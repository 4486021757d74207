#include "fixtures.h"
#include "landscape/continuous/proposal/transport_fit.h"
#include "landscape/continuous/weigh/path_checks.h"

namespace modescape::testing {

namespace {

/// A funnel and a banana on one parent, which comes last: x2 is normal, x0 has the scale exp(x2),
/// and x1 is x2 squared plus a little noise.
Vector draw_bent(Random& random) {
  const double parent = random.normal();
  return {std::exp(parent) * random.normal(), square(parent) + 0.2 * random.normal(), parent};
}

double bent_log_density(const Vector& x) {
  const double squares =
      square(x[2]) + square(x[0] * std::exp(-x[2])) + square((x[1] - square(x[2])) / 0.2);
  return -squares / 2 - x[2] - std::log(0.2) - 1.5 * std::log(2 * kPi);
}

Proposal fitted_to_bent(Random& random) {
  WeightedPoints sample{{}, Vector(1500, 1.0 / 1500)};
  while (sample.points.size() < sample.weights.size()) sample.points.push_back(draw_bent(random));
  Runtime runtime;
  const TransportFitter fitter(sample, runtime);
  const Indices order = fitter.order_by_influence();
  CHECK(order[0] == 2);
  const Transport wide =
      Transport::normal({0, 1, 0}, Cholesky::nearest(Matrix::diagonal({9, 4, 1})));
  return {
      {std::make_shared<Transport>(fitter.fit(order, nullptr)), std::make_shared<Transport>(wide)},
      {0.9, 0.1}};
}

}  // namespace

TEST_CASE("a fitted proposal has the density that it claims, and learns bends", "[landscape]") {
  Random random(1);
  const Proposal proposal = fitted_to_bent(random);
  Vector weights;
  for (const Vector& x : proposal.draw(6000, random)) {
    weights.push_back(std::exp(bent_log_density(x) - proposal.log_density(x)));
  }
  CHECK(errors_from(weights, 1) < kErrors);
  // The best normal density is worth one draw in ten.
  CHECK(effective_size(weights) > 0.6 * real(weights.size()));
}

TEST_CASE("an amended guess keeps correlations that few points cannot show", "[landscape]") {
  constexpr size_t kSize = 24;
  Random random(3);
  Matrix axes = Matrix::diagonal(Vector(kSize, 1.0));
  for (size_t i = 0; i < kSize; ++i) {
    for (size_t j = 0; j < i; ++j) axes(i, j) = 0.12 * random.normal() * real(i + 1);
    axes(i, i) *= real(i + 1);
  }
  const auto normal_points = [&](size_t count) {
    WeightedPoints sample{{}, Vector(count, 1 / real(count))};
    for (Vector noise(kSize); sample.points.size() < count;) {
      random.fill_normal(noise);
      sample.points.push_back(axes * noise);
    }
    return sample;
  };
  // The guess has the right correlations, but the wrong place and size.
  Matrix narrow = axes;
  for (size_t i = 0; i < kSize; ++i) {
    for (size_t j = 0; j <= i; ++j) narrow(i, j) *= 0.7;
  }
  const Transport guess = Transport::normal(Vector(kSize, 1.0), Cholesky::nearest(narrow.gram()));
  const WeightedPoints seen = normal_points(300);
  const WeightedPoints unseen = normal_points(1000);
  Runtime runtime;
  const TransportFitter fitter(seen, runtime);
  const double best =
      mean_log_density(Transport::normal(Vector(kSize), Cholesky::nearest(axes.gram())), unseen);
  const auto loss = [&](const Transport& own) { return best - mean_log_density(own, unseen); };
  // A place and a robust scale for each coordinate lose about 2 * 24 / 300.
  const Transport amended = fitter.amend(guess, nullptr);
  CHECK(loss(amended) < 0.4);
  CHECK(amended.parameters() < 4 * real(kSize));
  CHECK(loss(guess) > 1);
  CHECK(loss(fitter.fit(guess.order(), nullptr)) > 3 * loss(amended));
}

TEST_CASE("a proposal's local step leaves it invariant", "[landscape]") {
  Random random(2);
  const Proposal proposal = fitted_to_bent(random);
  Vector changes;
  for (const Vector& start : proposal.draw(2500, random)) {
    Vector x = start;
    for (int step = 0; step < 3; ++step) x = proposal.step(x, random);
    changes.push_back(std::atan(proposal.log_density(x) / 5) -
                      std::atan(proposal.log_density(start) / 5));
  }
  CHECK(errors_from(changes, 0) < kErrors);
}

TEST_CASE("a ladder gives the normaliser where the proposal alone cannot", "[landscape]") {
  const Problem problem = two_normals(2, 0);
  Runtime runtime(threads(2));
  CallBudget budget(problem, runtime, 60000);
  const Chart chart(problem);
  const Proposal narrow({std::make_shared<Transport>(Transport::normal(
                            {1.5, 0}, Cholesky::nearest(Matrix::diagonal({0.2, 0.2}))))},
                        {1});
  Random random(3);
  Ladder ladder{{0, 0.25, 0.5, 0.75, 1}, 1, {}};
  Surface surface(problem, runtime);
  const Point start = surface.at({1, 0});
  ladder.starts.assign(kPathBatches,
                       std::vector<Particle>(4, {start.state, start.energy, -start.energy}));
  PathSampler sampler(narrow, ladder, 60000, random);
  while (sampler.advance(budget, chart) < 1) {
  }
  const PathDraws draws = sampler.collect(runtime);
  const PathChecks checks = check_path(draws, runtime);
  CHECK(std::abs(draws.log_normaliser) < kErrors * checks.log_normaliser_error);
  CHECK(checks.log_normaliser_error < 0.1);
}

TEST_CASE("the shape of a Pareto tail is recovered", "[landscape]") {
  const double shape = GENERATE(0.2, 0.9);
  Random random(4);
  Vector weights(40000);
  for (double& weight : weights) weight = std::pow(random.uniform(), -shape);
  Runtime runtime;
  // The fit uses the 600 largest.
  CHECK(std::abs(pareto_shape(weights, runtime) - shape) < kErrors * (1 + shape) / std::sqrt(600));
}

}  // namespace modescape::testing
