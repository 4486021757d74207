#include "landscape/continuous/annealed_part.h"

#include "landscape/continuous/folding.h"

namespace modescape {

namespace {

/// Each chain keeps at most this many draws for a fit, and all of them this many numbers.
constexpr size_t kKeptEach = 40;
constexpr size_t kMostKeptNumbers = 4000000;
/// A chain looks for a start this often, each time half as far from the mean.
constexpr int kMostStarts = 30;
/// A chain makes this many orbits between the runs that start from it, and one more for each so
/// many rungs, since a target that needs a long path is slow to forget.
constexpr size_t kOrbitsBetweenRuns = 2;
constexpr size_t kRungsPerChainOrbit = 4;
/// In a quarter of a period a normal draw forgets where it was. Slower targets get this share of
/// the time after which their no-U-turn orbits end. Each orbit differs by up to this share.
constexpr double kQuarterPeriod = kPi / 2;
constexpr double kDurationShare = 0.3;
constexpr double kDurationSpread = 0.4;
constexpr double kMostSteps = 128;
/// The mean chance of accepting an orbit that the steps aim at. They change by at most this factor.
constexpr double kAcceptance = 0.8;
constexpr double kMostStepFactor = 1.6;
/// This share of the rungs is spread as the last ones were, so that noise leaves no gaps.
constexpr double kKeptSpacing = 0.3;

Vector draw(const Normal& normal, double share, Random& random) {
  Vector z(normal.mean.size());
  random.fill_normal(z);
  return along(normal.mean, share, normal.scaling.colour(std::move(z)));
}

}  // namespace

void PathRecord::merge(const PathRecord& other) {
  if (other.runs == 0) return;
  sums = sums.empty() ? other.sums : along(sums, 1, other.sums);
  squares = squares.empty() ? other.squares : along(squares, 1, other.squares);
  runs += other.runs;
  orbits += other.orbits;
  accepted += other.accepted;
}

void PathRecord::add(const Vector& log_ratios) {
  merge({log_ratios, product(log_ratios, log_ratios), 1});
}

AnnealedPart::AnnealedPart(const Chart& chart, const MinimumSet& minima,
                           const std::vector<Copy>& members, Random& random)
    : chart_(&chart), step_(0), duration_(kQuarterPeriod) {
  for (const Copy& member : members) {
    const Minimum& bulk = minima[member.minimum].bulk();
    minima_.push_back(member.minimum);
    homes_.push_back(chart.first_normal(bulk.point.state, bulk.dense() ? Scaling{bulk.unit} : bulk.scaling));
    images_.push_back(minima.symmetry().listed() || is_identity(member.element) ? Permutation() : member.element);
  }
  normal_ = homes_[0];
  log_volume_ = normal_.scaling.log_determinant();
  const size_t d = normal_.mean.size();
  frame_ = {chart.framed(normal_.mean), minima.frame(minima_[0]).weight};
  if (!minima.symmetry().listed()) frame_.weight = quotient(Vector(d, 1.0), normal_.scaling.spreads());
  frame_ = lopsided(std::move(frame_));
  for (size_t c = 0; c < kChains; ++c) chains_.push_back({random.spawn(), StepSize(d), c % members.size()});
}

double AnnealedPart::log_normal(const Vector& position) const {
  const Vector z = normal_.scaling.whiten(difference(position, normal_.mean));
  return -(long_dot(z, z) + real(z.size()) * std::log(2 * kPi)) / 2 - log_volume_;
}

double AnnealedPart::log_density(Vector position) const {
  const double log_jacobian = chart_->folds() ? chart_->fold(frame_, position) : 0;
  return log_normal(position) + log_jacobian;
}

bool AnnealedPart::is_folded(const Vector& position) const {
  return !chart_->folds() || chart_->is_folded(frame_, position);
}

void AnnealedPart::start(const Potential& potential, Chain& chain) const {
  double share = 1;
  for (int attempt = 0; attempt < kMostStarts && chain.site.potential == kInfinity; ++attempt) {
    Vector position = draw(homes_[chain.member], share, chain.random);
    if (chart_->folds()) chart_->fold(frame_, position);
    chain.site = potential.at(std::move(position));
    share /= 2;
  }
}

// The step is reversible, so refusing it at the fold leaves the folded target invariant.
Orbit AnnealedPart::advance(const Potential& potential, Chain& chain) const {
  Site next = chain.site;
  const Orbit orbit = no_u_turn_step(potential, normal_.scaling, chain.step.jittered(chain.random),
                                     next, chain.random);
  if (is_folded(next.position)) chain.site = std::move(next);
  return orbit;
}

std::vector<Vector> AnnealedPart::learn(CallBudget& budget, size_t orbits, size_t limit) {
  const size_t capacity = std::min(kKeptEach, kMostKeptNumbers / kChains / normal_.mean.size());
  std::vector<NormalFit> fits(kChains, NormalFit(capacity));
  Vector durations(kChains);
  Vector steps(kChains);
  budget.spend_each(kChains, limit, [&](size_t c, Surface& surface) {
    const Potential potential{*chart_, surface};
    Chain& chain = chains_[c];
    start(potential, chain);
    chain.step.expect_change();
    steps[c] = chain.step.value();
    for (size_t n = 0; n < orbits && chain.site.potential < kInfinity; ++n) {
      const Orbit orbit = advance(potential, chain);
      chain.step.learn(orbit.acceptance);
      steps[c] = chain.step.value();
      durations[c] += orbit.duration / real(orbits);
      const auto image = [&](const Vector& x) {
        return images_[chain.member].empty() ? x : permuted(images_[chain.member], x);
      };
      fits[c].add(normal_, image(chain.site.position), image(chain.site.gradient));
    }
  });
  NormalFit all;
  for (NormalFit& fit : fits) all.merge(std::move(fit));
  normal_ = all.improve(normal_, pooled());
  log_volume_ = normal_.scaling.log_determinant();
  duration_ = std::max(kQuarterPeriod, kDurationShare * quantile(durations, 0.5));
  if (!tuned_) step_ = quantile(steps, 0.5);
  std::vector<Vector> positions;
  for (const Chain& chain : chains_) {
    if (chain.site.potential < kInfinity) positions.push_back(chain.site.position);
  }
  return positions;
}

size_t AnnealedPart::most_steps() const {
  return whole(std::min(std::ceil((1 + kDurationSpread) * duration_ / step_), kMostSteps));
}

double AnnealedPart::move(const Potential& potential, const Cell& cell, double beta, Site& site,
                          Random& random) const {
  const double duration = duration_ * (1 + kDurationSpread * (2 * random.uniform() - 1));
  const double steps = std::min(std::ceil(duration / step_), kMostSteps);
  auto [end, log_chance] = orbit_between(potential, normal_, beta, std::min(step_, duration / steps),
                                         whole(steps), site, random);
  if (random.accept(log_chance) && cell(end.position)) site = std::move(end);
  return std::exp(std::min(log_chance, 0.0));
}

std::pair<Site, double> AnnealedPart::anneal(const Potential& potential, const Cell& cell,
                                             PathRecord& record, Random& random) const {
  Vector position = draw(normal_, 1, random);
  Site site = cell(position) ? potential.at(std::move(position)) : Site();
  if (site.potential == kInfinity) return {Site(), -kInfinity};
  Vector log_ratios;
  double log_weight = 0;
  for (size_t j = 0; j + 1 < betas_.size(); ++j) {
    if (j > 0) record.accepted += move(potential, cell, betas_[j], site, random);
    log_ratios.push_back(log_ratio(site));
    log_weight += (betas_[j + 1] - betas_[j]) * log_ratios.back();
  }
  record.orbits += real(orbits());
  record.add(log_ratios);
  return {std::move(site), log_weight};
}

std::optional<double> AnnealedPart::anneal_back(const Potential& potential, const Cell& cell,
                                                size_t chain, PathRecord& record) {
  Chain& own = chains_[chain];
  if (own.site.potential == kInfinity) return std::nullopt;
  for (size_t n = 0; n < kOrbitsBetweenRuns + orbits() / kRungsPerChainOrbit; ++n) advance(potential, own);
  if (!cell(own.site.position)) return std::nullopt;
  Site site = own.site;
  double log_weight = 0;
  Vector log_ratios(betas_.size() - 1);
  for (size_t j = log_ratios.size(); j-- > 0;) {
    log_ratios[j] = log_ratio(site);
    log_weight += (betas_[j + 1] - betas_[j]) * log_ratios[j];
    if (j > 0) move(potential, cell, betas_[j], site, own.random);
  }
  record.add(log_ratios);
  return log_weight;
}

// Rungs that are evenly spaced in the spread of the log ratio give weights the least variance.
void AnnealedPart::tune(const PathRecord& record, size_t orbits) {
  if (record.orbits > 0) {
    // The share of orbits that are refused grows with the square of the step.
    const double factor = std::sqrt((1 - kAcceptance) / (1 - record.accepted / record.orbits + kEpsilon));
    step_ *= std::clamp(factor, 1 / kMostStepFactor, kMostStepFactor);
    step_ = std::min(step_, 2 * kQuarterPeriod);
    tuned_ = true;
  }
  Vector lengths(betas_.size() - 1);
  for (size_t j = 0; j < lengths.size() && record.runs > 1; ++j) {
    const double variance = record.squares[j] / record.runs - square(record.sums[j] / record.runs);
    lengths[j] = (betas_[j + 1] - betas_[j]) * std::sqrt(std::max(variance, 0.0));
  }
  const double total = sum(lengths);
  const bool measured = total > 0 && total < kInfinity;
  for (double& length : lengths) {
    length = kKeptSpacing / real(lengths.size()) + (measured ? (1 - kKeptSpacing) * length / total : 0);
  }
  const double spacing = sum(lengths) / real(orbits + 1);
  Vector betas{0};
  double reached = 0;
  for (size_t j = 0; j < lengths.size(); reached += lengths[j++]) {
    while (betas.size() <= orbits && real(betas.size()) * spacing <= reached + lengths[j]) {
      const double share = (real(betas.size()) * spacing - reached) / lengths[j];
      betas.push_back(betas_[j] + share * (betas_[j + 1] - betas_[j]));
    }
  }
  betas.push_back(1);
  betas_ = std::move(betas);
}

}  // namespace modescape
