// The Dirichlet score of a node given its parents, by counting rows (Zhou 2011, equation 17).
#pragma once

#include <map>

#include "models/network/network_data.h"

namespace modescape {

/// Distinct rows of discrete data, each standing for at most 255. A column lists only those off its
/// commonest level.
struct CategoryData final : NetworkData {
  struct Column {
    size_t levels = 0;
    size_t first_lane = 0;
    std::vector<std::uint32_t> rows;
    std::vector<std::uint8_t> values;   ///< From 1; the commonest level is 0.
    std::vector<std::uint8_t> weights;  ///< Of every row; those with this node fixed weigh 0.
    std::uint32_t total_weight = 0;
    std::vector<std::uint32_t> lane_totals;  ///< Over the rows that have weight.
  };

  using Lanes [[gnu::vector_size(16)]] = std::uint8_t;

  /// Both tables run column by column. Values count from 0, and `fixed` may be null. A column has
  /// at least so many `levels`.
  CategoryData(const std::uint8_t* values, const std::uint8_t* fixed, size_t rows, size_t nodes,
               const Indices& levels, double size_of_prior);

  std::unique_ptr<FamilyScorer> scorer() const override;

  std::vector<Column> columns;
  double prior_size;
  /// Each row again, with a lane for every listed value of every column, which holds its weight or
  /// 0. Empty if the columns have too many levels.
  std::vector<Lanes> lanes;
  size_t lanes_per_row = 0;

 private:
  void fill_lanes(const std::vector<std::uint8_t>& weights, size_t used);
};

/// Families that differ only in their last parent share most work.
class FamilyCounts final : public FamilyScorer {
 public:
  explicit FamilyCounts(const CategoryData& data) : data_(data) {}

  double score(size_t node, const Parents& base, size_t extra) override;

  /// Counts all other columns in one pass.
  void expect_additions(size_t node, const Parents& base) override;

 private:
  /// log Gamma(a + count) - log Gamma(a), for the pseudo-count a of one of so many cells.
  struct Rising {
    double pseudo_count;
    double log_gamma_at_zero;
    Vector small;
  };

  void prepare(size_t node, const Parents& base);
  void spread_cells(const CategoryData::Column& column, size_t stride);
  void count_addition(const CategoryData::Column& added);
  double log_marginal(const std::vector<std::uint32_t>& counts, double cells);

  const CategoryData& data_;
  size_t node_ = kNone;
  Parents base_;
  size_t settings_ = 0;              ///< Of the base parents, or only those that occur.
  std::vector<std::uint32_t> cell_;  ///< Of each row: its setting, then the node's value.
  /// The rows with weight, but for those in the first cell. That often has most, and is counted by
  /// subtraction.
  std::vector<std::uint32_t> counted_;
  size_t counted_size_ = 0;
  std::vector<std::uint32_t> base_counts_;
  std::vector<std::uint32_t> lane_counts_;  ///< For each cell in turn; empty until expected.
  std::vector<std::uint32_t> counts_;
  std::vector<std::uint32_t> totals_;
  std::map<double, Rising> rising_;
};

}  // namespace modescape
