#include "geometry/descent/descent.h"

#include "base/long_vectors.h"
#include "geometry/descent/steps.h"
#include "geometry/descent/wall.h"
#include "geometry/probes.h"

namespace modescape {

namespace {

/// A descent goes in stages, each in the units of where the last one ended. Few need more than
/// three; a deep funnel needs a stage for each few factors of e by which it narrows.
constexpr int kMostStages = 40;
/// One-sided differences serve until they converge, or for this many stages outside a neck.
constexpr int kMostRoughStages = 4;
/// The tolerances of the two kinds of stage, in energy: what their differences can resolve.
constexpr double kRoughTolerance = 1e-7;
constexpr double kFineTolerance = 1e-12;
/// A hasty descent has only rough stages, and ends at this.
constexpr double kHastyTolerance = 1e-5;
/// Units within this factor of the longest are of a like size.
constexpr double kLikeUnits = 30;
/// A descent is in a neck when the mass around it has fallen by this many factors of e. Rough
/// masses at ordinary minima differ from those on the way to them by a few.
constexpr double kNeckDepth = 8;
/// The mouth of a neck is sought at this many points of the stage that passed it.
constexpr size_t kMouthProbes = 12;
/// A coordinate that is pressed against a bound with its unit shrunk this much is at a pole.
constexpr double kPoleShrinkage = 1e-8;
/// In energy for each unit. At a pole it is about a half.
constexpr double kLeastPoleSlope = 0.02;
/// Energies or states beyond this size mean that the density rises without end.
constexpr double kRunaway = 1e100;

/// Steps of a pattern search start at a tenth of a unit, and end where energies no longer differ.
constexpr double kFirstPatternStep = 0.1;
constexpr double kLastPatternStep = 1e-8;
constexpr int kMostPatternSweeps = 60;
/// They grow a little after a success, and shrink a lot after a failure, which costs a whole sweep.
constexpr double kPatternGrowth = 1.5;
constexpr double kPatternShrinkage = 0.2;

/// BFGS needs a few steps for each coordinate; a rough stage ends sooner, to renew its units.
size_t stage_iterations(size_t dimension, Precision precision) {
  return precision == Precision::rough ? 20 + 3 * dimension : 100 + 10 * dimension;
}

/// Tries steps along the coordinates and some fixed oblique directions, where gradients have
/// failed: at kinks and in corners of the support.
void pattern_search(Surface& surface, Point& point, const Vector& unit) {
  const size_t d = unit.size();
  Random random(d);
  double step = kFirstPatternStep;
  for (int sweep = 0; sweep < kMostPatternSweeps && step > kLastPatternStep; ++sweep) {
    const double before = point.energy;
    for (size_t trial = 0; trial < (d == 1 ? 1 : 2 * d); ++trial) {
      Vector direction = trial < d ? Vector(d) : random.direction(d);
      if (trial < d) direction[trial] = 1;
      for (size_t i = 0; i < d; ++i) direction[i] *= surface.problem().stepped(i) ? 0 : unit[i];
      for (const double sign : {1.0, -1.0}) {
        Vector x = along(point.state, sign * step, direction);
        const double energy = surface.energy_inside(x);
        if (energy < point.energy - surface.noise(energy)) {
          point = {x, energy};
          break;
        }
      }
    }
    step *= point.energy < before ? kPatternGrowth : kPatternShrinkage;
  }
}

class Minimiser {
 public:
  Minimiser(Surface& surface, Point& point, Vector& unit, const StopRule& stop, Descent earlier)
      : surface_(surface),
        point_(point),
        unit_(unit),
        noise_(surface, 0),
        descent_(std::move(earlier)) {
    options_.stop = [this, &stop](const Point& at) {
      if (at.energy < -kRunaway || !(norm(at.state) < kRunaway)) {
        if (surface_.problem().needs_mass) throw improper_density(at.state);
        // It has only run off along a plateau.
        if (at.energy > -std::sqrt(kRunaway)) return true;
        throw Failure("The function is improper: it rises without end, and has no optimum.",
                      "Check its sign, since it is maximised, or give `lower` and `upper` bounds.",
                      at.state);
      }
      descent_.pass(at);
      return stop && stop(at);
    };
    options_.leap_above = descent_.leap_above;
    options_.precision = Precision::rough;
    options_.tolerance = surface.problem().hasty ? kHastyTolerance : kRoughTolerance;
    descent_.pass(point);
  }

  Descent run(const GiveUpRule& give_up) {
    for (int stage = 0; stage < kMostStages; ++stage) {
      const double before = point_.energy;
      const size_t first = descent_.widest_unit.empty() ? 0 : descent_.trail.size() - 1;
      const Outcome outcome = run_stage();
      if (outcome == Outcome::stopped) return end(outcome);
      const bool at_rest = before - point_.energy < surface_.tolerance(before) / 10;
      if (options_.precision == Precision::fine && at_rest) return end(Outcome::converged);
      const Vector earlier = std::exchange(unit_, coordinate_units(surface_, point_, unit_));
      if (narrowed(earlier)) find_widest(first, earlier);
      note_mass(point_, unit_);
      const bool slowing = outcome != Outcome::unfinished;
      if ((descent_.in_neck || slowing) && give_up && give_up(point_, descent_)) {
        return end(Outcome::stopped);
      }
      if (slowing && surface_.problem().hasty && !descent_.in_neck) return end(Outcome::converged);
      if (pinned() && (descent_.in_neck || stage >= kMostRoughStages)) {
        descent_.at_pole = descent_.in_neck;
        return end(Outcome::converged);
      }
      if (descent_.in_neck
              ? at_rest
              : slowing || (stage + 1 >= kMostRoughStages && !surface_.problem().hasty))
        go_fine();
    }
    descent_.at_pole = descent_.in_neck && steep();
    return end(descent_.at_pole ? Outcome::converged : Outcome::unfinished);
  }

