#include "landscape/continuous/search/rough_descent.h"

#include "geometry/chart.h"
#include "geometry/descent/descent.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// A descent ends at this accuracy in energy, or after this many stages of this many steps, beyond
/// two for each coordinate.
constexpr double kRoughTolerance = 1e-3;
constexpr int kMostRoughStages = 5;
constexpr size_t kRoughSteps = 20;
/// An end with a unit below this share of its largest is taken to be in a neck.
constexpr double kLeastModeUnit = 1e-6;

/// The density of positions, from values alone.
class ChartedDensity final : public Density {
 public:
  ChartedDensity(std::shared_ptr<const Density> inner, const Chart& chart, const Surface& surface)
      : inner_(std::move(inner)), chart_(chart), surface_(surface) {}

  double log_density(const double* x) const override {
    const Vector position(x, x + surface_.dimension());
    const Vector state = chart_.to_state(position);
    if (!surface_.contains(state.data())) return -kInfinity;
    return inner_->log_density(state.data()) + chart_.log_stretch(position);
  }

 private:
  std::shared_ptr<const Density> inner_;
  const Chart& chart_;
  const Surface& surface_;
};

}  // namespace

QuasiNewtonOptions rough_options(const Problem& problem) {
  QuasiNewtonOptions options;
  options.tolerance = kRoughTolerance;
  options.iterations = kRoughSteps + 2 * problem.effective_dimension();
  options.leap_above = -kInfinity;
  return options;
}

Point rough_descent(Surface& surface, const Problem& other, Runtime& runtime, const Vector& state,
                    Vector& unit) {
  Surface own(other, runtime, surface.calls_left());
  Point point{state};
  const QuasiNewtonOptions options = rough_options(other);
  within_budget([&] {
    point = own.at(state);
    double before = kInfinity;
    for (int stage = 0; stage < kMostRoughStages && point.energy < before - 1; ++stage) {
      before = point.energy;
      unit = coordinate_units(own, point, unit);
      quasi_newton(own, point, unit, options);
    }
  });
  surface.charge(own.tally().calls);
  return point;
}

Vector mode_off_bounds(Surface& surface, std::shared_ptr<const Density> density, Runtime& runtime,
                       const Vector& state) {
  const Problem& problem = surface.problem();
  if (!problem.has_bounds()) return state;
  Chart chart(problem);
  chart.open_all();
  const Problem open{std::make_shared<ChartedDensity>(std::move(density), chart, surface),
                     Vector(state.size(), -kInfinity), Vector(state.size(), kInfinity),
                     chart.to_position(state)};
  Vector unit;
  const Point end = rough_descent(surface, open, runtime, open.start, unit);
  // A funnel stays one on any scale, and far down it rounding makes false minima.
  const bool closed = end.energy == kInfinity || unit.empty() || at_resolution(end, unit) ||
                      *std::min_element(unit.begin(), unit.end()) <
                          kLeastModeUnit * *std::max_element(unit.begin(), unit.end());
  return closed ? state : chart.to_state(end.state);
}

}  // namespace modescape
