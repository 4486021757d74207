#include "geometry/chart.h"

namespace modescape {

namespace {

/// A bound is mapped away if it is within this many standard deviations of a minimum. One that is
/// further off costs no calls, and mapping it would bend straight ridges.
constexpr double kNearBound = 3;
/// A heavy tail has real mass this many typical lengths out.
constexpr double kNearBoundOfTail = 20;
/// A normal density that is cut at its peak has its median this many standard deviations inside,
/// and about this standard deviation on the log scale.
constexpr double kBoundMargin = 0.6;
constexpr double kWidestLogSpread = 1.3;
/// A warp is measured along this many pairs of rays, in steps of this factor. For a t in 150
/// coordinates that gives the log density to about a tenth.
constexpr size_t kWarpPairs = 4;
constexpr double kWarpGrowth = 1.12;

double log_total(const Vector& position, const Indices& weights) {
  double top = -kInfinity;
  for (const size_t i : weights) top = std::max(top, position[i]);
  double total = 0;
  for (const size_t i : weights) total += std::exp(position[i] - top);
  return top + std::log(total);
}

}  // namespace

Chart::Chart(const Problem& problem, std::shared_ptr<const Symmetry> symmetry)
    : problem_(&problem),
      symmetry_(symmetry ? std::move(symmetry) : std::make_shared<Symmetry>(problem)),
      common_spread_(problem.dimension()),
      log_order_(std::log(symmetry_->group().order())),
      lower_(problem.dimension(), -kInfinity),
      upper_(problem.dimension(), kInfinity) {}

void Chart::make_room_for(const Minimum& minimum) {
  const Manifold& manifold = problem_->manifold;
  const Matrix covariance =
      manifold.tangent(with_axes(minimum.bulk()).axes, minimum.point.state).gram();
  // The spread that the sum of a Dirichlet's gamma variates has, by its variances.
  for (const Indices& weights : manifold.simplexes()) {
    double variance = 0;
    double room = kEpsilon;
    for (const size_t i : weights) {
      variance += covariance(i, i);
      room += std::abs(minimum.point.state[i] * (1 - minimum.point.state[i]));
    }
    const double spread =
        std::sqrt(std::clamp(variance / room, kEpsilon, 1 / real(weights.size())));
    for (const size_t i : weights) common_spread_[i] = std::max(common_spread_[i], spread);
  }
  for (size_t i = 0; i < lower_.size(); ++i) {
    if (manifold.simplex_of(i) != kNone) continue;
    const double x = minimum.point.state[i];
    const double reach = (minimum.overhangs ? kNearBoundOfTail : kNearBound) * minimum.stretch *
                         std::sqrt(covariance(i, i));
    if (x - reach < problem_->lower[i] || x + reach > problem_->upper[i]) {
      lower_[i] = problem_->lower[i];
      upper_[i] = problem_->upper[i];
    }
  }
  treat_images_alike();
}

void Chart::open_all() {
  const Manifold& manifold = problem_->manifold;
  for (size_t i = 0; i < lower_.size(); ++i) {
    const size_t simplex = manifold.simplex_of(i);
    if (simplex == kNone) {
      lower_[i] = problem_->lower[i];
      upper_[i] = problem_->upper[i];
    } else {
      common_spread_[i] = 1 / std::sqrt(real(manifold.simplexes()[simplex].size()));
    }
  }
  treat_images_alike();
}

// Then a signed permutation of a position is that of its state.
void Chart::treat_images_alike() {
  for (bool changed = true; changed;) {
    changed = false;
    for (const Permutation& g : symmetry_->signed_maps()) {
      for (size_t i = 0; i < lower_.size(); ++i) {
        const size_t j = g[2 * i] / 2;
        if (j >= lower_.size()) continue;
        const auto opened = [&](size_t k) {
          return std::isfinite(lower_[k]) || std::isfinite(upper_[k]);
        };
        const bool was_opened = opened(i);
        if (opened(j)) {
          lower_[i] = problem_->lower[i];
          upper_[i] = problem_->upper[i];
        }
        changed = changed || opened(i) != was_opened || common_spread_[i] < common_spread_[j];
        common_spread_[i] = std::max(common_spread_[i], common_spread_[j]);
      }
    }
  }
  opened_.clear();
  for (size_t i = 0; i < lower_.size(); ++i) {
    if (std::isfinite(lower_[i]) || std::isfinite(upper_[i])) opened_.push_back(i);
  }
}

Vector Chart::framed(const Vector& position) const {
  if (!symmetry_->listed()) return position;
  Vector state = to_state(position);
  problem_->manifold.unwrap(state, position);
  return state;
}

double Chart::fold(const Frame& frame, Vector& position) const {
  if (!symmetry_->listed()) {
    symmetry_->align(frame, position);
    return 0;
  }
  Vector state = to_state(position);
  Permutation taken;
  if (std::isfinite(sum(state))) symmetry_->align(frame, state, &taken);
  if (is_identity(taken)) {
    problem_->manifold.unwrap(position, frame.centre);
    return 0;
  }
  Vector image = to_position(std::move(state));
  for (const Indices& weights : problem_->manifold.simplexes()) {
    const double common = log_total(position, weights);
    for (const size_t i : weights) image[i] += common;
  }
  const double before = log_stretch(std::exchange(position, std::move(image)));
  return before - log_stretch(position);
}

Vector Chart::to_state(Vector position) const {
  for (const Indices& weights : problem_->manifold.simplexes()) {
    const double common = log_total(position, weights);
    for (const size_t i : weights) {
      position[i] = std::exp(position[i] - common);
      if (position[i] == 0) position[i] = kInfinity;
    }
  }
  for (const size_t i : opened_) {
    double& z = position[i];
    const double width = upper_[i] - lower_[i];
    if (std::isfinite(width)) {
      z -= origin(i);
      const double gap = width / (1 + std::exp(std::abs(z)));
      z = z < 0 ? lower_[i] + gap : upper_[i] - gap;
    } else if (std::isfinite(lower_[i])) {
      z = lower_[i] + std::exp(z);
    } else if (std::isfinite(upper_[i])) {
      z = upper_[i] - std::exp(-z);
    }
    // Rounding has put the state on the bound, where user code may be undefined; it is dropped.
    if (z == lower_[i] || z == upper_[i]) z = kInfinity;
  }
  problem_->manifold.project(position.data());
  return position;
}

double Chart::to_position(double state, size_t i) const {
  const auto gap = [](double length) {
    return std::isfinite(length) ? std::max(length, 1e-300) : 1.0;
  };
  const double below = gap(state - lower_[i]);
  const double above = gap(upper_[i] - state);
  const double odds = below / above;
  return (std::isnormal(odds) ? std::log(odds) : std::log(below) - std::log(above)) + origin(i);
}

Vector Chart::to_position(Vector state, Random* random) const {
  for (const size_t i : opened_) state[i] = to_position(state[i], i);
  for (const Indices& weights : problem_->manifold.simplexes()) {
    const double common = random != nullptr ? common_spread_[weights[0]] * random->normal() : 0;
    for (const size_t i : weights) state[i] = std::log(std::max(state[i], 1e-300)) + common;
  }
  return state;
}

double Chart::log_stretch(const Vector& position) const {
  double total = log_order_;
  for (const Indices& weights : problem_->manifold.simplexes()) {
    const double common = log_total(position, weights);
    const double spread = common_spread_[weights[0]];
    total += sum_of(position.data(), weights) - real(weights.size()) * common -
             square(common / spread) / 2 - std::log(spread * std::sqrt(2 * kPi));
  }
  for (const size_t i : opened_) {
    const double z = position[i] - origin(i);
    const double width = upper_[i] - lower_[i];
    if (std::isfinite(width)) {
      total += std::log(width / square(1 + std::exp(-std::abs(z)))) - std::abs(z);
    } else if (std::isfinite(lower_[i])) {
      total += z;
    } else if (std::isfinite(upper_[i])) {
      total -= z;
    }
  }
  return total;
}

Vector Chart::gradient(const Vector& position, const Vector& state, Vector slope) const {
  for (const Indices& weights : problem_->manifold.simplexes()) {
    double mean =
        -real(weights.size()) - log_total(position, weights) / square(common_spread_[weights[0]]);
    for (const size_t i : weights) mean += state[i] * slope[i];
    for (const size_t i : weights) slope[i] = state[i] * (slope[i] - mean) - 1;
  }
  for (const size_t i : opened_) {
    const double below = state[i] - lower_[i];
    const double above = upper_[i] - state[i];
    slope[i] = below == kInfinity   ? slope[i] * above + 1
               : above == kInfinity ? slope[i] * below - 1
                                    : (slope[i] * below * above + below - above) / (below + above);
  }
  return slope;
}

// Returns the factor that takes a length to one of positions.
double Chart::move_inside(double& state, double spread, size_t i) const {
  const double lower = problem_->manifold.simplex_of(i) == kNone ? lower_[i] : 0;
  if (!std::isfinite(lower) && !std::isfinite(upper_[i])) return 1;
  const double margin = std::min(kBoundMargin * spread, (upper_[i] - lower) / 2);
  state = std::min(std::max(state, lower + margin), upper_[i] - margin);
  return std::min(1 / (state - lower) + 1 / (upper_[i] - state), kWidestLogSpread / spread);
}

Normal Chart::first_normal(Vector state, Scaling shape) const {
  const Vector spreads = shape.spreads();
  for (size_t i = 0; i < state.size(); ++i) shape.unit[i] *= move_inside(state[i], spreads[i], i);
  return {to_position(problem_->manifold.projected(std::move(state))), std::move(shape)};
}

Component Chart::first_guess(const Minimum& found) const {
  const Minimum minimum = with_axes(found.bulk());
  const Manifold& manifold = problem_->manifold;
  Vector centre = minimum.point.state;
  Matrix axes = manifold.tangent(minimum.axes, centre);
  for (size_t i = 0; i < centre.size(); ++i) {
    const double factor = move_inside(centre[i], norm(axes.row(i)), i);
    for (size_t j = 0; j < centre.size(); ++j) axes(i, j) *= factor;
  }
  Matrix covariance = axes.gram();
  for (const Indices& weights : manifold.simplexes()) {
    Vector common(centre.size());
    for (const size_t i : weights) common[i] = common_spread_[i];
    covariance.add_outer(1, common, common);
  }
  return {1, to_position(manifold.projected(centre)), Cholesky::nearest(covariance)};
}

Normal Chart::ellipsoid(const Minimum& found) const {
  const Minimum& bulk = found.bulk();
  Normal normal;
  if (bulk.dense()) {
    const Component guess = first_guess(bulk);
    Matrix correlation = guess.scale.lower().gram();
    const size_t d = correlation.rows();
    normal = {guess.mean, {Vector(d)}};
    Vector& unit = normal.scaling.unit;
    for (size_t i = 0; i < d; ++i) unit[i] = std::sqrt(correlation(i, i));
    for (size_t n = 0; n < d * d; ++n) correlation.values()[n] /= unit[n / d] * unit[n % d];
    const Spectrum spectrum = symmetric_spectrum(correlation);
    for (size_t j = 0; j < d; ++j) {
      normal.scaling.directions.push_back(spectrum.vectors.column(j));
      normal.scaling.widths.push_back(std::sqrt(std::max(spectrum.values[j], kEpsilon)));
    }
  } else {
    normal = first_normal(bulk.point.state, bulk.scaling);
  }
  // One step of Newton's method allows for the Jacobian.
  const Vector slope = gradient(normal.mean, to_state(normal.mean), Vector(normal.mean.size()));
  if (std::isfinite(sum(slope)))
    normal.mean = along(normal.mean, -1, normal.scaling.covariance_times(slope));
  return normal;
}

std::shared_ptr<const RadialWarp> Chart::warp(Surface& surface, const Minimum& minimum) const {
  if (!minimum.overhangs || minimum.neck) return nullptr;
  const Normal shape = ellipsoid(minimum);
  const auto potential = [&](const Vector& position) {
    return surface.energy(to_state(position)) - log_stretch(position);
  };
  const double bottom = potential(shape.mean);
  const auto height = [&](const Vector& z) {
    return potential(along(shape.mean, 1, shape.scaling.colour(z))) - bottom;
  };
  const RadialLaw law(shape.mean.size(), height, kWarpPairs, kWarpGrowth);
  return law.overhangs() ? std::make_shared<RadialWarp>(shape, law) : nullptr;
}

}  // namespace modescape
