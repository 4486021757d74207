// How the package calls a density that target_cpp() has compiled.
#pragma once

namespace modescape::model {

/// One element of `data`, stored by column.
struct Array {
  const double* values;
  int rows;
  int columns;
};

constexpr int kMessageLength = 400;

/// Writes the log density at `x` to `out`, or its gradient if `gradient` is 1, or the gradient and
/// then the log density if it is 2. If the model throws, returns false and leaves the reason in
/// `message`.
using Entry = bool (*)(const double* x, int size, const Array* data, int gradient, double* out,
                       char* message);

}  // namespace modescape::model
