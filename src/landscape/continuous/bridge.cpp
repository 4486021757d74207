#include "landscape/continuous/bridge.h"

namespace modescape {

namespace {

std::vector<Component> pool_components(const std::vector<DomainFit>& fits,
                                       const Vector& allocation) {
  std::vector<Component> pooled;
  for (size_t k = 0; k < fits.size(); ++k) {
    for (Component component : fits[k].components) {
      component.weight *= allocation[k];
      pooled.push_back(std::move(component));
    }
  }
  return pooled;
}

}  // namespace

Bridge::Bridge(const Chart& chart, const std::vector<DomainFit>& fits, const Vector& allocation,
               Random& random)
    : proposal_(chart, pool_components(fits, allocation)),
      streams_(random.spawn(kBridgeBatches)),
      draws_(fits[0].typical[0].state.size()) {
  Vector mass;
  for (const DomainFit& fit : fits) mass.push_back(fit.log_mass);
  normalise_logs(mass);
  double efficiency = 0;
  for (size_t k = 0; k < fits.size(); ++k) efficiency += mass[k] * fits[k].efficiency;
  const bool close_fit = efficiency > 0.25;
  chain_share_ = close_fit ? 0.25 : 0.65;
  thin_ = close_fit ? 5 : 8 + draws_.width / 2;
  burn_in_ = usual_burn_in_ = (close_fit ? 6 : 20) * thin_;
  for (size_t b = 0; b < kBridgeBatches; ++b) {
    const std::vector<Point>& typical = fits[random.choose(mass)].typical;
    walkers_.push_back(proposal_.start_at(typical[random.below(typical.size())]));
  }
}

void Bridge::extend(CallBudget& budget, size_t calls) {
  calls = std::min(calls, budget.left());
  const size_t batches = std::min(calls, kBridgeBatches);
  if (batches == 0) return;
  size_t each = calls / batches;
  // Chains are left out until the budget can pay for their burn-in.
  const bool chains = each > 2 * burn_in_;
  const size_t burn_in = chains ? std::exchange(burn_in_, 0) : 0;
  each -= burn_in;
  const size_t records = chains ? whole(chain_share_ * real(each)) / thin_ : 0;
  const size_t independent = each - records * thin_;
  std::vector<Draws> draws(batches);
  std::vector<Vector> log_proposal(batches);
  budget.spend_each(batches, calls, [&](size_t b, Surface& surface) {
    draws[b] = proposal_.draw(independent, surface, streams_[b], log_proposal[b]);
    for (size_t step = 1; step <= burn_in + records * thin_; ++step) {
      proposal_.step(walkers_[b], 0.4, step <= burn_in, surface, streams_[b]);
      if (step <= burn_in || (step - burn_in) % thin_ != 0) continue;
      draws[b].add(walkers_[b].point);
      log_proposal[b].push_back(walkers_[b].log_proposal);
    }
  });
  for (size_t b = 0; b < batches; ++b) {
    for (size_t n = 0; n < draws[b].size(); ++n) {
      draws_.add(draws[b].point(n));
      log_proposal_.push_back(log_proposal[b][n]);
      ensemble_.push_back(n + records < draws[b].size() ? 0 : 1);
      batch_.push_back(b);
    }
  }
}

// Measured against the proposal, the target has energy h + log q, and the proposal is its ensemble
// at infinite temperature.
Volumes Bridge::volumes(Runtime& runtime) const {
  Vector energy = along(draws_.energy, 1, log_proposal_);
  for (double& value : energy) value = std::isfinite(value) ? value : kInfinity;
  const double lowest = *std::min_element(energy.begin(), energy.end());
  for (double& value : energy) value = lowest < kInfinity ? std::min(value, lowest + 2000) : 0;
  std::vector<Ensemble> ensembles{{0}};
  if (std::find(ensemble_.begin(), ensemble_.end(), 1) != ensemble_.end()) ensembles.push_back({1});
  Volumes volumes = estimate_volumes(energy, ensemble_, batch_, ensembles, runtime);
  for (size_t n = 0; n < energy.size(); ++n) {
    double& log_volume = volumes.log_volume[n];
    log_volume = draws_.energy[n] < kInfinity ? log_volume - log_proposal_[n] : -kInfinity;
  }
  return volumes;
}

double Bridge::jumps_per_chain() const {
  double total = 0;
  for (const Walker& walker : walkers_) total += real(walker.jumps);
  return total / real(walkers_.size());
}

}  // namespace modescape
