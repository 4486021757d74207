#include "program/machine.h"

#include <stdexcept>

#include "base/simd.h"
#include "program/flow.h"
#include "program/log_scale.h"
#include "program/solvers/routine.h"

namespace modescape::program {

namespace {

/// Of ten patterns of signs and their opposites, one comes near to the worst.
constexpr size_t kNudges = 20;

const Operation& operation_of(const Instruction& own) { return operation_named(own.operation); }

bool is_smooth(const Instruction& own) { return operation_of(own).backward != nullptr; }

/// An index out of range is an error in the original code, even if nothing uses the element.
bool can_fail(const Instruction& own) {
  return own.operation == "offset" || (own.operation == "load" && own.settings[0] == 0);
}

Step to_step(const Instruction& instruction, const Marks& active) {
  const Operation& operation = operation_of(instruction);
  const bool scalar = instruction.result.size == 1 && operation.scalar_forward != nullptr;
  Step step;
  step.forward = scalar ? operation.scalar_forward : operation.forward;
  if (operation.in_place || active.any_input(instruction)) {
    step.backward = scalar ? operation.scalar_backward : operation.backward;
  }
  step.abreast = operation.abreast;
  step.indexes = instruction.operation == "load" || instruction.operation == "store";
  step.result = instruction.result;
  step.operands = instruction.operands;
  step.sources = instruction.sources.data();
  step.routine = instruction.routine.get();
  step.settings = instruction.settings;
  for (size_t k = 0; k < kMostOperands; ++k) {
    if (active.any(instruction.operands[k])) step.active |= static_cast<std::uint8_t>(1U << k);
  }
  step.overwrites = instruction.overwrites && !operation.in_place;
  return step;
}

void save(const Step& step, Memory& memory) {
  if (step.result.size == 1) {
    *memory.push(1) = *step.out(memory);
  } else {
    std::copy_n(step.out(memory), step.result.size, memory.push(step.result.size));
  }
}

/// The earlier result had no part in what came after it was overwritten.
void restore(const Step& step, Memory& memory) {
  if (step.result.size == 1) {
    *step.out(memory) = *memory.pop(1);
    *step.out_adjoint(memory) = 0;
  } else {
    std::copy_n(memory.pop(step.result.size), step.result.size, step.out(memory));
    std::fill_n(step.out_adjoint(memory), step.result.size, 0.0);
  }
}

}  // namespace

const Operation& operation_named(const std::string& name) {
  static const Operations operations = [] {
    Operations all;
    for (const auto add :
         {add_arithmetic, add_functions, add_normal, add_densities, add_counts, add_tails,
          add_indexing, add_reductions, add_products, add_factorisations, add_spectrum, add_forks,
          add_ode, add_integral, add_root}) {
      add(all);
    }
    return all;
  }();
  const auto found = operations.find(name);
  if (found == operations.end()) {
    throw std::invalid_argument("A program has the unknown operation " + name);
  }
  return found->second;
}

Machine::Machine(Listing listing, bool with_log_scale) : listing_(std::move(listing)) {
  check_bounds(listing_);
  split_gathers(listing_);
  drop_unused(listing_, can_fail);
  std::vector<Instruction>& instructions = listing_.instructions;
  std::stable_sort(instructions.begin(), instructions.end(),
                   [](const Instruction& a, const Instruction& b) { return a.block < b.block; });
  if (auto second = with_log_scale ? on_log_scale(listing_) : std::nullopt) {
    // NOLINTNEXTLINE(modernize-make-unique): the constructor is private.
    log_scale_.reset(new Machine(std::move(*second), false));
  }
  const Marks active = active_registers(listing_, is_smooth);
  for (const Ending& ending : listing_.endings) {
    blocks_.push_back({nullptr, nullptr, ending});
  }
  steps_.reserve(instructions.size());
  for (const Instruction& instruction : instructions) {
    const Step* step = &steps_.emplace_back(to_step(instruction, active));
    Block& block = blocks_[instruction.block];
    if (block.begin == nullptr) block.begin = step;
    block.end = step + 1;
    has_solver_ = has_solver_ || step->routine != nullptr;
    const bool breaks = !is_smooth(instruction) || instruction.operation == "%%" ||
                        (step->routine != nullptr && step->routine->may_jump()) ||
                        (instruction.operation == "load" && step->is_active(1));
    may_jump_ =
        may_jump_ || (breaks && step->active != 0 && instruction.operation != "watch_underflow");
  }
}

template <bool Recording>
size_t Machine::run(const double* x, Memory& memory) const {
  if (memory.values.empty()) {
    memory.values = listing_.constants;
    // Vector kernels read a little beyond an operand.
    memory.values.resize(listing_.registers + kLanes);
  }
  std::copy_n(x, dimension(), &memory.values[listing_.constants.size()]);
  memory.recording = Recording;
  memory.underflowed = false;
  memory.forks.resize(forks());
  memory.sites_left.resize(forks());
  for (Fork& fork : memory.forks) {
    fork.taken.clear();
    fork.matters.clear();
  }
  size_t turns = 0;
  for (Address at = 0;;) {
    const Block& block = blocks_[at];
    if constexpr (Recording) {
      if (memory.saved_count + memory.path.size() > kMostSaved) return kNone;
      memory.path.push_back(at);
    }
    for (const Step* step = block.begin; step != block.end; ++step) {
      if (Recording && step->overwrites) save(*step, memory);
      step->forward(*step, memory);
    }
    const Ending& ending = block.ending;
    at = ending.next;
    if (ending.exit == Exit::branch) {
      const double condition = memory.values[ending.subject];
      if (std::isnan(condition)) throw Deferred{};
      if (condition == 0) at = ending.otherwise;
    } else if (ending.exit == Exit::finish) {
      return ending.subject;
    } else if (ending.exit == Exit::defer ||
               (ending.exit == Exit::repeat && ++turns > kMostTurns)) {
      throw Deferred{};
    }
  }
}

void Machine::run_back(Memory& memory) const {
  for (size_t i = memory.path.size(); i-- > 0;) {
    const Block& block = blocks_[memory.path[i]];
    for (const Step* step = block.end; step != block.begin;) {
      --step;
      if (step->backward != nullptr) step->backward(*step, memory);
      if (step->overwrites) restore(*step, memory);
    }
  }
}

double Machine::operations(const double* x) const {
  Memory memory;
  try {
    if (run<true>(x, memory) == kNone) return kInfinity;
  } catch (const Unsolved&) {
    return kInfinity;
  }
  double count = memory.routine_work;
  for (const Address at : memory.path) {
    for (const Step* step = blocks_[at].begin; step != blocks_[at].end; ++step) {
      count += kStepOperations + std::max(step->result.size, step->operands[0].size);
    }
  }
  return count;
}

double Machine::value(const double* x, Memory& memory) const {
  try {
    const size_t result = run<false>(x, memory);
    return memory.values[result];
  } catch (const Unsolved&) {
    return kNaN;
  }
}

Vector Machine::nudged_values(const double* x) const {
  Vector values;
  Memory memory;
  for (memory.nudge = 1; has_solver_ && memory.nudge <= kNudges; ++memory.nudge) {
    try {
      values.push_back(value(x, memory));
    } catch (const Deferred&) {
      values.push_back(kNaN);
    }
  }
  return values;
}

double Machine::value_and_gradient(const double* x, double* gradient, Memory& memory) const {
  memory.path.clear();
  memory.saved_count = 0;
  std::fill_n(gradient, dimension(), kNaN);
  size_t result = kNone;
  try {
    result = run<true>(x, memory);
  } catch (const Unsolved&) {
    // Its path may only have been too long to remember.
    if (memory.saved_count <= kMostSaved) return kNaN;
  }
  if (result == kNone) return value(x, memory);
  const double found = memory.values[result];
  // The adjoints of constants collect what nothing reads.
  memory.adjoints.resize(memory.values.size());
  double* by_state = &memory.adjoints[listing_.constants.size()];
  std::fill(by_state, memory.adjoints.data() + memory.adjoints.size(), 0.0);
  memory.adjoints[result] = 1;
  run_back(memory);
  std::copy_n(by_state, dimension(), gradient);
  return found;
}

}  // namespace modescape::program
