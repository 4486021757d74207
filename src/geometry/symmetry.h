// A finite group of maps that leave the density as it is, with the turns of the angles.
#pragma once

#include <functional>

#include "base/permutation_group.h"
#include "geometry/surface.h"

namespace modescape {

/// A place to bring states near to, with the inverse of a typical length for each coordinate.
struct Frame {
  Vector centre;
  Vector weight;
  /// For a proposal that some signed permutations leave as it is: those.
  std::shared_ptr<const PermutationGroup> invariance{};

  template <class Archive>
  void transfer(Archive& archive) {
    archive("centre", centre, "weight", weight, "invariance", invariance);
  }
};

using StateMap = std::function<Vector(const Vector&)>;

/// A signed permutation of d coordinates permutes 2 d points: 2 i is coordinate i, and 2 i + 1 is
/// minus that. Coordinate i of the image is the value at point g[2 i].
Vector permuted(const Permutation& g, const Vector& x);
void set_source(Permutation& g, size_t coordinate, size_t point);

/// An element is a permutation, and `product(g, h)` maps by g and then by h. In a group of signed
/// permutations it is the map itself. A group with other maps is listed, and permutes that list.
///
/// Two kinds of affine map count as signed permutations. A coordinate with two bounds changes sign
/// about their middle, as w does to 1 - w. And a set of `odds`, which are log odds against a
/// component that has no coordinate, gets one for it after those of the state.
class Symmetry {
 public:
  Symmetry() : Symmetry(Problem{}) {}

  /// The group of the identity.
  explicit Symmetry(const Problem& problem);

  /// The group that the user's maps generate; `probe` is a state that none of it fixes. Throws a
  /// Failure if that is too large.
  Symmetry(const Problem& problem, std::vector<Permutation> signed_maps,
           std::vector<StateMap> other_maps, Vector probe, std::vector<Indices> odds = {});

  /// With one more signed permutation; null if it has that, or would grow too large to keep.
  /// One that is too short leaves the later coordinates alone.
  std::shared_ptr<const Symmetry> with(const Permutation& signed_map) const;
  bool has(const Permutation& signed_map) const;

  /// The same group with this set of odds too; null if its maps or its other sets do not allow it.
  std::shared_ptr<const Symmetry> with_odds(const Indices& odds) const;
  const std::vector<Indices>& odds() const { return odds_; }

  /// With the coordinates that it lacks, unmoved.
  Permutation padded(Permutation g) const;

  /// The image under a signed permutation, which need not be in the group.
  Vector mapped(const Permutation& signed_map, const Vector& x) const;

  /// Whether some element changes the sign of the coordinate about a point other than zero.
  bool reflects(size_t i) const { return reflected_[i]; }

  /// True if `permuted` gives the image under every element.
  bool only_signed() const;

  const Manifold& manifold() const { return manifold_; }
  const PermutationGroup& group() const { return group_; }
  const std::vector<Permutation>& signed_maps() const { return signed_maps_; }
  Permutation identity() const { return identity_permutation(group_.degree()); }
  bool trivial() const { return group_.levels().empty(); }
  bool listed() const { return !other_maps_.empty(); }

  /// True if every state is its own only image.
  bool plain() const { return trivial() && !turns_; }

  /// Short elements that generate the group, and that it maps to one another: swaps, say.
  const std::vector<Permutation>& moves() const { return moves_; }

  Vector image(const Permutation& g, const Vector& x) const;

  /// Of lengths along the coordinates. Only a signed permutation can tell; other maps keep them.
  Vector image_of_lengths(const Permutation& g, Vector lengths) const;

  /// Replaces `x` by its image that is nearest to the frame, or nearly so. All the images of a
  /// state give the same one, but for ties. The element that it took goes to `taken`.
  void align(const Frame& frame, Vector& x, Permutation* taken = nullptr) const;

  Vector aligned(const Frame& frame, Vector x) const {
    if (!plain()) align(frame, x);
    return x;
  }

  Permutation towards(const Frame& frame, Vector x) const {
    Permutation g;
    align(frame, x, &g);
    return g;
  }

  /// Whether `x` is the centre of the frame, but for the errors of a descent.
  bool at_centre(const Frame& frame, const Vector& x) const;

  /// The elements that leave the centre of the frame there.
  PermutationGroup stabiliser(const Frame& frame) const;

  /// The squared distance in the lengths of the frame, by the shorter way round.
  double squared_gap(const Frame& frame, const Vector& x) const;

  /// It must be loaded into a group of the same problem, with the user's other maps.
  template <class Archive>
  void transfer(Archive& archive) {
    archive("signed_maps", signed_maps_, "odds", odds_);
    if (archive.loading()) rebuild();
  }

 private:
  /// A coordinate of an image, as a function of one of the state.
  struct Change {
    std::uint32_t to;
    std::uint32_t from;
    double sign;
    double shift;

    double value(const Vector& x) const { return sign * x[from] + shift; }
  };
  /// Those that a signed permutation makes.
  using Changes = std::vector<Change>;

  struct Level {
    std::vector<Changes> cosets;
    Indices settled;              ///< Coordinates that later levels leave alone.
    std::vector<Change> choices;  ///< What each coset in turn puts there.
  };

  /// An element of a listed group is an earlier one followed by a generator.
  struct Word {
    size_t parent;
    size_t generator;
  };

  size_t degree() const { return dimension_ + odds_.size(); }
  bool keeps_odds(const Permutation& g) const;

  /// With a coordinate for each set of odds, and each set less its mean; and the way back.
  Vector lifted(Vector x) const;
  Vector lifted_lengths(Vector lengths) const;
  Vector lowered(Vector x) const;

  /// Coordinate `i` of the image under `g`.
  Change change(const Permutation& g, size_t i) const {
    const std::uint32_t from = g[2 * i] / 2;
    const bool flips = g[2 * i] % 2 == 1;
    return {static_cast<std::uint32_t>(i), from, flips ? -1.0 : 1.0,
            flips ? middle_[i] + middle_[from] : 0};
  }
  static void apply(const Changes& changes, Vector& x, Vector& scratch);

  bool build();
  bool rebuild();
  bool list_elements();
  void find_moves();
  void find_levels();
  Vector generate(size_t generator, const Vector& x) const;
  std::vector<Vector> all_images(const Vector& x) const;
  double cost(const Frame& frame, size_t i, double value) const;
  void choose_cosets(const Frame& frame, Vector& x, Permutation* taken) const;
  void climb(const Frame& frame, Vector& x, Permutation* taken) const;
  bool complete(const Frame& frame, size_t level, const Permutation& g, Permutation& out) const;

  size_t dimension_;
  Manifold manifold_;
  bool turns_ = !manifold_.angles().empty();
  Vector middle_;
  std::vector<bool> reflected_;
  std::vector<Indices> odds_;
  std::vector<Permutation> signed_maps_;
  std::vector<StateMap> other_maps_;
  Vector probe_;
  PermutationGroup group_;
  std::vector<Permutation> moves_;
  std::vector<Changes> move_changes_;
  std::vector<Level> levels_;
  std::vector<Word> words_;
};

}  // namespace modescape
