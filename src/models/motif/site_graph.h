#pragma once

#include "models/motif/site_set.h"

namespace modescape {

/// Neighbours differ by one site, which comes, goes or moves: within its sequence if that has at
/// most one, and otherwise to a place that overlaps it. Or all sites shift by one, change strand,
/// or go to the next width at one end.
class SiteGraph final : public Neighbourhood {
 public:
  SiteGraph(const MotifFrames& frames, size_t& evaluations)
      : set_(frames), evaluations_(evaluations) {}

  void list(const Point& from, std::vector<Step>& steps) override;
  void take(const Point& from, const Step& step, Point& to) override;

  /// The sites that only one of them has, and the frames between them.
  std::optional<double> distance(const Vector& a, const Vector& b) override;

 private:
  void list_additions(double energy, std::vector<Step>& steps);
  void list_changes(size_t site, double energy, std::vector<Step>& steps);

  /// Gives the set all of `sites_` in another frame, if they fit. In the same frame, no lead
  /// changes the strand.
  bool move_all(size_t from, size_t frame, std::ptrdiff_t lead);

  SiteSet set_;
  size_t& evaluations_;
  Sites sites_;
  Sites others_;
};

}  // namespace modescape
