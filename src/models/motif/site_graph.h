#pragma once

#include "models/motif/site_set.h"

namespace modescape {

/// Neighbours differ by one site, which comes, goes or moves: within its sequence if that has at
/// most one, and otherwise to a place that overlaps it. Or all sites shift by one, or change
/// strand.
class SiteGraph final : public Neighbourhood {
 public:
  SiteGraph(const MotifModel& model, size_t& evaluations)
      : set_(model), evaluations_(evaluations) {}

  void list(const Point& from, std::vector<Step>& steps) override;
  void take(const Point& from, const Step& step, Point& to) override;

  /// The sites that only one of them has.
  std::optional<double> distance(const Vector& a, const Vector& b) override;

 private:
  void list_additions(double energy, std::vector<Step>& steps);
  void list_changes(size_t site, double energy, std::vector<Step>& steps);

  SiteSet set_;
  size_t& evaluations_;
  Sites sites_;
  Sites others_;
};

/// All sites moved along their strands, or for a `shift` of 0 to the other strand. Those that leave
/// their sequence are kNone.
void shift_sites(const MotifModel& model, const Sites& sites, std::ptrdiff_t shift, Sites& moved);

}  // namespace modescape
