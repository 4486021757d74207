// The part of a ProposalLearner that fits its parts to the pool, and splits them.
#include "landscape/continuous/proposal/proposal_learner.h"

#include <map>

#include "landscape/continuous/proposal/invariant_fit.h"
#include "landscape/continuous/symmetry/folding.h"

namespace modescape {

namespace {

/// A part with less than this share of its minimum's mass is dropped.
constexpr double kLeastPartMass = 1e-5;
/// Each draw costs time for every part, so a proposal has at most this many beyond its minima.
constexpr size_t kMostSplits = 32;
/// Weights are clipped until at least one draw in this many is effective.
constexpr double kMostPerEffective = 50;
/// A part is split when a new fit gains less than this, in mean log density, or at every other fit
/// if it has this many times the effective draws that it needs, ...
constexpr double kStalledGain = 0.1;
constexpr double kSplitEffective = 2;
/// ... while its draws are worth less than one in this many, ...
constexpr double kPoorShortfall = 1.7;
/// ... and it causes this share of the whole proposal's waste.
constexpr double kNotableWaste = 0.08;
/// Smaller innovations are mostly noise, and count for less in the direction of a split.
constexpr double kOrdinaryInnovation = 1.5;
constexpr double kOrdinaryWeight = 0.2;
/// Weights grow in a fit with the root of how far the proposal fell short there, up to this factor.
/// The variance of importance weights depends on those places far more than the likelihood does.
constexpr double kMostEmphasis = 3;
/// A fit uses at most this many draws for each effective one; lighter ones are thinned.
constexpr double kTrainingPerEffective = 2;
/// A part is fitted in each of its first rounds, and tries another order of the coordinates. Later
/// it does either once in this many, unless it causes this share of the waste.
constexpr size_t kEagerFits = 3;
constexpr size_t kLazyPeriod = 3;
constexpr double kNoticeableWaste = 0.04;
/// An order other than the user's must gain this much for each coordinate, which chance does not.
constexpr double kRivalMargin = 0.01;
/// An earlier fit has seen about this share of the present pool, and so overfits it too.
constexpr double kSeenShare = 0.6;
/// A part that falls this short is far from its mass, where the curvature of its minimum misleads.
constexpr double kMostAmendedShortfall = 100;
/// Of the slopes that are truly zero a fit takes one in forty, which overfit by 6.8 parameters
/// each and not by one. That is this many more for each pair of coordinates.
constexpr double kChanceParameters = 0.15;

/// Lowers the largest weights to one level, until they are worth `wanted` draws (Koblents and
/// Miguez 2015).
void clip_weights(Vector& weights, double wanted) {
  if (effective_size(times(weights, 1 / sum(weights))) >= wanted) return;
  Vector sorted = weights;
  std::sort(sorted.begin(), sorted.end());
  Vector totals(sorted.size() + 1);
  Vector squares(sorted.size() + 1);
  for (size_t n = 0; n < sorted.size(); ++n) {
    totals[n + 1] = totals[n] + sorted[n];
    squares[n + 1] = squares[n] + square(sorted[n]);
  }
  size_t kept = sorted.size();
  for (; kept > 1 && sorted[kept - 2] > 1e-140; --kept) {
    const double clipped = real(sorted.size() - kept);
    const double level = sorted[kept - 1];
    const double total = totals[kept] + clipped * level;
    if (square(total) >= wanted * (squares[kept] + clipped * square(level))) break;
  }
  for (double& weight : weights) weight = std::min(weight, sorted[kept - 1]);
}

}  // namespace

WeightedPoints ProposalLearner::training_set(const Indices& members, Vector weights,
                                             Random& random) const {
  const std::vector<DrawPool::Entry>& entries = pool_.entries();
  for (size_t i = 0; i < members.size(); ++i) {
    const double shortfall = shortfalls_[members[i]];
    weights[i] *= std::clamp(std::sqrt(shortfall), 1.0, kMostEmphasis);
  }
  // Even among many draws, a few heavy ones would make a fit as noisy as they are.
  const double wanted =
      std::max(least_effective(dimension_), real(members.size()) / kMostPerEffective);
  clip_weights(weights, std::min(wanted, real(members.size()) / 3));
  const double level = sum(weights) / std::min(most_training(dimension_),
                                               kTrainingPerEffective * effective_size(weights));
  WeightedPoints sample;
  for (size_t i = 0; i < members.size(); ++i) {
    if (weights[i] < level * random.uniform() || weights[i] == 0) continue;
    sample.points.push_back(entries[members[i]].particle.position);
    sample.weights.push_back(std::max(weights[i], level));
  }
  sample.weights = times(sample.weights, 1 / sum(sample.weights));
  return sample;
}

// The present order of the coordinates is fitted again, and now and then meets a rival.
void ProposalLearner::refit_part(Part& part, Random& random) const {
  WeightedPoints sample = training_set(part.members, part.weights, random);
  const double size = effective_size(sample.weights);
  if (size < fewest_for_a_fit(dimension_)) return;
  localise(part, sample);
  if (part.invariant()) {
    part.transport =
        std::make_shared<Transport>(invariant_transport(*part.frame->invariance, sample));
    return;
  }
  // Akaike's correction for overfitting.
  const double by_chance = kChanceParameters * real(dimension_ * (dimension_ - 1)) / 2;
  const auto score = [&](const Transport& transport, double seen, bool amended) {
    const double optimism =
        seen * transport.parameters() + (part.guess && !amended ? by_chance : 0);
    return mean_log_density(transport, sample) - optimism / size;
  };
  const double before = score(*part.transport, part.fitted ? kSeenShare : 0, part.amended);
  double best = before;
  const auto offer = [&](Transport made, bool amended, double margin) {
    runtime_.check();
    const double own = score(made, 1, amended) - margin;
    if (!(own > best)) return;
    best = own;
    part.transport = std::make_shared<Transport>(std::move(made));
    part.fitted = true;
    part.amended = amended;
    part.gain = best - before;
  };
  const TransportFitter fitter(sample, runtime_);
  const Proposal::Part earlier = part.transport;
  const Indices order = earlier->order();
  const bool amendable = part.guess && part.shortfall < kMostAmendedShortfall;
  const bool amended = part.amended && amendable;
  offer(amended ? fitter.amend(*part.guess, earlier.get()) : fitter.fit(order, earlier.get()),
        amended, 0);
  if (++part.fits > kEagerFits && part.fits % kLazyPeriod != 0) return;
  const bool poor = part.shortfall > std::sqrt(kPoorShortfall);
  if (amendable && poor) {
    offer(amended ? fitter.fit(order, earlier.get()) : fitter.amend(*part.guess, nullptr), !amended,
          0);
  }
  const size_t turn = part.rivals++ % 4;
  const Indices rival = turn % 2 == 0 ? fitter.order_by_influence()
                        : turn == 1   ? first_indices(dimension_)
                                      : Indices(order.rbegin(), order.rend());
  if (rival == order || !poor) return;
  const bool users = std::is_sorted(rival.begin(), rival.end());
  offer(fitter.fit(rival, nullptr), false, users ? 0 : kRivalMargin * real(dimension_));
}

// The new part takes the draws that lie towards one where the old part falls far short.
std::optional<ProposalLearner::Part> ProposalLearner::split_off(Part& part, Random& random) const {
  Vector waste = part.weights;
  for (size_t i = 0; i < waste.size(); ++i) {
    waste[i] *= std::max(shortfalls_[part.members[i]] - 1, 0.0);
  }
  const auto innovations = [&](size_t i) {
    Vector values = part.transport->innovations(position_in(part, part.members[i]));
    for (double& value : values) value = rough_asinh(value);
    return values;
  };
  const Vector seed = innovations(random.choose(times(waste, 1 / sum(waste))));
  Vector direction = seed;
  for (double& value : direction) {
    if (std::abs(value) < std::asinh(kOrdinaryInnovation)) value *= kOrdinaryWeight;
  }
  Vector height(waste.size());
  const double wanted = 3 * least_effective(dimension_) / real(height.size());
  if (wanted > 0.5) return std::nullopt;
  runtime_.for_blocks(height.size(), kEntryBlock, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) height[i] = dot(innovations(i), direction);
  });
  const double cut = std::max(quantile(height, 0.5),
                              std::min(dot(seed, direction) / 2, quantile(height, 1 - wanted)));
  Part child{part.transport, part.minimum, 0, true, part.frame};
  Vector left = part.weights;
  for (size_t i = 0; i < height.size(); ++i) {
    if (height[i] < cut) continue;
    child.members.push_back(part.members[i]);
    child.weights.push_back(std::exchange(left[i], 0));
  }
  const double share = sum(child.weights);
  if (!(share > 0)) return std::nullopt;
  WeightedPoints sample = training_set(child.members, child.weights, random);
  if (effective_size(sample.weights) < fewest_for_a_fit(dimension_)) return std::nullopt;
  child.warp = part.warp;
  localise(child, sample);
  child.guess = part.guess;
  child.amended = part.amended;
  const TransportFitter fitter(sample, runtime_);
  child.transport =
      std::make_shared<Transport>(part.amended ? fitter.amend(*part.guess, nullptr)
                                               : fitter.fit(part.transport->order(), nullptr));
  // The old part still covers both sides, and gives way over the next rounds.
  child.log_mass = part.log_mass + std::log(share / 2);
  part.log_mass += std::log1p(-share / 2);
  return child;
}

