// Searches of a group for the elements that bring a state near to a frame.
#include "geometry/symmetry.h"

namespace modescape {

namespace {

/// An element fixes a minimum if it moves no coordinate by more than this many typical lengths. A
/// descent ends a hundred times closer than that, and two minima so close would have no barrier.
constexpr double kFixedGap = 0.03;
/// A move must gain more than rounding could, so that a climb ends.
constexpr double kLeastGain = 1e-12;

}  // namespace

void Symmetry::apply(const Changes& changes, Vector& x, Vector& scratch) {
  if (scratch.empty()) scratch.resize(x.size());
  for (size_t n = 0; n < changes.size(); ++n) scratch[n] = changes[n].value(x);
  for (size_t n = 0; n < changes.size(); ++n) x[changes[n].to] = scratch[n];
}

inline double Symmetry::cost(const Frame& frame, size_t i, double value) const {
  const double gap = value - frame.centre[i];
  return square((turns_ ? manifold_.shortest(i, gap) : gap) * frame.weight[i]);
}

double Symmetry::squared_gap(const Frame& frame, const Vector& x) const {
  double total = 0;
  for (size_t i = 0; i < dimension_; ++i) total += cost(frame, i, x[i]);
  return total;
}

bool Symmetry::at_centre(const Frame& frame, const Vector& x) const {
  for (size_t i = 0; i < dimension_; ++i) {
    if (cost(frame, i, x[i]) > square(kFixedGap)) return false;
  }
  return true;
}

// Each level sees the same values whichever image it began with, and so ends with the same one.
void Symmetry::choose_cosets(const Frame& frame, Vector& x, Permutation* taken) const {
  Vector scratch;
  for (size_t k = 0; k < levels_.size(); ++k) {
    const std::vector<Permutation>& cosets = group_.levels()[k].cosets;
    size_t best = 0;
    double least = kInfinity;
    const Change* choice = levels_[k].choices.data();
    for (size_t c = 0; c < cosets.size(); ++c) {
      double total = 0;
      for (const size_t i : levels_[k].settled) total += cost(frame, i, choice++->value(x));
      best = total < least ? c : best;
      least = std::min(least, total);
    }
    if (best == 0) continue;
    apply(levels_[k].cosets[best], x, scratch);
    if (taken != nullptr) *taken = product(*taken, cosets[best]);
  }
}

void Symmetry::climb(const Frame& frame, Vector& x, Permutation* taken) const {
  Vector scratch;
  Vector costs(x.size());
  for (size_t i = 0; i < x.size(); ++i) costs[i] = cost(frame, i, x[i]);
  const size_t count = moves_.size();
  for (size_t m = 0, idle = 0; idle < count; m = m + 1 == count ? 0 : m + 1) {
    double before = 0;
    double after = 0;
    for (const Change& own : move_changes_[m]) {
      before += costs[own.to];
      after += cost(frame, own.to, own.value(x));
    }
    ++idle;
    if (!(after < before * (1 - kLeastGain))) continue;
    idle = 0;
    apply(move_changes_[m], x, scratch);
    for (const Change& own : move_changes_[m]) costs[own.to] = cost(frame, own.to, x[own.to]);
    if (taken != nullptr) *taken = product(*taken, moves_[m]);
  }
}

void Symmetry::align(const Frame& frame, Vector& x, Permutation* taken) const {
  if (taken != nullptr) *taken = identity();
  if (trivial()) return manifold_.unwrap(x, frame.centre);
  if (listed()) {
    std::vector<Vector> images = all_images(x);
    size_t best = 0;
    for (size_t p = 1; p < images.size(); ++p) {
      if (squared_gap(frame, images[p]) < squared_gap(frame, images[best])) best = p;
    }
    x = std::move(images[best]);
    const PermutationGroup::Level& all = group_.levels()[0];
    if (taken != nullptr) *taken = all.cosets[all.coset_of[best]];
  } else if (odds_.empty()) {
    choose_cosets(frame, x, taken);
    climb(frame, x, taken);
  } else {
    const Frame wide{lifted(frame.centre), lifted_lengths(frame.weight)};
    const Vector before = lifted(x);
    Vector after = before;
    choose_cosets(wide, after, taken);
    climb(wide, after, taken);
    if (after != before) x = lowered(std::move(after));
  }
  manifold_.unwrap(x, frame.centre);
}

// Whether `g`, which is a product down to this level, can be completed to fix the centre.
bool Symmetry::complete(const Frame& frame, size_t level, const Permutation& g,
                        Permutation& out) const {
  for (const size_t i : levels_[level].settled) {
    if (cost(frame, i, change(g, i).value(frame.centre)) > square(kFixedGap)) return false;
  }
  if (level + 1 == levels_.size()) {
    out = g;
    return true;
  }
  const std::vector<Permutation>& cosets = group_.levels()[level + 1].cosets;
  return std::any_of(cosets.begin(), cosets.end(), [&](const Permutation& coset) {
    return complete(frame, level + 1, product(g, coset), out);
  });
}

PermutationGroup Symmetry::stabiliser(const Frame& frame) const {
  PermutationGroup fixing(group_.degree());
  const Frame wide{lifted(frame.centre), lifted_lengths(frame.weight)};
  for (size_t level = group_.levels().size(); level-- > 0;) {
    for (const Permutation& coset : group_.levels()[level].cosets) {
      Permutation g = coset;
      const bool fixes =
          listed() ? at_centre(frame, image(g, frame.centre)) : complete(wide, level, coset, g);
      if (fixes) fixing.add(g);
    }
  }
  return fixing;
}

}  // namespace modescape
