// The part of a Machine that runs several states at once, one in each lane of the processor's
// vectors. A state's value never depends on the others that run beside it.
#include <optional>

#include "program/machine.h"

namespace modescape::program {

namespace {

/// The work of an instruction in a loop counts this many times, for want of the number of turns.
constexpr double kTypicalTurns = 16;
/// Lanes are used if four states then take at most this many times the work of one. A single state
/// takes as long as four.
constexpr double kMostWorkAbreast = 1.6;
/// More registers than this, four times over, would fall out of the cache.
constexpr size_t kMostRegistersAbreast = size_t{1} << 20U;

/// Runs an instruction that has no kernel for lanes on each state in turn.
void run_by_turns(const Step& step, size_t constants, Memory& memory) {
  Memory& single = memory.inner[0];
  for (size_t lane = 0; lane < kLanes; ++lane) {
    if (!memory.running[lane]) continue;
    for (const Span operand : step.operands) {
      for (size_t i = std::max<size_t>(operand.at, constants); i < operand.at + operand.size; ++i)
        single.values[i] = memory.values[kLanes * i + lane];
    }
    try {
      step.forward(step, single);
    } catch (const Deferred&) {
      memory.drop(lane);
    }
    for (size_t i = step.result.at; i < step.result.at + step.result.size; ++i)
      memory.values[kLanes * i + lane] = single.values[i];
  }
}

/// The first state that is running leads. Those that would go the other way stop, and run later.
bool takes_branch(Address condition, Memory& memory) {
  std::optional<bool> taken;
  for (size_t lane = 0; lane < kLanes; ++lane) {
    if (!memory.running[lane]) continue;
    const double own = memory.values[kLanes * condition + lane];
    if (std::isnan(own)) {
      memory.drop(lane);
    } else if (!taken) {
      taken = own != 0;
    } else {
      memory.running[lane] = *taken == (own != 0);
    }
  }
  return taken.value_or(false);
}

}  // namespace

bool Machine::gains_abreast() const {
  double alone = 0;
  double abreast = 0;
  for (const Step& step : steps_) {
    const double numbers =
        step.indexes ? step.operands[1].size : std::max(step.result.size, step.operands[0].size);
    const double turns = step.overwrites ? kTypicalTurns : 1;
    const double work = kStepOperations + numbers;
    alone += turns * work;
    abreast += turns * (step.abreast != nullptr ? work + (kLanes - 1) * (numbers - 1)
                                                : kLanes * (work + numbers));
  }
  return runs_abreast() && listing_.registers <= kMostRegistersAbreast &&
         abreast <= kMostWorkAbreast * alone;
}

size_t Machine::run_abreast(Memory& memory) const {
  size_t turns = 0;
  for (Address at = 0; memory.running.any();) {
    const Block& block = blocks_[at];
    for (const Step* step = block.begin; step != block.end; ++step) {
      if (step->abreast != nullptr) {
        step->abreast(*step, memory);
      } else {
        run_by_turns(*step, listing_.constants.size(), memory);
      }
    }
    const Ending& ending = block.ending;
    if (ending.exit == Exit::finish) return ending.subject;
    if (ending.exit == Exit::defer || (ending.exit == Exit::repeat && ++turns > kMostTurns))
      memory.dropped |= std::exchange(memory.running, {});
    const bool stays = ending.exit != Exit::branch || takes_branch(ending.subject, memory);
    at = stays ? ending.next : ending.otherwise;
  }
  return 0;
}

LaneSet Machine::values_abreast(const double* states, size_t count, double* out,
                                Memory& memory) const {
  const Vector& constants = listing_.constants;
  if (memory.values.empty()) {
    memory.values.resize(kLanes * listing_.registers);
    for (size_t i = 0; i < kLanes * constants.size(); ++i) memory.values[i] = constants[i / kLanes];
    memory.inner.emplace_back().values = constants;
    memory.inner[0].values.resize(listing_.registers + kLanes);
  }
  for (size_t lane = 0; lane < kLanes; ++lane) {
    const double* state = states + std::min(lane, count - 1) * dimension();
    for (size_t i = 0; i < dimension(); ++i)
      memory.values[kLanes * (constants.size() + i) + lane] = state[i];
  }
  memory.dropped.reset();
  for (LaneSet waiting((1U << count) - 1); waiting.any();
       waiting &= ~(memory.running | memory.dropped)) {
    memory.running = waiting;
    const size_t result = run_abreast(memory);
    for (size_t lane = 0; lane < count; ++lane) {
      if (memory.running[lane]) out[lane] = memory.values[kLanes * result + lane];
    }
  }
  return memory.dropped;
}

}  // namespace modescape::program
