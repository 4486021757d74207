#include "landscape/discrete/normaliser.h"

#include "samplers/chains.h"

namespace modescape {

namespace {

constexpr double kFewestBatchesHit = 6;  ///< Or half of all; fewer give no usable standard error.

/// `hits` are volumes times some function of the state, whose true sum has this logarithm.
std::optional<VolumeShift> match_sum(const Vector& hits, const Design& design, double log_sum) {
  const BatchSums sums = batch_sums(hits, Indices(hits.size()), 1, design);
  const VolumeShift result{log_sum - std::log(sums.total[0]),
                           times(sums.deviation.row(0), -1 / sums.total[0])};
  Vector by_batch(design.counts.columns());
  for (size_t n = 0; n < hits.size(); ++n) by_batch[design.batch[n]] += hits[n];
  const bool spread =
      effective_size(by_batch) >= std::min(kFewestBatchesHit, 0.5 * real(by_batch.size()));
  return spread && std::isfinite(result.shift) ? std::optional(result) : std::nullopt;
}

}  // namespace

// In both, a known state counts by how densely it is sampled, so that all hits weigh alike.

std::optional<VolumeShift> shift_by_known(const Draws& draws, const Volumes& volumes,
                                          const std::vector<Ensemble>& ensembles,
                                          const StateTable& known) {
  Vector log_z;
  for (const Ensemble& ensemble : ensembles) {
    Vector terms = volumes.log_volume;
    for (size_t n = 0; n < terms.size(); ++n) terms[n] -= ensemble.reduced(draws.energy[n]);
    log_z.push_back(log_sum_exp(std::move(terms)));
  }
  Vector log_density;
  Vector terms(ensembles.size());
  for (const double energy : known.points().energy) {
    for (size_t k = 0; k < ensembles.size(); ++k)
      terms[k] = -ensembles[k].reduced(energy) - log_z[k];
    log_density.push_back(normalise_logs(terms));
  }
  Vector hits(draws.size());
  for (size_t n = 0; n < draws.size(); ++n) {
    const size_t state = known.find(draws.state(n));
    if (state != kNone) hits[n] = std::exp(volumes.log_volume[n] + log_density[state]);
  }
  return match_sum(hits, volumes.design, log_sum_exp(log_density));
}

std::optional<VolumeShift> shift_by_recurrence(const Draws& draws, const Volumes& volumes) {
  const Design& design = volumes.design;
  const size_t batches = design.counts.columns();
  const auto half_of = [&](size_t n) { return 2 * design.batch[n] / batches; };
  StateTable states(draws.width);
  Indices state_of;
  for (size_t n = 0; n < draws.size(); ++n) state_of.push_back(states.add(draws.state(n), 0));
  // Column 1 - h is for the draws of half h to hit.
  std::vector<Vector> log_density(2, Vector(states.size(), -kInfinity));
  Vector share(2);
  for (size_t n = 0; n < draws.size(); ++n) {
    // The first batch of an adaptive sampler has draws of next to no volume.
    if (design.batch[n] % kBatches > 0 && volumes.log_volume[n] > -kInfinity)
      log_density[half_of(n)][state_of[n]] = -volumes.log_volume[n];
  }
  for (size_t batch = 0; batch < batches; ++batch) share[2 * batch / batches] += 1 / real(batches);
  Vector hits(draws.size());
  for (size_t n = 0; n < draws.size(); ++n)
    hits[n] = std::exp(volumes.log_volume[n] + log_density[1 - half_of(n)][state_of[n]]);
  return match_sum(hits, design,
                   log_add(std::log(share[0]) + log_sum_exp(log_density[1]),
                           std::log(share[1]) + log_sum_exp(log_density[0])));
}

}  // namespace modescape
