// What the code of target_cpp() sees, and how it becomes an Entry.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdio>
#include <limits>
#include <stdexcept>

#include "modescape/abi.h"
#include "modescape/autodiff.h"

namespace modescape::model {

[[noreturn]] inline void out_of_range(const char* name, long index, int size) {
  std::vector<char> text(kMessageLength);
  static_cast<void>(std::snprintf(text.data(), text.size(), "index %ld of `%s` is outside 0 to %d",
                                  index, name, size - 1));
  throw std::out_of_range(text.data());
}

/// A vector or matrix whose indices start at 0 and are checked.
template <class T>
class View {
 public:
  View(const char* name, const T* values, int rows, int columns = 1)
      : name_(name), values_(values), rows_(rows), columns_(columns) {}

  int size() const { return rows_ * columns_; }
  int rows() const { return rows_; }
  int cols() const { return columns_; }
  const T* begin() const { return values_; }
  const T* end() const { return values_ + size(); }

  const T& operator[](long i) const { return values_[checked(i, size())]; }
  const T& operator()(long i) const { return (*this)[i]; }
  const T& operator()(long i, long j) const {
    return values_[checked(i, rows_) + checked(j, columns_) * rows_];
  }

 private:
  long checked(long index, int size) const {
    if (index < 0 || index >= size) out_of_range(name_, index, size);
    return index;
  }

  const char* name_;
  const T* values_;
  int rows_;
  int columns_;
};

/// `Model::log_density<T>(values, size, data)` is the user's code.
template <class Model>
bool evaluate(const double* x, int size, const Array* data, int gradient, double* out,
              char* message) {
  const auto fail = [&](const char* reason) {
    static_cast<void>(std::snprintf(message, kMessageLength, "%s", reason));
    return false;
  };
  try {
    if (gradient == 0) {
      *out = Model::template log_density<double>(x, size, data);
      return true;
    }
    static std::atomic<std::size_t> usual_length{0};
    Tape tape(1);
    tape.reserve(usual_length);
    std::vector<Var> state(x, x + size);
    for (Var& value : state) value = Var::input(value.value(), tape);
    const Var result = Model::template log_density<Var>(state.data(), size, data);
    std::copy_n(result.derivatives(tape).begin() + 1, size, out);
    if (tape.size() > usual_length) usual_length = tape.size();
    return true;
  } catch (const std::exception& error) {
    return fail(error.what());
  } catch (...) {
    return fail("an exception that is not a std::exception");
  }
}

}  // namespace modescape::model
