// What the machine can do, and the form in which it runs an instruction.
#pragma once

#include <bitset>
#include <cstring>
#include <map>

#include "base/forks.h"
#include "base/simd.h"
#include "program/listing.h"

namespace modescape::program {

/// A gradient remembers at most this many numbers, which with room to grow take 512 MB.
constexpr size_t kMostSaved = size_t{1} << 25U;

/// Some of the states that run abreast.
using LaneSet = std::bitset<kLanes>;

/// What one evaluation writes to. Where states run abreast, each register has a value for each.
struct Memory {
  Vector values;
  Vector adjoints;  ///< The derivative of the final value in each register.
  Vector scratch;
  Vector saved;  ///< A stack of overwritten values, of which `saved_count` are in use.
  size_t saved_count = 0;
  std::vector<Address> path;  ///< The blocks that ran.
  bool recording = false;     ///< A backward pass will follow.
  bool underflowed = false;   ///< A log was taken of a number that may have underflowed.
  const Route* route = nullptr;
  std::vector<Fork> forks;
  Indices sites_left;         ///< Of each fork, for the backward pass.
  std::vector<Memory> inner;  ///< Of each routine.
  double routine_work = 0;    ///< The operations that routines have run.
  Vector solver_room;         ///< For the solver that calls a routine.
  /// If not zero, solvers add errors of the size that their tolerances allow, with signs that this
  /// number picks. Numbers 2k and 2k - 1 pick opposite signs.
  size_t nudge = 0;
  LaneSet running;
  LaneSet dropped;  ///< These must run alone.

  void drop(size_t lane) {
    dropped[lane] = dropped[lane] || running[lane];
    running[lane] = false;
  }
  double* lanes(size_t address) { return values.data() + kLanes * address; }

  double* push(size_t count) {
    saved_count += count;
    if (saved_count > saved.size()) saved.resize(2 * saved_count);
    return &saved[saved_count - count];
  }
  const double* pop(size_t count) { return &saved[saved_count -= count]; }
};

struct Step;
using Kernel = void (*)(const Step&, Memory&);

struct Step {
  Kernel forward = nullptr;
  Span result;
  Operands operands{};
  /// Adds to the adjoints of the operands, and may spoil those of the result. Where an adjoint is
  /// zero it adds nothing, since a term that does not count may have no finite slope.
  Kernel backward = nullptr;
  const Address* sources = nullptr;
  const Routine* routine = nullptr;
  Settings settings{};
  std::uint8_t active = 0;  ///< A bit for each operand that varies smoothly with the state.
  bool overwrites = false;
  bool indexes = false;  ///< It touches only the elements that its second operand names.
  Kernel abreast = nullptr;

  bool is_active(size_t operand) const { return ((active >> operand) & 1U) != 0; }
  const double* in(const Memory& memory, size_t operand) const {
    return memory.values.data() + operands[operand].at;
  }
  double* out(Memory& memory) const { return memory.values.data() + result.at; }
  double* in_adjoint(Memory& memory, size_t operand) const {
    return memory.adjoints.data() + operands[operand].at;
  }
  double* out_adjoint(Memory& memory) const { return memory.adjoints.data() + result.at; }
  size_t stride(size_t operand) const { return operands[operand].size > 1 ? 1 : 0; }
};

struct Operation {
  Kernel forward = nullptr;
  Kernel backward = nullptr;  ///< Null if the result is piecewise constant.
  /// Quicker kernels for a result of one number, if there are any.
  Kernel scalar_forward = nullptr;
  Kernel scalar_backward = nullptr;
  bool in_place = false;  ///< It changes part of its result, and undoes that going backward.
  bool elementwise = false;
  Kernel abreast = nullptr;  ///< For several states at once. It may be null.
};

using Operations = std::map<std::string, Operation>;

void add_arithmetic(Operations& operations);
void add_functions(Operations& operations);
void add_normal(Operations& operations);
void add_densities(Operations& operations);
void add_counts(Operations& operations);
void add_tails(Operations& operations);
void add_indexing(Operations& operations);
void add_reductions(Operations& operations);
void add_products(Operations& operations);
void add_factorisations(Operations& operations);
void add_spectrum(Operations& operations);
void add_forks(Operations& operations);
void add_ode(Operations& operations);
void add_integral(Operations& operations);
void add_root(Operations& operations);

/// Throws std::invalid_argument if there is none of this name.
const Operation& operation_named(const std::string& name);

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();
/// R's NA is the NaN with this in its low word. Logical values are 0, 1 and NA.
constexpr std::uint32_t kMissingMark = 1954;

inline double missing() {
  const std::uint64_t bits = 0x7ff8000000000000U | kMissingMark;
  double value = 0;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

}  // namespace modescape::program
