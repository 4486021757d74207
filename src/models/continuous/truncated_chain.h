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

/// A chain on the density within a box, or with its likelihood capped.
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
    return std::min(value.log_density, value.log_prior + ceiling_);
  }
  bool inside(const Vector& x) const;
  void offer(double log_correction, Random& random);

  Surface& surface_;
  const ChainOptions& options_;
  std::vector<Interval> sides_;
  double ceiling_ = kInfinity;
  bool splits_prior_ = false;
  Vector state_;
  Value here_;
  Vector trial_;
  Vector shares_;
};

/// Parameter truncation if there are `boxes`. Otherwise likelihood truncation: the set of a level
/// is the region under prior * min(likelihood, exp(level)), and a draw's number is its log
/// likelihood.
class ChainFamily final : public Family {
 public:
  ChainFamily(Problem problem, std::optional<Boxes> boxes, ChainOptions options, Runtime& runtime)
      : problem_(std::move(problem)),
        boxes_(std::move(boxes)),
        options_(std::move(options)),
        runtime_(runtime) {}

  std::unique_ptr<SetSampler> sampler() override;

  double own_level(double drawn, double level, Random& random) const override {
    return boxes_ ? drawn : std::min(drawn, level) - random.exponential();
  }

  double chance_within(double drawn, double level, double inner) const override {
    if (boxes_) return drawn <= inner ? 1 : 0;
    return std::exp(std::min(drawn, inner) - std::min(drawn, level));
  }

  bool thread_safe() const override { return problem_.density->thread_safe(); }
  size_t evaluations() const override;

 private:
  class Sampler;

  Problem problem_;
  std::optional<Boxes> boxes_;
  ChainOptions options_;
  Runtime& runtime_;
  std::deque<Surface> surfaces_;
};

}  // namespace modescape
