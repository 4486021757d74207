// The BGe score of a node given its parents (Kuipers, Moffa and Heckerman 2014), with prior mean 0,
// alpha_mu = 1 and alpha_w = nodes + 2.
#pragma once

#include "base/runtime.h"
#include "models/network/network_data.h"

namespace modescape {

class GaussianData final : public NetworkData {
 public:
  /// Both tables run column by column. Values are standardised, and `fixed` may be null.
  GaussianData(const double* values, const std::uint8_t* fixed, size_t rows, size_t nodes,
               Runtime& runtime);

  std::unique_ptr<FamilyScorer> scorer() const override;
  double score(size_t node, const Parents& parents) const;

 private:
  /// What some rows say about all the variables.
  struct Posterior {
    double rows;
    Vector scatter;  ///< The lower triangle of the posterior's matrix, row by row.
    std::array<double, kMostParents + 2> constant;  ///< Of the log marginal of so many variables.
  };

  /// From the sums of the rows' values and of their products.
  static Posterior posterior_of(double rows, const Vector& sums, Vector products);

  /// Of the ascending variables from `begin` up to `end`.
  double log_marginal(const Posterior& posterior, const std::uint16_t* begin,
                      const std::uint16_t* end) const;

  std::vector<Posterior> posteriors_;
  Indices posterior_of_node_;  ///< That of the rows in which the node was not fixed.
};

}  // namespace modescape
