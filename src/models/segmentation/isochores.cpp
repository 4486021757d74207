// A fixed penalty for each cut gives a corner of the lower convex hull of cost against cuts. The
// prior's penalty is concave, so the best segmentation is at a corner, unless the limit on cuts
// falls between two. Then its cuts are among the few that are nearly best under the penalty of that
// edge, and a recursion over the number of cuts runs on those alone.
#include "models/segmentation/best_cuts.h"

#include "models/segmentation/envelope.h"

namespace modescape {

namespace {

/// A place where a cut may go. The first and last are the ends of the sequence.
struct Site {
  std::uint32_t position;
  std::uint32_t ones;
  std::uint32_t known;
};

using Sites = std::vector<Site>;

/// Cost is concave along a run of one letter, so no best cut lies within a run.
Sites run_ends(const LetterCounts& counts) {
  Sites sites{{0, 0, 0}};
  Site site = sites[0];
  bool last = false;
  for (; site.position < counts.length(); ++site.position) {
    const bool one = counts.is(site.position, 1);
    if (!one && !counts.is(site.position, 0)) continue;
    if (site.known++ > 0 && one != last)
      sites.push_back({site.position, site.ones, site.known - 1});
    site.ones += one ? 1 : 0;
    last = one;
  }
  sites.push_back(site);
  return sites;
}

/// The start of the best last segment of each prefix, kept only where it changes.
class Starts {
 public:
  void set(size_t end, size_t start) {
    const auto own = static_cast<std::uint32_t>(start);
    if (runs_.empty() || runs_.back().second != own) runs_.emplace_back(end, own);
  }

  size_t of(size_t end) const {
    const auto early = [end](const auto& run) { return run.first <= end; };
    return (std::partition_point(runs_.begin(), runs_.end(), early) - 1)->second;
  }

 private:
  std::vector<std::pair<std::uint32_t, std::uint32_t>> runs_;
};

/// `level(site, least cost up to it)` is what a segment that starts there has to build on.
template <class Level>
Starts sweep_sites(const Sites& sites, bool backward, Runtime& runtime, const Level& level) {
  Envelope envelope;
  Starts starts;
  Pulse pulse(runtime);
  for (size_t i = 0; i < sites.size(); ++i) {
    pulse.beat();
    const size_t at = backward ? sites.size() - 1 - i : i;
    const Site& site = sites[at];
    const Envelope::Best best =
        backward ? envelope.advance(sites.back().ones - site.ones, sites.back().known - site.known)
                 : envelope.advance(site.ones, site.known);
    starts.set(i, best.start);
    envelope.open(i, level(at, best.cost));
  }
  return starts;
}

class IsochoreSearch {
 public:
  IsochoreSearch(const SegmentModel& model, Runtime& runtime)
      : model_(model),
        runtime_(runtime),
        sites_(run_ends(model.counts())),
        lowest_(model.energy({})) {}

  Cuts run() {
    const size_t most = model_.most_cuts();
    if (most == 0) return {};
    std::vector<Corner> ends(2);
    runtime_.report({"Finding the best segmentation"});
    runtime_.for_each(2, [&](size_t i) {
      const size_t cuts = i == 0 ? 1 : most;
      ends[i] = corner(model_.log_prior(cuts - 1) - model_.log_prior(cuts));
    });
    for (const Corner& end : ends) consider(end.cuts);
    explore(ends[0], ends[1]);
    explore({{}, cost({}), 1e100}, ends[0]);
    return best_;
  }

 private:
  struct Corner {
    Cuts cuts;
    double cost = 0;
    double penalty = 0;  ///< Under which it is best.

    double bound(size_t count) const { return cost + penalty * (real(cuts.size()) - real(count)); }
  };

  double cost(const Cuts& cuts) const {
    double total = 0;
    for (size_t i = 0; i <= cuts.size(); ++i)
      total -= model_.score(i > 0 ? cuts[i - 1] : 0, i < cuts.size() ? cuts[i] : model_.length());
    return total;
  }

