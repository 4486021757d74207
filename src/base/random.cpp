#include "base/random.h"

namespace modescape {

namespace {

constexpr double kTailStart = 3.6541528853610088;

double bell(double x) { return std::exp(-x * x / 2); }

}  // namespace

const std::array<double, Random::kLayers + 1> Random::edges_ = []() noexcept {
  const double area =
      kTailStart * bell(kTailStart) + std::sqrt(kPi / 2) * std::erfc(kTailStart / std::sqrt(2.0));
  std::array<double, kLayers + 1> edges{area / bell(kTailStart), kTailStart};
  for (size_t i = 2; i < kLayers; ++i)
    edges[i] = std::sqrt(-2 * std::log(area / edges[i - 1] + bell(edges[i - 1])));
  return edges;
}();

double Random::normal_beyond(size_t layer, double x) {
  if (layer > 0) {
    const double low = bell(edges_[layer]);
    return low + uniform() * (bell(edges_[layer + 1]) - low) < bell(x) ? x : normal();
  }
  while (true) {
    const double excess = exponential() / kTailStart;
    if (2 * exponential() > excess * excess) return std::copysign(kTailStart + excess, x);
  }
}

}  // namespace modescape
