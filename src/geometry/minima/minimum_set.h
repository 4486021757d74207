// The minima found so far, and the saddles between them.
#pragma once

#include <optional>
#include <set>

#include "geometry/minima/copy_graph.h"
#include "geometry/minima/minimum.h"
#include "geometry/symmetry.h"

namespace modescape {

/// The stated limit on the number of minima in a landscape.
constexpr size_t kMostMinima = 1000;

/// A way between two minima.
struct Saddle {
  size_t from = 0;
  size_t to = 0;
  Point top;
  bool exact =
      false;  ///< `top` is a saddle; otherwise its energy only bounds the barrier from above.
  Permutation element{};  ///< Which copy of `to` it reaches; empty for the known one.

  template <class Archive>
  void transfer(Archive& archive) {
    archive("from", from, "to", to, "top", top, "exact", exact);
    if (archive.named()) archive("element", element);
  }
};

/// Which new minima are worth the calls that it takes to finish and examine them.
struct Admission {
  double below = kInfinity;  ///< In energy.
  double least_share = 0;    ///< Of the rough mass of the heaviest.
};

/// A descent that may not have been examined yet.
struct Approach {
  Point point;
  Vector unit{};
  Descent descent{};
  size_t reached = kNone;  ///< A known minimum.
  bool ended = false;
};

/// Entries are never removed, so their numbers stay valid. Several entries can be points of one
/// flat valley; the lowest is then the owner of the others, and only owners count as minima.
/// An entry stands for all its copies under the symmetry, and is itself called the known one.
class MinimumSet {
 public:
  MinimumSet() = default;
  explicit MinimumSet(std::shared_ptr<const Symmetry> symmetry) : symmetry_(std::move(symmetry)) {}
  explicit MinimumSet(const Problem& problem) : MinimumSet(std::make_shared<Symmetry>(problem)) {}

  const Symmetry& symmetry() const { return *symmetry_; }
  const std::shared_ptr<const Symmetry>& shared_symmetry() const { return symmetry_; }

  /// Entries that it maps to one another become one. The saddles are forgotten.
  void set_symmetry(std::shared_ptr<const Symmetry> symmetry);

  const Frame& frame(size_t id) const { return frames_[id]; }

  /// The image of `x` that is nearest to an entry.
  Vector beside(size_t id, const Vector& x) const { return symmetry_->aligned(frames_[id], x); }

  /// Of that image, from the entry's bulk.
  double squared_radius(size_t id, const Vector& x, double enough = kInfinity) const {
    const Minimum& bulk = entries_[id].bulk();
    return symmetry_->plain() ? bulk.squared_radius(x, enough)
                              : bulk.squared_radius(beside(id, x), enough);
  }

  /// Which copies of the entries are one minimum, by a fixed point or a valley.
  CopyGraph copy_graph() const;

  /// The known one if `element` is empty.
  Copy copy(size_t id, const Permutation& element) const {
    return {id, element.empty() ? symmetry_->identity() : element};
  }

  size_t size() const { return entries_.size(); }
  const Minimum& operator[](size_t id) const { return entries_[id]; }
  size_t owner(size_t id) const { return id == kNone ? kNone : owner_[id]; }
  size_t count() const { return count_; }

  /// True for an entry that lies above its owner. It may drain to other minima too, so a way down
  /// from it joins nothing to its owner.
  bool shelf(size_t id) const;

  /// The owners, lowest first.
  Indices ranked() const;

  /// True if a minimum with real mass was turned away because of `kMostMinima`.
  bool overflowed() const { return overflowed_; }

  /// The entry whose bulk is closest to `x` in its own axes.
  size_t nearest(const Vector& x) const;

  /// The minimum at whose very bottom `point` lies, or kNone.
  size_t bottom(const Point& point) const;

  /// The minimum that a point which cannot descend further belongs to, or kNone.
  size_t recognise(Surface& surface, const Point& point) const;

  /// Descends from `start` and returns the minimum reached, which is added if it is new and
  /// admitted. kNone if the descent ends nowhere worth keeping.
  size_t settle(Surface& surface, Point start, Vector unit, const Admission& admission = {},
                Descent descent = {}) {
    Approach way{std::move(start), std::move(unit), std::move(descent)};
    return settle(surface, way, admission);
  }

  /// The same for a descent that may have begun or ended. It is left where it ends.
  size_t settle(Surface& surface, Approach& way, const Admission& admission = {});

  /// The part of that which changes nothing here, so that several descents can do it at once.
  void approach(Surface& surface, Approach& way, const Admission& admission) const;

  /// The owner with the most mass by its own estimate, and the log of all such masses.
  size_t heaviest() const;
  double log_mass() const;

  /// The owners with at least this share of that mass, heaviest first.
  Indices with_share(double share) const;

  size_t add(const Minimum& minimum);

  /// Adds a point of the valley of the owner `known`, or a new minimum if that is kNone.
  size_t add_to(size_t known, const Minimum& minimum);

  /// Entry `a` is one minimum with this copy of `b`.
  void merge(size_t a, size_t b, const Permutation& element = {});

  void raise_noise(double noise) {
    for (Minimum& entry : entries_) entry.noise = std::max(entry.noise, noise);
  }

  void add_saddle(const Saddle& saddle) { saddles_.push_back(saddle); }
  /// The way from an entry to a neighbour has met a wall, so it may rightly have no saddle.
  void wall_off(size_t id) { walled_.insert(id); }
  bool walled(size_t id) const { return walled_.count(id) > 0; }
  const std::vector<Saddle>& saddles() const { return saddles_; }

  /// Lowest first; of a saddle and a bound that is as high, the saddle first.
  std::vector<Saddle> sorted_saddles() const;

  /// The saddles at which components of the sublevel sets join, lowest first, between owners, if
  /// all the copies of a minimum count as one.
  std::vector<Saddle> merge_tree() const;

  template <class Archive>
  void transfer(Archive& archive) {
    archive("entries", entries_, "owner", owner_, "saddles", saddles_, "count", count_,
            "overflowed", overflowed_);
    if (archive.named()) archive("joins", joins_, "symmetry", symmetry_, "walled", walled_);
    if (archive.loading()) place_all();
  }

 private:
  /// Entry `from` is one minimum with a copy of `to`.
  struct Join {
    size_t from = 0;
    size_t to = 0;
    Permutation element;

    template <class Archive>
    void transfer(Archive& archive) {
      archive("from", from, "to", to, "element", element);
    }
  };

  /// The minimum from which only small jumps part the end of a descent, or kNone. Notes their size.
  size_t recognise_dent(Surface& surface, const Point& point);
  bool too_light(Surface& surface, const Descent& descent, double least_share) const;
  bool at_bottom(size_t id, const Point& point) const;
  void append(const Minimum& minimum);
  void place(size_t id);
  void place_all();

  std::shared_ptr<const Symmetry> symmetry_ = std::make_shared<Symmetry>(Problem{});
  std::vector<Minimum> entries_;
  std::vector<Frame> frames_;
  std::vector<PermutationGroup> stabilisers_;
  std::vector<Join> joins_;
  Indices owner_;
  std::vector<Saddle> saddles_;
  std::set<size_t> walled_;
  size_t count_ = 0;
  bool overflowed_ = false;
};

/// Follows the flow from `start` to its minimum, which is added to `minima`; returns its entry.
/// Any other way down is far quicker, but may end in another domain.
size_t drain(Surface& surface, MinimumSet& minima, const Point& start, bool by_flow = true);

}  // namespace modescape
