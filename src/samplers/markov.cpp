#include "samplers/markov.h"

#include "base/failure.h"

namespace modescape {

size_t choose_member(Vector& log_weights, const Acceptance& acceptance, Random& random) {
  normalise_logs(log_weights);
  const Vector& shares = log_weights;
  const double pick = random.uniform();
  size_t chosen = 0;
  double reached = 0;
  for (size_t i = 1; i < shares.size(); ++i) {
    if (shares[i] == 0) continue;
    reached += shares[i] * (acceptance ? acceptance(shares[0], shares[i]) : 1);
    if (chosen == 0 && pick < reached) chosen = i;
  }
  if (reached > 1 + 1e-9) {
    throw Failure("The chances of moving add up to more than 1.",
                  "Make the `acceptance` function smaller.");
  }
  return chosen;
}

void ProposalTypes::r_set(const Point& point, Draws& others, Vector& log_q) {
  others.add(proposal_.energy < kInfinity ? proposal_ : Point{point.state});
  log_q = {0, proposal_.energy < kInfinity ? log_ratio_ : 0};
}

double MarkovMove::propose(const Point& /*from*/, Point& /*to*/, Random& /*random*/) {
  throw Failure("This move makes no single proposals.", "Use it in `sample_markov()`.");
}

bool MarkovMove::step(Point& point, const Law& law, bool tuning, Random& random) {
  types_->q_step(point, random);
  others_.width = point.state.size();
  others_.states.clear();
  others_.energy.clear();
  types_->r_set(point, others_, weights_);
  if (others_.size() == 0) return false;
  weights_[0] -= law.reduced(point.energy);
  for (size_t i = 0; i < others_.size(); ++i) weights_[i + 1] -= law.reduced(others_.energy[i]);
  if (tuning) types_->learn(weights_[1] - weights_[0]);
  const size_t chosen = choose_member(weights_, acceptance_, random);
  if (chosen == 0) return false;
  types_->adopt(chosen - 1);
  const bool changed =
      !std::equal(point.state.begin(), point.state.end(), others_.state(chosen - 1));
  others_.load(chosen - 1, point);
  return changed;
}

MarkovRun run_markov(Space& space, const Draws& starts, size_t chains, const Schedule& schedule,
                     const MoveOptions& options, Runtime& runtime, Random& random) {
  struct alignas(64) Walker {
    Point point;
    std::unique_ptr<Mover> mover;
    Random random;
    Rate moving{};
  };
  std::vector<Walker> walkers;
  for (size_t chain = 0; chain < chains; ++chain) {
    const Point start = starts.point(chain % starts.size());
    walkers.push_back({start, space.mover(start, options), random.spawn()});
  }
  MarkovRun run{Draws(space.width(), chains * schedule.kept()), {}};
  const Law law{1 / options.temperature};
  const size_t total = schedule.burn_in + schedule.kept() * schedule.thin;
  const size_t block = total / 100 + 1;
  for (size_t begin = 0; begin < total; begin += block) {
    runtime.report({"Sampling", real(begin) / real(total)});
    const auto advance = [&](size_t chain) {
      Walker& walker = walkers[chain];
      Pulse pulse(runtime);
      for (size_t t = begin; t < std::min(total, begin + block); ++t) {
        pulse.beat();
        const bool moved =
            walker.mover->step(walker.point, law, t < schedule.burn_in, walker.random);
        if (t < schedule.burn_in) continue;
        walker.moving.count(moved ? 1 : 0);
        const size_t done = t - schedule.burn_in + 1;
        if (done % schedule.thin == 0)
          run.draws.set(chain * schedule.kept() + done / schedule.thin - 1, walker.point);
      }
    };
    runtime.for_each(chains, advance, space.thread_safe());
  }
  for (const Walker& walker : walkers) run.moving.push_back(walker.moving.value());
  return run;
}

}  // namespace modescape
