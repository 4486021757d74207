#include "landscape/continuous/mixed/mixed_labels.h"

#include "base/long_vectors.h"

namespace modescape {

namespace {

/// The anchors are this many of the heaviest minima, and this many draws.
constexpr size_t kAnchorMinima = 128;
constexpr size_t kAnchorDraws = 32;
/// A round makes at least this many descents, or this share of those so far.
constexpr size_t kLeastDescents = 16;
constexpr double kDescentGrowth = 0.2;
/// A stratum with this share of the error that is wanted has at least so many descents.
constexpr double kCheckedMass = 0.1;
constexpr size_t kLeastChecks = 2;

}  // namespace

// Distances are in the spread of draws about their own minima.
void MixedLabels::set_anchors(const Layout& layout, const ProfileMinima& minima,
                              const Draws& draws) {
  Indices heavy = minima.heaviest_first();
  heavy.resize(std::min(heavy.size(), kAnchorMinima));
  for (const size_t id : heavy) anchors_.push_back(layout.manifold().projected(minima[id].bulk));
  anchor_minima_ = heavy;
  scale_ = product(minima[heavy[0]].unit, minima[heavy[0]].unit);
  for (size_t k = 0; k < rows_.size(); ++k) {
    anchors_.push_back(draws.point(rows_[k]).state);
    anchor_minima_.push_back(ends_[k]);
    for (size_t i = 0; i < scale_.size(); ++i) {
      const double gap = anchors_.back()[i] - minima[ends_[k]].bulk[i];
      scale_[i] += square(layout.manifold().shortest(i, gap));
    }
  }
  for (double& own : scale_) own = real(rows_.size() + 1) / own;
  // With one stratum, these descents have not shaped the strata, and so can check them too.
  if (minima.size() == 1) return;
  rows_.clear();
  ends_.clear();
}

std::map<size_t, MixedLabels::Stratum> MixedLabels::strata(const Layout& layout, const Draws& draws,
                                                           const Vector& weight, Runtime& runtime) {
  const size_t known = guesses_.size();
  Indices fresh(draws.size() - known, kNone);
  runtime.for_blocks(fresh.size(), kDrawBlock, [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n) {
      const double* x = draws.state(known + n);
      double least = kInfinity;
      for (size_t a = 0; a < anchors_.size() && draws.energy[known + n] < kInfinity; ++a) {
        double distance = 0;
        for (size_t i = 0; i < scale_.size() && distance < least; ++i)
          distance += scale_[i] * square(layout.manifold().shortest(i, x[i] - anchors_[a][i]));
        if (a > 0 && !(distance < least)) continue;
        least = distance;
        fresh[n] = anchor_minima_[a];
      }
    }
  });
  guesses_.insert(guesses_.end(), fresh.begin(), fresh.end());
  std::map<size_t, Stratum> all;
  for (size_t n = 0; n < draws.size(); ++n) {
    if (guesses_[n] == kNone) continue;
    Stratum& own = all[guesses_[n]];
    own.rows.push_back(n);
    own.mass += weight[n];
    own.weight.push_back(own.mass);
  }
  for (size_t k = 0; k < rows_.size(); ++k) all[guesses_[rows_[k]]].descents.push_back(k);
  return all;
}

// A stratum whose descents all agree may still hide about one more descent's worth. So may the
// strata that are mixed, of any domain.
Vector MixedLabels::variances(std::map<size_t, Stratum>& strata, size_t minima) const {
  Vector variance(minima);
  double hidden = 0;
  for (auto& [id, own] : strata) {
    const double count = real(own.descents.size());
    std::map<size_t, double> shares;
    for (const size_t k : own.descents) shares[ends_[k]] += 1 / count;
    own.impurity = 0;
    for (const auto& [end, share] : shares) {
      const double spread = shares.size() > 1 ? share * (1 - share) : 0;
      own.impurity += spread;
      variance[end] += square(own.mass) * spread / std::max(1.0, count - 1);
    }
    if (own.impurity > 0) hidden = std::max(hidden, own.mass / (count + 1));
  }
  for (const auto& [id, own] : strata) {
    const double worth = own.mass / real(own.descents.size() + 1);
    variance[id] += square(std::max(worth, std::min(hidden, own.mass)));
  }
  return variance;
}

bool MixedLabels::advance(CallBudget& budget, const Layout& layout, ProfileMinima& minima,
                          const Draws& draws, const Vector& weight, double error) {
  const auto descend = [&](size_t row) {
    const auto known = std::find(rows_.begin(), rows_.end(), row);
    size_t end = known == rows_.end() ? kNone : ends_[static_cast<size_t>(known - rows_.begin())];
    if (end == kNone)
      budget.alone([&](Surface& surface) { end = minima.descend(surface, draws.point(row)); });
    rows_.push_back(row);
    ends_.push_back(end);
  };
  if (anchors_.empty()) {
    for (const size_t row : random_.systematic(weight, kAnchorDraws - rows_.size())) descend(row);
    set_anchors(layout, minima, draws);
    return true;
  }
  std::map<size_t, Stratum> all = strata(layout, draws, weight, budget.runtime());
  const Vector variance = variances(all, minima.size());
  const bool precise = *std::max_element(variance.begin(), variance.end()) <= square(error);
  const size_t before = rows_.size();
  const size_t most = before + std::max(kLeastDescents, whole(kDescentGrowth * real(before)));
  while (rows_.size() < most) {
    Stratum* best = nullptr;
    double most_gain = 0;
    for (auto& [id, own] : all) {
      const double count = real(own.descents.size() + 1);
      const bool due = own.descents.size() < kLeastChecks && own.mass > kCheckedMass * error;
      const double gain = due       ? 1 + own.mass
                          : precise ? 0
                                    : square(own.mass / count) * (own.impurity + 2 / count);
      if (gain <= most_gain) continue;
      most_gain = gain;
      best = &own;
    }
    if (best == nullptr) break;
    const auto place =
        std::lower_bound(best->weight.begin(), best->weight.end(), best->mass * random_.uniform());
    descend(best->rows[static_cast<size_t>(place - best->weight.begin())]);
    best->descents.push_back(rows_.size() - 1);
  }
  return rows_.size() > before;
}

Labels MixedLabels::labels(const Layout& layout, const ProfileMinima& minima, const Draws& draws,
                           const Vector& weight, Runtime& runtime) {
  if (anchors_.empty()) {
    MixedLabels guessed = *this;
    guessed.set_anchors(layout, minima, draws);
    return guessed.labels(layout, minima, draws, weight, runtime);
  }
  std::map<size_t, Stratum> all = strata(layout, draws, weight, runtime);
  Labels labels{guesses_, Vector(draws.size(), 1.0), {}, variances(all, minima.size())};
  for (double& own : labels.error) own = std::sqrt(own);
  Random random = Random(random_).spawn();
  for (const auto& [id, own] : all) {
    if (own.descents.empty()) continue;
    for (const size_t n : own.rows) {
      labels.domain[n] = ends_[own.descents[random.below(own.descents.size())]];
      labels.label_weight[n] = own.impurity > 0 ? 0 : 1;
    }
    for (size_t k = 0; k < own.descents.size() && own.impurity > 0; ++k) {
      const size_t n = rows_[own.descents[k]];
      labels.domain[n] = ends_[own.descents[k]];
      labels.label_weight[n] += own.mass / real(own.descents.size()) / weight[n];
    }
  }
  return labels;
}

}  // namespace modescape
