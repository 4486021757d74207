// The model of a motif (Kou, Zhou and Wong 2006, equation 18), at each width that it may have.
#pragma once

#include <array>

#include "base/space.h"

namespace modescape {

/// A place is twice the position of a window in the joined sequences, plus 1 on the reverse strand.
/// Sites are places, ascending.
using Sites = Indices;

/// At one width.
struct MotifModel {
  enum class Rule : std::uint8_t { kAny, kOne, kZeroOrOne };

  Rule rule = Rule::kAny;
  size_t width = 0;
  size_t strands = 1;
  std::vector<std::uint8_t> bases;  ///< 0 to 3; anything where no window may lie.
  Indices ends;                     ///< Of each sequence.
  /// For each window, its log prior less its log probability as background; -Inf if it is no place.
  Vector bonus;
  Vector log_prior;  ///< Of a set of 0, 1, ... sites, up to one more than the most.
  /// Each column has one of these Dirichlet priors, all equally likely.
  std::vector<std::array<double, 4>> pseudo_counts;

  size_t most_sites() const { return log_prior.size() - 2; }
  size_t windows() const { return strands * bonus.size(); }
  bool is_place(size_t place) const {
    return place / 2 < bonus.size() && place % 2 < strands && bonus[place / 2] > -kInfinity;
  }
  size_t sequence_of(size_t place) const {
    return static_cast<size_t>(std::upper_bound(ends.begin(), ends.end(), place / 2) -
                               ends.begin());
  }

  /// Whether these sites, in any number, are a state.
  bool allows(const Sites& sites) const;

  /// How many more bases a site has here than in `other`.
  std::ptrdiff_t wider_than(const MotifModel& other) const {
    return static_cast<std::ptrdiff_t>(width) - static_cast<std::ptrdiff_t>(other.width);
  }

  /// The sites of the model `from` in this one, each begun `lead` bases earlier along its own
  /// strand. Those that leave their sequence are kNone.
  void reframe(const MotifModel& from, const Sites& sites, std::ptrdiff_t lead, Sites& moved) const;

  /// Leaves out the sites that are kNone, or overlap the one before.
  void drop_misfits(Sites& sites) const;

  /// Cuts the positions into blocks that can hold one site each; returns where they end.
  void blocks(size_t offset, Indices& block_ends) const;
};

/// The same sites on the other strand.
void flip_sites(Sites& sites);

/// A frame is the index of a width, in ascending order. A state is the numbers of its sites, which
/// tell their frame, and then zeros. So the empty state belongs to all frames.
class MotifFrames {
 public:
  explicit MotifFrames(std::vector<MotifModel> models) : models_(std::move(models)) {}

  size_t size() const { return models_.size(); }
  const MotifModel& operator[](size_t frame) const { return models_[frame]; }

  size_t number(size_t frame, size_t place) const { return frame * span() + place + 1; }
  size_t frame_of(size_t number) const { return std::min((number - 1) / span(), size() - 1); }

  /// Returns the frame, which is 0 without sites.
  size_t read(const double* state, Sites& sites) const;
  void write(size_t frame, const Sites& sites, Vector& state) const;

 private:
  size_t span() const { return 2 * models_[0].bonus.size(); }

  std::vector<MotifModel> models_;
};

}  // namespace modescape
