// The energy that the known minima lead one to expect at a state, however far from them it is.
#pragma once

#include "geometry/chart.h"
#include "geometry/minima/minimum_set.h"

namespace modescape {

/// Around each minimum the energy is taken to depend only on the distance in the minimum's own
/// axes, by a curve that is fitted to draws. That is exact for any elliptical mode, and the spread
/// about the curve shows how far another is from that.
class Expectation {
 public:
  struct Mode {
    size_t id = 0;
    Normal ellipsoid;  ///< In positions.

    template <class Archive>
    void transfer(Archive& archive) {
      archive("id", id, "ellipsoid", ellipsoid);
    }
  };

  /// A point as the curves see it. It refers to the state of that point.
  struct Site {
    const Vector& state;
    Vector position;  ///< Empty if the curves are for states.
    double energy;
  };

  /// Each of `draws` was made around the mode of its `source`. With a `chart` the curves are for
  /// the density of positions, and otherwise for that of states.
  Expectation(const Problem& problem, const MinimumSet& minima, const std::vector<Mode>& modes,
              const Chart* chart, const Draws& draws, const Indices& source, Runtime& runtime);

  Site site_of(const Point& point) const;

  /// By how many of those spreads the energy is below the lowest curve. Where the curve of the mode
  /// `source` explains it, no other is looked at.
  double surprise(const Site& site, size_t source) const;

  /// True if mode `k` may have a part in the density there, by its curve; if `sharply`, by one
  /// that leaves no room for another mode.
  bool accounts_for(size_t k, const Site& site, bool sharply) const;

  size_t size() const { return modes_.size(); }

  /// The chart of the curves, which changes nothing if they are for states, and a mode in it.
  const Chart& chart() const { return chart_ != nullptr ? *chart_ : plain_; }
  Normal ellipsoid(size_t k) const { return chart().ellipsoid(minima_[modes_[k].id]); }

  /// How far the energy is from that of the first mode.
  double height(const Point& point) const {
    return std::abs(site_of(point).energy - curves_[0].floor);
  }

  /// True if the spread about the curve of mode `k` is too wide there for another mode to show.
  bool is_blurred(size_t k, const Point& point) const;

  /// The state on the ray from mode `k` to `point` that lies just outside its bulk.
  Vector inner_state(size_t k, const Point& point) const;

  /// The log of the height that the `inner` point on its ray predicts for `point`, over its own
  /// height. A mode that is skewed or curved rises at its own rate in each direction, but by about
  /// one law.
  double ray_shortfall(size_t k, const Point& point, const Point& inner) const;

  /// The share of the draws at which mode `k` is the densest, with a spread that may hide another.
  double blurred_share(size_t k) const { return curves_[k].blurred_share; }

  /// A typical spread of the better curves, as a share of the height.
  double misfit() const { return misfit_; }

  /// Less of a surprise is within what a curve explains.
  static constexpr double kLeastSurprise = 3;

 private:
  /// In the log of the radius, and the inverse hyperbolic sine of the height above `floor`.
  struct Curve {
    double floor = 0;
    Vector place{};
    Vector level{};
    Vector spread{};
    double blurred_share = 0;

    double level_at(double t) const;
    double energy_at(double t) const;
    double spread_at(double t) const;
    double surprise(double t, double energy) const;
  };

  double place_of(size_t k, const Site& site) const;
  static void fit(Curve& curve, const Vector& places, const Vector& energies, Indices members);

  const MinimumSet& minima_;
  const std::vector<Mode>& modes_;
  const Chart* chart_;
  Chart plain_;
  std::vector<Curve> curves_;
  double misfit_ = kInfinity;
};

}  // namespace modescape
