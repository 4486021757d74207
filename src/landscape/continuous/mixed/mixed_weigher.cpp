#include "landscape/continuous/mixed/mixed_weigher.h"

#include "base/long_vectors.h"

namespace modescape {

namespace {

/// The standard deviations of log weights at which draws from the proposal are worth as much as
/// moves of a chain, and that one chain bridges; and the most chains.
constexpr double kCloseSpread = 2;
constexpr double kSpreadPerChain = 3.5;
constexpr size_t kMostChains = 16;
/// The proposal is frozen when the goals are within this factor of a path's length, or when this
/// many paths in a row have not cut their cost to this share. The draws that decided so are
/// dropped, since they were chosen for their results; at least this share as many take their place.
constexpr double kWithinReach = 3;
constexpr size_t kMostIdlePaths = 2;
constexpr double kCheaper = 0.8;
constexpr double kLeastLength = 0.5;
/// Larger errors than this could hide mass that the chains are still finding, so no goal is larger.
constexpr double kLargestGoal = 0.04;
/// While log Z rises from path to path by more than the error of that, plus this, they are finding
/// it. More paths then help more than longer ones, so they grow only by this factor. Otherwise they
/// double, unless a proposal that is this many times better would then overshoot.
constexpr double kLeastRise = 0.01;
constexpr double kRisingGrowth = 1.3;
constexpr double kExpectedGain = 3;
/// Draws that the proposal undervalues count up to this much more in a lesson, since a tail that is
/// too thin costs more than one that is too thick.
constexpr double kMostEmphasis = 4;
/// Later it grows between these factors, to a little more than it seems to need.
constexpr std::array<double, 2> kGrowth{1.15, 4};
constexpr double kGrowthMargin = 1.1;
/// A frozen path that fails a check, or proves this many times dearer than it seemed, is learned
/// from, at most this often.
constexpr double kMuchDearer = 2;
constexpr size_t kMostFailures = 3;
/// Another path is begun only if this many times the calls of the last are left.
constexpr size_t kRoomToLearn = 6;
/// A lesson has this many rows for each independent draw, within these numbers and this many
/// numbers in all.
constexpr double kRowsPerDraw = 3;
constexpr std::array<double, 2> kLessonRows{1000, 6000};
constexpr double kMostLessonNumbers = 1e6;
/// Below this divergence of the target from the proposal, and this much for each coordinate, more
/// parts cannot pay.
constexpr double kCloseFit = 0.15;
constexpr double kMisfitEach = 0.015;
constexpr double kDecileRange = 2.563;
/// The square of R-hat, less 1, falls with the length of chains that mix. They are made long enough
/// for this.
constexpr double kAimedRHat = 1.09;
constexpr double kLooseRHat = 1.2;

/// Fills in the weights under the target itself, without the factor for rare values; returns log Z.
double own_weights(const PathDraws& draws, Vector& weight) {
  weight = draws.volumes.log_volume;
  for (size_t n = 0; n < weight.size(); ++n)
    weight[n] -= draws.particles[n].energy + draws.particles[n].log_proposal;
  return normalise_logs(weight);
}

/// The mass that only the chains measure: its weights are above the root of the number of fresh
/// draws, at which Ionides (2008) truncates them.
double mass_beyond_draws(const PathDraws& draws) {
  const double limit = draws.log_normaliser + std::log(sum(draws.volumes.design.counts.row(0))) / 2;
  double beyond = 0;
  for (size_t n = 0; n < draws.weight.size(); ++n)
    beyond += draws.particles[n].log_weight() > limit ? draws.weight[n] : 0;
  return beyond;
}

/// Chains enter that mass too seldom for their batches to show all of its error. On targets with
/// exact sums the error of log Z is understated by about its share.
double error_inflation(const PathDraws& draws) { return 1 + mass_beyond_draws(draws); }

// Weights that take few values have no tail to fit. But if the mass beyond the draws is within the
// error, no shape of the tail can matter.
PathChecks check_mixed_path(const PathDraws& draws, Runtime& runtime) {
  PathChecks checks = check_path(draws, runtime);
  checks.tail_sound = checks.tail_sound || mass_beyond_draws(draws) <= checks.log_normaliser_error;
  return checks;
}

}  // namespace

// As for a normal density, from the deciles. A few weights can be far out without any harm.
double MixedWeigher::spread_of(const Vector& values) {
  return (quantile(values, 0.9) - quantile(values, 0.1)) / kDecileRange;
}

// Each coordinate is judged by whether it is above its mean, which bears heavy tails.
PathErrors MixedWeigher::errors(const PathDraws& draws) const {
  Vector weight;
  const double log_normaliser = own_weights(draws, weight);
  const size_t count = weight.size();
  Vector mean(layout_.width());
  for (size_t n = 0; n < count; ++n) {
    if (weight[n] > 0) add_multiple(mean, weight[n], draws.particles[n].position);
  }
  const Vector whole_deviation =
      batch_sums(weight, Indices(count), 1, draws.volumes.design).deviation.row(0);
  double need = square(error_inflation(draws) * standard_error(whole_deviation) /
                       std::min(effort_.log_normaliser_error, kLargestGoal));
  Vector worths{effective_size(weight)};
  Indices group(count);
  for (size_t i = 0; i < mean.size(); ++i) {
    for (size_t n = 0; n < count; ++n)
      group[n] = weight[n] > 0 && draws.particles[n].position[i] > mean[i] ? 0 : kNone;
    const BatchSums sums = batch_sums(weight, group, 1, draws.volumes.design);
    const double share = sums.total[0];
    const double error = standard_error(along(sums.deviation.row(0), -share, whole_deviation));
    if (layout_.is_integer(i))
      need = std::max(need, square(error / std::min(effort_.mass_error, kLargestGoal / 2)));
    if (std::min(share, 1 - share) > kNotableMass)
      worths.push_back(share * (1 - share) / square(error));
  }
  return {need, std::min(worths[0], quantile(worths, 0.75)), log_normaliser,
          standard_error(whole_deviation)};
}

void MixedWeigher::learn(const PathDraws& draws, double worth, double growth) {
  const double most = std::min(kLessonRows[1], kMostLessonNumbers / real(layout_.width()));
  const size_t rows = whole(std::max(kLessonRows[0], std::min(kRowsPerDraw * worth, most)));
  Vector weight;
  double log_normaliser = own_weights(draws, weight);
  std::vector<const Vector*> states;
  for (const size_t n : random_.systematic(weight, rows))
    states.push_back(&draws.particles[n].position);
  const RareValues rare(layout_, states, worth);
  for (size_t n = 0; n < weight.size(); ++n) {
    if (weight[n] > 0) weight[n] *= std::exp(rare.log_factor(draws.particles[n].position));
  }
  log_normaliser += std::log(sum(weight));
  MixedLesson lesson{{}, {}, {}, std::min(worth, real(rows)), log_normaliser};
  Indices picked = random_.systematic(weight, rows);
  Vector log_weights;
  for (const size_t n : picked) log_weights.push_back(draws.particles[n].log_weight());
  const double mean = sum(log_weights) / real(log_weights.size());
  const double spread = std::max(spread_of(log_weights), kCloseFit);
  for (size_t k = 0; k < picked.size(); ++k) {
    const size_t n = picked[k];
    if (k == 0 || n != picked[k - 1]) {
      lesson.positions.push_back(layout_.to_position(draws.particles[n].position));
      lesson.batch.push_back(draws.batch[n]);
      lesson.weight.push_back(0);
    }
    const double excess = std::max(0.0, log_weights[k] - mean) / spread;
    lesson.weight.back() += std::min(kMostEmphasis, 1 + square(excess) / 2);
  }
  lesson.weight = times(lesson.weight, 1 / sum(lesson.weight));
  const bool may_split =
      mean - draws.log_normaliser > kCloseFit + kMisfitEach * real(layout_.width());
  const MixedLesson both = lesson.with_earlier(lesson_);
  lesson_ = std::move(lesson);
  proposal_ = proposal_.improved(layout_, both, steps_.unit(), may_split, budget_.runtime());
  random_.shuffle(picked);
  MixedSteps steps = steps_.afresh();
  log_weights.clear();
  seeds_.clear();
  MixedProposal::Traces traces;
  for (const size_t n : picked) {
    const Particle& own = draws.particles[n];
    if (seeds_.size() < kSeeds) {
      seeds_.push_back({own.position, own.energy});
      steps.remember(layout_, own.position);
    }
    if (MixedLesson::holds(draws.batch[n]) && log_weights.size() < kSeeds)
      log_weights.push_back(rare.log_factor(own.position) - own.energy -
                            proposal_.log_density(layout_, own.position, traces));
  }
  steps_ = std::move(steps);
  rare_ = rare;
  spread_ = spread_of(log_weights);
  next_calls_ = whole(growth * real(draws.calls));
  frozen_ = false;
  path_.reset();
}

bool MixedWeigher::judge(size_t spare) {
  const PathDraws& draws = path_->draws(budget_.runtime());
  if (draws.log_normaliser == -kInfinity) return false;
  const PathChecks checks = check_mixed_path(draws, budget_.runtime());
  PathErrors own = errors(draws);
  own.need = std::max(own.need, (square(checks.r_hat) - 1) / (square(kAimedRHat) - 1));
  // Length alone mends chains that nearly agree. Others are held where the proposal is too thin.
  const bool sound = checks.tail_sound && checks.estimates_agree && checks.r_hat < kLooseRHat;
  const double cost = own.need * real(draws.calls);
  const bool room = spare > kRoomToLearn * draws.calls;
  const double growth = std::min(2.0, own.need / kExpectedGain);
  if (frozen_) {
    const bool dear = own.need > kWithinReach && cost > kMuchDearer * least_cost_;
    const bool mends = (dear || !sound || rise_ > kLeastRise) && failures_ < kMostFailures &&
                       spare > 2 * draws.calls;
    const bool far = room && own.need > square(kWithinReach) && idle_paths_ == 0;
    if (mends && ++failures_ > 1 && !sound) ++extra_chains_;
    if (mends || far) {
      last_ = own;
      least_cost_ = cost;
      learn(draws, own.worth, std::max(growth, kLeastLength));
    } else if (own.need > 1) {
      lengthen(own.need);
    } else {
      return false;
    }
    return true;
  }
  rise_ = last_ ? own.log_normaliser - last_->log_normaliser -
                      std::hypot(own.log_normaliser_error, last_->log_normaliser_error)
                : 0;
  last_ = own;
  const bool rising = rise_ > kLeastRise;
  if (rise_ > kLargestGoal) least_cost_ = kInfinity;
  idle_paths_ = cost < kCheaper * least_cost_ ? 0 : idle_paths_ + 1;
  // Chains that have not mixed understate their cost.
  if (checks.r_hat < kLooseRHat) least_cost_ = std::min(least_cost_, cost);
  const bool enough = own.need < kWithinReach || idle_paths_ >= kMostIdlePaths;
  const bool settled = paths_ > 1 && !rising && enough && sound;
  if (room && !settled && idle_paths_ < kMostIdlePaths + kMostFailures) {
    if (idle_paths_ >= kMostIdlePaths && !sound) ++extra_chains_;
    learn(draws, own.worth,
          std::clamp(growth, std::clamp(own.need, kLeastLength, 1.0), rising ? kRisingGrowth : 2));
  } else {
    frozen_ = true;
    const double length = std::clamp(kGrowthMargin * own.need, kLeastLength, kGrowth[1]);
    if (room) {
      path_->start_afresh(length);
      ++paths_;
    } else {
      lengthen(own.need);
    }
  }
  return true;
}

bool MixedWeigher::advance(size_t reserve) {
  if (done_ || parts() == 0) return false;
  const size_t spare = budget_.left() - std::min(budget_.left(), reserve);
  if (!path_) {
    const size_t chains =
        std::min(kMostChains, 1 + whole(spread_ / kSpreadPerChain) + extra_chains_);
    path_.emplace(tools(), chains, chains == 1 && spread_ < kCloseSpread, seeds_,
                  std::min(next_calls_, spare / 2), random_);
    ++paths_;
  }
  budget_.runtime().report({frozen_ ? "Weighing" : "Learning the proposal", path_->progress()});
  done_ = !(path_->calls_due() > 0 ? path_->advance(budget_, tools(), spare) : judge(spare));
  return !done_;
}

void MixedWeigher::lengthen(double factor) {
  path_->lengthen(std::clamp(kGrowthMargin * factor, kGrowth[0], kGrowth[1]));
  done_ = false;
}

Masses MixedWeigher::masses() {
  Masses masses;
  if (!path_ || !path_->usable()) return masses;
  const PathDraws& draws = path_->draws(budget_.runtime());
  if (draws.log_normaliser == -kInfinity) return masses;
  masses = {Draws(layout_.width(), draws.weight.size()),
            draws.volumes,
            draws.weight,
            draws.log_normaliser,
            draws.calls,
            check_mixed_path(draws, budget_.runtime()),
            0,
            false,
            0,
            0,
            {}};
  masses.log_normaliser = own_weights(draws, masses.weight);
  masses.checks.second_log_normaliser += masses.log_normaliser - draws.log_normaliser;
  masses.doubt =
      std::hypot(rise_ > kLeastRise ? rise_ : 0, masses.checks.log_normaliser_error *
                                                     std::sqrt(square(error_inflation(draws)) - 1));
  for (size_t n = 0; n < draws.weight.size(); ++n) {
    const Particle& own = draws.particles[n];
    masses.draws.energy[n] = own.energy;
    masses.volumes.log_volume[n] -= own.energy < kInfinity ? own.log_proposal : kInfinity;
    if (own.energy < kInfinity) masses.draws.set(n, {own.position, own.energy});
  }
  return masses;
}

void MixedWeigher::transfer(Archive& archive) {
  archive("random", random_, "proposal", proposal_, "steps", steps_, "seeds", seeds_, "explored",
          explored_, "open", open_, "path", path_, "paths", paths_, "spread", spread_, "next_calls",
          next_calls_, "extra_chains", extra_chains_, "least_cost", least_cost_, "idle_paths",
          idle_paths_, "rare", rare_, "last", last_, "rise", rise_, "failures", failures_, "frozen",
          frozen_, "done", done_, "lesson", lesson_);
}

}  // namespace modescape
