// The sites of a motif, with its weight matrix integrated out.
#pragma once

#include "models/motif/column_prior.h"

namespace modescape {

class SiteSet {
 public:
  explicit SiteSet(const MotifFrames& frames);

  const MotifFrames& frames() const { return *frames_; }
  size_t frame() const { return frame_; }
  const MotifModel& model() const { return *model_; }
  const Sites& sites() const { return sites_; }

  void assign(const Sites& sites);
  void assign(size_t frame, const Sites& sites);
  void load(const Vector& state);
  void store(Point& point) const;
  void add(size_t place);
  void remove(size_t place);

  /// Afresh, so without the rounding of the changes so far.
  double energy() const;

  /// How much the energy falls if a site is added at this place, whether or not it has room.
  double gain(size_t place) const;
  double gain(const Sites& places) const;  ///< The sum of theirs.

  /// The site that starts at a position from `begin` up to `end`, or kNone.
  size_t site_in(size_t begin, size_t end) const;

  /// Calls `visit` on each place that starts from `begin` up to `end`, where no site starts, and
  /// that overlaps no site.
  template <class Visit>
  void for_free_places(size_t begin, size_t end, const Visit& visit) const {
    const auto next = std::lower_bound(sites_.begin(), sites_.end(), 2 * begin);
    if (next != sites_.begin()) begin = std::max(begin, next[-1] / 2 + model_->width);
    if (next != sites_.end())
      end = std::min(end, *next / 2 + 1 - std::min(*next / 2 + 1, model_->width));
    for (size_t at = begin; at < end; ++at) {
      if (model_->bonus[at] == -kInfinity) continue;
      for (size_t strand = 0; strand < model_->strands; ++strand) visit(2 * at + strand);
    }
  }

 private:
  void count(size_t place, bool adding);
  void renew_weights() const;

  const MotifFrames* frames_;
  size_t frame_ = kNone;
  const MotifModel* model_ = nullptr;
  Sites sites_;
  Sites loaded_;
  std::vector<ColumnPrior::Counts> counts_;
  mutable ColumnPrior prior_;
  /// The log probability of each base of each column in one more site, as each strand meets them.
  mutable std::array<Vector, 2> weights_;
  mutable bool stale_ = true;  ///< The counts have changed since the weights were found.
};

}  // namespace modescape
