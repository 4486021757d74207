// The two loops that linear algebra on columns is made of.
#pragma once

#include "program/lanes.h"

namespace modescape::program {

[[gnu::always_inline]] inline double inner(const double* a, const double* b, size_t size) {
  double total = 0;
  size_t i = 0;
  if (size >= 2 * kLanes) {
    Lanes first{};
    Lanes second{};
    for (; i + 2 * kLanes <= size; i += 2 * kLanes) {
      first += lanes_at(a + i) * lanes_at(b + i);
      second += lanes_at(a + i + kLanes) * lanes_at(b + i + kLanes);
    }
    total = lane_sum(first + second);
  }
  for (; i < size; ++i) total += a[i] * b[i];
  return total;
}

[[gnu::always_inline]] inline void add_multiple(double* to, double factor, const double* from,
                                                size_t size) {
  size_t i = 0;
  for (; i + kLanes <= size; i += kLanes) lanes_at(to + i) += factor * lanes_at(from + i);
  for (; i < size; ++i) to[i] += factor * from[i];
}

}  // namespace modescape::program
