#include "landscape/continuous/search/slope_check.h"

namespace modescape {

namespace {

/// A mode may depart from a normal within this many directions. Each costs two gradients to find.
constexpr size_t kMostBends = 3;
/// They are sought this far from its centre, where no other mode counts yet. Less than this share
/// of a change in the gradient is the error of differences.
constexpr double kBendRadius = 2;
constexpr double kLeastBend = 1e-4;
/// The step along the line, in units.
constexpr double kLineStep = 0.1;
/// The error of a predicted slope, as a share of the root of the height.
constexpr double kSlopeError = 1e-3;

/// Adds to `bends` the directions in which the gradient is not affine. False if they are too many.
bool add_bends(PositionEnergy& energy, const Normal& mode, const Vector& unit, Random& random,
               std::vector<Vector>& bends) {
  const Vector middle = energy.gradient(mode.mean, unit);
  for (std::vector<Vector> own; own.size() <= kMostBends;) {
    const Vector offset = mode.scaling.colour(random.direction(unit.size()));
    const auto change = [&](double distance) {
      return difference(energy.gradient(along(mode.mean, distance, offset), unit), middle);
    };
    const Vector ahead = change(kBendRadius);
    const Vector bend = along(ahead, 2, change(-kBendRadius / 2));
    if (!std::isfinite(norm(bend))) return false;
    std::vector<Vector> more = own;
    if (extend_basis(more, bend) <= kLeastBend * norm(ahead)) {
      for (const Vector& direction : own) extend_basis(bends, direction);
      return true;
    }
    own = std::move(more);
  }
  return false;
}

}  // namespace

SlopeCheck::SlopeCheck(Surface& surface, const Expectation& expected, Random& random)
    : expected_(expected) {
  PositionEnergy energy(surface, expected.chart());
  std::vector<Normal> modes;
  for (size_t k = 0; k < expected.size(); ++k) modes.push_back(expected.ellipsoid(k));
  const Vector unit = modes[0].scaling.spreads();
  std::vector<Vector> bends;
  for (const Normal& mode : modes)
    has_line_.push_back(add_bends(energy, mode, unit, random, bends));
  if (extend_basis(bends, random.direction(unit.size())) == 0) {
    has_line_.assign(modes.size(), false);
    return;
  }
  step_ = times(product(bends.back(), unit), kLineStep);
  for (size_t k = 0; k < modes.size(); ++k) {
    if (!has_line_[k]) continue;
    const Vector& centre = modes[k].mean;
    const Vector ends = energy.at({centre, along(centre, 1, step_)});
    const Vector change =
        difference(energy.gradient(along(centre, 1, step_), unit), energy.gradient(centre, unit));
    rises_.push_back({centre, ends[1] - ends[0], quotient(change, unit)});
  }
}

bool SlopeCheck::applies(const Expectation::Site& site) const {
  if (rises_.empty() || site.energy == kInfinity) return false;
  for (size_t k = 0; k < has_line_.size(); ++k) {
    if (expected_.accounts_for(k, site, has_line_[k])) return false;
  }
  return true;
}

Vector SlopeCheck::surprises(Surface& surface, const Draws& draws) const {
  const Chart& chart = expected_.chart();
  std::vector<Vector> ends;
  for (size_t n = 0; n < draws.size(); ++n)
    ends.push_back(along(chart.to_position(draws.point(n).state), 1, step_));
  Vector found = PositionEnergy(surface, chart).at(ends);
  for (size_t n = 0; n < draws.size(); ++n) {
    const Vector position = along(ends[n], -1, step_);
    const double rise = found[n] - (draws.energy[n] - chart.log_stretch(position));
    double above = kInfinity;
    double below = kInfinity;
    for (const Rise& mode : rises_) {
      const double miss =
          rise - mode.at_centre - dot(mode.change, difference(position, mode.centre));
      above = std::min(above, miss);
      below = std::min(below, -miss);
    }
    const double error = kLineStep * kSlopeError * std::sqrt(1 + expected_.height(draws.point(n)));
    found[n] = std::isfinite(rise) ? std::max(above, below) / error : 0;
  }
  return found;
}

}  // namespace modescape
