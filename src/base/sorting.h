#pragma once

#include <array>

#include "base/runtime.h"

namespace modescape {

/// The first of `count` ascending values that is not below `value`, or the last. Unlike
/// `std::lower_bound`, it has no branch to mispredict.
inline size_t first_not_below(const double* values, size_t count, double value) {
  size_t first = 0;
  for (; count > 1; count -= count / 2)
    first += count / 2 * static_cast<size_t>(values[first + count / 2 - 1] < value);
  return first;
}

/// Sorts the lower and the upper half side by side. Items that tie must be interchangeable.
template <class Item, class Order>
void sort_halves(std::vector<Item>& items, const Order& precedes, Runtime& runtime) {
  const std::array ends{items.begin(),
                        items.begin() + static_cast<std::ptrdiff_t>(items.size() / 2), items.end()};
  std::nth_element(ends[0], ends[1], ends[2], precedes);
  runtime.for_each(
      2, [&](size_t half) { std::sort(ends[half], ends[half + 1], precedes); },
      items.size() > 4000);
}

}  // namespace modescape
