// Operations that choose between alternatives, and that a Route can steer. The last setting is the
// number of the fork.
#include "program/operation.h"

namespace modescape::program {

namespace {

/// A site with a smaller slope only cancels against itself, as the maximum in a log sum does.
constexpr double kLeastBearing = 1e-8;
/// A number within this of zero is within 17 digits of the subnormal ones, which have lost digits.
constexpr double kNearUnderflow = 1e-290;

enum class Rule { log_sum, largest, smallest, test };

Alternative forced_at(const Step& step, const Memory& memory, size_t site) {
  if (memory.route == nullptr || step.settings[2] >= memory.route->size()) return kUnforced;
  const std::vector<Alternative>& own = (*memory.route)[step.settings[2]];
  return site < own.size() ? own[site] : kUnforced;
}

/// Makes room for the sites of this step, and returns the first.
size_t open_sites(const Step& step, Memory& memory, size_t alternatives, bool is_test) {
  Fork& fork = memory.forks[step.settings[2]];
  const size_t first = fork.taken.size();
  fork.alternatives = alternatives;
  fork.is_test = is_test;
  fork.taken.resize(first + step.result.size);
  fork.matters.resize(fork.taken.size());
  memory.sites_left[step.settings[2]] = fork.taken.size();
  return first;
}

/// The alternatives are the first two operands, element by element; or, if the first setting is
/// not zero, the rows of columns of that height. A test has its condition as the third operand.
template <Rule Kind>
class Forked {
 public:
  static Operation operation() { return {forward, backward}; }

 private:
  static size_t count(const Step& step) { return step.settings[0] > 0 ? step.settings[0] : 2; }

  static size_t address(const Step& step, size_t i, size_t k) {
    return step.settings[0] > 0 ? step.operands[0].at + i * step.settings[0] + k
                                : step.operands[k].at + i * step.stride(k);
  }

  static size_t leader(const Step& step, const Memory& memory, size_t i) {
    if (Kind == Rule::test) return step.in(memory, 2)[i * step.stride(2)] == 0 ? 1 : 0;
    size_t best = 0;
    for (size_t k = 1; k < count(step); ++k) {
      const double own = memory.values[address(step, i, k)];
      const double lead = memory.values[address(step, i, best)];
      if ((Kind == Rule::smallest ? own < lead : own > lead) || std::isnan(own)) best = k;
    }
    return best;
  }

  static void forward(const Step& step, Memory& memory) {
    const size_t first = open_sites(step, memory, count(step), Kind == Rule::test);
    for (size_t i = 0; i < step.result.size; ++i) {
      const Alternative forced = forced_at(step, memory, first + i);
      const size_t taken = forced < count(step) ? forced : leader(step, memory, i);
      memory.forks[step.settings[2]].taken[first + i] = static_cast<Alternative>(taken);
      double value = memory.values[address(step, i, taken)];
      if (Kind == Rule::log_sum && forced == kUnforced && std::isfinite(value)) {
        double others = 0;
        for (size_t k = 0; k < count(step); ++k) {
          if (k != taken) others += std::exp(memory.values[address(step, i, k)] - value);
        }
        value += std::log1p(others);
      }
      if (Kind == Rule::test && std::isnan(step.in(memory, 2)[i * step.stride(2)]))
        value = missing();
      step.out(memory)[i] = value;
    }
  }

  static void backward(const Step& step, Memory& memory) {
    Fork& fork = memory.forks[step.settings[2]];
    const size_t first = memory.sites_left[step.settings[2]] -= step.result.size;
    for (size_t i = 0; i < step.result.size; ++i) {
      const double weight = step.out_adjoint(memory)[i];
      if (weight == 0) continue;
      const double bearing = Kind == Rule::test       ? std::abs(weight)
                             : Kind == Rule::smallest ? -weight
                                                      : weight;
      fork.matters[first + i] = bearing > kLeastBearing;
      const double value = step.out(memory)[i];
      if (Kind != Rule::log_sum || forced_at(step, memory, first + i) != kUnforced ||
          !std::isfinite(value)) {
        memory.adjoints[address(step, i, fork.taken[first + i])] += weight;
        continue;
      }
      for (size_t k = 0; k < count(step); ++k) {
        const size_t at = address(step, i, k);
        memory.adjoints[at] += weight * std::exp(memory.values[at] - value);
      }
    }
  }
};

/// The condition of a branch.
void steer(const Step& step, Memory& memory) {
  const size_t site = open_sites(step, memory, 2, true);
  const Alternative forced = forced_at(step, memory, site);
  const double condition = forced == kUnforced ? *step.in(memory, 0) : 1.0 - forced;
  *step.out(memory) = condition;
  memory.forks[step.settings[2]].taken[site] = condition == 0 ? 1 : 0;
  memory.forks[step.settings[2]].matters[site] = true;
}

/// The first operand, or the second where that is NaN.
void unless_nan(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i) {
    step.out(memory)[i] = step.in(memory, std::isnan(step.in(memory, 0)[i]) ? 1 : 0)[i];
  }
}

void spread_unless_nan(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i) {
    step.in_adjoint(memory, std::isnan(step.in(memory, 0)[i]) ? 1 : 0)[i] +=
        step.out_adjoint(memory)[i];
  }
}

void watch_underflow(const Step& step, Memory& memory) {
  const double* values = step.in(memory, 0);
  memory.underflowed = memory.underflowed ||
                       std::any_of(values, values + step.operands[0].size,
                                   [](double value) { return std::abs(value) < kNearUnderflow; });
}

void watch_underflow_abreast(const Step& step, Memory& memory) {
  const double* values = memory.lanes(step.operands[0].at);
  for (size_t i = 0; i < kLanes * step.operands[0].size; ++i) {
    if (std::abs(values[i]) < kNearUnderflow) memory.drop(i % kLanes);
  }
}

}  // namespace

void add_forks(Operations& operations) {
  operations.insert({{"fork_log_sum", Forked<Rule::log_sum>::operation()},
                     {"fork_max", Forked<Rule::largest>::operation()},
                     {"fork_min", Forked<Rule::smallest>::operation()},
                     {"fork_test", Forked<Rule::test>::operation()},
                     {"fork_branch", {steer}},
                     {"unless_nan", {unless_nan, spread_unless_nan}},
                     {"watch_underflow", {watch_underflow}}});
  operations.at("watch_underflow").abreast = watch_underflow_abreast;
}

}  // namespace modescape::program
