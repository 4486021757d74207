// Kernels for a function that is worked out one number at a time.
#pragma once

#include "program/operation.h"

namespace modescape::program {

using Arguments = std::array<double, kMostOperands>;

/// Remembers its last result, since parameters are often the same for all elements.
template <double (*Function)(double)>
class Memo {
 public:
  double operator()(double x) {
    if (x != last_) result_ = Function(last_ = x);
    return result_;
  }

 private:
  double last_ = kNaN;
  double result_ = kNaN;
};

template <double (*Function)(double, double)>
class PairMemo {
 public:
  double operator()(double a, double b) {
    if (a != a_ || b != b_) result_ = Function(a_ = a, b_ = b);
    return result_;
  }

 private:
  double a_ = kNaN;
  double b_ = kNaN;
  double result_ = kNaN;
};

/// A `Function` is made for each pass. It has `kOperands`, `value(arguments)` and, if it is
/// `kSmooth`, `slope(operand, arguments, value)`. Neither sees NaN, which is passed on.
template <class Function>
class Pointwise {
 public:
  static Operation operation() {
    Operation made{forward, Function::kSmooth ? backward : nullptr};
    made.elementwise = true;
    made.abreast = abreast;
    return made;
  }

 private:
  static constexpr size_t kCount = Function::kOperands;

  static Arguments read(const Step& step, const Memory& memory, size_t i) {
    Arguments arguments{};
    for (size_t k = 0; k < kCount; ++k) arguments[k] = step.in(memory, k)[i * step.stride(k)];
    return arguments;
  }

  static double value_of(Function& function, const Arguments& x) {
    bool defined = true;
    for (size_t k = 0; k < kCount; ++k) defined = defined && !std::isnan(x[k]);
    return defined ? function.value(x) : x[0] + x[1] + x[2] + x[3];
  }

  static void forward(const Step& step, Memory& memory) {
    Function function;
    double* out = step.out(memory);
    for (size_t i = 0; i < step.result.size; ++i)
      out[i] = value_of(function, read(step, memory, i));
  }

  static void abreast(const Step& step, Memory& memory) {
    for (size_t lane = 0; lane < kLanes; ++lane) {
      Function function;
      for (size_t i = 0; memory.running[lane] && i < step.result.size; ++i) {
        Arguments x{};
        for (size_t k = 0; k < kCount; ++k)
          x[k] = memory.lanes(step.operands[k].at + i * step.stride(k))[lane];
        try {
          memory.lanes(step.result.at + i)[lane] = value_of(function, x);
        } catch (const Deferred&) {
          memory.drop(lane);
        }
      }
    }
  }

  static void backward([[maybe_unused]] const Step& step, [[maybe_unused]] Memory& memory) {
    if constexpr (Function::kSmooth) {
      Function function;
      const double* out = step.out(memory);
      const double* weights = step.out_adjoint(memory);
      for (size_t k = 0; k < kCount; ++k) {
        if (!step.is_active(k)) continue;
        double* adjoint = step.in_adjoint(memory, k);
        for (size_t i = 0; i < step.result.size; ++i) {
          if (weights[i] == 0) continue;
          adjoint[i * step.stride(k)] +=
              std::isnan(out[i]) ? kNaN
                                 : weights[i] * function.slope(k, read(step, memory, i), out[i]);
        }
      }
    }
  }
};

template <size_t Count>
struct SmoothFunction {
  static constexpr size_t kOperands = Count;
  static constexpr bool kSmooth = true;
};

/// For a slope without a closed form: a difference of fourth order, with steps of `step`.
template <class Function>
double slope_by_differences(Function& function, size_t operand, Arguments x, double step) {
  const double centre = x[operand];
  const auto rise = [&](double reach) {
    x[operand] = centre + reach;
    const double ahead = function.value(x);
    x[operand] = centre - reach;
    return ahead - function.value(x);
  };
  return (8 * rise(step) - rise(2 * step)) / (12 * step);
}

}  // namespace modescape::program
