#include "base/long_vectors.h"
#include "fixtures.h"
#include "geometry/descent/flow.h"

namespace modescape::testing {

namespace {

/// A saddle in a nearly level plane, between steep walls that lie along no coordinate.
class WalledSaddle final : public Density {
 public:
  WalledSaddle(size_t dimension, Random& random) {
    while (axes.size() < kCurvatures.size()) extend_basis(axes, random.direction(dimension));
  }

  double log_density(const double* x) const override {
    const Vector parts = coordinates_in(axes, {x, x + axes[0].size()});
    return -dot(parts, product(parts, {kCurvatures.begin(), kCurvatures.end()})) / 2;
  }

  bool has_gradient() const override { return true; }

  void gradient(const double* x, double* out) const override {
    const Vector parts = coordinates_in(axes, {x, x + axes[0].size()});
    const Vector slope =
        combination(axes, product(times(parts, -1), {kCurvatures.begin(), kCurvatures.end()}));
    std::copy(slope.begin(), slope.end(), out);
  }

  static constexpr std::array<double, 6> kCurvatures{-0.01, 0.01, 30, 200, 1000, 5000};
  std::vector<Vector> axes;
};

}  // namespace

// Along the exact flow, the product of the two slow coordinates is constant.
TEST_CASE("a stiff flow keeps to its path along a level valley", "[geometry]") {
  const size_t dimension = GENERATE(size_t{6}, kMostDenseDimension + 1);
  Random random(1);
  Runtime runtime;
  for (int trial = 0; trial < 10; ++trial) {
    const auto density = std::make_shared<WalledSaddle>(dimension, random);
    const Problem problem = unbounded(density, Vector(dimension));
    Surface surface(problem, runtime);
    Point point = surface.at(combination(density->axes, {1, 4, 0.3, 0.1, 0.05, 0.02}));
    const auto beyond = [&](const Point& at) { return dot(at.state, density->axes[0]) > 4; };
    REQUIRE(follow_flow(surface, point, Vector(dimension, 0.1), beyond));
    const Vector end = coordinates_in(density->axes, point.state);
    CHECK(std::abs(std::log(end[0] * end[1] / 4)) < 0.5);
  }
}

}  // namespace modescape::testing
