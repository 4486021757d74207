#include "landscape/continuous/proposal/marginal.h"

#include "base/matrix.h"
#include "base/sorting.h"
#include "graph/state_table.h"

namespace modescape {

namespace {

using Cells = Marginal::Cells;
constexpr size_t kCells = Marginal::kCells;

/// The correction is linear between knots that are this many cells apart.
constexpr size_t kKnotGap = 16;
constexpr size_t kKnots = kCells / kKnotGap + 1;
/// Prior standard deviations of the log correction: of its bend at a knot, and of its size. They
/// let a few thousand draws show a wall, and keep a few dozen from showing anything.
constexpr double kBendSpread = 0.4;
constexpr double kSizeSpread = 4;
/// About the number of free parameters that those priors leave.
constexpr double kCorrectionParameters = 6;
constexpr int kSplineSteps = 6;
/// Draws keep this far inside their cell, since rounding could put one at an infinite end.
constexpr double kEdge = 1e-12;

struct Student {
  double freedom;
  double quartile;
};

/// From Cauchy to all but normal.
constexpr std::array<Student, 6> kStudents{
    {{1, 1}, {2, 0.8165}, {4, 0.7407}, {8, 0.7064}, {16, 0.6901}, {50, 0.6794}}};
constexpr size_t kPlainStudent = 4;
/// The defensive part: it has no variance, so that weights keep theirs under most targets.
constexpr Student kDefensive{2, 0.8165 / 1.5};

double unsqueezed(double squeezed) { return 2 * squeezed / (1 - std::abs(squeezed)); }

Cells normalised(Cells cells) {
  const double total = std::accumulate(cells.begin(), cells.end(), 0.0);
  for (double& value : cells) value /= total;
  return cells;
}

Cells student_cells(const Student& shape) {
  Cells cells{};
  for (size_t c = 0; c < kCells; ++c) {
    const double r = unsqueezed((real(c) + 0.5) / (kCells / 2.0) - 1);
    const double t = r * shape.quartile / Marginal::kQuartile;
    cells[c] =
        std::pow(1 + t * t / shape.freedom, -(shape.freedom + 1) / 2) * square(2 + std::abs(r));
  }
  return normalised(cells);
}

const std::vector<Cells>& students() {
  static const std::vector<Cells> all = [] {
    std::vector<Cells> made;
    made.reserve(kStudents.size());
    for (const Student& shape : kStudents) made.push_back(student_cells(shape));
    return made;
  }();
  return all;
}

double log_likelihood(const Cells& counts, const Cells& probability) {
  double total = 0;
  for (size_t c = 0; c < kCells; ++c) {
    if (counts[c] > 0) total += counts[c] * std::log(probability[c]);
  }
  return total;
}

Matrix correction_prior() {
  Matrix precision = Matrix::diagonal(Vector(kKnots, 1 / square(kSizeSpread)));
  for (size_t k = 1; k + 1 < kKnots; ++k) {
    Vector bend(kKnots);
    bend[k - 1] = bend[k + 1] = 1;
    bend[k] = -2;
    precision.add_outer(1 / square(kBendSpread), bend, bend);
  }
  return precision;
}

/// Penalised Poisson regression of the counts on a spline (Eilers and Marx 1996).
Cells corrected(const Cells& base, const Cells& counts, double total) {
  static const Matrix prior = correction_prior();
  Vector spline(kKnots);
  Cells fitted{};
  for (int iteration = 0; iteration <= kSplineSteps; ++iteration) {
    Matrix hessian = prior;
    Vector slope = times(prior * spline, -1);
    for (size_t c = 0; c < kCells; ++c) {
      const size_t k = c / kKnotGap;
      const double right = (real(c % kKnotGap) + 0.5) / kKnotGap;
      const double left = 1 - right;
      fitted[c] = total * base[c] * std::exp(left * spline[k] + right * spline[k + 1]);
      slope[k] += left * (counts[c] - fitted[c]);
      slope[k + 1] += right * (counts[c] - fitted[c]);
      // The larger of the two keeps a step from overshooting where the base is far too thin.
      const double information = std::max(fitted[c], counts[c] / 2);
      hessian(k, k) += left * left * information;
      hessian(k + 1, k + 1) += right * right * information;
      hessian(k, k + 1) = hessian(k + 1, k) += left * right * information;
    }
    if (iteration < kSplineSteps)
      spline = along(spline, 1, Cholesky::nearest(hessian).solve(slope));
  }
  return normalised(fitted);
}

}  // namespace

Marginal::Marginal(const Cells& probability, double defence) {
  static const Cells defensive = student_cells(kDefensive);
  double reached = 0;
  for (size_t c = 0; c < kCells; ++c) {
    const double mixed = (1 - defence) * probability[c] + defence * defensive[c];
    height_[c] = mixed * kCells;
    cumulative_[c] = reached += mixed;
  }
}

std::shared_ptr<const Marginal> Marginal::plain(double defence) {
  return std::make_shared<Marginal>(students()[kPlainStudent], defence);
}

std::shared_ptr<const Marginal> Marginal::lean(double defence) {
  return std::make_shared<Marginal>(students().back(), defence);
}

std::shared_ptr<const Marginal> Marginal::fit(const Vector& values, const Vector& weights,
                                              double defence) {
  const double size = effective_size(weights);
  Cells counts{};
  for (size_t n = 0; n < values.size(); ++n) {
    counts[cell(values[n] / (2 + std::abs(values[n])))] += size * weights[n];
  }
  Vector fits;
  for (const Cells& student : students()) fits.push_back(-log_likelihood(counts, student));
  const size_t best = ascending_order(fits)[0];
  const Cells smooth = corrected(students()[best], counts, size);
  const bool better = log_likelihood(counts, smooth) + fits[best] > kCorrectionParameters;
  auto made = std::make_shared<Marginal>(better ? smooth : students()[best], defence);
  made->parameters_ = better ? kCorrectionParameters : 1;
  return made;
}

std::shared_ptr<const Marginal> Marginal::symmetrised() const {
  Cells probability{};
  for (size_t c = 0; c < kCells; ++c)
    probability[c] = (height_[c] + height_[kCells - 1 - c]) / (2 * kCells);
  auto made = std::make_shared<Marginal>(probability, 0);
  made->parameters_ = parameters_;
  return made;
}

double Marginal::draw(Random& random) const {
  const double chance = random.uniform();
  const size_t passed = first_not_below(cumulative_.data(), kCells, chance);
  const double below = passed > 0 ? cumulative_[passed - 1] : 0;
  const double within = std::clamp((chance - below) * kCells / height_[passed], kEdge, 1 - kEdge);
  return unsqueezed((real(passed) + within) / (kCells / 2.0) - 1);
}

std::uint64_t identity_of(const Marginal& marginal) {
  std::uint64_t hash = bits_of(marginal.parameters());
  for (const double height : marginal.heights()) hash = mix_bits(hash, bits_of(height));
  return hash;
}

}  // namespace modescape
