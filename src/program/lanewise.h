// Kernels for a formula without branches, which serves one number and four at once.
#pragma once

#include "program/lanes.h"
#include "program/operation.h"

namespace modescape::program {

/// The operands of a formula and its result.
template <class T>
struct Terms {
  T a, b, c, d, y;
};

/// A `Formula` has `kOperands`, `value(terms)` which sets `y`, and, if it is `kSmooth`,
/// `slope<operand>(slope, terms)`. Both must always be inlined.
template <class Formula>
class Lanewise {
 public:
  static Operation operation() {
    Operation made{vectorised<forward>(), nullptr, scalar_forward};
    made.elementwise = true;
    made.abreast = vectorised<abreast>();
    if constexpr (Formula::kSmooth) {
      made.backward = vectorised<backward>();
      made.scalar_backward = scalar_backward;
    }
    return made;
  }

 private:
  static constexpr size_t kCount = Formula::kOperands;

  /// An operand four numbers at a time. A recycled one is read from a copy that never advances.
  class Reader {
   public:
    [[gnu::always_inline]] Reader(const Step& step, const Memory& memory, size_t operand)
        : values_(step.in(memory, operand)), stride_(step.stride(operand)) {
      if (operand >= kCount || stride_ == 1) return;
      const double value = *values_;
      lanes_at(copies_.data()) = Lanes{value, value, value, value};
      values_ = copies_.data();
    }
    [[gnu::always_inline]] const Doubles& operator[](size_t i) const {
      return lanes_at(values_ + i * stride_);
    }

   private:
    const double* values_;
    size_t stride_;
    std::array<double, kLanes> copies_{};
  };

  class Readers {
   public:
    [[gnu::always_inline]] Readers(const Step& step, const Memory& memory)
        : a_(step, memory, 0), b_(step, memory, 1), c_(step, memory, 2), d_(step, memory, 3) {}
    [[gnu::always_inline]] void read(Terms<Lanes>& terms, size_t i) const {
      terms.a = a_[i];
      if constexpr (kCount > 1) terms.b = b_[i];
      if constexpr (kCount > 2) terms.c = c_[i];
      if constexpr (kCount > 3) terms.d = d_[i];
    }

   private:
    Reader a_, b_, c_, d_;
  };

  [[gnu::always_inline]] static void forward(const Step& step, Memory& memory) {
    const Readers readers(step, memory);
    double* out = step.out(memory);
    const size_t size = step.result.size;
    for (size_t i = 0; i < size; i += kLanes) {
      Terms<Lanes> terms{};
      readers.read(terms, i);
      Formula::value(terms);
      lanes_at(out + i) = terms.y;
    }
  }

  [[gnu::always_inline]] static void abreast(const Step& step, Memory& memory) {
    double* values = memory.values.data();
    for (size_t i = 0, size = step.result.size; i < size; ++i) {
      const auto operand = [&](size_t k) {
        return values + kLanes * (step.operands[k].at + i * step.stride(k));
      };
      Terms<Lanes> terms{};
      terms.a = lanes_at(operand(0));
      if constexpr (kCount > 1) terms.b = lanes_at(operand(1));
      if constexpr (kCount > 2) terms.c = lanes_at(operand(2));
      if constexpr (kCount > 3) terms.d = lanes_at(operand(3));
      Formula::value(terms);
      lanes_at(values + kLanes * (step.result.at + i)) = terms.y;
    }
  }

  template <size_t Operand>
  [[gnu::always_inline]] static void pull(const Step& step, Memory& memory,
                                          const Readers& readers) {
    if constexpr (Operand < kCount) {
      if (!step.is_active(Operand)) return;
      const double* out = step.out(memory);
      const double* weights = step.out_adjoint(memory);
      double* adjoint = step.in_adjoint(memory, Operand);
      const bool recycled = step.stride(Operand) == 0;
      const size_t size = step.result.size;
      Lanes total{};
      for (size_t i = 0; i < size; i += kLanes) {
        Terms<Lanes> terms{};
        readers.read(terms, i);
        terms.y = lanes_at(out + i);
        Lanes slope;
        Formula::template slope<Operand>(slope, terms);
        const Lanes weight = lanes_at(weights + i);
        const Lanes share = weight == 0 ? weight : weight * slope;
        if (recycled) {
          total += share;
        } else {
          lanes_at(adjoint + i) += share;
        }
      }
      if (recycled) *adjoint += lane_sum(total);
    }
  }

  [[gnu::always_inline]] static void backward(const Step& step, Memory& memory) {
    const Readers readers(step, memory);
    pull<0>(step, memory, readers);
    pull<1>(step, memory, readers);
    pull<2>(step, memory, readers);
  }

  [[gnu::always_inline]] static Terms<double> scalar_terms(const Step& step, const Memory& memory) {
    return {*step.in(memory, 0), kCount > 1 ? *step.in(memory, 1) : 0,
            kCount > 2 ? *step.in(memory, 2) : 0, kCount > 3 ? *step.in(memory, 3) : 0, 0};
  }

  static void scalar_forward(const Step& step, Memory& memory) {
    Terms<double> terms = scalar_terms(step, memory);
    Formula::value(terms);
    *step.out(memory) = terms.y;
  }

  template <size_t Operand>
  [[gnu::always_inline]] static void scalar_pull(const Step& step, Memory& memory,
                                                 const Terms<double>& terms, double weight) {
    if constexpr (Operand < kCount) {
      if (!step.is_active(Operand)) return;
      double slope = 0;
      Formula::template slope<Operand>(slope, terms);
      *step.in_adjoint(memory, Operand) += weight * slope;
    }
  }

  static void scalar_backward(const Step& step, Memory& memory) {
    const double weight = *step.out_adjoint(memory);
    if (weight == 0) return;
    Terms<double> terms = scalar_terms(step, memory);
    terms.y = *step.out(memory);
    scalar_pull<0>(step, memory, terms, weight);
    scalar_pull<1>(step, memory, terms, weight);
    scalar_pull<2>(step, memory, terms, weight);
  }
};

/// Where a formula has given NaN, takes `Limit` of the first three operands instead.
template <auto Limit>
[[gnu::always_inline]] inline void mend(Terms<double>& t) {
  if (std::isnan(t.y)) t.y = Limit(t.a, t.b, t.c);
}

template <auto Limit>
[[gnu::always_inline]] inline void mend(Terms<Lanes>& t) {
  const auto defined = t.y <= kInfinity;
  if ((defined[0] & defined[1] & defined[2] & defined[3]) != 0) return;
  for (size_t i = 0; i < kLanes; ++i) {
    if (defined[i] == 0) t.y[i] = Limit(t.a[i], t.b[i], t.c[i]);
  }
}

/// Bases of formulas. A fourth operand is worked out from the others, and has no slope of its own.
template <size_t Count>
struct Smooth {
  static constexpr size_t kOperands = Count;
  static constexpr bool kSmooth = true;
};

template <size_t Count>
struct Stepped {
  static constexpr size_t kOperands = Count;
  static constexpr bool kSmooth = false;
};

}  // namespace modescape::program

// The heads of a formula's two functions.
#define MODESCAPE_VALUE \
  template <class T>    \
  [[gnu::always_inline]] static void value(Terms<T>& t)
#define MODESCAPE_SLOPE              \
  template <size_t Operand, class T> \
  [[gnu::always_inline]] static void slope(T& s, [[maybe_unused]] const Terms<T>& t)
