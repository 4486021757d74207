// Operations that move numbers about. Indices count from 1 and are truncated, as in R.
#include "base/simd.h"
#include "program/operation.h"

namespace modescape::program {

namespace {

void gather(const Step& step, Memory& memory) {
  const double* values = memory.values.data();
  double* out = step.out(memory);
  for (size_t i = 0; i < step.result.size; ++i) out[i] = values[step.sources[i]];
}

void scatter(const Step& step, Memory& memory) {
  double* adjoints = memory.adjoints.data();
  const double* weights = step.out_adjoint(memory);
  for (size_t i = 0; i < step.result.size; ++i) adjoints[step.sources[i]] += weights[i];
}

void copy(const Step& step, Memory& memory) {
  double* out = step.out(memory);
  if (step.stride(0) == 0) {
    std::fill_n(out, step.result.size, *step.in(memory, 0));
  } else {
    std::copy_n(step.in(memory, 0), step.result.size, out);
  }
}

[[gnu::always_inline]] inline void uncopy(const Step& step, Memory& memory) {
  double* adjoint = step.in_adjoint(memory, 0);
  const double* weights = step.out_adjoint(memory);
  const size_t size = step.result.size;
  if (step.stride(0) == 0) {
    *adjoint += std::accumulate(weights, weights + size, 0.0);
    return;
  }
  size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) lanes_at(adjoint + i) += lanes_at(weights + i);
  for (; i < size; ++i) adjoint[i] += weights[i];
}

void copy_one(const Step& step, Memory& memory) { *step.out(memory) = *step.in(memory, 0); }
void uncopy_one(const Step& step, Memory& memory) {
  *step.in_adjoint(memory, 0) += *step.out_adjoint(memory);
}

bool is_within(double index, size_t extent) { return index >= 1 && index < real(extent) + 1; }

size_t checked_place(double index, size_t extent) {
  if (!is_within(index, extent)) throw Deferred{};
  return static_cast<Address>(index) - 1;
}

/// How far an index along one dimension moves in an array. Settings: its extent and its stride.
void offset(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i) {
    const double index = step.in(memory, 0)[i * step.stride(0)];
    step.out(memory)[i] = real(checked_place(index, step.settings[0]) * step.settings[1]);
  }
}

/// Elements of the first operand at the second. If the setting is 1, those beyond its end are NA.
void load(const Step& step, Memory& memory) {
  const size_t extent = step.operands[0].size;
  const double* from = step.in(memory, 0);
  const double* indices = step.in(memory, 1);
  double* out = step.out(memory);
  for (size_t i = 0; i < step.result.size; ++i) {
    const bool beyond = !(indices[i] < real(extent) + 1) && step.settings[0] == 1;
    out[i] = beyond ? missing() : from[checked_place(indices[i], extent)];
  }
}

void unload(const Step& step, Memory& memory) {
  if (!step.is_active(0)) return;
  const size_t extent = step.operands[0].size;
  const double* indices = step.in(memory, 1);
  for (size_t i = 0; i < step.result.size; ++i) {
    if (!(indices[i] < real(extent) + 1)) continue;
    step.in_adjoint(memory, 0)[checked_place(indices[i], extent)] += step.out_adjoint(memory)[i];
  }
}

/// Puts the first operand into the result at the second.
void store(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.operands[1].size; ++i) {
    double& element = step.out(memory)[checked_place(step.in(memory, 1)[i], step.result.size)];
    if (memory.recording) *memory.push(1) = element;
    element = step.in(memory, 0)[i * step.stride(0)];
  }
}

void unstore(const Step& step, Memory& memory) {
  for (size_t i = step.operands[1].size; i-- > 0;) {
    const size_t place = checked_place(step.in(memory, 1)[i], step.result.size);
    step.in_adjoint(memory, 0)[i * step.stride(0)] +=
        std::exchange(step.out_adjoint(memory)[place], 0.0);
    step.out(memory)[place] = *memory.pop(1);
  }
}

/// The indices that sort the operand. Ties keep their order, and NaN comes last.
void order(const Step& step, Memory& memory) {
  const double* values = step.in(memory, 0);
  double* out = step.out(memory);
  std::iota(out, out + step.result.size, 1.0);
  std::sort(out, out + step.result.size, [values](double i, double j) -> bool {
    const double a = values[whole(i) - 1];
    const double b = values[whole(j) - 1];
    if (std::isnan(a) != std::isnan(b)) return std::isnan(b);
    return a < b || (!(a > b) && i < j);
  });
}

