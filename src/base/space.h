// The space concept: all that a sampler knows about the states it moves through.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "base/numbers.h"
#include "base/pages.h"
#include "base/random.h"

namespace modescape {

class Archive;

/// A state with its energy. Only the space knows what the numbers of a state mean.
struct Point {
  Vector state;
  double energy = kInfinity;
  Vector memo{};  ///< What a move has worked out about this state; empty after any other change.
};

/// The distribution proportional to exp(-beta * max(energy, floor)).
struct Ensemble {
  double beta = 1;
  double floor = -kInfinity;

  double reduced(double energy) const {
    return energy < kInfinity ? beta * std::max(energy, floor) : kInfinity;
  }
};

/// States of one width, side by side, with their energies.
struct Draws {
  Draws() = default;
  explicit Draws(size_t state_width, size_t count = 0)
      : width(state_width),
        states(large_vector<double>(state_width * count)),
        energy(large_vector<double>(count)) {}

  size_t size() const { return energy.size(); }
  const double* state(size_t index) const { return states.data() + index * width; }
  Point point(size_t index) const { return {{state(index), state(index) + width}, energy[index]}; }

  void load(size_t index, Point& point) const {
    point.state.assign(state(index), state(index) + width);
    point.energy = energy[index];
    point.memo.clear();
  }

  void set(size_t index, const Point& point) {
    std::copy_n(point.state.data(), width, states.data() + index * width);
    energy[index] = point.energy;
  }

  void reserve(size_t count) {
    reserve_large(states, count * width);
    reserve_large(energy, count);
  }

  void add(const Point& point) {
    states.insert(states.end(), point.state.begin(), point.state.end());
    energy.push_back(point.energy);
  }

  size_t width = 0;
  Vector states;
  Vector energy;
};

/// The local move of one chain. It owns that chain's scratch space, so chains can run on threads.
class Mover {
 public:
  virtual ~Mover() = default;

  /// Proposes a neighbour of `from`, energy included; returns log q(from | to) / q(to | from).
  virtual double propose(const Point& from, Point& to, Random& random) = 0;

  /// Hears the log acceptance ratio of the last proposal while the move is being tuned.
  virtual void learn(double /*log_ratio*/) {}

  /// Hears that its ensemble has changed, so that what it has learned is out of date.
  virtual void expect_change() {}

  /// One step that leaves `ensemble` invariant, unless it is `tuning`. True if the state changed.
  virtual bool step(Point& point, const Ensemble& ensemble, bool tuning, Random& random) {
    const double correction = propose(point, proposal_, random);
    const double log_ratio =
        ensemble.reduced(point.energy) - ensemble.reduced(proposal_.energy) + correction;
    if (tuning) learn(log_ratio);
    if (!random.accept(log_ratio)) return false;
    std::swap(point, proposal_);
    return true;
  }

  /// In a discrete space, a step that goes only from neighbour to neighbour. Returns the highest
  /// energy on the way.
  virtual double wander(Point& point, const Ensemble& ensemble, Random& random) {
    const double before = point.energy;
    Mover::step(point, ensemble, false, random);
    return std::max(before, point.energy);
  }

  /// Looks for a lower state by any means, at the end of a restart of annealing.
  virtual void polish(Point& /*point*/, Random& /*random*/) {}

  /// Saves or loads whatever earlier steps have left that later ones depend on.
  virtual void transfer(Archive& /*archive*/) {}

 private:
  Point proposal_;
};

/// A distribution around one minimum that learns the spread of that minimum's domain.
class ModeJump {
 public:
  virtual ~ModeJump() = default;
  virtual void draw(Point& to, Random& random) = 0;
  virtual double log_density(const Vector& state) = 0;

  /// A local proposal shaped like the domain, and its log density.
  virtual void draw_near(const Point& from, Point& to, Random& random) = 0;
  virtual double log_density_near(const Vector& from, const Vector& to) = 0;

