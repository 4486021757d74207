#include "models/network/gaussian_data.h"

#include <map>

namespace modescape {

namespace {

constexpr double kPriorScatter = 0.5;  ///< alpha_mu (alpha_w - nodes - 1) / (alpha_mu + 1).
constexpr double kSpareDegrees = 2;    ///< alpha_w - nodes.

constexpr size_t triangle(size_t rows) { return rows * (rows + 1) / 2; }

class GaussianScorer final : public FamilyScorer {
 public:
  explicit GaussianScorer(const GaussianData& data) : data_(data) {}

  double score(size_t node, const Parents& base, size_t extra) override {
    return data_.score(node, extra == kNone ? base : base.with(extra));
  }

 private:
  const GaussianData& data_;
};

}  // namespace

// A standardised variable adds at most about half the log of the rows for each row.
GaussianData::GaussianData(const double* values, const std::uint8_t* fixed, size_t rows,
                           size_t nodes, Runtime& runtime)
    : NetworkData((real(rows) + 1000) * (real(nodes) + 50) * (std::log(real(rows)) + 5)) {
  Pulse pulse(runtime);
  Vector row(nodes);
  const auto add_rows = [&](const Indices& chosen, double sign, Vector& sums, Vector& products) {
    for (const size_t n : chosen) {
      pulse.beat();
      double* product = products.data();
      for (size_t i = 0; i < nodes; ++i) {
        row[i] = values[i * rows + n];
        const double own = sign * row[i];
        sums[i] += own;
        for (size_t j = 0; j <= i; ++j) *product++ += own * row[j];
      }
    }
  };
  Vector all_sums(nodes);
  Vector all_products(triangle(nodes));
  add_rows(first_indices(rows), 1, all_sums, all_products);
  std::map<Indices, size_t> known;
  for (size_t node = 0; node < nodes; ++node) {
    Indices left_out;
    for (size_t n = 0; n < rows && fixed != nullptr; ++n) {
      if (fixed[node * rows + n] != 0) left_out.push_back(n);
    }
    const auto [entry, fresh] = known.try_emplace(left_out, posteriors_.size());
    posterior_of_node_.push_back(entry->second);
    if (!fresh) continue;
    Vector sums = all_sums;
    Vector products = all_products;
    add_rows(left_out, -1, sums, products);
    posteriors_.push_back(posterior_of(real(rows - left_out.size()), sums, std::move(products)));
  }
}

GaussianData::Posterior GaussianData::posterior_of(double rows, const Vector& sums,
                                                   Vector products) {
  Posterior posterior{rows, std::move(products), {}};
  for (size_t i = 0; i < sums.size(); ++i) {
    double* row = &posterior.scatter[triangle(i)];
    for (size_t j = 0; j <= i; ++j) row[j] -= sums[i] * sums[j] / (rows + 1);
    row[i] += kPriorScatter;
  }
  for (size_t size = 1; size < posterior.constant.size(); ++size) {
    const double degrees = kSpareDegrees + real(size);
    posterior.constant[size] = posterior.constant[size - 1] + log_gamma((rows + degrees) / 2) -
                               log_gamma(degrees / 2) - std::log(rows + 1) / 2 -
                               rows * std::log(kPi) / 2 +
                               (degrees + real(size) - 1) * std::log(kPriorScatter) / 2;
  }
  return posterior;
}

std::unique_ptr<FamilyScorer> GaussianData::scorer() const {
  return std::make_unique<GaussianScorer>(*this);
}

double GaussianData::log_marginal(const Posterior& posterior, const std::uint16_t* begin,
                                  const std::uint16_t* end) const {
  // The factors of L D L', in place.
  std::array<double, triangle(kMostParents + 1)> factors;
  std::array<double, kMostParents + 1> scaled;
  const auto size = static_cast<size_t>(end - begin);
  double determinant = 1;
  for (size_t i = 0; i < size; ++i) {
    double* row = &factors[triangle(i)];
    for (size_t j = 0; j <= i; ++j) {
      const double* earlier = &factors[triangle(j)];
      double rest = posterior.scatter[triangle(begin[i]) + begin[j]];
      for (size_t k = 0; k < j; ++k) rest -= scaled[k] * earlier[k];
      scaled[j] = rest;
      // No pivot is below the prior's scatter, unless a node is listed as its own parent.
      row[j] = j < i ? rest / earlier[j] : std::max(rest, kPriorScatter);
    }
    determinant *= row[i];
  }
  const double degrees = posterior.rows + kSpareDegrees + real(size);
  return rounded(posterior.constant[size] - degrees * std::log(determinant) / 2);
}

double GaussianData::score(size_t node, const Parents& parents) const {
  const Posterior& posterior = posteriors_[posterior_of_node_[node]];
  if (posterior.rows == 0) return 0;
  std::array<std::uint16_t, kMostParents + 1> family{};
  const std::array<std::uint16_t, 1> own{static_cast<std::uint16_t>(node)};
  const std::uint16_t* end =
      std::merge(parents.begin(), parents.end(), own.begin(), own.end(), family.data());
  return log_marginal(posterior, family.data(), end) -
         log_marginal(posterior, parents.begin(), parents.end());
}

}  // namespace modescape
