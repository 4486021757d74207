#include "landscape/continuous/search/expectation.h"

#include "base/sorting.h"

namespace modescape {

namespace {

/// A curve has a knot for each of at most this many bins, of at least this many draws.
constexpr size_t kMostBins = 48;
constexpr size_t kLeastBin = 8;
/// The knot is this quantile of both radius and energy. Another mode can only lower the energies in
/// a bin, so a high one is the more robust.
constexpr double kKnotQuantile = 0.75;
/// The draws go to the mode with the lowest curve, and the curves are fitted again, this often.
constexpr int kSortingPasses = 3;
/// No spread is less than this energy, plus this share of the height: the errors of a curvature.
constexpr double kLeastSpread = 0.03;
constexpr double kLeastRelativeSpread = 3e-4;
/// Another mode is mostly a few percent lower where it is the densest, so it shows beside this.
constexpr double kSharpSpread = 0.02;
/// A mode that is this much higher than the densest has no part to speak of.
constexpr double kBlendHeight = 5;
/// The inner point of a ray has this radius, and predicts heights from this many times as far on.
constexpr double kInnerRadius = 5;
constexpr double kLeastRayFactor = 1.5;

}  // namespace

double Expectation::Curve::level_at(double t) const {
  if (place.size() < 2) return kInfinity;
  const size_t j = std::max<size_t>(first_not_below(place.data(), place.size(), t), 1);
  return level[j] + (t - place[j]) * (level[j] - level[j - 1]) / (place[j] - place[j - 1]);
}

double Expectation::Curve::energy_at(double t) const {
  const double growth = std::exp(level_at(t));
  return floor + (growth - 1 / growth) / 2;
}

double Expectation::Curve::spread_at(double t) const {
  return place.size() < 2 ? kInfinity : spread[first_not_below(place.data(), place.size(), t)];
}

double Expectation::Curve::surprise(double t, double energy) const {
  if (place.size() < 2) return kInfinity;
  const double height = energy - floor;
  return (level_at(t) - rough_asinh(height)) /
         (spread_at(t) + kLeastRelativeSpread + kLeastSpread / (1 + std::abs(height)));
}

Expectation::Expectation(const Problem& problem, const MinimumSet& minima,
                         const std::vector<Mode>& modes, const Chart* chart, const Draws& draws,
                         const Indices& source, Runtime& runtime)
    : minima_(minima), modes_(modes), chart_(chart), plain_(problem), curves_(modes.size()) {
  Vector energies;
  std::vector<Point> points;
  std::vector<Site> sites;
  for (size_t n = 0; n < draws.size(); ++n) points.push_back(draws.point(n));
  for (const Point& point : points) energies.push_back(sites.emplace_back(site_of(point)).energy);
  std::vector<Vector> places(modes.size());
  runtime.for_each(modes.size(), [&](size_t k) {
    curves_[k].floor = minima[modes[k].id].bulk().point.energy -
                       (chart != nullptr ? chart->log_stretch(modes[k].ellipsoid.mean) : 0);
    for (const Site& site : sites) places[k].push_back(place_of(k, site));
  });
  Indices owner = source;
  for (int pass = 0; pass <= (modes.size() > 1 ? kSortingPasses : 0); ++pass) {
    std::vector<Indices> members(modes.size());
    for (size_t n = 0; n < draws.size(); ++n) {
      double lowest = kInfinity;
      for (size_t k = 0; pass > 0 && k < modes.size(); ++k) {
        const double own = curves_[k].energy_at(places[k][n]);
        if (own < lowest) owner[n] = k;
        lowest = std::min(lowest, own);
      }
      if (std::isfinite(energies[n] + places[owner[n]][n])) members[owner[n]].push_back(n);
    }
    for (size_t k = 0; k < modes.size(); ++k)
      fit(curves_[k], places[k], energies, std::move(members[k]));
  }
  for (size_t n = 0; n < draws.size(); ++n) {
    Curve& curve = curves_[owner[n]];
    if (curve.spread_at(places[owner[n]][n]) >= kSharpSpread)
      curve.blurred_share += 1 / real(draws.size());
  }
  Vector spreads;
  for (const Curve& curve : curves_)
    spreads.insert(spreads.end(), curve.spread.begin(), curve.spread.end());
  // The best curves are those that can show a small surprise.
  if (!spreads.empty()) misfit_ = quantile(spreads, 1 - kKnotQuantile);
}

Expectation::Site Expectation::site_of(const Point& point) const {
  if (chart_ == nullptr) return {point.state, {}, point.energy};
  Vector position = chart_->to_position(point.state);
  const double stretch = point.energy == kInfinity ? 0 : chart_->log_stretch(position);
  return {point.state, std::move(position), point.energy - stretch};
}

double Expectation::place_of(size_t k, const Site& site) const {
  if (chart_ == nullptr) return std::log(minima_.squared_radius(modes_[k].id, site.state)) / 2;
  const Normal& ellipsoid = modes_[k].ellipsoid;
  Vector position = minima_.symmetry().plain()
                        ? site.position
                        : chart_->to_position(minima_.beside(modes_[k].id, site.state));
  position = ellipsoid.scaling.whiten(difference(std::move(position), ellipsoid.mean));
  return std::log(dot(position, position)) / 2;
}

void Expectation::fit(Curve& curve, const Vector& places, const Vector& energies, Indices members) {
  curve = {curve.floor};
  std::stable_sort(members.begin(), members.end(),
                   [&](size_t a, size_t b) { return places[a] < places[b]; });
  const size_t bins = std::min(kMostBins, members.size() / kLeastBin);
  const auto in_bin = [&](size_t bin, const auto& value) {
    Vector values;
    for (size_t i = bin * members.size() / bins; i < (bin + 1) * members.size() / bins; ++i)
      values.push_back(value(members[i]));
    return values;
  };
  const auto level = [&](size_t n) { return rough_asinh(energies[n] - curve.floor); };
  Indices knotted;
  for (size_t bin = 0; bin < bins; ++bin) {
    const double place = quantile(in_bin(bin, [&](size_t n) { return places[n]; }), kKnotQuantile);
    if (!curve.place.empty() && place <= curve.place.back()) continue;
    curve.place.push_back(place);
    curve.level.push_back(quantile(in_bin(bin, level), kKnotQuantile));
    knotted.push_back(bin);
  }
  const auto miss = [&](size_t n) { return std::abs(level(n) - curve.level_at(places[n])); };
  for (const size_t bin : knotted)
    curve.spread.push_back(quantile(in_bin(bin, miss), kKnotQuantile));
}

bool Expectation::accounts_for(size_t k, const Site& site, bool sharply) const {
  const Curve& curve = curves_[k];
  const double place = place_of(k, site);
  if (sharply && curve.spread_at(place) >= kSharpSpread) return false;
  return curve.surprise(place, site.energy + (sharply ? 0 : kBlendHeight)) < kLeastSurprise;
}

bool Expectation::is_blurred(size_t k, const Point& point) const {
  const double place = place_of(k, site_of(point));
  return place > std::log(kLeastRayFactor * kInnerRadius) &&
         curves_[k].spread_at(place) >= kSharpSpread;
}

Vector Expectation::inner_state(size_t k, const Point& point) const {
  const double share = kInnerRadius / std::exp(place_of(k, site_of(point)));
  const Vector near = minima_.beside(modes_[k].id, point.state);
  const Vector& centre =
      chart_ == nullptr ? minima_[modes_[k].id].bulk().point.state : modes_[k].ellipsoid.mean;
  Vector inner = along(centre, share,
                       difference(chart_ == nullptr ? near : chart_->to_position(near), centre));
  return chart_ == nullptr ? inner : chart_->to_state(std::move(inner));
}

double Expectation::ray_shortfall(size_t k, const Point& point, const Point& inner) const {
  const Curve& curve = curves_[k];
  const Site site = site_of(point);
  const double place = place_of(k, site);
  const double inner_place = std::log(kInnerRadius);
  if (place < inner_place + std::log(kLeastRayFactor)) return 0;
  // The curve follows the steeper directions, so it may rise faster than most.
  const double growth = std::fmin(
      std::exp(2 * (place - inner_place)),
      std::abs(std::sinh(curve.level_at(place)) / std::sinh(curve.level_at(inner_place))));
  const double ratio = (site_of(inner).energy - curve.floor) * growth /
                       std::max(site.energy - curve.floor, kLeastSpread);
  return ratio > 1 ? std::log(ratio) : 0;
}

double Expectation::surprise(const Site& site, size_t source) const {
  if (!std::isfinite(site.energy)) return -kInfinity;
  double place = place_of(source, site);
  const double surprise = curves_[source].surprise(place, site.energy);
  if (surprise < kLeastSurprise || curves_.size() == 1) return surprise;
  size_t densest = source;
  double lowest = curves_[source].energy_at(place);
  for (size_t k = 0; k < curves_.size() && lowest > site.energy; ++k) {
    if (k == source) continue;
    const double own_place = place_of(k, site);
    const double own = curves_[k].energy_at(own_place);
    if (!(own < lowest)) continue;
    densest = k;
    place = own_place;
    lowest = own;
  }
  return curves_[densest].surprise(place, site.energy);
}

}  // namespace modescape