  void consider(const Cuts& cuts) {
    if (cuts.size() > model_.most_cuts() || model_.energy(cuts) >= lowest_) return;
    lowest_ = model_.energy(cuts);
    best_ = cuts;
  }

  Corner corner(double penalty) const {
    const Starts starts = sweep_sites(
        sites_, false, runtime_,
        [penalty](size_t site, double least) { return site == 0 ? 0 : least + penalty; });
    Cuts cuts;
    for (size_t site = starts.of(sites_.size() - 1); site > 0; site = starts.of(site))
      cuts.push_back(sites_[site].position);
    std::reverse(cuts.begin(), cuts.end());
    return {cuts, cost(cuts), penalty};
  }

  /// How far the allowed segmentations between two corners could lie below the best so far.
  double hope(const Corner& few, const Corner& many) const {
    double bound = kInfinity;
    for (size_t n = few.cuts.size() + 1; n < many.cuts.size() && n <= model_.most_cuts(); ++n)
      bound = std::min(bound, std::max(few.bound(n), many.bound(n)) - model_.log_prior(n));
    return lowest_ - bound;
  }

  void explore(const Corner& few, const Corner& many) {
    if (hope(few, many) <= slack()) return;
    const Corner middle = corner((few.cost - many.cost) / real(many.cuts.size() - few.cuts.size()));
    consider(middle.cuts);
    if (middle.cuts.size() > few.cuts.size() && middle.cuts.size() < many.cuts.size()) {
      explore(middle, many);
      explore(few, middle);
    } else if (many.cuts.size() > model_.most_cuts()) {
      search_edge({few.cuts, few.cost, middle.penalty}, {many.cuts, many.cost, middle.penalty});
    }
  }

  double slack() const { return 1e-7 + 1e-13 * std::abs(lowest_); }

  void search_edge(const Corner& few, const Corner& many) {
    // The least penalised cost of a segmentation with a cut at each site.
    std::vector<Vector> sides(2, Vector(sites_.size()));
    runtime_.for_each(2, [&](size_t side) {
      sweep_sites(sites_, side == 1, runtime_, [&](size_t site, double least) {
        return sides[side][site] = least == kInfinity ? 0 : least + few.penalty;
      });
    });
    const double least = sides[0].back();
    for (double gap = hope(few, many) / 256;; gap *= 4) {
      gap = std::min(gap, hope(few, many));
      Sites near;
      for (size_t site = 0; site < sites_.size(); ++site) {
        const double through = sides[0][site] + sides[1][site];
        const bool end = site == 0 || site + 1 == sites_.size();
        if (end || through - least <= gap + 100 * slack()) near.push_back(sites_[site]);
      }
      count_out(near);
      if (hope(few, many) <= gap) return;
    }
  }

  /// Considers the best segmentation with each number of cuts among these sites (Rigaill 2015).
  void count_out(const Sites& sites) {
    Vector costs(sites.size(), kInfinity);
    costs[0] = 0;
    std::vector<Starts> layers;
    for (size_t count = 0; count <= model_.most_cuts() && count + 1 < sites.size(); ++count) {
      layers.push_back(sweep_sites(sites, false, runtime_, [&](size_t site, double least) {
        return std::exchange(costs[site], least);
      }));
      if (costs.back() - model_.log_prior(count) >= lowest_) continue;
      Cuts cuts(count);
      for (size_t n = count, site = sites.size() - 1; n > 0; --n) {
        site = layers[n].of(site);
        cuts[n - 1] = sites[site].position;
      }
      consider(cuts);
    }
  }

  const SegmentModel& model_;
  Runtime& runtime_;
  Sites sites_;
  Cuts best_;
  double lowest_;
};

}  // namespace

Cuts best_isochores(const SegmentModel& model, Runtime& runtime) {
  return IsochoreSearch(model, runtime).run();
}

}  // namespace modescape
