// Families of any continuous density, with draws from Markov chains.
#pragma once

#include <deque>

#include "geometry/mixture.h"
#include "models/continuous/boxes.h"

namespace modescape {

struct ChainOptions {
  Mixture jumps;  ///< Covers the modes, so that chains move between them.
  Draws starts;   ///< Roughly draws from the whole density.
  Vector window;  ///< For each coordinate, the length within which a local step looks.
  size_t rounds = 4;
  /// Metropolis steps instead of slices: an unrelated chain, whose faults will differ.
  bool rival = false;
};

/// A chain on the density within a box, or with its likelihood capped or tempered.
class TruncatedChain {
 public:
  TruncatedChain(Surface& surface, const ChainOptions& options)
      : surface_(surface), options_(options) {}

  const Vector& state() const { return state_; }
  double log_likelihood() const { return here_.log_density - here_.log_prior; }

  /// Later steps keep to `boxes` at this level; the state is pulled inside if it has to be.
  void confine(const Boxes& boxes, double level);

  /// Later steps see no log likelihood above `ceiling`.
  void cap_likelihood(double ceiling);

  /// Later steps see the likelihood to the power `beta`. Without a prior, all is likelihood.
  void temper(double beta);

  void start_at(const Vector& state);

  /// Rounds of all the moves below.
  void advance(Random& random);

  void jump(Random& random);
  void uniform_jump(Random& random);
  void slice(size_t i, Random& random);
  void metropolis(size_t i, Random& random);

 private:
  struct Value {
    double log_density = -kInfinity;
    double log_prior = 0;
  };

  Value evaluate(const Vector& x);
  double height(const Value& value) const {
    if (beta_ == 1 || value.log_density == -kInfinity)
      return std::min(value.log_density, value.log_prior + ceiling_);
    return value.log_prior + beta_ * (value.log_density - value.log_prior);
  }
  bool inside(const Vector& x) const;
  void offer(double log_correction, Random& random);

  Surface& surface_;
  const ChainOptions& options_;
  std::vector<Interval> sides_;
  double ceiling_ = kInfinity;
  double beta_ = 1;
  bool splits_prior_ = false;
  Vector state_;
  Value here_;
  Vector trial_;
  Vector shares_;
};

/// What the families of chains share.
class ChainSupply {
 public:
  ChainSupply(Problem problem, ChainOptions options, Runtime& runtime)
      : problem_(std::move(problem)), options_(std::move(options)), runtime_(runtime) {}

  /// `draw(chain, level, random)` advances a chain, and returns the draw's number.
  using Draw = std::function<double(TruncatedChain&, double, Random&)>;
  std::unique_ptr<SetSampler> sampler(Draw draw);

  bool thread_safe() const { return problem_.density->thread_safe(); }
  size_t evaluations() const;

 private:
  class Sampler;

  Problem problem_;
  ChainOptions options_;
  Runtime& runtime_;
  std::deque<Surface> surfaces_;
};

/// The prior, or the uniform density on a box, times the likelihood to a power.
class TemperedChains final : public TemperatureFamily {
 public:
  TemperedChains(ChainSupply chains, double lowest) : chains_(std::move(chains)), lowest_(lowest) {}

  std::unique_ptr<SetSampler> sampler() override;
  bool thread_safe() const override { return chains_.thread_safe(); }
  size_t evaluations() const override { return chains_.evaluations(); }

 private:
  ChainSupply chains_;
  double lowest_;
};

/// Parameter truncation if there are `boxes`. Otherwise likelihood truncation: the set of a level
/// is the region under prior * min(likelihood, exp(level)), and a draw's number is its log
/// likelihood.
class ChainFamily final : public Family {
 public:
  ChainFamily(Problem problem, std::optional<Boxes> boxes, ChainOptions options, Runtime& runtime)
      : chains_(std::move(problem), std::move(options), runtime), boxes_(std::move(boxes)) {}

  std::unique_ptr<SetSampler> sampler() override;

  double own_level(double drawn, double level, Random& random) const override {
    return boxes_ ? drawn : std::min(drawn, level) - random.exponential();
  }

  double chance_within(double drawn, double level, double inner) const override {
    if (boxes_) return drawn <= inner ? 1 : 0;
    return std::exp(std::min(drawn, inner) - std::min(drawn, level));
  }

  bool thread_safe() const override { return chains_.thread_safe(); }
  size_t evaluations() const override { return chains_.evaluations(); }

 private:
  ChainSupply chains_;
  std::optional<Boxes> boxes_;
};

}  // namespace modescape
