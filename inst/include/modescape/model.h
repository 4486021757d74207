// What the code of target_cpp() sees, and how it becomes an Entry.
#pragma once

#include <algorithm>
#include <array>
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

struct alignas(64) Workspace {
  std::atomic<bool> lent{false};
  Tape tape;
  std::vector<Var> state;
};

/// Borrows memory that outlasts a gradient. Each thread tries a place of its own first. The memory
/// is not itself thread-local, because some Windows toolchains crash when they destroy that.
template <class Model>
class Loan {
 public:
  Loan() {
    static std::array<Workspace, 256> shelf;
    static thread_local std::size_t place = 0;
    while (shelf[place].lent.exchange(true, std::memory_order_acquire)) {
      place = (place + 1) % shelf.size();
    }
    workspace_ = &shelf[place];
  }
  Loan(const Loan&) = delete;
  Loan& operator=(const Loan&) = delete;
  ~Loan() { workspace_->lent.store(false, std::memory_order_release); }

  Workspace& workspace() const { return *workspace_; }

 private:
  Workspace* workspace_;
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
    const Loan<Model> loan;
    Tape& tape = loan.workspace().tape;
    std::vector<Var>& state = loan.workspace().state;
    const auto inputs = static_cast<std::size_t>(size);
    tape.restart();
    state.resize(inputs);
    for (std::size_t i = 0; i < inputs; ++i) state[i] = Var::input(x[i], tape);
    const Var result = Model::template log_density<Var>(state.data(), size, data);
    result.differentiate(inputs);
    for (std::size_t i = 0; i < inputs; ++i) out[i] = tape.adjoint(i);
    if (gradient == 2) out[size] = result.value();
    return true;
  } catch (const std::exception& error) {
    return fail(error.what());
  } catch (...) {
    return fail("an exception that is not a std::exception");
  }
}

}  // namespace modescape::model
