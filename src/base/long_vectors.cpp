#include "base/long_vectors.h"

#include <array>

#include "base/simd.h"

namespace modescape {

namespace {

/// A part with less than this share of the length is rounding error.
constexpr double kLeastNewShare = 1e-9;

[[gnu::always_inline]] inline double dot_kernel(const double* a, const double* b, size_t count) {
  Doubles even{};
  Doubles odd{};
  size_t n = 0;
  if (count >= 4 * kLanes) {
    Doubles third{};
    Doubles fourth{};
    for (; n + 4 * kLanes <= count; n += 4 * kLanes) {
      even += lanes_at(a + n) * lanes_at(b + n);
      odd += lanes_at(a + n + kLanes) * lanes_at(b + n + kLanes);
      third += lanes_at(a + n + 2 * kLanes) * lanes_at(b + n + 2 * kLanes);
      fourth += lanes_at(a + n + 3 * kLanes) * lanes_at(b + n + 3 * kLanes);
    }
    even += third;
    odd += fourth;
  }
  for (; n + kLanes <= count; n += kLanes) even += lanes_at(a + n) * lanes_at(b + n);
  even += odd;
  double total = even[0] + even[1] + even[2] + even[3];
  for (; n < count; ++n) total += a[n] * b[n];
  return total;
}

[[gnu::always_inline]] inline void add_kernel(double* to, double factor, const double* from,
                                              size_t count) {
  size_t n = 0;
  for (; n + kLanes <= count; n += kLanes) lanes_at(to + n) += factor * lanes_at(from + n);
  for (; n < count; ++n) to[n] += factor * from[n];
}

[[gnu::always_inline]] inline double radius_kernel(const double* axes, const double* x,
                                                   const double* centre, size_t count,
                                                   double enough) {
  double total = 0;
  for (size_t j = count; j-- > 0 && total <= enough;) {
    const double* axis = axes + j * count;
    Doubles sums{};
    size_t i = 0;
    for (; i + kLanes <= count; i += kLanes)
      sums += lanes_at(axis + i) * (lanes_at(x + i) - lanes_at(centre + i));
    double component = (sums[0] + sums[1]) + (sums[2] + sums[3]);
    for (; i < count; ++i) component += axis[i] * (x[i] - centre[i]);
    total += component * component;
  }
  return total;
}

// The parts of a block do not wait for each other.
[[gnu::always_inline]] inline void stretch_kernel(double* z, size_t size, const Vector* directions,
                                                  const double* widths, size_t count, int power) {
  std::array<double, 4 * kLanes> parts{};
  for (size_t first = 0; first < count; first += parts.size()) {
    const size_t block = std::min(parts.size(), count - first);
    for (size_t k = 0; k < block; ++k) {
      const double width = widths[first + k];
      const double factor = power == 1 ? width : power == 2 ? width * width : 1 / width;
      parts[k] = (factor - 1) * dot_kernel(z, directions[first + k].data(), size);
    }
    for (size_t k = 0; k < block; ++k) add_kernel(z, parts[k], directions[first + k].data(), size);
  }
}

}  // namespace

void stretch_along(Vector& z, const std::vector<Vector>& directions, const Vector& widths,
                   int power) {
  static const auto kernel = vectorised<stretch_kernel>();
  kernel(z.data(), z.size(), directions.data(), widths.data(), widths.size(), power);
}

double squared_distance(const Vector& axes, const Vector& x, const Vector& centre, double enough) {
  static const auto kernel = vectorised<radius_kernel>();
  return kernel(axes.data(), x.data(), centre.data(), x.size(), enough);
}

double long_dot(const Vector& a, const Vector& b) {
  static const auto kernel = vectorised<dot_kernel>();
  return kernel(a.data(), b.data(), a.size());
}

void add_multiple(Vector& to, double factor, const Vector& from) {
  static const auto kernel = vectorised<add_kernel>();
  kernel(to.data(), factor, from.data(), to.size());
}

double extend_basis(std::vector<Vector>& basis, Vector vector) {
  const double before = std::sqrt(long_dot(vector, vector));
  // A second pass removes what rounding left of the first.
  for (int pass = 0; pass < 2; ++pass) {
    for (const Vector& known : basis) add_multiple(vector, -long_dot(vector, known), known);
  }
  const double length = std::sqrt(long_dot(vector, vector));
  if (!(length > kLeastNewShare * before)) return 0;
  basis.push_back(times(std::move(vector), 1 / length));
  return length;
}

Vector coordinates_in(const std::vector<Vector>& basis, const Vector& vector) {
  Vector coordinates;
  for (const Vector& own : basis) coordinates.push_back(long_dot(own, vector));
  return coordinates;
}

Vector combination(const std::vector<Vector>& vectors, const Vector& factors) {
  Vector total(vectors[0].size());
  for (size_t k = 0; k < factors.size(); ++k) add_multiple(total, factors[k], vectors[k]);
  return total;
}

}  // namespace modescape
