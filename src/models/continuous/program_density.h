// A density that was translated from R code.
#pragma once

#include <atomic>
#include <map>
#include <mutex>

#include "geometry/surface.h"
#include "program/machine.h"

namespace modescape {

/// A state at which the program ran, for comparison with the original code.
struct Witness {
  std::uint64_t rank;
  Vector state;
  double log_density;
};

/// Where a program defers to the original code, the density is NaN and the state may be kept.
class ProgramDensity final : public Density {
 public:
  using Program = std::shared_ptr<const program::Machine>;

  /// `prior` may be null.
  ProgramDensity(Program density, Program prior, bool has_gradient);

  double log_density(const double* x) const override;
  void log_densities(const double* states, size_t width, size_t count, double* out) const override;
  size_t block() const override { return abreast_ ? 2 * kLanes : 1; }
  double log_prior(const double* x) const override;
  bool has_gradient() const override { return has_gradient_; }
  void gradient(const double* x, double* out) const override { value_and_gradient(x, out); }
  bool gradient_gives_value() const override { return has_gradient_; }
  void gradient_and_value(const double* x, double* out) const override {
    out[dimension()] = value_and_gradient(x, out);
  }

  double operations(const double* x) const override;
  std::shared_ptr<const Density> along_route(const Route& route) const override;

  size_t dimension() const { return density_->dimension(); }

  /// A few of all the states so far, picked by a hash, so the same ones on any number of threads.
  std::vector<Witness> witnesses() const;
  /// Some of the states that were deferred, side by side, picked in the same way.
  Vector deferred_states() const;
  size_t deferred_count() const { return deferred_count_; }

 private:
  struct alignas(64) Workspace {
    std::atomic<bool> lent{false};
    program::Memory density;
    program::Memory abreast;
    program::Memory log_scale;
    program::Memory prior;
  };

  template <class Work>
  double with_workspace(const double* x, const Work& work) const;
  double value_and_gradient(const double* x, double* gradient) const;
  /// With the gradient, unless that is null.
  double evaluate(const double* x, double* gradient, Workspace& own) const;
  double witnessed(const double* x, double value) const;

  Program density_;
  Program prior_;
  bool has_gradient_;
  bool abreast_;
  mutable std::vector<Workspace> workspaces_;
  mutable std::atomic<std::uint64_t> worst_rank_;
  mutable std::mutex mutex_;
  mutable std::vector<Witness> witnesses_;
  mutable std::map<std::uint64_t, Vector> deferred_;
  mutable std::atomic<size_t> deferred_count_{0};
};

}  // namespace modescape
