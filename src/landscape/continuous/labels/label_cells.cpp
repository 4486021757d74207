#include "landscape/continuous/labels/label_cells.h"

#include <map>
#include <tuple>

#include "base/matrix.h"
#include "base/sorting.h"

namespace modescape {

namespace {

/// A wave takes the cells that are at least this share as urgent as the most urgent one: about
/// those that would be halved before its own halves.
constexpr double kUrgentShare = 0.2;
/// It ends once it should bring each variance to this share of its limit, so that few more follow.
constexpr double kAimedVariance = 0.9;
/// Guesses err together, since a shallow minimum looks wide. So the cells that keep theirs hold in
/// all at most this share of the error that is allowed.
constexpr double kMostGuessed = 0.5;
/// A sharp border lies in one of two cells, and gives either side a uniform share of that.
constexpr double kBorderChance = 1.0 / 6;
/// A domain with this share of its neighbour's mass could hide anywhere in it; a lighter one
/// only near their border.
constexpr double kComparableMass = 0.1;
/// A change in the mix of domains must raise the log likelihood by this times the log of the number
/// of cells: one for its place, and a half for its size (Schwarz 1978).
constexpr double kChangePenalty = 1.5;

/// Cells in a row that have one domain.
struct Streak {
  size_t domain;
  size_t begin;
  size_t end;
};

/// The log likelihood of the domains of some cells, at their own shares.
class MixLikelihood {
 public:
  void add(const Streak& streak, double sign) {
    const double cells = sign * real(streak.end - streak.begin);
    value_ += grow(counts_[streak.domain], cells) - grow(total_, cells);
  }
  double value() const { return value_; }

 private:
  static double grow(double& count, double more) {
    const auto term = [](double n) { return n > 0 ? n * std::log(n) : 0; };
    const double before = term(count);
    return term(count += more) - before;
  }

