// What the samplers have in common.
#pragma once

#include "base/archive.h"
#include "base/runtime.h"

namespace modescape {

/// Standard errors come from this many batches of draws.
constexpr size_t kBatches = 32;

struct Schedule {
  size_t steps = 0;  ///< Per chain, after the burn-in.
  size_t burn_in = 0;
  size_t thin = 1;
  /// The steps that its tuning plans for, if not 0. It stays the same when a run is extended.
  size_t horizon = 0;

  size_t kept() const { return steps / thin; }
  size_t planned() const { return horizon > 0 ? horizon : steps; }
};

using Due = std::function<bool()>;

/// Moves one chain's draws to the end of `all`.
inline void append_draws(Draws& chain, size_t first, Draws& all) {
  all.states.insert(all.states.end(), chain.state(first), chain.state(chain.size()));
  all.energy.insert(all.energy.end(), chain.energy.data() + first,
                    chain.energy.data() + chain.size());
  chain = Draws(chain.width);
}

class Rate {
 public:
  void count(double success) {
    successes_ += success;
    ++trials_;
  }
  double value() const {
    return trials_ > 0 ? successes_ / trials_ : std::numeric_limits<double>::quiet_NaN();
  }
  void transfer(Archive& archive) { archive(successes_, trials_); }

 private:
  double successes_ = 0;
  double trials_ = 0;
};

/// The draws of a ladder of chains: the coldest chain first, each in order of time.
struct LadderRun {
  Draws draws;
  std::vector<Ensemble> ensembles;
  Indices chain;
  Indices batch;
  Indices replica;           ///< Parallel tempering: which walker made each draw.
  Vector local_acceptance;   ///< Per chain.
  Vector ladder_acceptance;  ///< Per chain: swaps with, or jumps to, the next hotter one.
  Vector energy_levels;      ///< Equi-energy: the lower edge of each ring.
};

/// Decides by trial whether rounds of work are quicker on threads, which cost time to wake. The
/// choice never changes a result.
class ThreadChoice {
 public:
  ThreadChoice(Runtime& runtime, bool allowed) : runtime_(runtime), allowed_(allowed) {}

  void for_each(size_t count, const std::function<void(size_t)>& body) {
    const size_t phase = rounds_++ % kPeriod;
    if (!allowed_ || phase >= 2 * kTrials) {
      runtime_.for_each(count, body, allowed_ && threaded_ < serial_);
      return;
    }
    if (phase == 0) threaded_ = serial_ = Runtime::Clock::duration::max();
    const Runtime::Clock::time_point start = Runtime::Clock::now();
    runtime_.for_each(count, body, phase < kTrials);
    Runtime::Clock::duration& best = phase < kTrials ? threaded_ : serial_;
    best = std::min(best, Runtime::Clock::now() - start);
    // Slow rounds need no trial.
    if (phase < kTrials && threaded_ > std::chrono::microseconds(200) && phase + 1 == kTrials) {
      rounds_ += kTrials;
    }
  }

 private:
  static constexpr size_t kTrials = 8;
  static constexpr size_t kPeriod = 1024;

  Runtime& runtime_;
  bool allowed_;
  size_t rounds_ = 0;
  Runtime::Clock::duration threaded_{};
  Runtime::Clock::duration serial_{};
};

}  // namespace modescape