  /// Moves the learned spread a share `gain` of the way towards that of `state`.
  virtual void learn(const Vector& state, double gain) = 0;

  /// The learned variances along principal axes, over those at the minimum itself; ascending.
  virtual Vector spread() const = 0;

  virtual void transfer(Archive& /*archive*/) {}
};

/// Descent, with a memory of the minima that it has reached.
class Basins {
 public:
  virtual ~Basins() = default;

  /// The minimum to which `point` drains, or kNone. A new one is remembered only if its energy is
  /// below `admit_below`.
  virtual size_t locate(const Point& point, double admit_below) = 0;
  virtual Point minimum(size_t id) const = 0;
  virtual std::unique_ptr<ModeJump> jump(size_t id) = 0;
  virtual void transfer(Archive& archive) = 0;
};

/// The way from a state to one of its neighbours. Only the space knows what `move` means.
struct Step {
  std::uint64_t move;
  double energy;  ///< Of the neighbour.

  bool operator<(const Step& other) const {
    return energy != other.energy ? energy < other.energy : move < other.move;
  }
};

/// The graph of a discrete space, in which equal states have equal numbers. It is symmetric.
class Neighbourhood {
 public:
  virtual ~Neighbourhood() = default;

  /// Replaces `steps` by those to the neighbours in the support, always in the same order.
  virtual void list(const Point& from, std::vector<Step>& steps) = 0;
  virtual void take(const Point& from, const Step& step, Point& to) = 0;

  /// Empty if the space has no distance.
  virtual std::optional<double> distance(const Vector& /*a*/, const Vector& /*b*/) { return {}; }

  /// A connected set of equal energy drains as a whole if it has at most this many states.
  virtual size_t small_plateau() const { return 50; }
};

struct MoveOptions {
  double temperature = 1;  ///< Sets the size of the first steps.
  double step_size = 0;    ///< Replaces the space's own first guess if positive.
  bool orbits = true;      ///< A step may be a whole orbit, which takes many evaluations.
};

class Space {
 public:
  virtual ~Space() = default;

  /// The numbers in a state.
  virtual size_t width() const = 0;
  virtual bool thread_safe() const = 0;

  /// How many calls of `Mover::propose` do the work of one `Mover::step`.
  virtual size_t proposals_per_step() const { return 1; }

  /// Whether one `Mover::step` of a discrete space tries about every neighbour.
  virtual bool sweeps() const { return false; }

  /// Whether these numbers, which may come from a stored object, are safe to take for a state.
  virtual bool holds(const double* /*state*/) const { return true; }

  /// Fills in the energies of `draws`.
  virtual void evaluate(Draws& draws) = 0;

  virtual std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) = 0;

  /// Null if the space has no descent.
  virtual std::unique_ptr<Basins> basins() { return nullptr; }

  /// Null unless the space is discrete.
  virtual std::unique_ptr<Neighbourhood> neighbourhood() { return nullptr; }

  /// Evaluations of the energy or its gradient so far.
  virtual size_t evaluations() const = 0;

  /// Saves or loads what its movers share.
  virtual void transfer(Archive& /*archive*/) {}
};

/// Another space's states under a different move.
class MovedSpace final : public Space {
 public:
  using Factory = std::function<std::unique_ptr<Mover>(const Point&, const MoveOptions&)>;

  MovedSpace(Space& space, Factory factory, bool threads)
      : space_(space), factory_(std::move(factory)), threads_(threads) {}

  size_t width() const override { return space_.width(); }
  bool thread_safe() const override { return threads_ && space_.thread_safe(); }
  void evaluate(Draws& draws) override { space_.evaluate(draws); }
  std::unique_ptr<Mover> mover(const Point& start, const MoveOptions& options) override {
    return factory_(start, options);
  }
  size_t evaluations() const override { return space_.evaluations(); }
  void transfer(Archive& archive) override { space_.transfer(archive); }

 private:
  Space& space_;
  Factory factory_;
  bool threads_;
};

}  // namespace modescape
