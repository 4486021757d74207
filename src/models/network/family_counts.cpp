#include "models/network/family_counts.h"

#include <string>
#include <unordered_map>

namespace modescape {

namespace {

constexpr size_t kTabledRises = 64;
/// Beyond this many settings of the parents, only those that occur are numbered.
constexpr size_t kDenseSettings = 512;

CategoryData::Column sparse_column(const std::uint8_t* values, const Indices& rows) {
  Indices seen(256);
  for (const size_t row : rows) ++seen[values[row]];
  const auto commonest = std::max_element(seen.begin(), seen.end()) - seen.begin();
  CategoryData::Column column;
  for (size_t i = 0; i < rows.size(); ++i) {
    const std::uint8_t value = values[rows[i]];
    column.levels = std::max<size_t>(column.levels, value + 1U);
    if (value == commonest) continue;
    column.rows.push_back(static_cast<std::uint32_t>(i));
    column.values.push_back(static_cast<std::uint8_t>(value < commonest ? value + 1 : value));
  }
  return column;
}

}  // namespace

CategoryData::CategoryData(const std::uint8_t* values, const std::uint8_t* fixed, size_t rows,
                           size_t nodes, double size_of_prior)
    : NetworkData((real(rows) + 50) * (5 * real(nodes) + 100)), prior_size(size_of_prior) {
  std::unordered_map<std::string, size_t> seen;
  Indices distinct;
  std::vector<std::uint32_t> weights;
  std::string text(nodes, 0);
  const auto is_fixed = [&](size_t at) { return fixed != nullptr && fixed[at] != 0; };
  for (size_t row = 0; row < rows; ++row) {
    for (size_t node = 0, at = row; node < nodes; ++node, at += rows)
      text[node] = static_cast<char>(values[at] + (is_fixed(at) ? 128 : 0));
    const auto [entry, fresh] = seen.try_emplace(text, distinct.size());
    if (fresh) distinct.push_back(row);
    weights.resize(distinct.size());
    ++weights[entry->second];
  }
  for (size_t node = 0; node < nodes; ++node) {
    columns.push_back(sparse_column(values + node * rows, distinct));
    columns.back().weights = weights;
    for (size_t i = 0; i < distinct.size(); ++i) {
      if (is_fixed(node * rows + distinct[i])) columns.back().weights[i] = 0;
    }
  }
}

std::unique_ptr<FamilyScorer> CategoryData::scorer() const {
  return std::make_unique<FamilyCounts>(*this);
}

void FamilyCounts::spread_cells(const CategoryData::Column& column, size_t stride) {
  const auto step = static_cast<std::uint32_t>(stride);
  for (size_t i = 0; i < column.rows.size(); ++i) cell_[column.rows[i]] += step * column.values[i];
}

void FamilyCounts::prepare(size_t node, const Parents& base) {
  const CategoryData::Column& own = data_.columns[node];
  node_ = node;
  base_ = base;
  cell_.assign(own.weights.size(), 0);
  settings_ = 1;
  for (const size_t parent : base) {
    spread_cells(data_.columns[parent], settings_);
    settings_ *= data_.columns[parent].levels;
    if (settings_ <= kDenseSettings) continue;
    counts_.assign(std::exchange(settings_, 0), 0);
    for (std::uint32_t& cell : cell_) {
      if (counts_[cell] == 0) counts_[cell] = static_cast<std::uint32_t>(++settings_);
      cell = counts_[cell] - 1;
    }
  }
  spread_cells(own, settings_);
  base_counts_.assign(settings_ * own.levels, 0);
  for (size_t row = 0; row < cell_.size(); ++row) base_counts_[cell_[row]] += own.weights[row];
}

double FamilyCounts::log_marginal(const std::vector<std::uint32_t>& counts, double cells) {
  Rising& rising = rising_[cells];
  if (rising.small.empty()) {
    const double pseudo_count = data_.prior_size / cells;
    rising = {pseudo_count, log_gamma(pseudo_count), {}};
    double total = 0;
    for (size_t count = 0; count < kTabledRises; ++count) {
      rising.small.push_back(data_.rounded(total));
      total += std::log(pseudo_count + real(count));
    }
  }
  double total = 0;
  for (const std::uint32_t count : counts) {
    total += count < kTabledRises
                 ? rising.small[count]
                 : data_.rounded(log_gamma(rising.pseudo_count + count) - rising.log_gamma_at_zero);
  }
  return total;
}

double FamilyCounts::score(size_t node, const Parents& base, size_t extra) {
  if (node != node_ || !(base == base_)) prepare(node, base);
  const CategoryData::Column& own = data_.columns[node];
  const size_t block = base_counts_.size();
  const size_t blocks = extra == kNone ? 1 : data_.columns[extra].levels;
  counts_ = base_counts_;
  counts_.resize(block * blocks);
  if (extra != kNone) {
    const CategoryData::Column& added = data_.columns[extra];
    for (size_t i = 0; i < added.rows.size(); ++i) {
      const std::uint32_t row = added.rows[i];
      counts_[cell_[row] + block * added.values[i]] += own.weights[row];
    }
    for (size_t start = block; start < counts_.size(); start += block) {
      for (size_t cell = 0; cell < block; ++cell) counts_[cell] -= counts_[start + cell];
    }
  }
  totals_.assign(settings_ * blocks, 0);
  for (size_t slice = 0; slice < blocks * own.levels; ++slice) {
    std::uint32_t* totals = &totals_[slice / own.levels * settings_];
    for (size_t i = 0; i < settings_; ++i) totals[i] += counts_[slice * settings_ + i];
  }
  const Parents parents = extra == kNone ? base : base.with(extra);
  double settings = 1;
  for (const size_t parent : parents) settings *= real(data_.columns[parent].levels);
  return log_marginal(counts_, settings * real(own.levels)) - log_marginal(totals_, settings);
}

}  // namespace modescape
