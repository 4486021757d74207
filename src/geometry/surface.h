// An energy on a box in R^d: evaluation, counting, and derivatives.
#pragma once

#include <memory>

#include "base/failure.h"
#include "base/forks.h"
#include "base/matrix.h"
#include "base/runtime.h"
#include "base/space.h"
#include "geometry/manifold.h"

namespace modescape {

class Density {
 public:
  virtual ~Density() = default;
  virtual double log_density(const double* x) const = 0;

  /// Evaluates `count` states that lie side by side.
  virtual void log_densities(const double* states, size_t width, size_t count, double* out) const {
    for (size_t i = 0; i < count; ++i) out[i] = log_density(states + i * width);
  }

  /// The part of the log density that is a normalised prior, where the target has one.
  virtual double log_prior(const double* /*x*/) const { return 0; }

  virtual bool has_gradient() const { return false; }
  virtual void gradient(const double* /*x*/, double* /*out*/) const {}

  /// Where the value comes free with the gradient, `gradient_and_value` writes one after the other.
  virtual bool gradient_gives_value() const { return false; }
  virtual void gradient_and_value(const double* /*x*/, double* /*out*/) const {}

  virtual bool thread_safe() const { return true; }

  /// The most states to ask for at once, between looks for an interrupt.
  virtual size_t block() const { return thread_safe() ? 1 : 1024; }

  /// The numbers that a call at `x` works on; infinite if they cannot be counted.
  virtual double operations(const double* /*x*/) const { return kInfinity; }

  /// The function that takes this route through the forks; null if it has none that can be seen.
  /// It is for one thread, and must not outlive this one.
  virtual std::shared_ptr<const Density> along_route(const Route& /*route*/) const { return {}; }

  /// What the forks of such a function do at `x`.
  virtual std::vector<Fork> forks(const double* /*x*/) const { return {}; }
};

/// With more coordinates than this, matrices cost more time than gradients do.
constexpr size_t kMostDenseDimension = 100;

/// Beyond this, a method that needs a matrix, or that has no gradient, cannot succeed in any time.
constexpr size_t kMostNarrowDimension = 500;

/// What all threads share.
struct Problem {
  std::shared_ptr<const Density> density;
  Vector lower;
  Vector upper;
  Vector start;
  double noise = 0;  ///< In the energy near its mass, beyond rounding.
  Vector steps{};    ///< Empty, or the width of each coordinate's steps; 0 where it is smooth.
  Manifold manifold{};
  bool hasty = false;      ///< Calls are so few that a minimum is only sketched: see `minimise`.
  bool needs_mass = true;  ///< Otherwise it is only an objective, and may stay level for ever.

  size_t dimension() const { return start.size(); }

  /// True if it is mapped by gradients alone, with no work or memory for each pair of coordinates.
  bool wide() const { return dimension() > kMostDenseDimension && density->has_gradient(); }

  /// The dimension as far as it sets the number of steps or calls that a piece of work needs.
  size_t effective_dimension() const { return wide() ? kMostDenseDimension / 2 : dimension(); }

  /// By how much, on the log scale, Laplace's estimate of a mass may be off for its dimension
  /// alone.
  double laplace_slack() const { return wide() ? 2 * std::sqrt(real(dimension())) : 0; }

  /// The bounds as the user sees them, which angles and weights do not have in `lower` and `upper`.
  double least(size_t i) const { return manifold.plain() ? lower[i] : manifold.lower(i); }
  double most(size_t i) const { return manifold.plain() ? upper[i] : manifold.upper(i); }
  bool bounded(size_t i) const { return std::isfinite(most(i) - least(i)); }
  /// The point that a change of sign of the coordinate fixes.
  double middle(size_t i) const {
    return std::isfinite(upper[i] - lower[i]) ? (lower[i] + upper[i]) / 2 : 0;
  }
  size_t bounded_coordinates() const {
    size_t count = 0;
    for (size_t i = 0; i < dimension(); ++i) count += bounded(i) ? 1U : 0U;
    return count;
  }
  bool has_bounds() const {
    const auto finite = [](double bound) { return std::isfinite(bound); };
    return std::any_of(lower.begin(), lower.end(), finite) ||
           std::any_of(upper.begin(), upper.end(), finite);
  }
  bool has_steps() const { return !steps.empty(); }
  bool stepped(size_t i) const { return has_steps() && steps[i] > 0; }
};

/// Throws a Failure if there are too many coordinates for a run without a gradient.
void require_gradient_if_wide(const Problem& problem);

/// The same for a method that needs matrices.
void require_narrow(const Problem& problem);

struct Tally {
  size_t calls = 0;                      ///< Of the density or its gradient.
  size_t undefined = 0;                  ///< Calls that gave NaN.
  std::vector<Vector> undefined_states;  ///< Some of those, the earliest first.
  std::vector<Vector> wall_states{};     ///< The latest that were impossible without being NaN.

