#pragma once

#include "base/numbers.h"

namespace modescape {

/// Intervals that hold about equally many of some values. Tied values share one, so some may be
/// empty.
class Bins {
 public:
  Bins(const Vector& values, size_t count) {
    Vector sample;
    const size_t stride = values.size() / (50 * count + 10000) + 1;
    for (size_t i = 0; i < values.size(); i += stride) sample.push_back(values[i]);
    std::sort(sample.begin(), sample.end());
    for (size_t i = 1; i < count; ++i) edges_.push_back(sample[i * sample.size() / count]);
  }

  size_t count() const { return edges_.size() + 1; }

  size_t of(double value) const {
    return static_cast<size_t>(std::upper_bound(edges_.begin(), edges_.end(), value) -
                               edges_.begin());
  }

  Indices of_each(const Vector& values) const {
    Indices bins(values.size());
    for (size_t i = 0; i < values.size(); ++i) bins[i] = of(values[i]);
    return bins;
  }

 private:
  Vector edges_;
};

}  // namespace modescape
