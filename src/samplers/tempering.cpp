#include "samplers/tempering.h"

namespace modescape {

namespace {

constexpr double kSwapRejection = 0.35;
constexpr size_t kMostChains = 128;
constexpr size_t kTuningRounds = 5;

struct alignas(64) Rung {
  Ensemble ensemble;
  Point point;
  size_t replica;
  std::unique_ptr<Mover> mover;
  Random random;
  bool fixed_scale = false;
  Rate local{};
  Rate swap{};
  Draws draws{};
  Indices replicas{};
};

class Tempering {
 public:
  Tempering(Space& space, const Draws& starts, const TemperingOptions& options, Runtime& runtime,
            Random& random)
      : space_(space),
        starts_(starts),
        options_(options),
        runtime_(runtime),
        random_(random),
        threads_(runtime, space.thread_safe()) {}

  void begin() {
    for (size_t k = 0; k < options_.temperatures.size(); ++k) {
      const double step_size = options_.step_sizes.empty() ? 0 : options_.step_sizes[k];
      rungs_.push_back(
          new_rung(starts_.point(k % starts_.size()), options_.temperatures[k], step_size));
    }
  }

  void transfer(Archive& archive) {
    size_t count = rungs_.size();
    archive(space_, random_, count, sweeps_, round_, done_);
    for (size_t k = 0; k < count; ++k) {
      if (archive.loading()) rungs_.push_back({{}, {}, 0, nullptr, Random(0)});
      Rung& rung = rungs_[k];
      archive(rung.ensemble.beta, rung.point, rung.replica, rung.random, rung.local, rung.swap,
              rung.fixed_scale, rung.replicas);
      archive.history(rung.draws, rung.draws.size());
      if (archive.loading())
        rung.mover = space_.mover(rung.point, {1, rung.fixed_scale ? 1.0 : 0.0});
      archive(*rung.mover);
    }
  }

  /// The burn-in is rounds of doubling length; the ladder changes after each but the last.
  void advance(const Due& due) {
    const Schedule& schedule = options_.schedule;
    for (; round_ <= kTuningRounds; ++round_, done_ = 0) {
      const size_t reached = schedule.burn_in >> (kTuningRounds - round_);
      const size_t steps = reached - (round_ > 1 ? reached / 2 : 0);
      if (!sweep_until(steps, true, due)) return;
      const bool measured = steps >= 20 * options_.steps_per_swap && rungs_.size() > 1;
      if (options_.tune_ladder && measured && round_ < kTuningRounds)
        retune(options_.tune_count && round_ == kTuningRounds - 2);
      for (size_t k = 0; k < rungs_.size(); ++k) {
        rungs_[k].local = rungs_[k].swap = Rate();
        rungs_[k].replica = k;
      }
    }
    for (Rung& rung : rungs_) {
      rung.draws.width = space_.width();
      rung.draws.reserve(schedule.kept());
      rung.replicas.reserve(schedule.kept());
    }
    sweep_until(schedule.kept() * schedule.thin, false, due);
  }

  LadderRun collect() {
    const size_t kept = options_.schedule.kept();
    LadderRun result;
    result.draws = Draws(space_.width());
    const size_t count = kept * rungs_.size();
    result.draws.reserve(count);
    for (Indices* labels : {&result.chain, &result.batch, &result.replica})
      reserve_large(*labels, count);
    runtime_.together(
        [&] {
          for (Rung& rung : rungs_) append_draws(rung.draws, 0, result.draws);
        },
        [&] {
          for (const Rung& rung : rungs_) {
            for (size_t draw = 0; draw < kept; ++draw)
              result.batch.push_back(draw * kBatches / kept);
            result.chain.resize(result.batch.size(), result.ensembles.size());
            result.replica.insert(result.replica.end(), rung.replicas.begin(), rung.replicas.end());
            result.ensembles.push_back(rung.ensemble);
            result.local_acceptance.push_back(rung.local.value());
            result.ladder_acceptance.push_back(rung.swap.value());
          }
        });
    return result;
  }

 private:
  Rung new_rung(const Point& start, double temperature, double step_size) {
    return {{1 / temperature}, start,        0, space_.mover(start, {temperature, step_size}),
            random_.spawn(),   step_size > 0};
  }

  void retune(bool recount) {
    Vector temperatures;
    Vector rejection;
    for (const Rung& rung : rungs_) temperatures.push_back(1 / rung.ensemble.beta);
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
        rungs_.push_back({{1 / ladder[k]},
                          source.point,
                          0,
                          std::move(source.mover),
                          random_.spawn(),
                          source.fixed_scale});
        rungs_.back().mover->expect_change();
      } else {
        rungs_.push_back(new_rung(source.point, ladder[k], 0));
      }
    }
  }

  /// False if it paused first.
  bool sweep_until(size_t steps, bool tuning, const Due& due) {
    const size_t thin = options_.schedule.thin;
    const size_t period = options_.steps_per_swap;
    size_t end = 0;
    const std::function<void(size_t)> move_rung = [&](size_t k) {
      Rung& rung = rungs_[k];
      for (size_t step = done_; step < end; ++step) {
        rung.local.count(rung.mover->step(rung.point, rung.ensemble, tuning, rung.random) ? 1 : 0);
        if (tuning || (thin > 1 && (step + 1) % thin != 0)) continue;
        rung.draws.add(rung.point);
        rung.replicas.push_back(rung.replica);
      }
    };
    Pulse pulse(runtime_);
    for (; done_ < steps; done_ = end) {
      if (due()) return false;
      end = std::min(steps, done_ + period - done_ % period);
      runtime_.report({tuning ? "Tuning" : "Sampling", real(done_) / real(steps)});
      pulse.beat();
      threads_.for_each(rungs_.size(), move_rung);
      if (tuning || end % period == 0) swap_neighbours();
    }
    return true;
  }

  /// Even and odd pairs take turns, so a walker keeps its direction until a swap is refused.
  void swap_neighbours() {
    for (size_t k = sweeps_++ % 2; k + 1 < rungs_.size(); k += 2) {
      Rung& cold = rungs_[k];
      Rung& hot = rungs_[k + 1];
      const double log_ratio =
          (cold.ensemble.beta - hot.ensemble.beta) * (cold.point.energy - hot.point.energy);
      const double chance = std::exp(std::min(log_ratio, 0.0));
      cold.swap.count(chance);
      if (random_.uniform() < chance) {
        std::swap(cold.point, hot.point);
        std::swap(cold.replica, hot.replica);
      }
    }
  }

  Space& space_;
  const Draws& starts_;
  const TemperingOptions& options_;
  Runtime& runtime_;
  Random& random_;
  ThreadChoice threads_;
  std::vector<Rung> rungs_;
  size_t sweeps_ = 0;
  size_t round_ = 1;  ///< Of tuning; sampling is one more.
  size_t done_ = 0;   ///< Steps of the round.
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
                        Runtime& runtime, Random& random, Resumption* resumption) {
  Tempering sampler(space, starts, options, runtime, random);
  return run_resumable(sampler, space.width(), resumption);
}

}  // namespace modescape
