#include "models/continuous/program_density.h"

#include "graph/state_table.h"
#include "models/continuous/routed_density.h"

namespace modescape {

namespace {

/// Each costs a call of the original code. An error that a tenth of a run meets is seen by one call
/// into the core in two, and a run makes several.
constexpr size_t kWitnesses = 8;
/// So do these. A kind of state that makes up a fiftieth of those deferred is all but sure to be
/// kept.
constexpr size_t kDeferredKept = 256;
/// More threads than this take turns.
constexpr size_t kWorkspaces = 128;

}  // namespace

ProgramDensity::ProgramDensity(Program density, Program prior, bool has_gradient)
    : density_(std::move(density)),
      prior_(std::move(prior)),
      has_gradient_(has_gradient),
      abreast_(density_->gains_abreast()),
      workspaces_(kWorkspaces),
      worst_rank_(std::numeric_limits<std::uint64_t>::max()) {}

// Each thread tries the workspace that it had last. The memory is not itself thread-local, because
// it belongs to one program, and some Windows toolchains crash when they destroy such memory.
template <class Work>
double ProgramDensity::with_workspace(const double* x, const Work& work) const {
  static thread_local size_t last = 0;
  size_t& place = last;
  while (workspaces_[place].lent.exchange(true, std::memory_order_acquire)) {
    place = (place + 1) % kWorkspaces;
  }
  const auto give_back = [](Workspace* own) { own->lent.store(false, std::memory_order_release); };
  const std::unique_ptr<Workspace, decltype(give_back)> loan(&workspaces_[place], give_back);
  try {
    return work(*loan);
  } catch (const program::Deferred&) {
    std::uint64_t rank = 0;
    for (size_t i = 0; i < dimension(); ++i) rank = mix_bits(rank, bits_of(x[i]));
    ++deferred_count_;
    const std::lock_guard<std::mutex> lock(mutex_);
    deferred_.try_emplace(rank, x, x + dimension());
    if (deferred_.size() > kDeferredKept) deferred_.erase(std::prev(deferred_.end()));
    return program::kNaN;
  }
}

double ProgramDensity::log_density(const double* x) const {
  return with_workspace(x, [&](Workspace& own) { return evaluate(x, nullptr, own); });
}

// Even one state runs in a lane, so that its value does not depend on how calls were gathered.
void ProgramDensity::log_densities(const double* states, size_t width, size_t count,
                                   double* out) const {
  if (!abreast_) return Density::log_densities(states, width, count, out);
  for (size_t first = 0; first < count; first += kLanes) {
    const size_t own = std::min(kLanes, count - first);
    const double* x = states + first * width;
    program::LaneSet dropped;
    with_workspace(x, [&](Workspace& room) {
      dropped = density_->values_abreast(x, own, out + first, room.abreast);
      return 0.0;
    });
    for (size_t n = 0; n < own; ++n, x += width)
      out[first + n] = dropped[n] ? log_density(x) : witnessed(x, out[first + n]);
  }
}

double ProgramDensity::log_prior(const double* x) const {
  if (!prior_) return 0;
  return with_workspace(x, [&](Workspace& own) { return prior_->value(x, own.prior); });
}

double ProgramDensity::value_and_gradient(const double* x, double* gradient) const {
  const double value =
      with_workspace(x, [&](Workspace& own) { return evaluate(x, gradient, own); });
  if (std::isnan(value)) std::fill_n(gradient, dimension(), value);
  return value;
}

// After an underflow R has lost the value, so such a state is no witness.
double ProgramDensity::evaluate(const double* x, double* gradient, Workspace& own) const {
  const auto run = [&](const program::Machine& machine, program::Memory& memory) {
    return gradient == nullptr ? machine.value(x, memory)
                               : machine.value_and_gradient(x, gradient, memory);
  };
  const double value = run(*density_, own.density);
  return own.density.underflowed ? run(*density_->log_scale(), own.log_scale) : witnessed(x, value);
}

double ProgramDensity::operations(const double* x) const {
  return with_workspace(x, [&](Workspace&) { return density_->operations(x); });
}

std::shared_ptr<const Density> ProgramDensity::along_route(const Route& route) const {
  const program::Machine* machine = density_->log_scale();
  if (machine == nullptr || machine->forks() == 0) return nullptr;
  return std::make_shared<RoutedDensity>(*machine, route);
}

double ProgramDensity::witnessed(const double* x, double value) const {
  const std::uint64_t rank =
      mix_bits(bits_of(value), bits_of(x[0]) * 3 + bits_of(x[dimension() - 1]) * 5);
  if (rank > worst_rank_.load(std::memory_order_relaxed)) return value;
  Witness witness{rank, {x, x + dimension()}, value};
  const std::lock_guard<std::mutex> lock(mutex_);
  const auto place = std::find_if(witnesses_.begin(), witnesses_.end(),
                                  [rank](const Witness& own) { return own.rank >= rank; });
  if (place == witnesses_.end() || place->rank != rank) {
    witnesses_.insert(place, std::move(witness));
  } else if (witness.state < place->state) {
    *place = std::move(witness);
  }
  if (witnesses_.size() > kWitnesses) witnesses_.pop_back();
  if (witnesses_.size() == kWitnesses) {
    worst_rank_.store(witnesses_.back().rank, std::memory_order_relaxed);
  }
  return value;
}

std::vector<Witness> ProgramDensity::witnesses() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  return witnesses_;
}

Vector ProgramDensity::deferred_states() const {
  const std::lock_guard<std::mutex> lock(mutex_);
  Vector states;
  for (const auto& kept : deferred_)
    states.insert(states.end(), kept.second.begin(), kept.second.end());
  return states;
}

}  // namespace modescape
