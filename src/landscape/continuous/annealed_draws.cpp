#include "landscape/continuous/annealed_draws.h"

namespace modescape {

namespace {

/// Runs backwards are this share of those forwards, and at least this many from each chain.
constexpr double kBackShare = 0.2;
constexpr size_t kLeastBackEach = 2;
/// The orbits of a chain between two of them are taken to cost at most this many calls.
constexpr double kChainCalls = 100;
/// A gap of this share of one that fails a run is reason enough to make it again, if calls are left.
constexpr double kSuspectShare = 0.6;
/// Mass whose log weight is this far above the mean is seldom drawn forwards.
constexpr double kUnreachedWeight = 3.6;
/// The optimal bridge settles within a few rounds wherever the two directions overlap.
constexpr int kBridgeRounds = 30;

/// The runs of one part in one batch.
struct Batch {
  Vector log_weights;
  std::vector<Particle> particles;
  PathRecord path;
};

/// The log weights of one part, forwards, and backwards by chain.
struct Works {
  Vector forward;
  std::vector<Vector> backward;
};

double variance_of(const Vector& values) {
  const Vector offsets = along(values, -sum(values) / real(values.size()), Vector(values.size(), 1));
  return values.size() > 1 ? dot(offsets, offsets) / real(values.size() - 1) : kInfinity;
}

/// A second estimate of a part's mass, from both directions (Bennett 1976). Where chains go but no
/// run forwards does, it comes out higher.
struct Bridge {
  double log_mass = std::nan("");
  double error = kInfinity;
  double gap_error = kInfinity;  ///< Of its difference from the first.
};

Bridge bridge(const Works& works, double first) {
  double count = 0;
  for (const Vector& chain : works.backward) count += real(chain.size());
  if (count == 0 || !std::isfinite(first)) return {};
  Bridge found{first};
  Vector ahead(works.forward.size());
  Vector behind(works.backward.size());
  for (int round = 0; round < kBridgeRounds; ++round) {
    const auto chance = [&](double log_odds) { return 1 / (1 + std::exp(-log_odds)); };
    for (size_t n = 0; n < ahead.size(); ++n) ahead[n] = chance(works.forward[n] - found.log_mass);
    for (size_t c = 0; c < behind.size(); ++c) {
      behind[c] = 0;
      for (const double work : works.backward[c]) behind[c] += chance(found.log_mass - work);
    }
    const double ratio = sum(ahead) / real(ahead.size()) / (sum(behind) / count);
    if (!std::isfinite(ratio)) return {};
    found.log_mass += std::log(ratio);
  }
  const double total = sum(behind);
  for (size_t c = 0; c < behind.size(); ++c) {
    behind[c] = behind[c] / total - real(works.backward[c].size()) / count;
  }
  ahead = times(ahead, real(ahead.size()) / sum(ahead));
  const auto with_chains = [&] {
    return std::sqrt(variance_of(ahead) / real(ahead.size()) + square(standard_error(behind)));
  };
  found.error = with_chains();
  for (size_t n = 0; n < ahead.size(); ++n) ahead[n] -= std::exp(works.forward[n] - first);
  found.gap_error = with_chains();
  return found;
}

void report_on(const Works& works, PartReport& report) {
  report.log_mass = log_sum_exp(works.forward) - std::log(real(works.forward.size()));
  Vector finite;
  std::copy_if(works.forward.begin(), works.forward.end(), std::back_inserter(finite),
               [](double value) { return std::isfinite(value); });
  report.variance = variance_of(finite);
  Vector backward;
  for (const Vector& chain : works.backward) backward.insert(backward.end(), chain.begin(), chain.end());
  // The mean of a log weight is below the log of its mean by half of its variance, if it is normal.
  report.most_log_mass = report.log_mass + report.variance;
  if (backward.size() < 2) return;
  report.most_log_mass = std::max(report.log_mass, quantile(backward, 0.5));
  // A log-normal weight with a variance of 1 puts a thousandth of the mass up there.
  const auto unreached = [&](double value) { return value > report.log_mass + kUnreachedWeight; };
  report.unreached = real(static_cast<size_t>(std::count_if(backward.begin(), backward.end(), unreached))) / real(backward.size());
}

// A part's faults count in proportion to the mass that it may have.
void check(const std::vector<AnnealedPart>& parts, const std::vector<Works>& works, AnnealedDraws& run) {
  PathChecks& checks = run.checks = check_path(run.draws);
  checks.made = checks.tail_sound = checks.chains_agree = checks.estimates_agree = true;
  checks.pareto_k = std::nan("");
  const double log_total = run.draws.log_normaliser;
  const double error = checks.log_normaliser_error;
  Vector seconds;
  double second_variance = 0;
  for (size_t k = 0; k < works.size(); ++k) {
    PartReport& report = run.reports[k];
    const Bridge second = bridge(works[k], report.log_mass);
    const bool bridged = std::isfinite(second.log_mass);
    const bool unmet = !bridged && !parts[k].pooled();
    seconds.push_back(bridged ? second.log_mass : unmet ? report.most_log_mass : report.log_mass);
    const double share = std::exp(report.log_mass - log_total);
    const double second_share = std::exp(seconds.back() - log_total);
    run.doubt += second_share * report.unreached;
    if (bridged) second_variance += square(second_share * second.error);
    Vector weights = works[k].forward;
    normalise_logs(weights);
    const double shape = pareto_shape(weights);
    const double largest = share * *std::max_element(weights.begin(), weights.end());
    // Too few weights differ to have a shape, if the normal density is exact.
    const bool tail_sound = sound_tail(report.variance < kEpsilon ? 0 : shape, largest, error);
    const double gap_error = bridged ? share * std::min(second.gap_error, 1.0) : 0;
    const bool agreed = agree(second_share - share, gap_error, error);
    if (share > kNotableMass && !(shape < checks.pareto_k)) checks.pareto_k = shape;
    checks.tail_sound = checks.tail_sound && tail_sound;
    checks.estimates_agree = checks.estimates_agree && agreed;
    report.sound = tail_sound && agree(second_share - share, kSuspectShare * gap_error, error);
  }
  checks.second_log_normaliser = log_sum_exp(seconds);
  checks.second_error = std::sqrt(second_variance);
}

/// Keeps one draw of each group of runs, by its weight.
void run_batch(const AnnealedPart& part, const Potential& potential, const Cell& cell, size_t runs,
               size_t groups, Batch& batch, Random& random) {
  for (size_t group = 0; group < groups; ++group) {
    Site kept;
    double log_total = -kInfinity;
    while (batch.log_weights.size() < (group + 1) * runs / groups) {
      auto [site, log_weight] = part.anneal(potential, cell, batch.path, random);
      batch.log_weights.push_back(log_weight);
      log_total = log_add(log_total, log_weight);
      if (random.accept(log_weight - log_total)) kept = std::move(site);
    }
    batch.particles.push_back(
        {std::move(kept.position), kept.energy, log_total - std::log(real(runs)), 0});
  }
}

}  // namespace

size_t owning_part(const std::vector<AnnealedPart>& parts, const Vector& position) {
  if (parts.size() == 1) return 0;
  Vector densities;
  for (const AnnealedPart& part : parts) densities.push_back(-part.log_density(position));
  return static_cast<size_t>(std::min_element(densities.begin(), densities.end()) - densities.begin());
}

double calls_per_round(const AnnealedPart& part) {
  return kPathBatches * ((1 + kBackShare) * real(part.run_calls()) + kBackShare * kChainCalls);
}

AnnealedDraws anneal_parts(CallBudget& budget, const Chart& chart, std::vector<AnnealedPart>& parts,
                           const Indices& runs, size_t most_draws, size_t minima, Random& random) {
  const size_t began = budget.spent();
  const double all_runs = real(std::accumulate(runs.begin(), runs.end(), size_t{0}));
  const double kept_share = std::min(1.0, real(most_draws) / kPathBatches / all_runs);
  AnnealedDraws run;
  PathDraws& draws = run.draws;
  std::vector<Works> works(parts.size());
  double done = 0;
  for (size_t k = 0; k < parts.size(); done += real(runs[k++])) {
    budget.runtime().report({"Estimating masses", done / all_runs, minima});
    const Cell cell = [&](const Vector& position) {
      return parts[k].is_folded(position) && owning_part(parts, position) == k;
    };
    const size_t groups = std::max<size_t>(1, whole(kept_share * real(runs[k])));
    std::vector<Batch> batches(kPathBatches);
    std::vector<Random> streams = random.spawn(kPathBatches);
    const size_t finished = budget.spend_each(kPathBatches, budget.left(), [&](size_t b, Surface& surface) {
      run_batch(parts[k], {chart, surface}, cell, runs[k], groups, batches[b], streams[b]);
    });
    if (finished < kPathBatches) return {};
    const size_t back = std::max(kLeastBackEach, whole(kBackShare * real(runs[k] * kPathBatches) / AnnealedPart::kChains));
    works[k].backward.resize(AnnealedPart::kChains);
    std::vector<PathRecord> paths(AnnealedPart::kChains);
    budget.spend_each(AnnealedPart::kChains, budget.left(), [&](size_t c, Surface& surface) {
      for (size_t n = 0; n < back && !parts[k].pooled(); ++n) {
        const std::optional<double> work = parts[k].anneal_back({chart, surface}, cell, c, paths[c]);
        if (work) works[k].backward[c].push_back(*work);
      }
    });
    PartReport& report = run.reports.emplace_back();
    for (const PathRecord& path : paths) report.path.merge(path);
    for (size_t b = 0; b < kPathBatches; ++b) {
      Batch& batch = batches[b];
      works[k].forward.insert(works[k].forward.end(), batch.log_weights.begin(), batch.log_weights.end());
      report.path.merge(batch.path);
      std::move(batch.particles.begin(), batch.particles.end(), std::back_inserter(draws.particles));
      draws.batch.resize(draws.particles.size(), b);
    }
    report_on(works[k], report);
  }
  // The weights of a batch sum to its estimate, and those of a path have that for their mean.
  for (Particle& particle : draws.particles) {
    particle.log_proposal = -std::log(real(draws.particles.size()) / kPathBatches);
  }
  draws.betas = {0};
  draws.rung.assign(draws.particles.size(), 0);
  draws.calls = budget.spent() - began;
  find_volumes(draws, budget.runtime());
  check(parts, works, run);
  return run;
}

}  // namespace modescape