 private:
  Outcome run_stage() {
    const size_t walls = surface_.walls_met();
    options_.iterations =
        stage_iterations(surface_.problem().effective_dimension(), options_.precision);
    const Outcome outcome = quasi_newton(surface_, point_, metric(), options_);
    if (outcome == Outcome::stopped) return outcome;
    // Both remedies try every coordinate, which a wide surface can seldom afford.
    const bool wide = surface_.problem().wide();
    const bool walled = surface_.walls_met() > walls && (!wide || outcome == Outcome::stalled);
    if (walled && slide_along_wall(surface_, point_, unit_, options_.stop)) {
      return options_.stop(point_) ? Outcome::stopped : Outcome::converged;
    }
    if (outcome == Outcome::stalled && options_.precision == Precision::fine && !wide) {
      pattern_search(surface_, point_, unit_);
    }
    const bool stepped = surface_.problem().has_steps() && outcome != Outcome::unfinished;
    return stepped && descend_steps(surface_, point_, unit_, options_.stop) ? Outcome::stopped
                                                                            : outcome;
  }

  /// High on a slope, units show which coordinates are steep, and not how they are scaled. So those
  /// of a like size are made equal.
  Vector metric() const {
    Vector metric = unit_;
    if (options_.precision == Precision::fine || point_.energy <= options_.leap_above ||
        descent_.in_neck || surface_.problem().wide())
      return metric;
    const double longest = *std::max_element(unit_.begin(), unit_.end());
    for (double& own : metric) own = std::min(longest, kLikeUnits * own);
    return metric;
  }

  double neck_depth() const { return kNeckDepth + surface_.problem().laplace_slack(); }

  /// True if the last stage may have passed the mouth of a neck.
  bool narrowed(const Vector& earlier) const {
    return !descent_.in_neck &&
           rough_log_mass(point_, unit_) < rough_log_mass(point_, earlier) - neck_depth();
  }

  /// Looks along the trail from its entry `first` on, until the mass has clearly passed its peak.
  void find_widest(size_t first, Vector unit) {
    const size_t stride = (descent_.trail.size() - first) / kMouthProbes + 1;
    for (size_t n = first; n < descent_.trail.size() && !descent_.in_neck; n += stride) {
      unit = coordinate_units(surface_, descent_.trail[n], unit);
      note_mass(descent_.trail[n], unit);
    }
  }

  void note_mass(const Point& point, const Vector& unit) {
    // Units that rounding has set say nothing of the mass, except that the neck has come to that.
    const bool lost = !descent_.widest_unit.empty() && at_resolution(point, unit);
    const double log_mass = lost ? -kInfinity : rough_log_mass(point, unit);
    descent_.in_neck = log_mass < descent_.most_log_mass - neck_depth();
    if (log_mass <= descent_.most_log_mass) return;
    descent_.most_log_mass = log_mass;
    descent_.widest = point;
    descent_.widest_unit = unit;
  }

  bool pinned() const {
    for (size_t i = 0; i < unit_.size() && descent_.in_neck; ++i) {
      const bool on_bound =
          surface_.on_lower_bound(point_.state, i) || surface_.on_upper_bound(point_.state, i);
      if (on_bound && unit_[i] < kPoleShrinkage * descent_.widest_unit[i] && falls_to_bound(i))
        return true;
    }
    return at_resolution(point_, unit_);
  }

  /// A valley, too, may run into the margin that states keep from a bound.
  bool falls_to_bound(size_t i) const {
    const Problem& problem = surface_.problem();
    Vector nearer = point_.state;
    const double bound = surface_.on_lower_bound(nearer, i) ? problem.lower[i] : problem.upper[i];
    nearer[i] = (nearer[i] + bound) / 2;
    return surface_.energy(nearer) < point_.energy;
  }

  /// Down a neck the way stays steep. On the floor of a valley it is not, however narrow that is.
  bool steep() const {
    const Vector slope = surface_.gradient(point_, unit_, Precision::fine);
    return norm(product(slope, unit_)) > kLeastPoleSlope;
  }

  void go_fine() {
    if (options_.precision == Precision::fine) return;
    options_.precision = Precision::fine;
    options_.tolerance = kFineTolerance;
    descent_.noise = measure_noise(surface_, point_, unit_);
    noise_.raise(descent_.noise);
  }

  Descent end(Outcome outcome) {
    descent_.outcome = outcome;
    descent_.trail.push_back(point_);
    return std::move(descent_);
  }

  Surface& surface_;
  Point& point_;
  Vector& unit_;
  LocalNoise noise_;
  QuasiNewtonOptions options_;
  Descent descent_;
};

}  // namespace

double rough_log_mass(const Point& point, const Vector& unit) {
  double total = -point.energy;
  for (const double length : unit) total += std::log(length);
  return total;
}

bool at_resolution(const Point& point, const Vector& unit) {
  for (size_t i = 0; i < unit.size(); ++i) {
    if (unit[i] <= 2 * shortest_unit(point.state[i])) return true;
  }
  return false;
}

Descent minimise(Surface& surface, Point& point, Vector& unit, const StopRule& stop,
                 const GiveUpRule& give_up, Descent earlier) {
  return Minimiser(surface, point, unit, stop, std::move(earlier)).run(give_up);
}

}  // namespace modescape
