#pragma once

#include "base/pages.h"
#include "base/sorting.h"

namespace modescape {

/// Intervals that hold about equally many of some values. Tied values share one, so some may be
/// empty.
class Bins {
 public:
  Bins(const Vector& values, size_t count, Runtime& runtime) {
    Vector sample;
    const size_t stride = values.size() / (8 * count + 10000) + 1;
    for (size_t i = 0; i < values.size(); i += stride) sample.push_back(values[i]);
    sort_halves(sample, std::less<>(), runtime);
    for (size_t i = 1; i < count; ++i) edges_.push_back(sample[i * sample.size() / count]);
  }

  size_t count() const { return edges_.size() + 1; }

  size_t of(double value) const {
    return static_cast<size_t>(std::upper_bound(edges_.begin(), edges_.end(), value) -
                               edges_.begin());
  }

  Indices of_each(const Vector& values, Runtime& runtime) const {
    Indices bins = large_vector<size_t>(values.size());
    runtime.for_blocks(values.size(), kBlock, [&](size_t begin, size_t end) {
      for (size_t n = begin; n < end; ++n) {
        bins[n] = n > begin && values[n] == values[n - 1] ? bins[n - 1] : of(values[n]);
      }
    });
    return bins;
  }

 private:
  static constexpr size_t kBlock = 4096;

  Vector edges_;
};

}  // namespace modescape
