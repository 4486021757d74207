#include "fixtures.h"
#include "geometry/descent/descent.h"
#include "geometry/descent/inverse_curvature.h"
#include "geometry/descent/steps.h"
#include "geometry/descent/valley.h"

namespace modescape::testing {

TEST_CASE("a coordinate that is held leaves the inverse Hessian of the others", "[geometry]") {
  constexpr size_t kSize = 4;
  Random random(1);
  Matrix root(kSize, kSize + 2);
  random.fill_normal(root.values());
  const Matrix hessian = root.gram();
  // Steps along its axes are conjugate, and so teach BFGS all of it.
  InverseCurvature inverse(Vector(kSize, 1.0), {}, false);
  const Matrix axes = symmetric_spectrum(hessian).vectors;
  for (size_t j = 0; j < kSize; ++j) inverse.learn(axes.column(j), hessian * axes.column(j));

  REQUIRE(inverse.set_free({1, 0, 1, 1}));
  const Vector step{0.3, 0, -1, 2};
  CHECK(norm(difference(inverse * (hessian * step), step)) < 1e-10);

  REQUIRE(inverse.set_free(Vector(kSize, 1.0)));
  CHECK((inverse * Vector{0, 1, 0, 0})[1] > 0);
  CHECK_FALSE(InverseCurvature(Vector(kSize, 1.0), {}, true).set_free({1, 0, 1, 1}));
}

TEST_CASE("a rough gradient on either bound takes one call for each coordinate", "[geometry]") {
  const Problem problem =
      in_box([](const double* x) { return square(x[0]) + square(x[1]) - 3 * x[2]; }, 3, 1);
  Runtime runtime;
  Surface surface(problem, runtime);
  const Point corner = surface.at({1, -1, 1});
  const Vector gradient = surface.gradient(corner, Vector(3, 1.0), Precision::rough);
  CHECK(surface.tally().calls == 1 + 3);
  // The last coordinate is pressed against its bound.
  CHECK(norm(difference(gradient, {2, -2, 0})) < 1e-5);
}

// The minimum of a convex energy in a box is where no free coordinate has a slope, and the others
// are pressed against their bounds.
TEST_CASE("a descent that meets and leaves bounds ends at the minimum", "[geometry]") {
  constexpr size_t kSize = 6;
  Random random(2);
  Runtime runtime;
  for (int trial = 0; trial < 50; ++trial) {
    Matrix root(kSize, kSize + 1);
    random.fill_normal(root.values());
    const Matrix hessian = root.gram();
    const Vector centre = times(random.direction(kSize), 5);
    const auto offset = [&](const double* x) { return difference({x, x + kSize}, centre); };
    const Problem problem =
        in_box([&](const double* x) { return dot(offset(x), hessian * offset(x)) / 2; }, kSize, 1);
    Surface surface(problem, runtime);
    Point point = surface.at(random.direction(kSize));
    Vector unit(kSize, 0.3);
    REQUIRE(minimise(surface, point, unit, {}).outcome == Outcome::converged);
    const Vector slope = hessian * offset(point.state.data());
    for (size_t i = 0; i < kSize; ++i) {
      const bool pressed = point.state[i] == (slope[i] > 0 ? -1 : 1);
      CHECK((pressed || std::abs(slope[i]) < 1e-3));
    }
  }
}

TEST_CASE("a valley is followed only while its floor is gentle", "[geometry]") {
  const Problem problem = in_box(
      [](const double* x) { return square(x[1]) - 1000 * std::exp(-square(x[0] - 50) / 200); }, 2,
      100);
  Runtime runtime;
  Surface surface(problem, runtime);
  Point point = surface.at({0, 0});
  REQUIRE(follow_valley(surface, point, {1, 1}, {1, 0}));
  CHECK(point.energy < -1);
  CHECK(point.state[0] < 40);
}

TEST_CASE("a steep slope beyond the last step is not taken for more steps", "[geometry]") {
  Problem problem = in_box(
      [](const double* x) { return std::floor(std::min(x[0], 5.0)) + square(x[0]); }, 1, 1e5);
  problem.steps = {1};
  Runtime runtime;
  Surface surface(problem, runtime, 1000);
  Point point = surface.at({1e4});
  CHECK(within_budget([&] { descend_steps(surface, point, {1}, {}); }));
}

}  // namespace modescape::testing