  void add(const Tally& other);
  void keep(const Vector& undefined_state);
  void keep_wall(const double* x, size_t dimension);

  template <class Archive>
  void transfer(Archive& archive) {
    archive("calls", calls, "undefined", undefined, "undefined_states", undefined_states,
            "wall_states", wall_states);
  }
};

/// The rounding error to expect in an energy of this size.
inline double energy_noise(double energy) { return 4 * kEpsilon * std::max(1.0, std::abs(energy)); }

/// Two energies that are closer than this count as one level. It is well clear of their rounding
/// and of any `noise` that was measured, and below any barrier that matters.
inline double level_tolerance(double energy, double noise = 0) {
  return 1e-6 + 100 * energy_noise(energy) + 4 * noise;
}

enum class Precision { rough, fine };

/// One work item's view of a Problem.
class alignas(64) Surface {
 public:
  Surface(const Problem& problem, Runtime& runtime, size_t limit = kNone);

  const Problem& problem() const { return *problem_; }
  size_t dimension() const { return problem_->dimension(); }
  const Tally& tally() const { return tally_; }
  size_t calls_left() const { return limit_ - tally_.calls; }

  /// Counts calls that were made on its behalf.
  void charge(size_t calls);

  /// Listens for an interrupt during work that makes no calls.
  void beat() { pulse_.beat(); }

  bool contains(const double* x) const;

  double measured_noise() const { return noise_; }
  double noise(double energy) const { return std::max(energy_noise(energy), noise_); }
  double tolerance(double energy) const { return level_tolerance(energy, noise_); }

  /// How many states within the bounds have been outside the support.
  size_t walls_met() const { return walls_met_; }

  /// Infinite outside the box or the support. A pole of the density has no volume, so it is
  /// outside too.
  double energy(const Vector& x);
  Point at(const Vector& x) { return {x, energy(x)}; }

  /// Fills in the energies of `draws`.
  void evaluate(Draws& draws);

  /// Moves `x` to the nearest point of the box, or just inside if the density has a pole there,
  /// and returns its energy.
  double energy_inside(Vector& x);

  bool on_lower_bound(const Vector& x, size_t i) const { return x[i] <= inner_lower_[i]; }
  bool on_upper_bound(const Vector& x, size_t i) const { return x[i] >= inner_upper_[i]; }

  /// The density's own gradient of the energy. False if it is not finite.
  bool exact_gradient(const Vector& x, Vector& gradient);

  /// Fills in the energy, and in the memo its gradient if that is finite and quicker to get now.
  void evaluate_with_gradient(Point& point);

  /// The gradient of the energy, without the components that push against a bound or the edge of
  /// the support, or that have steps. `unit` is the length over which each coordinate changes the
  /// energy by about 1.
  Vector gradient(const Point& point, const Vector& unit, Precision precision);

  /// Second derivatives in units of `unit`; zero where they would reach outside the support.
  Matrix curvature(const Point& point, const Vector& unit);

 private:
  friend class LocalNoise;

  double to_energy(double log_density, const double* x);
  Vector shifted_energies(const Vector& x, const Vector& steps);
  Vector difference_gradient(const Point& point, const Vector& unit, Precision precision);

  const Problem* problem_;
  Pulse pulse_;
  size_t limit_;
  Tally tally_;
  Vector inner_lower_;
  Vector inner_upper_;
  double noise_;
  size_t walls_met_ = 0;
};

/// Raises the noise that a surface allows for, while it lives.
class LocalNoise {
 public:
  LocalNoise(Surface& surface, double noise) : surface_(surface), before_(surface.noise_) {
    raise(noise);
  }
  LocalNoise(const LocalNoise&) = delete;
  LocalNoise& operator=(const LocalNoise&) = delete;
  ~LocalNoise() { surface_.noise_ = before_; }

  void raise(double noise) const { surface_.noise_ = std::max(before_, noise); }

 private:
  Surface& surface_;
  double before_;
};

}  // namespace modescape
