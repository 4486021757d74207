#include "landscape/continuous/labels.h"

#include "geometry/probes.h"

namespace modescape {

namespace {

/// Priority sampling (Duffield, Lund and Thorup 2007): draws are taken in order of importance over
/// a uniform number, so the work can stop anywhere and each draw's chance is still known.
class Queue {
 public:
  Queue(const Indices& draws, const Vector& importance, Random& random) {
    Vector priority;
    for (const size_t n : draws) priority.push_back(-importance[n] / random.uniform());
    for (const size_t i : ascending_order(priority)) {
      draws_.push_back(draws[i]);
      priority_.push_back(-priority[i]);
    }
  }

  size_t operator[](size_t rank) const { return draws_[rank]; }

  size_t count_above(double priority) const {
    return static_cast<size_t>(std::count_if(priority_.begin(), priority_.end(),
                                             [&](double value) { return value >= priority; }));
  }

  /// The inverse chance that a draw is among the first `taken`.
  double stands_for(double importance, size_t taken) const {
    return taken < draws_.size() ? std::max(1.0, priority_[taken] / importance) : 1.0;
  }

 private:
  Indices draws_;
  Vector priority_;
};

class Labeller {
 public:
  Labeller(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Draws& draws,
           const Vector& log_weight)
      : budget_(budget), minima_(minima), map_(map), draws_(draws), core_(draws.size()) {
    find_cores();
    rate_importance(log_weight);
  }

  Labels run(const LabelOptions& options, Random& random) {
    const size_t stop_at = budget_.spent() + std::min(options.limit, budget_.left());
    Labels labels{core_, Vector(draws_.size(), 1.0), {}};
    const Queue checks(select(true), importance_, random);
    const Indices checked = descend(checks, std::min(options.checks, checks.count_above(0)), true,
                                    budget_.spent() + std::min(options.limit / 8, budget_.left()));
    const Indices claimed = core_;
    for (size_t rank = 0; rank < checked.size(); ++rank) {
      const size_t n = checks[rank];
      if (checked[rank] == kNone || minima_.owner(checked[rank]) == minima_.owner(claimed[n]))
        continue;
      labels.misjudged.push_back(
          {n, claimed[n], checks.stands_for(importance_[n], checked.size())});
    }
    if (!labels.misjudged.empty()) {
      find_cores();
      labels.domain = core_;
    }
    for (double& value : importance_) value = std::max(value, options.least_chance);
    const Indices open = select(false);
    const Queue queue(open, importance_, random);
    const Indices found = descend(queue, queue.count_above(1), false, stop_at);
    // With nothing followed, the draws stay in the sums as belonging to no known domain.
    for (const size_t n : open) labels.label_weight[n] = found.empty() ? 1 : 0;
    for (size_t rank = 0; rank < found.size(); ++rank) {
      labels.domain[queue[rank]] = found[rank];
      labels.label_weight[queue[rank]] = queue.stands_for(importance_[queue[rank]], found.size());
    }
    return labels;
  }

 private:
  template <class Work>
  void for_each_draw(const Work& work) {
    budget_.runtime().for_blocks(draws_.size(), 4096, [&](size_t begin, size_t end) {
      Point point;
      for (size_t n = begin; n < end; ++n) {
        draws_.load(n, point);
        work(n, point);
      }
    });
  }

  void find_cores() {
    for_each_draw([&](size_t n, const Point& point) {
      core_[n] = point.energy < kInfinity ? map_.core(point) : kNone;
    });
  }

  /// A draw's weight over the mean weight near the same minimum, so that every domain gets the
  /// same relative accuracy.
  void rate_importance(const Vector& log_weight) {
    Indices cell = core_;
    for_each_draw([&](size_t n, const Point& point) {
      if (cell[n] == kNone) cell[n] = minima_.owner(minima_.nearest(point.state));
    });
    Vector total(minima_.size(), -kInfinity);
    Vector count(minima_.size());
    for (size_t n = 0; n < cell.size(); ++n) {
      total[cell[n]] = log_add(total[cell[n]], log_weight[n]);
      ++count[cell[n]];
    }
    const double mean_count = real(cell.size()) / real(minima_.count());
    for (size_t n = 0; n < cell.size(); ++n) {
      const double share =
          log_weight[n] > -kInfinity ? std::exp(log_weight[n] - total[cell[n]]) : 0;
      importance_.push_back(share * std::max(count[cell[n]], mean_count / 2));
    }
  }

  Indices select(bool in_core) const {
    Indices selected;
    for (size_t n = 0; n < draws_.size(); ++n) {
      if (draws_.energy[n] < kInfinity && (core_[n] != kNone) == in_core) selected.push_back(n);
    }
    return selected;
  }

  /// The minima below the first `count` draws of the queue, or fewer if the calls reach `stop_at`.
  Indices descend(const Queue& queue, size_t count, bool strict, size_t stop_at) {
    Indices found;
    const size_t start = budget_.spent();
    while (found.size() < count && budget_.spent() < stop_at) {
      const size_t first = found.size();
      const size_t allowed = stop_at - budget_.spent();
      // Waves grow as the cost of a descent becomes known, and shrink as the budget runs out.
      const size_t cost = (budget_.spent() - start) / std::max<size_t>(first, 1) + 1;
      const size_t wave = std::clamp<size_t>(std::min(first, allowed / (3 * cost)), 1,
                                             std::min<size_t>(count - first, 4096));
      const size_t parts = std::min<size_t>(wave / 8 + 1, 8);
      const auto edge = [&](size_t part) { return part * wave / parts; };
      std::vector<Destination> ends(wave);
      const size_t finished =
          budget_.spend_each(parts, allowed, [&](size_t part, Surface& surface) {
            for (size_t i = edge(part); i < edge(part + 1); ++i) {
              ends[i] = map_.descend(surface, draws_.point(queue[first + i]), strict);
            }
          });
      for (size_t i = 0; i < edge(finished); ++i) {
        found.push_back(ends[i].minimum != kNone ? ends[i].minimum : admit(ends[i].end, stop_at));
        if (found.back() != kNone)
          map_.exclude(draws_.point(queue[first + i]), minima_.owner(found.back()));
      }
      if (finished < parts && parts == 1) break;
    }
    return found;
  }

  size_t admit(const Point& end, size_t stop_at) {
    size_t id = minima_.bottom(end);
    if (id != kNone || minima_.overflowed() || budget_.spent() >= stop_at) return id;
    const size_t before = minima_.size();
    budget_.spend(stop_at - budget_.spent(), [&](Surface& surface) {
      id = minima_.settle(surface, end, coordinate_units(surface, end, minima_[0].unit));
    });
    if (minima_.size() > before) map_.update();
    return id;
  }

  CallBudget& budget_;
  MinimumSet& minima_;
  DomainMap& map_;
  const Draws& draws_;
  Indices core_;
  Vector importance_;
};

}  // namespace

Labels label_draws(CallBudget& budget, MinimumSet& minima, DomainMap& map, const Draws& draws,
                   const Vector& log_weight, const LabelOptions& options, Random& random) {
  return Labeller(budget, minima, map, draws, log_weight).run(options, random);
}

}  // namespace modescape
