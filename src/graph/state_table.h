#pragma once

#include <cstring>

#include "base/space.h"

namespace modescape {

/// Folds `bits` into `hash`, with the finaliser of SplitMix64.
inline std::uint64_t mix_bits(std::uint64_t hash, std::uint64_t bits) {
  hash = (hash ^ bits) + 0x9e3779b97f4a7c15U;
  hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
  hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
  return hash ^ (hash >> 31U);
}

/// The same for both zeros.
inline std::uint64_t bits_of(double value) {
  std::uint64_t bits = 0;
  if (value != 0) std::memcpy(&bits, &value, sizeof bits);
  return bits;
}

/// Distinct states, numbered in order of arrival. Threads may search it while none adds to it.
class StateTable {
 public:
  explicit StateTable(size_t width) : points_(width), slots_(16, kNone) {}

  size_t size() const { return points_.size(); }
  const Draws& points() const { return points_; }
  double energy(size_t index) const { return points_.energy[index]; }

  /// kNone if the state is not there.
  size_t find(const double* state) const { return slots_[slot_of(state)]; }

  /// The number of the state, new or not.
  size_t add(const double* state, double energy) {
    size_t& slot = slots_[slot_of(state)];
    if (slot != kNone) return slot;
    slot = size();
    points_.states.insert(points_.states.end(), state, state + points_.width);
    points_.energy.push_back(energy);
    if (2 * size() > slots_.size()) {
      slots_.assign(2 * slots_.size(), kNone);
      for (size_t index = 0; index < size(); ++index) slots_[slot_of(points_.state(index))] = index;
    }
    return size() - 1;
  }

  size_t add(const Point& point) { return add(point.state.data(), point.energy); }

 private:
  size_t slot_of(const double* state) const {
    std::uint64_t hash = 0;
    for (size_t i = 0; i < points_.width; ++i) {
      hash = ((hash << 29U | hash >> 35U) ^ bits_of(state[i])) * 0x9e3779b97f4a7c15U;
    }
    const size_t mask = slots_.size() - 1;
    size_t slot = mix_bits(0, hash) & mask;
    while (slots_[slot] != kNone &&
           !std::equal(state, state + points_.width, points_.state(slots_[slot]))) {
      slot = (slot + 1) & mask;
    }
    return slot;
  }

  Draws points_;
  Indices slots_;  ///< Open addressing, at most half full.
};

/// For each draw, the earliest with the same state.
inline Indices first_occurrence(const Draws& draws) {
  StateTable table(draws.width);
  Indices first_of_state;
  Indices first;
  for (size_t n = 0; n < draws.size(); ++n) {
    const size_t state = table.add(draws.state(n), 0);
    if (state == first_of_state.size()) first_of_state.push_back(n);
    first.push_back(first_of_state[state]);
  }
  return first;
}

}  // namespace modescape
