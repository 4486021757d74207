#include "landscape/continuous/labels/label_guess.h"

#include <map>
#include <set>

namespace modescape {

namespace {

/// A border is learned from at least this many draws on each side of it, and more in more
/// dimensions.
constexpr size_t kLeastEachSide = 6;
/// The prior standard deviation of a slope, per standard deviation of its feature. Borders are
/// sharp, so it only keeps draws that can be separated from giving endless slopes.
constexpr double kSlopeSpread = 6;
constexpr int kNewtonSteps = 12;
constexpr size_t kGuessBlock = 1024;

using Pair = std::pair<size_t, size_t>;

/// The image of a draw beside a minimum, and its squared radius there.
struct View {
  Vector state;
  double radius;
};

View view_from(const MinimumSet& minima, size_t id, const Vector& state) {
  Vector image = minima.beside(id, state);
  const double radius = minima[id].bulk().squared_radius(image) / square(minima[id].stretch);
  return {std::move(image), radius};
}

/// A constant, how much nearer the first minimum is, and the coordinates.
Vector features_of(const View& first, const View& second) {
  Vector features{1, std::asinh(second.radius - first.radius)};
  features.insert(features.end(), first.state.begin(), first.state.end());
  return features;
}

Vector logistic_regression(const std::vector<Vector>& rows, const std::vector<bool>& outcomes) {
  const size_t width = rows[0].size();
  Vector mean(width);
  Vector spread(width);
  for (const Vector& row : rows) mean = along(mean, 1 / real(rows.size()), row);
  for (const Vector& row : rows) {
    for (size_t i = 0; i < width; ++i) spread[i] += square(row[i] - mean[i]) / real(rows.size());
  }
  mean[0] = 0;
  for (double& value : spread) value = value > 0 ? std::sqrt(value) : 1;
  spread[0] = 1;
  Vector slopes(width);
  for (int step = 0; step < kNewtonSteps; ++step) {
    Matrix hessian = Matrix::diagonal(Vector(width, 1 / square(kSlopeSpread)));
    Vector pull = times(slopes, -1 / square(kSlopeSpread));
    for (size_t n = 0; n < rows.size(); ++n) {
      Vector row = difference(rows[n], mean);
      for (size_t i = 0; i < width; ++i) row[i] /= spread[i];
      const double chance = 1 / (1 + std::exp(-dot(slopes, row)));
      hessian.add_outer(chance * (1 - chance), row, row);
      pull = along(pull, (outcomes[n] ? 1 : 0) - chance, row);
    }
    slopes = along(slopes, 1, Cholesky::nearest(hessian).solve(pull));
  }
  for (size_t i = 0; i < width; ++i) slopes[i] /= spread[i];
  slopes[0] -= dot(slopes, mean);
  return slopes;
}

/// Logistic regressions of one domain against another, among those that have been mistaken for each
/// other.
class Borders {
 public:
  Borders(const MinimumSet& minima, const Draws& draws, const std::vector<Followed>& followed,
          const std::vector<Guess>& guesses)
      : minima_(minima), rivals_(minima.size()) {
    std::vector<std::vector<Vector>> members(minima.size());
    for (const auto& [n, domain] : followed) {
      if (domain != kNone) members[domain].push_back(draws.point(n).state);
    }
    const auto known = [&](size_t id) {
      return id != kNone && members[id].size() >= kLeastEachSide + draws.width / 2;
    };
    for (const auto& [n, domain] : followed) {
      const size_t first = guesses[n].first;
      if (known(first) && known(domain)) rivals_[first].insert({first, domain});
    }
    for (const std::set<size_t>& rivals : rivals_) {
      for (const size_t a : rivals) {
        for (const size_t b : rivals) {
          if (a < b && slopes_.count({a, b}) == 0) fit({a, b}, members);
        }
      }
    }
  }

  bool empty() const { return slopes_.empty(); }

  /// The first guess meets each of its rivals in turn, and the winner stays on.
  Guess improved(const Guess& guess, const Vector& state) const {
    if (guess.first == kNone || rivals_[guess.first].size() < 2) return guess;
    const std::set<size_t>& rivals = rivals_[guess.first];
    std::map<size_t, View> views;
    for (const size_t id : rivals) views[id] = view_from(minima_, id, state);
    const auto lead = [&](size_t a, size_t b) {
      const Pair pair = std::minmax(a, b);
      const Vector features = features_of(views[pair.first], views[pair.second]);
      return a == b ? kInfinity : (a < b ? 1 : -1) * dot(slopes_.at(pair), features);
    };
    Guess best{guess.first, kNone, kInfinity};
    for (const size_t id : rivals) best.first = lead(best.first, id) < 0 ? id : best.first;
    if (best.first == guess.first && rivals.count(guess.second) == 0) return guess;
    for (const size_t id : rivals) {
      const double margin = lead(best.first, id);
      if (margin < best.margin) best = {best.first, id, margin};
    }
    return best.second == kNone ? guess : best;
  }

 private:
  void fit(const Pair& pair, const std::vector<std::vector<Vector>>& members) {
    std::vector<Vector> rows;
    std::vector<bool> outcomes;
    for (const size_t id : {pair.first, pair.second}) {
      for (const Vector& state : members[id]) {
        rows.push_back(features_of(view_from(minima_, pair.first, state),
                                   view_from(minima_, pair.second, state)));
        outcomes.push_back(id == pair.first);
      }
    }
    slopes_[pair] = logistic_regression(rows, outcomes);
  }

  const MinimumSet& minima_;
  /// For each first guess, the domains in which such draws have ended, and itself.
  std::vector<std::set<size_t>> rivals_;
  std::map<Pair, Vector> slopes_;
};

}  // namespace

Guess guess_domain(const MinimumSet& minima, const Point& point) {
  std::array<size_t, 2> ids{kNone, kNone};
  std::array<double, 2> radii{kInfinity, kInfinity};
  for (size_t id = 0; id < minima.size(); ++id) {
    const Minimum& minimum = minima[id];
    if (!minimum.unbounded && minimum.point.energy > point.energy + minimum.tolerance()) continue;
    const double unit = square(minimum.stretch);
    const double radius = minima.squared_radius(id, point.state, radii[1] * unit) / unit;
    const size_t owner = minima.owner(id);
    if (!(radius < radii[1])) continue;
    if (radius < radii[0]) {
      if (owner != ids[0]) {
        ids[1] = ids[0];
        radii[1] = radii[0];
      }
      ids[0] = owner;
      radii[0] = radius;
    } else if (owner != ids[0]) {
      ids[1] = owner;
      radii[1] = radius;
    }
  }
  return {ids[0], ids[1], ids[1] == kNone ? -radii[0] : radii[1] - radii[0]};
}

bool learn_borders(const MinimumSet& minima, const Draws& draws,
                   const std::vector<Followed>& followed, std::vector<Guess>& guesses,
                   Runtime& runtime) {
  if (draws.width > kMostDenseDimension) return false;
  const Borders borders(minima, draws, followed, guesses);
  if (borders.empty()) return false;
  runtime.for_blocks(guesses.size(), kGuessBlock, [&](size_t begin, size_t end) {
    for (size_t n = begin; n < end; ++n)
      guesses[n] = borders.improved(guesses[n], draws.point(n).state);
  });
  return true;
}

}  // namespace modescape
