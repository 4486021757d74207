#include "landscape/continuous/proposal/transport.h"

#include "program/lanes.h"

namespace modescape {

namespace {

/// About this share of draws has some innovation from the heavy tails.
constexpr double kDefendedDraws = 0.08;
/// On a normal target each plain innovation wastes 0.5% of the draws, and a lean one 0.07%. More
/// than this many plain ones would make an exact guess look poor.
constexpr size_t kMostPlainInnovations = 30;
/// A halo is wider by this over the root of the dimension: then its draws lie about three standard
/// deviations of the energy above the core's.
constexpr double kHaloExcess = 1.8;
/// A product of densities is moved into its logarithm after this many, before it can underflow.
constexpr size_t kFactorsPerLog = 8;
/// Innovations are cut off here, where their density is nil anyway, for the same reason.
constexpr double kFurthestInnovation = 1e12;

double evaluate(const std::vector<Term>& terms, const Vector& features) {
  double total = 0;
  for (const Term& term : terms) {
    total += term.coefficient * features[term.first] * features[term.second];
  }
  return total;
}

double log_stretch(const Conditional& conditional, const Vector& features) {
  return std::clamp(evaluate(conditional.log_stretch, features), conditional.least_log_stretch,
                    conditional.most_log_stretch);
}

[[gnu::always_inline]] inline void feature_kernel(const double* x, double centre, double inverse,
                                                  bool curved, size_t count, double* out) {
  const Doubles zero{};
  for (size_t n = 0; n < count; n += kLanes) {
    const Doubles z = (lanes_at(x + n) - centre) * inverse;
    lanes_at(out + n) = z;
    if (!curved) continue;
    const Doubles inner = z < -kSplineReach  ? zero - kSplineReach
                          : z > kSplineReach ? zero + kSplineReach
                                             : z;
    const Doubles beyond = 2 * (z - inner);
    const Doubles right = inner > 0 ? inner : zero;
    const Doubles far_right = inner > 1 ? inner - 1 : zero;
    const Doubles far_left = inner < -1 ? inner + 1 : zero;
    lanes_at(out + count + n) = inner * (inner + beyond);
    lanes_at(out + 2 * count + n) = right * (right + beyond);
    lanes_at(out + 3 * count + n) = far_right * (far_right + beyond);
    lanes_at(out + 4 * count + n) = far_left * (far_left + beyond);
  }
}

/// Multiplies `product` by the density of `innovation`, as Marginal::density does.
[[gnu::always_inline]] inline void multiply_lanes(const Marginal::Cells& heights,
                                                  const Doubles& innovation, double factor,
                                                  Doubles& product) {
  const Doubles squeeze = 1 / (2 + (innovation < 0 ? -innovation : innovation));
  const Doubles place = (innovation * squeeze + 1) * (Marginal::kCells / 2.0);
  const auto height = [&](size_t lane) { return heights[static_cast<unsigned>(place[lane])]; };
  product *= Doubles{height(0), height(1), height(2), height(3)} * (squeeze * squeeze * factor);
}

/// A coordinate less its location, at `kGroups` sets of lanes. Their sums do not wait for each
/// other.
template <size_t kGroups>
[[gnu::always_inline]] inline void find_offsets(const Conditional& own, const double* features,
                                                size_t count, double* out) {
  Doubles sums[kGroups];  // NOLINT(modernize-avoid-c-arrays)
  const double* z = features + first_feature(own.coordinate) * count;
#pragma GCC unroll 4
  for (size_t g = 0; g < kGroups; ++g) sums[g] = lanes_at(z + g * kLanes);
  for (const Term& term : own.location) {
    const double* first = features + term.first * count;
    const double* second = features + term.second * count;
#pragma GCC unroll 4
    for (size_t g = 0; g < kGroups; ++g)
      sums[g] -= term.coefficient * lanes_at(first + g * kLanes) * lanes_at(second + g * kLanes);
  }
#pragma GCC unroll 4
  for (size_t g = 0; g < kGroups; ++g) lanes_at(out + g * kLanes) = sums[g];
}

/// Takes one conditional into the sums: rows of `count` log scales, then of the core's products,
/// then of the halo's. A fourth row is scratch.
[[gnu::always_inline]] inline void conditional_kernel(const Conditional* own,
                                                      const double* features, size_t count,
                                                      double narrowing, double* sums) {
  const Doubles zero{};
  const Marginal::Cells& heights = own->innovation->heights();
  const double widest = own->log_stretch.empty() ? 1 : std::exp(-own->least_log_stretch);
  const double inverse = widest / own->scale;
  double* offsets = sums + 3 * count;
  size_t done = 0;
  for (; done + 4 * kLanes <= count; done += 4 * kLanes)
    find_offsets<4>(*own, features + done, count, offsets + done);
  for (; done < count; done += kLanes)
    find_offsets<1>(*own, features + done, count, offsets + done);
  for (size_t n = 0; n < count; n += kLanes) {
    const double* at = features + n;
    Doubles offset = lanes_at(offsets + n) * inverse;
    if (!own->log_stretch.empty()) {
      Doubles stretch{};
      for (const Term& term : own->log_stretch) {
        stretch += term.coefficient * lanes_at(at + term.first * count) *
                   lanes_at(at + term.second * count);
      }
      stretch = stretch < own->most_log_stretch ? stretch : zero + own->most_log_stretch;
      raise_to(stretch, zero + own->least_log_stretch);
      lanes_at(sums + n) += stretch;
      Doubles shrink = own->least_log_stretch - stretch;
      exp_lanes(shrink);
      offset *= shrink;
    }
    offset = offset < kFurthestInnovation ? offset : zero + kFurthestInnovation;
    raise_to(offset, zero - kFurthestInnovation);
    multiply_lanes(heights, offset, 1, lanes_at(sums + count + n));
    const Doubles narrowed = offset * narrowing;
    multiply_lanes(heights, narrowed, narrowing, lanes_at(sums + 2 * count + n));
  }
}

/// Moves the size of the products into the log scales, in the rows of `conditional_kernel`.
[[gnu::always_inline]] inline void rescale_kernel(size_t count, double* sums) {
  for (size_t n = 0; n < count; n += kLanes) {
    const Doubles both = lanes_at(sums + count + n) + lanes_at(sums + 2 * count + n);
    program::Lanes log_both;
    program::set_log(log_both, program::Lanes{both});
    lanes_at(sums + n) -= log_both;
    lanes_at(sums + count + n) /= both;
    lanes_at(sums + 2 * count + n) /= both;
  }
}

}  // namespace

void PositionBlock::assign(const Vector* const* positions, size_t count) {
  const size_t d = positions[0]->size();
  size = count;
  padded = (count + kLanes - 1) / kLanes * kLanes;
  coordinates.resize(d * padded);
  for (size_t n = 0; n < padded; ++n) {
    const Vector& position = *positions[std::min(n, count - 1)];
    for (size_t i = 0; i < d; ++i) coordinates[i * padded + n] = position[i];
  }
  features.resize(first_feature(d) * padded);
  std::fill_n(features.begin(), padded, 1.0);
  scratch.resize(4 * padded);
}

Transport::Transport(Vector centre, Vector spread, std::vector<Conditional> conditionals)
    : centre_(std::move(centre)),
      spread_(std::move(spread)),
      conditionals_(std::move(conditionals)),
      curved_(centre_.size()),
      halo_width_(1 + kHaloExcess / std::sqrt(real(centre_.size()))) {
  for (const Conditional& own : conditionals_) {
    log_scale_ += std::log(own.scale) + std::log(std::abs(spread_[own.coordinate]));
    for (const auto* terms : {&own.location, &own.log_stretch}) {
      for (const Term& term : *terms) {
        if (term.first > 0 && term.first % kFeaturesEach != 1)
          curved_[(term.first - 1) / kFeaturesEach] = true;
      }
    }
  }
}

double Transport::defence(size_t dimension) { return kDefendedDraws / real(dimension + 1); }

Transport Transport::normal(const Vector& mean, const Cholesky& factor) {
  const size_t d = mean.size();
  const Matrix& lower = factor.lower();
  const auto innovation =
      d > kMostPlainInnovations ? Marginal::lean(defence(d)) : Marginal::plain(defence(d));
  Vector spread(d);
  std::vector<Conditional> conditionals(d);
  for (size_t i = 0; i < d; ++i) {
    spread[i] = norm(lower.row(i));
    conditionals[i] = {i, {}, lower(i, i) / spread[i], {}, 0, 0, innovation};
  }
  for (size_t i = 0; i < d; ++i) {
    Vector column(d);
    column[i] = spread[i];
    factor.whiten(column);
    for (size_t j = i + 1; j < d; ++j) {
      const double coefficient = -column[j] * conditionals[j].scale;
      if (column[j] != 0) conditionals[j].location.push_back({coefficient, first_feature(i)});
    }
  }
  return {mean, spread, conditionals};
}

Indices Transport::order() const {
  Indices coordinates;
  for (const Conditional& own : conditionals_) coordinates.push_back(own.coordinate);
  return coordinates;
}

double Transport::parameters() const {
  double total = 0;
  for (const Conditional& own : conditionals_) {
    total += real(own.location.size() - own.lent + own.log_stretch.size()) +
             own.innovation->parameters();
  }
  return total;
}

void Transport::log_densities(PositionBlock& block, double halo_share, double* out) const {
  static const auto write_feature_lanes = vectorised<feature_kernel>();
  static const auto take_conditional = vectorised<conditional_kernel>();
  static const auto rescale = vectorised<rescale_kernel>();
  const size_t count = block.padded;
  for (size_t i = 0; i < dimension(); ++i) {
    write_feature_lanes(&block.coordinates[i * count], centre_[i], 1 / spread_[i], curved_[i],
                        count, &block.features[first_feature(i) * count]);
  }
  double* log_scale = block.scratch.data();
  double* core = log_scale + count;
  double* halo = core + count;
  std::fill_n(log_scale, count, log_scale_);
  std::fill_n(core, count, 1 - halo_share);
  std::fill_n(halo, count, halo_share);
  const double narrowing = 1 / halo_width_;
  for (size_t j = 0; j < dimension(); ++j) {
    take_conditional(&conditionals_[j], block.features.data(), count, narrowing, log_scale);
    if ((j + 1) % kFactorsPerLog == 0 || j + 1 == dimension()) rescale(count, log_scale);
  }
  for (size_t n = 0; n < block.size; ++n) out[n] = -log_scale[n];
}

double Transport::halo_chance(const Vector& x, double halo_share) const {
  const Vector values = innovations(x);
  double odds = (1 - halo_share) / halo_share;
  for (size_t j = 0; j < values.size(); ++j) {
    const Marginal& marginal = *conditionals_[j].innovation;
    odds *= marginal.density(values[j]) * halo_width_ / marginal.density(values[j] / halo_width_);
  }
  return 1 / (1 + odds);
}

Vector Transport::innovations(const Vector& x, Vector* log_scales) const {
  Vector features(first_feature(x.size()), 1.0);
  for (size_t i = 0; i < x.size(); ++i) {
    write_features((x[i] - centre_[i]) / spread_[i], &features[first_feature(i)]);
  }
  Vector values(x.size());
  if (log_scales != nullptr) log_scales->assign(x.size(), 0.0);
  for (size_t j = 0; j < x.size(); ++j) {
    const Conditional& own = conditionals_[j];
    values[j] =
        (features[first_feature(own.coordinate)] - evaluate(own.location, features)) / own.scale;
    if (own.log_stretch.empty()) continue;
    const double stretch = log_stretch(own, features);
    values[j] *= std::exp(-stretch);
    if (log_scales != nullptr) (*log_scales)[j] = stretch;
  }
  return values;
}

Vector Transport::push_forward(const Vector& innovations) const {
  Vector x(dimension());
  Vector features(first_feature(x.size()));
  features[0] = 1;
  for (size_t j = 0; j < x.size(); ++j) {
    const Conditional& own = conditionals_[j];
    const double stretch = own.log_stretch.empty() ? 1 : std::exp(log_stretch(own, features));
    const double z = evaluate(own.location, features) + own.scale * stretch * innovations[j];
    write_features(z, &features[first_feature(own.coordinate)]);
    x[own.coordinate] = centre_[own.coordinate] + spread_[own.coordinate] * z;
  }
  return x;
}

Vector Transport::draw(bool halo, Random& random) const {
  Vector values(dimension());
  for (size_t j = 0; j < values.size(); ++j) {
    values[j] = conditionals_[j].innovation->draw(random) * (halo ? halo_width_ : 1);
  }
  return push_forward(values);
}

// The innovations are independent, so a Metropolis step in each is reversible for them all.
Vector Transport::step(const Vector& x, bool halo, double size, Random& random) const {
  Vector values = innovations(x);
  const double width = halo ? halo_width_ : 1;
  for (size_t j = 0; j < values.size(); ++j) {
    const Marginal& marginal = *conditionals_[j].innovation;
    const double from = values[j] / width;
    const double to = from + size * random.normal();
    if (random.uniform() * marginal.density(from) < marginal.density(to)) values[j] = to * width;
  }
  return push_forward(values);
}

}  // namespace modescape