// A part that was split off follows its parent in the list, and shares its frame.
void ProposalLearner::refit_frames() {
  const Vector mass = masses();
  for (size_t first = 0, last = 0; first < parts_.size(); first = last) {
    Indices members;
    Vector weights;
    bool fitted = false;
    for (; last < parts_.size() && parts_[last].frame == parts_[first].frame; ++last) {
      const Part& part = parts_[last];
      members.insert(members.end(), part.members.begin(), part.members.end());
      for (const double weight : part.weights) weights.push_back(weight * mass[last]);
      fitted = fitted || (part.effective > 0 && active(part, mass[last]));
    }
    if (!fitted || parts_[first].invariant()) continue;
    WeightedPoints sample = training_set(members, times(weights, 1 / sum(weights)), random_);
    if (effective_size(sample.weights) < least_effective(dimension_) / 2) continue;
    const auto frame =
        std::make_shared<Frame>(fit_frame(chart_, *parts_[first].frame, sample, 1, runtime_));
    for (size_t k = first; k < last; ++k) parts_[k].frame = frame;
  }
}

void ProposalLearner::refit() {
  ++rounds_;
  if (chart_.folds()) refit_frames();
  const Vector mass = masses();
  const double waste = cost() - 1;
  std::map<size_t, double> of_minimum;
  for (size_t k = 0; k < parts_.size(); ++k) of_minimum[parts_[k].minimum] += mass[k];
  const bool room = parts_.size() < of_minimum.size() + kMostSplits;
  std::vector<Random> streams = random_.spawn(parts_.size());
  std::vector<std::optional<Part>> children(parts_.size());
  runtime_.for_each(parts_.size(), [&](size_t k) {
    Part& part = parts_[k];
    part.gain = 0;
    if (part.effective == 0 || !active(part, mass[k])) return;
    const bool minor =
        part.fits >= kEagerFits && mass[k] * (part.shortfall - 1) < kNoticeableWaste * waste;
    if (minor && (rounds_ + k) % kLazyPeriod != 0) return;
    refit_part(part, streams[k]);
    const bool stalled =
        part.fits > 1 &&
        (part.gain < kStalledGain ||
         (part.fits % 2 == 0 && part.effective > kSplitEffective * least_effective(dimension_)));
    const bool wasteful =
        part.shortfall > kPoorShortfall && mass[k] * (part.shortfall - 1) > kNotableWaste * waste;
    if (room && stalled && wasteful) children[k] = split_off(part, streams[k]);
    for (Part* own : {&part, children[k] ? &*children[k] : nullptr}) {
      if (own == nullptr || !chart_.folds()) continue;
      own->unfolded = share_unfolded(chart_, *own->frame, *own->transport, streams[k]);
    }
  });
  std::vector<Part> kept;
  for (size_t k = 0; k < parts_.size(); ++k) {
    if (mass[k] < kLeastPartMass * of_minimum[parts_[k].minimum]) continue;
    kept.push_back(std::move(parts_[k]));
    if (children[k]) kept.push_back(std::move(*children[k]));
  }
  parts_ = std::move(kept);
}

}  // namespace modescape
