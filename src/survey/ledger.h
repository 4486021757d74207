#pragma once

#include <deque>

#include "geometry/surface.h"

namespace modescape {

/// Hands out a budget of calls to pieces of work, and keeps their tallies in a fixed order.
class Ledger {
 public:
  Ledger(const Problem& problem, Runtime& runtime, size_t budget)
      : problem_(problem), runtime_(runtime), budget_(budget) {}

  const Problem& problem() const { return problem_; }
  Runtime& runtime() const { return runtime_; }
  const Tally& tally() const { return tally_; }
  size_t spent() const { return tally_.calls; }
  size_t left() const { return budget_ - tally_.calls; }
  size_t share(double fraction) const { return whole(fraction * real(left())); }

  /// Runs `work(surface)` with at most `limit` calls. False if they ran out.
  template <class Work>
  bool spend(size_t limit, const Work& work) {
    Surface surface(problem_, runtime_, std::min(limit, left()));
    const bool finished = within_budget([&] { work(surface); });
    tally_.add(surface.tally());
    return finished;
  }

  /// Runs `work(i, surface)` for each i, on threads if the density allows; each gets an equal part
  /// of `limit`. Returns the first i whose calls ran out, or `count`.
  template <class Work>
  size_t spend_each(size_t count, size_t limit, const Work& work) {
    std::deque<Surface> surfaces;
    for (size_t i = 0; i < count; ++i) {
      surfaces.emplace_back(problem_, runtime_, std::min(limit, left()) / count);
    }
    Indices finished(count);
    runtime_.for_each(
        count,
        [&](size_t i) { finished[i] = within_budget([&] { work(i, surfaces[i]); }) ? 1 : 0; },
        problem_.density->thread_safe());
    for (const Surface& surface : surfaces) tally_.add(surface.tally());
    return static_cast<size_t>(std::find(finished.begin(), finished.end(), 0) - finished.begin());
  }

 private:
  const Problem& problem_;
  Runtime& runtime_;
  size_t budget_;
  Tally tally_;
};

}  // namespace modescape
