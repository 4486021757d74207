#include "samplers/tempering.h"

namespace modescape {

namespace {

constexpr double kSwapRejection = 0.35;
constexpr size_t kMostChains = 128;

struct alignas(64) Rung {
  Law law;
  Point point;
  size_t replica;
  std::unique_ptr<Mover> mover;
  Random random;
  Rate local{};
  Rate swap{};
};

class Tempering {
 public:
  Tempering(Space& space, const Draws& starts, const TemperingOptions& options, Runtime& runtime,
            Random& random)
      : space_(space),
        options_(options),
        runtime_(runtime),
        random_(random),
        threads_(runtime, space.thread_safe()) {
    for (size_t k = 0; k < options.temperatures.size(); ++k) {
      const double step_size = options.step_sizes.empty() ? 0 : options.step_sizes[k];
      rungs_.push_back(
          new_rung(starts.point(k % starts.size()), options.temperatures[k], step_size));
    }
  }

  LadderRun run() {
    burn_in();
    const Schedule& schedule = options_.schedule;
    const size_t count = rungs_.size() * schedule.kept();
    LadderRun result;
    result.draws = Draws(space_.width(), count);
    result.chain = result.batch = result.replica = Indices(count);
    for (size_t k = 0; k < rungs_.size(); ++k) rungs_[k].replica = k;
    advance(schedule.kept() * schedule.thin, &result);
    for (const Rung& rung : rungs_) {
      result.laws.push_back(rung.law);
      result.local_acceptance.push_back(rung.local.value());
      result.ladder_acceptance.push_back(rung.swap.value());
    }
    return result;
  }

 private:
  Rung new_rung(const Point& start, double temperature, double step_size) {
    return {{1 / temperature},
            start,
            0,
            space_.mover(start, {temperature, step_size}),
            random_.spawn()};
  }

  /// Rounds of doubling length; the ladder changes after each but the last.
  void burn_in() {
    constexpr size_t kRounds = 5;
    const size_t total = options_.schedule.burn_in;
    size_t done = 0;
    for (size_t round = 1; round <= kRounds; ++round) {
      const size_t steps = (total >> (kRounds - round)) - done;
      advance(steps, nullptr);
      done += steps;
      const bool measured = steps >= 20 * options_.steps_per_swap && rungs_.size() > 1;
      if (options_.tune_ladder && measured && round < kRounds) {
        retune(options_.tune_count && round == kRounds - 2);
      }
      for (Rung& rung : rungs_) rung.local = rung.swap = Rate();
    }
  }

  void retune(bool recount) {
    Vector temperatures;
    Vector rejection;
    for (const Rung& rung : rungs_) temperatures.push_back(1 / rung.law.beta);
    for (size_t k = 0; k + 1 < rungs_.size(); ++k) rejection.push_back(1 - rungs_[k].swap.value());
    size_t count = rungs_.size();
    // An even count keeps two threads equally busy.
    if (recount)
      count = std::min(kMostChains, 2 * whole((sum(rejection) / kSwapRejection + 1) / 2 + 1));
    const Vector ladder = equalise_ladder(temperatures, rejection, count);
    std::vector<Rung> old = std::move(rungs_);
    rungs_.clear();
    for (size_t k = 0; k < count; ++k) {
      Rung& source = old[k * old.size() / count];
      if (source.mover) {
        rungs_.push_back(
            {{1 / ladder[k]}, source.point, 0, std::move(source.mover), random_.spawn()});
        rungs_.back().mover->expect_change();
      } else {
        rungs_.push_back(new_rung(source.point, ladder[k], 0));
      }
    }
  }

  /// Tunes if there is no `record` to fill.
  void advance(size_t steps, LadderRun* record) {
    const Schedule& schedule = options_.schedule;
    size_t begin = 0;
    size_t end = 0;
    const std::function<void(size_t)> move_rung = [&](size_t k) {
      Rung& rung = rungs_[k];
      for (size_t step = begin; step < end; ++step) {
        rung.local.count(
            rung.mover->step(rung.point, rung.law, record == nullptr, rung.random) ? 1 : 0);
        if (record == nullptr || (step + 1) % schedule.thin != 0) continue;
        const size_t draw = step / schedule.thin;
        const size_t index = k * schedule.kept() + draw;
        record->draws.set(index, rung.point);
        record->chain[index] = k;
        record->batch[index] = draw * kBatches / schedule.kept();
        record->replica[index] = rung.replica;
      }
    };
    Pulse pulse(runtime_);
    for (; begin < steps; begin = end) {
      end = std::min(steps, begin + options_.steps_per_swap);
      runtime_.report({record == nullptr ? "Tuning" : "Sampling", real(begin) / real(steps)});
      pulse.beat();
      threads_.for_each(rungs_.size(), move_rung);
      swap_neighbours();
    }
  }

  /// Even and odd pairs take turns, so a walker keeps its direction until a swap is refused.
  void swap_neighbours() {
    for (size_t k = sweeps_++ % 2; k + 1 < rungs_.size(); k += 2) {
      Rung& cold = rungs_[k];
      Rung& hot = rungs_[k + 1];
      const double log_ratio =
          (cold.law.beta - hot.law.beta) * (cold.point.energy - hot.point.energy);
      const double chance = std::exp(std::min(log_ratio, 0.0));
      cold.swap.count(chance);
      if (random_.uniform() < chance) {
        std::swap(cold.point, hot.point);
        std::swap(cold.replica, hot.replica);
      }
    }
  }

  Space& space_;
  const TemperingOptions& options_;
  Runtime& runtime_;
  Random& random_;
  ThreadChoice threads_;
  std::vector<Rung> rungs_;
  size_t sweeps_ = 0;
};

}  // namespace

Vector equalise_ladder(const Vector& temperatures, const Vector& rejection, size_t count) {
  Vector reached{0};
  for (const double rate : rejection) reached.push_back(reached.back() + std::max(rate, 0.01));
  Vector ladder{temperatures.front()};
  size_t k = 0;
  for (size_t i = 1; i + 1 < count; ++i) {
    const double goal = reached.back() * real(i) / real(count - 1);
    while (reached[k + 1] < goal) ++k;
    const double share = (goal - reached[k]) / (reached[k + 1] - reached[k]);
    ladder.push_back(temperatures[k] * std::pow(temperatures[k + 1] / temperatures[k], share));
  }
  ladder.push_back(temperatures.back());
  return ladder;
}

LadderRun run_tempering(Space& space, const Draws& starts, const TemperingOptions& options,
                        Runtime& runtime, Random& random) {
  return Tempering(space, starts, options, runtime, random).run();
}

}  // namespace modescape