  std::map<size_t, double> counts_;
  double total_ = 0;
  double value_ = 0;
};

/// Binary segmentation (Scott and Knott 1974). Adds the cell at which each segment ends.
void add_segments(const Streak* first, const Streak* last, Indices& ends) {
  MixLikelihood left;
  MixLikelihood right;
  for (const Streak* own = first; own <= last; ++own) right.add(*own, 1);
  double best = right.value() + kChangePenalty * std::log(real(last->end - first->begin));
  const Streak* cut = nullptr;
  for (const Streak* own = first; own < last; ++own) {
    left.add(*own, 1);
    right.add(*own, -1);
    if (left.value() + right.value() <= best) continue;
    best = left.value() + right.value();
    cut = own;
  }
  if (cut == nullptr) return ends.push_back(last->end);
  add_segments(first, cut, ends);
  add_segments(cut + 1, last, ends);
}

}  // namespace

LabelCells::LabelCells(Indices open, const std::vector<Guess>& guesses, const Vector& care,
                       Vector settled, Runtime& runtime)
    : guesses_(guesses), care_(care), settled_(std::move(settled)), row_(std::move(open)) {
  std::vector<std::tuple<size_t, size_t, double, size_t>> keys;
  keys.reserve(row_.size());
  for (const size_t n : row_)
    keys.emplace_back(guesses[n].first, guesses[n].second, guesses[n].margin, n);
  sort_halves(keys, std::less<>(), runtime);
  for (size_t place = 0; place < row_.size(); ++place) {
    row_[place] = std::get<3>(keys[place]);
    const Guess& own = guesses[row_[place]];
    const bool begins = place == 0 || own.first != guess(cells_.back()).first ||
                        own.second != guess(cells_.back()).second;
    if (begins) cells_.push_back({place, place});
    ++cells_.back().end;
    reached_.push_back((begins ? 0 : reached_.back()) + care[row_[place]]);
  }
}

double LabelCells::care(const Cell& cell) const {
  return std::max(reached_[cell.end - 1] - reached_[cell.begin], 0.0) + care_[row_[cell.begin]];
}

size_t LabelCells::domain_of(const Cell& cell) const {
  return cell.followed == kNone ? guess(cell).first : cell.domain;
}

bool LabelCells::same_stretch(size_t a, size_t b) const {
  return a < cells_.size() && b < cells_.size() &&
         guess(cells_[a]).first == guess(cells_[b]).first &&
         guess(cells_[a]).second == guess(cells_[b]).second;
}

bool LabelCells::at_border(size_t c) const {
  const auto differs = [&](size_t other) {
    return same_stretch(c, other) && domain_of(cells_[other]) != domain_of(cells_[c]);
  };
  return differs(c - 1) || differs(c + 1);
}

Vector LabelCells::masses() const {
  Vector mass = settled_;
  for (const Cell& cell : cells_) {
    const size_t id = domain_of(cell);
    if (id == kNone) continue;
    mass.resize(std::max(mass.size(), id + 1));
    mass[id] += care(cell);
  }
  return mass;
}

Indices LabelCells::segment_ends() const {
  Indices ends;
  std::vector<Streak> streaks;
  for (size_t c = 0; c < cells_.size(); ++c) {
    const size_t own = domain_of(cells_[c]);
    if (streaks.empty() || streaks.back().domain != own) streaks.push_back({own, c, c});
    ++streaks.back().end;
    if (same_stretch(c, c + 1)) continue;
    add_segments(&streaks.front(), &streaks.back(), ends);
    streaks.clear();
  }
  return ends;
}

// The shares have Jeffreys's prior, so after m cells have agreed, the next differs about once in
// 2 m + 2 times.
void LabelCells::add_doubts(size_t first, size_t last, const Vector& mass,
                            std::vector<Doubt>& all) const {
  struct Hits {
    double count = 0;
    size_t after = 0;  ///< Cells of the segment, up to the last hit.
  };
  std::map<size_t, Hits> hits;
  size_t usual = domain_of(cells_[first]);
  for (size_t c = first; c < last; ++c) {
    const size_t id = domain_of(cells_[c]);
    hits[id] = {hits[id].count + 1, c + 1 - first};
    if (hits[id].count > hits[usual].count) usual = id;
  }
  const Guess& pair = guess(cells_[first]);
  hits.try_emplace(usual == pair.first ? pair.second : pair.first);
  hits.erase(kNone);
  for (const auto& [id, own] : hits) {
    const double share = (own.count + 0.5) / real(last - first + 1);
    const bool comparable = usual != kNone && mass[id] > kComparableMass * mass[usual];
    for (size_t c = first; c < last; ++c) {
      const double chance = cells_[c].followed == kNone ? 1 : share * (1 - share);
      const size_t beyond = comparable ? 0 : c - std::min(c, first + own.after);
      all.push_back({c, id, std::min(chance, 1 / square(real(beyond + 1)))});
    }
  }
}

std::vector<LabelCells::Doubt> LabelCells::doubts(const Vector& mass) const {
  std::vector<Doubt> all;
  size_t first = 0;
  for (const size_t last : segment_ends()) {
    add_doubts(first, last, mass, all);
    first = last;
    if (!same_stretch(last - 1, last)) continue;
    for (const size_t c : {last - 1, last}) {
      for (const size_t side : {last - 1, last})
        all.push_back({c, domain_of(cells_[side]), kBorderChance});
    }
  }
  const auto idle = [&](const Doubt& own) {
    const Cell& cell = cells_[own.cell];
    return own.domain == kNone || (cell.followed != kNone && cell.end - cell.begin == 1);
  };
  all.erase(std::remove_if(all.begin(), all.end(), idle), all.end());
  return all;
}

size_t LabelCells::place_at(const Cell& cell, double share) const {
  const double wanted = reached_[cell.end - 1] - (1 - share) * care(cell);
  return static_cast<size_t>(
      std::lower_bound(&reached_[cell.begin], &reached_[cell.end - 1], wanted) - reached_.data());
}

// The domains that lack precision set a level, and every cell above it is halved, whatever its
// domain. Otherwise those domains could only lose mass.
Vector LabelCells::urgencies(const std::function<double(double)>& tolerance) {
  const Vector mass = masses();
  std::vector<Doubt> all = doubts(mass);
  Vector variance(mass.size());
  for (Doubt& doubt : all) {
    doubt.variance *= square(care(cells_[doubt.cell]) / tolerance(mass[doubt.domain]));
    variance[doubt.domain] += doubt.variance;
  }
  excess_ = variance.empty() ? 0 : *std::max_element(variance.begin(), variance.end());
  const auto precise = [&](const Doubt& doubt) { return variance[doubt.domain] <= 1; };
  Vector urgency(cells_.size());
  for (const Doubt& doubt : all) {
    const double easing = precise(doubt) ? tolerance(mass[doubt.domain]) / tolerance(1) : 1;
    urgency[doubt.cell] += doubt.variance * square(easing);
  }
  all.erase(std::remove_if(all.begin(), all.end(), precise), all.end());
  std::stable_sort(all.begin(), all.end(),
                   [](const Doubt& a, const Doubt& b) { return a.variance > b.variance; });
  double level = kInfinity;
  for (const Doubt& doubt : all) {
    if (variance[doubt.domain] <= kAimedVariance) continue;
    level = std::min(level, urgency[doubt.cell]);
    if (cells_[doubt.cell].followed != kNone) variance[doubt.domain] -= doubt.variance / 2;
  }
  for (double& value : urgency) value = value < level ? 0 : value;
  return urgency;
}

Vector LabelCells::guess_urgencies(double tolerance) const {
  Vector guessed(cells_.size());
  for (size_t c = 0; c < cells_.size(); ++c)
    guessed[c] = cells_[c].followed == kNone ? care(cells_[c]) / tolerance : 0;
  double total = 0;
  for (const size_t c : ascending_order(guessed)) {
    total += guessed[c];
    guessed[c] = total > kMostGuessed ? square(guessed[c]) : 0;
  }
  return guessed;
}

Indices LabelCells::next_wave(const std::function<double(double)>& tolerance, Random& random) {
  const Vector urgency = along(urgencies(tolerance), 1, guess_urgencies(tolerance(1)));
  const double most = urgency.empty() ? 0 : *std::max_element(urgency.begin(), urgency.end());
  wave_.clear();
  Indices draws;
  for (const size_t c : ascending_order(times(urgency, -1))) {
    if (!(urgency[c] > kUrgentShare * most)) break;
    Cell part = cells_[c];
    if (part.followed != kNone) {
      // The half that holds the draw which was followed keeps it.
      const size_t middle = std::min(place_at(part, 0.5) + 1, part.end - 1);
      (part.followed < middle ? part.begin : part.end) = middle;
    }
    part.followed = place_at(part, random.uniform());
    wave_.emplace_back(c, part);
    draws.push_back(row_[part.followed]);
  }
  return draws;
}

void LabelCells::learn(const Indices& domains) {
  for (size_t i = 0; i < domains.size(); ++i) {
    auto [c, part] = wave_[i];
    part.domain = domains[i];
    Cell& rest = cells_[c];
    if (rest.followed == kNone) {
      rest = part;
      continue;
    }
    if (part.begin == rest.begin) {
      rest.begin = part.end;
    } else {
      rest.end = part.begin;
    }
    cells_.push_back(part);
  }
  std::sort(cells_.begin(), cells_.end(),
            [](const Cell& a, const Cell& b) { return a.begin < b.begin; });
}

void LabelCells::write(Indices& domain, Vector& label_weight) const {
  for (size_t c = 0; c < cells_.size(); ++c) {
    const Cell& cell = cells_[c];
    // Draws beside a cell of another domain, or that defy their guess, may each belong elsewhere.
    const bool mixed = cell.followed != kNone && at_border(c);
    for (size_t place = cell.begin; place < cell.end; ++place) {
      const size_t n = row_[place];
      domain[n] = domain_of(cell);
      if (mixed && care_[row_[cell.followed]] > 0) {
        label_weight[n] = place == cell.followed ? care(cell) / care_[n] : 0;
      }
    }
  }
}

// Cells that keep their guess may all be wrong together, with the chance that the others showed. A
// domain would then lose its own, or gain the rest by its share of what is known.
Vector LabelCells::guess_variances(const Vector& weights, Vector mass) const {
  Vector moved(mass.size());
  double wrong = 0.5;
  double followed = 1;
  for (size_t c = 0; c < cells_.size(); ++c) {
    const size_t first = guess(cells_[c]).first;
    if (cells_[c].followed != kNone) {
      ++followed;
      wrong += cells_[c].domain != first ? 1 : 0;
    } else if (first != kNone) {
      moved[first] += weights[c];
      mass[first] -= care(cells_[c]);
    }
  }
  const double total = sum(moved);
  const double known = std::max(sum(mass), kEpsilon);
  for (size_t id = 0; id < mass.size(); ++id) {
    const double gain = (total - moved[id]) * std::min(mass[id] / known, 1.0);
    moved[id] = wrong / followed * square(std::max(moved[id], gain));
  }
  return moved;
}

Vector LabelCells::errors(const Vector& weight, size_t domains) const {
  Vector weights(cells_.size());
  for (size_t c = 0; c < cells_.size(); ++c) {
    for (size_t place = cells_[c].begin; place < cells_[c].end; ++place) {
      weights[c] += weight[row_[place]];
    }
  }
  const Vector mass = masses();
  Vector variance = guess_variances(weights, mass);
  variance.resize(domains);
  for (const Doubt& doubt : doubts(mass)) {
    variance[doubt.domain] += doubt.variance * square(weights[doubt.cell]);
  }
  for (double& value : variance) value = std::sqrt(value);
  return variance;
}

}  // namespace modescape
