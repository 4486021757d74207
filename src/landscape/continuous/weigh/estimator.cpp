#include "landscape/continuous/weigh/estimator.h"

namespace modescape {

namespace {

/// The share of the calls that a result leaves for labels, if several minima matter, or one.
constexpr double kLabelReserve = 0.25;
constexpr double kLoneLabelReserve = 0.03;
/// Borders grow faster in number than minima, so beyond this many they leave this share.
constexpr size_t kManyMinima = 30;
constexpr double kManyLabelReserve = 0.55;
/// The draws of a result hold at most this many numbers, at this many beside the coordinates.
constexpr size_t kMostNumbers = 30000000;
constexpr size_t kNumbersBeside = 12;
/// A density whose operations cannot be counted is taken for a plain R function.
constexpr double kUncountedOperations = 1e5;

}  // namespace

double Scales::density_operations() const {
  const double counted = budget.problem().density->operations(minima[0].bulk().point.state.data());
  return counted < kInfinity ? counted : kUncountedOperations;
}

bool Scales::many() const {
  return !effort.named() && minima_with_share(effort.least_share) > kManyMinima;
}

std::shared_ptr<const RadialWarp> Scales::warp_for(size_t id) {
  std::shared_ptr<const RadialWarp> warp;
  if (!minima[id].overhangs) return warp;
  budget.spend(budget.share(kMinorShare),
               [&](Surface& surface) { warp = chart.warp(surface, minima[id]); });
  return warp;
}

size_t Scales::most_draws() const {
  return kMostNumbers / (budget.problem().dimension() + kNumbersBeside);
}

size_t Scales::calls_before_labels() const {
  const bool several = minima_with_share(effort.least_share) > 1 && !budget.problem().hasty;
  return budget.share(1 - (many()    ? kManyLabelReserve
                           : several ? kLabelReserve
                                     : kLoneLabelReserve));
}

}  // namespace modescape
