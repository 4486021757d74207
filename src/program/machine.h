// Runs a listing forward for its value, and back along the same path for its gradient.
#pragma once

#include <memory>

#include "program/operation.h"

namespace modescape::program {

/// A loop that turns this often may never end, and only the original code can be interrupted.
constexpr size_t kMostTurns = 2'000'000;

/// An instruction takes about as long to begin as this many of its numbers take.
constexpr double kStepOperations = 8;

/// Threads may share one, each with a Memory of its own.
class Machine {
 public:
  /// Throws std::invalid_argument for a listing that is not sound.
  explicit Machine(Listing listing) : Machine(std::move(listing), true) {}
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;
  ~Machine() = default;

  size_t dimension() const { return listing_.dimension; }
  /// False if the value surely has no jumps.
  bool may_jump() const { return may_jump_; }

  /// The numbers that an evaluation at `x` reads or writes. It may throw Deferred.
  double operations(const double* x) const;

  /// The same function in the form of log_scale.h, or null. It has the value that was meant where
  /// this one leaves its Memory `underflowed`.
  const Machine* log_scale() const { return log_scale_.get(); }
  size_t forks() const { return listing_.forks; }

  /// Both may throw Deferred. A Memory starts empty, and serves one machine.
  double value(const double* x, Memory& memory) const;
  /// The gradient is NaN if the path is too long to remember.
  double value_and_gradient(const double* x, double* gradient, Memory& memory) const;

  /// The values of up to kLanes states that lie side by side, with a Memory that serves for nothing
  /// else. They may differ from those of `value` by rounding. Returns the states that are left to
  /// that, because they defer or underflow.
  LaneSet values_abreast(const double* states, size_t count, double* out, Memory& memory) const;
  bool runs_abreast() const { return !has_solver_ && forks() == 0; }
  /// True if that is quicker, by a count of operations, as for loops over single numbers.
  bool gains_abreast() const;

  /// Some values that solvers might give at `x` if they only just met the user's tolerances. None
  /// if the program has no solver.
  Vector nudged_values(const double* x) const;

 private:
  struct Block {
    const Step* begin = nullptr;
    const Step* end = nullptr;
    Ending ending;
  };

  Machine(Listing listing, bool with_log_scale);

  /// Returns the register that holds the value, or kNone if the recording was given up.
  template <bool Recording>
  size_t run(const double* x, Memory& memory) const;
  void run_back(Memory& memory) const;
  size_t run_abreast(Memory& memory) const;

  Listing listing_;
  std::vector<Step> steps_;
  std::vector<Block> blocks_;
  bool may_jump_ = false;
  bool has_solver_ = false;
  std::unique_ptr<const Machine> log_scale_;
};

}  // namespace modescape::program
