#include "landscape/continuous/weigh/goals.h"

#include "landscape/continuous/weigh/learning_curve.h"

namespace modescape {

namespace {

/// Of the error of a mass, these shares go to the draws and to their labels; their squares sum to
/// less than 1.
constexpr double kDrawErrorShare = 0.88;
constexpr double kLabelErrorShare = 0.45;
/// Labels may also have this share of what the draws have left, which was judged on guessed
/// domains.
constexpr double kSpareErrorShare = 0.85;
/// Masses that are not notable reach their relative error only if these calls for each are enough.
/// A class is allowed those of its copies, up to this many.
constexpr double kCallsPerLightMinimum = 20000;
constexpr double kMostPaidCopies = 10;
/// Labels take at most as many calls as the earlier phases, or this many, times the patience.
constexpr size_t kLabelCalls = 200000;
/// With a focus, relative errors are asked to be this many times smaller.
constexpr double kFocusSharpness = 5;
/// Cores are checked at this many draws and one in so many, within a share of all
/// calls.
constexpr size_t kLeastChecks = 10;
constexpr size_t kDrawsPerCheck = 2000;
constexpr double kCheckShare = 0.02;

}  // namespace

// Domains are only guessed here, which is enough for the size of their errors.
double calls_needed(const Scales& scales, Masses& masses) {
  const Effort& effort = scales.effort;
  const MinimumSet& minima = scales.minima;
  const double calls = kMargin * real(masses.calls);
  // The draws make up for doubt about the proposal, unless no number of them could.
  const double most_doubt = kMostDoubtShare * (1 + kMostExtraDoubt) * effort.log_normaliser_error;
  const double doubt = masses.doubt > most_doubt ? 0 : masses.doubt;
  double needed = calls * square(masses.checks.log_normaliser_error) /
                  (square(effort.log_normaliser_error) - square(doubt));
  if (minima.count() == 1 || !std::isfinite(needed)) return std::isnan(needed) ? kInfinity : needed;
  Indices domain = guess_domains(minima, masses.draws, scales.budget.runtime());
  for (size_t& id : domain) id = std::min(id, minima.size());
  const BatchSums sums =
      batch_sums(masses.weight, domain, minima.size() + 1, masses.volumes.design);
  Vector whole_deviation(sums.deviation.columns());
  for (size_t k = 0; k < sums.total.size(); ++k) {
    whole_deviation = along(whole_deviation, 1, sums.deviation.row(k));
  }
  double light_limit = 0;
  for (const size_t id : minima.with_share(effort.least_share)) {
    light_limit +=
        kCallsPerLightMinimum * std::min(std::exp(minima[id].log_copies), kMostPaidCopies);
  }
  for (const size_t id : minima.ranked()) {
    const double mass = sums.total[id];
    const double error =
        standard_error(along(sums.deviation.row(id), -mass, whole_deviation)) / kDrawErrorShare;
    masses.mass_error = std::max(masses.mass_error, error * kDrawErrorShare);
    needed = std::max(needed, calls * square(error / effort.mass_error));
    if (mass < effort.least_share) continue;
    const double relative = calls * square(error / mass / effort.relative_mass_error);
    needed = std::max(needed, mass > kNotableMass ? relative : std::min(relative, light_limit));
  }
  return needed;
}

bool label_masses(Scales& scales, Masses& masses, size_t earlier) {
  const Effort& effort = scales.effort;
  CallBudget& budget = scales.budget;
  budget.runtime().report({"Sorting draws into domains", 0, scales.minima.count()});
  const double spare =
      std::sqrt(std::max(square(effort.mass_error) - square(masses.mass_error), 0.0));
  const LabelOptions options{
      whole(effort.patience * real(std::max(earlier, kLabelCalls))),
      std::max(kLabelErrorShare * effort.mass_error, kSpareErrorShare * spare),
      kLabelErrorShare * effort.relative_mass_error / (scales.focus.empty() ? 1 : kFocusSharpness),
      effort.least_share,
      scales.mostly_even() ? kNone : masses.calls / 2,
      0,
      scales.minima.count() > 1 ? kLeastChecks + masses.draws.size() / kDrawsPerCheck : 0,
      whole(kCheckShare * real(earlier)),
      masses.crowd_covered};
  const bool capped = budget.left() < options.limit;
  masses.labels = label_draws(budget, scales.minima, masses.draws, masses.weight, options,
                              masses.label_record, scales.random);
  const Vector& errors = masses.labels.error;
  return !capped || std::all_of(errors.begin(), errors.end(),
                                [&](double own) { return own <= options.error; });
}

}  // namespace modescape
