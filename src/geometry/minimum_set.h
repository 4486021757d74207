// The minima found so far, and the saddles between them.
#pragma once

#include <optional>

#include "geometry/minimum.h"

namespace modescape {

/// The stated limit on the number of minima in a landscape.
constexpr size_t kMostMinima = 1000;

/// A way between two minima.
struct Saddle {
  size_t from;
  size_t to;
  Point top;
  bool exact;  ///< `top` is a saddle; otherwise its energy only bounds the barrier from above.

  template <class Archive>
  void transfer(Archive& archive) {
    archive(from, to, top, exact);
  }
};

/// Which new minima are worth the calls that it takes to finish and examine them.
struct Admission {
  double below = kInfinity;  ///< In energy.
  double least_share = 0;    ///< Of the rough mass of the heaviest.
};

/// Entries are never removed, so their numbers stay valid. Several entries can be points of one
/// flat valley; the lowest is then the owner of the others, and only owners count as minima.
class MinimumSet {
 public:
  size_t size() const { return entries_.size(); }
  const Minimum& operator[](size_t id) const { return entries_[id]; }
  size_t owner(size_t id) const { return id == kNone ? kNone : owner_[id]; }
  size_t count() const { return count_; }

  /// The owners, lowest first.
  Indices ranked() const;

  /// True if a minimum with real mass was turned away because of `kMostMinima`.
  bool overflowed() const { return overflowed_; }
  void mark_overflowed() { overflowed_ = true; }

  /// The entry whose bulk is closest to `x` in its own axes.
  size_t nearest(const Vector& x) const;

  /// The minimum at whose very bottom `point` lies, or kNone.
  size_t bottom(const Point& point) const;

  /// The minimum that a point which cannot descend further belongs to, or kNone.
  size_t recognise(Surface& surface, const Point& point) const;

  /// The known minimum down whose neck a descent that has reached `point` is going, or kNone.
  size_t recognise_neck(Surface& surface, const Point& point, const Descent& descent) const;

  /// Descends from `start` and returns the minimum reached, which is added if it is new and
  /// admitted. kNone if the descent ends nowhere worth keeping.
  size_t settle(Surface& surface, Point start, Vector unit, const Admission& admission = {},
                Descent descent = {});

  /// The owner with the most mass by Laplace's estimate, and the log of all such masses.
  size_t heaviest() const;
  double log_mass() const;

  /// The owners with at least this share of that mass, heaviest first.
  Indices with_share(double share) const;

  /// Drops what `transfer` does not store, so that a sampler that pauses goes on as one that does
  /// not.
  void forget_unstored();

  /// Takes over a minimum from another set of minima.
  size_t adopt(Surface& surface, const Minimum& minimum);

  size_t add(const Minimum& minimum);

  /// Adds a point of the valley of the owner `known`, or a new minimum if that is kNone.
  size_t add_to(size_t known, const Minimum& minimum);

  void merge(size_t a, size_t b);

  void add_saddle(const Saddle& saddle) { saddles_.push_back(saddle); }
  const std::vector<Saddle>& saddles() const { return saddles_; }

  /// The saddles at which components of the sublevel sets join, lowest first, between owners.
  std::vector<Saddle> merge_tree() const;

  template <class Archive>
  void transfer(Archive& archive) {
    archive(entries_, owner_, saddles_, count_, overflowed_);
  }

 private:
  bool too_light(const Descent& descent, double least_share) const;

  std::vector<Minimum> entries_;
  Indices owner_;
  std::vector<Saddle> saddles_;
  size_t count_ = 0;
  bool overflowed_ = false;
};

/// Follows the flow from `start` to its minimum, which is added to `minima`; returns its entry.
size_t drain(Surface& surface, MinimumSet& minima, const Point& start);

}  // namespace modescape
