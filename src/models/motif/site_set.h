// The sites of a motif, with its weight matrix integrated out (Kou, Zhou and Wong 2006, equation
// 18).
#pragma once

#include <array>

#include "base/space.h"

namespace modescape {

/// A place is twice the position of a window in the joined sequences, plus 1 on the reverse strand.
/// Sites are places, ascending. A state is their numbers plus 1, and then zeros.
using Sites = Indices;

void read_sites(const double* state, size_t numbers, Sites& sites);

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
  std::array<double, 4> pseudo_counts{};

  size_t most_sites() const { return log_prior.size() - 2; }
  bool is_place(size_t place) const {
    return place / 2 < bonus.size() && place % 2 < strands && bonus[place / 2] > -kInfinity;
  }
  size_t sequence_of(size_t place) const {
    return static_cast<size_t>(std::upper_bound(ends.begin(), ends.end(), place / 2) -
                               ends.begin());
  }

  /// Whether these sites, in any number, are a state.
  bool allows(const Sites& sites) const;

  /// The place `shift` further along its own strand, or kNone if that is not in the sequence.
  size_t shifted(size_t place, std::ptrdiff_t shift) const;

  /// Cuts the positions into blocks that can hold one site each; returns where they end.
  void blocks(size_t offset, Indices& block_ends) const;
};

class SiteSet {
 public:
  explicit SiteSet(const MotifModel& model);

  const MotifModel& model() const { return model_; }
  const Sites& sites() const { return sites_; }

  void assign(const Sites& sites);
  void load(const Vector& state);
  void store(Point& point) const;
  void add(size_t place);
  void remove(size_t place);

  /// Afresh, so without the rounding of the changes so far.
  double energy() const;

  /// How much the energy falls if a site is added at this place, whether or not it has room.
  double gain(size_t place) const;

  /// The site that starts at a position from `begin` up to `end`, or kNone.
  size_t site_in(size_t begin, size_t end) const;

  /// Calls `visit` on each place that starts from `begin` up to `end`, where no site starts, and
  /// that overlaps no site.
  template <class Visit>
  void for_free_places(size_t begin, size_t end, const Visit& visit) const {
    const auto next = std::lower_bound(sites_.begin(), sites_.end(), 2 * begin);
    if (next != sites_.begin()) begin = std::max(begin, next[-1] / 2 + model_.width);
    if (next != sites_.end())
      end = std::min(end, *next / 2 + 1 - std::min(*next / 2 + 1, model_.width));
    for (size_t at = begin; at < end; ++at) {
      if (model_.bonus[at] == -kInfinity) continue;
      for (size_t strand = 0; strand < model_.strands; ++strand) visit(2 * at + strand);
    }
  }

 private:
  void count(size_t place, bool adding);

  const MotifModel& model_;
  Sites sites_;
  Sites loaded_;
  Indices counts_;  ///< Four for each column.
  /// Logs of the counts plus their pseudo-counts, as each strand meets them.
  std::array<Vector, 2> weights_;
  /// For each base, and then for all: the log of each count plus its pseudo-count, and running
  /// sums.
  std::array<Vector, 5> logs_;
  std::array<Vector, 5> sums_;
};

}  // namespace modescape