/// How many of the sorted second operand are at most the first; or below it, if the setting is 1.
void interval(const Step& step, Memory& memory) {
  const double* begin = step.in(memory, 1);
  const double* end = begin + step.operands[1].size;
  for (size_t i = 0; i < step.result.size; ++i) {
    const double x = step.in(memory, 0)[i];
    const double* place =
        step.settings[0] == 1 ? std::lower_bound(begin, end, x) : std::upper_bound(begin, end, x);
    step.out(memory)[i] = std::isnan(x) ? missing() : static_cast<double>(place - begin);
  }
}

[[gnu::always_inline]] inline void gather_abreast(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i)
    lanes_at(memory.lanes(step.result.at + i)) = lanes_at(memory.lanes(step.sources[i]));
}

[[gnu::always_inline]] inline void copy_abreast(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i) {
    lanes_at(memory.lanes(step.result.at + i)) =
        lanes_at(memory.lanes(step.operands[0].at + i * step.stride(0)));
  }
}

/// Calls `use(lane, place)` for each state whose index is within the extent, and drops the others.
template <class Use>
[[gnu::always_inline]] inline void with_places(Memory& memory, size_t index, size_t extent,
                                               const Use& use) {
  const double* own = memory.lanes(index);
  for (size_t lane = 0; lane < kLanes; ++lane) {
    if (is_within(own[lane], extent)) {
      use(lane, static_cast<Address>(own[lane]) - size_t{1});
    } else {
      memory.drop(lane);
    }
  }
}

/// The same place for all states, as a loop's counter gives, or else kNone.
[[gnu::always_inline]] inline size_t common_place(const double* index, size_t extent) {
  const bool same = index[0] == index[1] && index[0] == index[2] && index[0] == index[3];
  return same && is_within(index[0], extent) ? static_cast<Address>(index[0]) - size_t{1} : kNone;
}

void offset_abreast(const Step& step, Memory& memory) {
  for (size_t i = 0; i < step.result.size; ++i) {
    double* out = memory.lanes(step.result.at + i);
    with_places(memory, step.operands[0].at + i * step.stride(0), step.settings[0],
                [&](size_t lane, size_t place) { out[lane] = real(place * step.settings[1]); });
  }
}

[[gnu::always_inline]] inline void load_abreast(const Step& step, Memory& memory) {
  const Span from = step.operands[0];
  for (size_t i = 0; i < step.result.size; ++i) {
    double* out = memory.lanes(step.result.at + i);
    const size_t common = common_place(memory.lanes(step.operands[1].at + i), from.size);
    if (common != kNone) {
      lanes_at(out) = lanes_at(memory.lanes(from.at + common));
      continue;
    }
    with_places(memory, step.operands[1].at + i, from.size, [&](size_t lane, size_t place) {
      out[lane] = memory.lanes(from.at + place)[lane];
    });
  }
}

[[gnu::always_inline]] inline void store_abreast(const Step& step, Memory& memory) {
  const Span to = step.result;
  for (size_t i = 0; i < step.operands[1].size; ++i) {
    const double* own = memory.lanes(step.operands[0].at + i * step.stride(0));
    const size_t common = common_place(memory.lanes(step.operands[1].at + i), to.size);
    if (common != kNone) {
      lanes_at(memory.lanes(to.at + common)) = lanes_at(own);
      continue;
    }
    with_places(memory, step.operands[1].at + i, to.size,
                [&](size_t lane, size_t place) { memory.lanes(to.at + place)[lane] = own[lane]; });
  }
}

}  // namespace

void add_indexing(Operations& operations) {
  operations.insert({{"gather", {gather, scatter}},
                     {"copy", {copy, vectorised<uncopy>(), copy_one, uncopy_one}},
                     {"offset", {offset}},
                     {"load", {load, unload}},
                     {"store", {store, unstore, nullptr, nullptr, true}},
                     {"order", {order}},
                     {"interval", {interval}}});
  operations.at("gather").abreast = vectorised<gather_abreast>();
  operations.at("copy").abreast = vectorised<copy_abreast>();
  operations.at("offset").abreast = offset_abreast;
  operations.at("load").abreast = vectorised<load_abreast>();
  operations.at("store").abreast = vectorised<store_abreast>();
}

}  // namespace modescape::program
