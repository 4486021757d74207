#include "base/lockstep.h"

namespace modescape {

namespace {

/// The stage of an item counts these through all its rounds.
enum Stage : size_t { kReady, kBusy, kWaiting, kStages };

class LockstepRun {
 public:
  explicit LockstepRun(const Lockstep& plan) : plan_(plan), items_(plan.items) {}

  /// Returns when all items are done, so one thread is enough.
  void serve(size_t begin, size_t end, Runtime& runtime) {
    Pulse pulse(runtime);
    try {
      while (done_ < plan_.items && !failed_) {
        bool worked = false;
        for (size_t item = begin; item < end; ++item) worked = advance(item, pulse) || worked;
        for (const Idling idling; !worked && done_ < plan_.items && !failed_;) {
          for (size_t item = 0; item < plan_.items && !worked; ++item)
            worked = advance(item, pulse);
          if (worked) break;
          runtime.check();
          idling.wait();
        }
      }
    } catch (...) {
      failed_ = true;
      throw;
    }
  }

 private:
  struct alignas(64) Item {
    std::atomic<size_t> stage{0};
  };

  bool claim(size_t item, size_t round, Stage from) {
    size_t expected = round * kStages + from;
    std::atomic<size_t>& stage = items_[item].stage;
    return stage == expected && stage.compare_exchange_strong(expected, round * kStages + kBusy);
  }

  void release(size_t item, size_t round) {
    items_[item].stage = (round + 1) * kStages;
    if (round + 1 == plan_.rounds) ++done_;
  }

  /// False if the item was not ready.
  bool advance(size_t item, Pulse& pulse) {
    const size_t round = items_[item].stage / kStages;
    if (round == plan_.rounds || !claim(item, round, kReady)) return false;
    pulse.beat();
    plan_.work(item, round);
    const size_t partner = plan_.partner(item, round);
    if (partner == item) {
      release(item, round);
      return true;
    }
    const size_t waiting = round * kStages + kWaiting;
    items_[item].stage = waiting;
    // Both may see the other waiting, but only one can claim the lower.
    const size_t lower = std::min(item, partner);
    if (items_[partner].stage == waiting && claim(lower, round, kWaiting)) {
      plan_.meet(lower, round);
      release(item, round);
      release(partner, round);
    }
    return true;
  }

  const Lockstep& plan_;
  std::vector<Item> items_;
  std::atomic<size_t> done_{0};
  std::atomic<bool> failed_{false};
};

}  // namespace

void run_lockstep(const Lockstep& plan, Runtime& runtime, bool threaded) {
  if (plan.rounds == 0) return;
  LockstepRun run(plan);
  const size_t lanes = threaded ? std::min(plan.items, runtime.threads()) : 1;
  runtime.for_each(lanes, [&](size_t lane) {
    run.serve(lane * plan.items / lanes, (lane + 1) * plan.items / lanes, runtime);
  });
}

}  // namespace modescape
