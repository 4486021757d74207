#include "models/network/family_counts.h"

#include <cstring>
#include <string>
#include <unordered_map>

namespace modescape {

namespace {

constexpr size_t kTabledRises = 64;
/// Beyond this many settings of the parents, only those that occur are numbered.
constexpr size_t kDenseSettings = 512;
constexpr size_t kMostWeight = 255;  ///< What a lane holds.
constexpr size_t kLanesPerVector = sizeof(CategoryData::Lanes);
/// With more levels to a column, or more cells, it is quicker to count each column alone.
constexpr size_t kMostLanesPerColumn = 8;
constexpr size_t kMostLaneCells = 1024;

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
                           size_t nodes, const Indices& levels, double size_of_prior)
    : NetworkData((real(rows) + 50) * (5 * real(nodes) + 100)), prior_size(size_of_prior) {
  std::unordered_map<std::string, size_t> seen;
  Indices distinct;
  std::vector<std::uint8_t> weights;
  std::string text(nodes, 0);
  const auto is_fixed = [&](size_t at) { return fixed != nullptr && fixed[at] != 0; };
  for (size_t row = 0; row < rows; ++row) {
    for (size_t node = 0, at = row; node < nodes; ++node, at += rows)
      text[node] = static_cast<char>(values[at] + (is_fixed(at) ? 128 : 0));
    const auto [entry, fresh] = seen.try_emplace(text, distinct.size());
    if (fresh || weights[entry->second] == kMostWeight) {
      entry->second = distinct.size();
      distinct.push_back(row);
    }
    weights.resize(distinct.size());
    ++weights[entry->second];
  }
  size_t used = 0;
  for (size_t node = 0; node < nodes; ++node) {
    columns.push_back(sparse_column(values + node * rows, distinct));
    columns.back().levels = std::max(columns.back().levels, levels[node]);
    columns.back().first_lane = std::exchange(used, used + columns.back().levels - 1);
    columns.back().weights = weights;
    for (size_t i = 0; i < distinct.size(); ++i) {
      if (is_fixed(node * rows + distinct[i])) columns.back().weights[i] = 0;
      columns.back().total_weight += columns.back().weights[i];
    }
  }
  if (used > 0 && used <= kMostLanesPerColumn * nodes) fill_lanes(weights, used);
}

void CategoryData::fill_lanes(const std::vector<std::uint8_t>& weights, size_t used) {
  lanes_per_row = (used + kLanesPerVector - 1) / kLanesPerVector;
  lanes.resize(weights.size() * lanes_per_row);
  std::vector<std::uint32_t> totals(lanes_per_row * kLanesPerVector);
  for (const Column& column : columns) {
    for (size_t i = 0; i < column.rows.size(); ++i) {
      const size_t row = column.rows[i];
      const size_t lane = column.first_lane + column.values[i] - 1;
      lanes[row * lanes_per_row + lane / kLanesPerVector][lane % kLanesPerVector] = weights[row];
      totals[lane] += weights[row];
    }
  }
  for (Column& column : columns) {
    column.lane_totals = totals;
    for (size_t row = 0; row < weights.size(); ++row) {
      for (size_t lane = 0; column.weights[row] == 0 && lane < used; ++lane)
        column.lane_totals[lane] -=
            lanes[row * lanes_per_row + lane / kLanesPerVector][lane % kLanesPerVector];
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
  lane_counts_.clear();
  cell_.resize(own.weights.size());
  std::memset(cell_.data(), 0, cell_.size() * sizeof cell_[0]);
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
  counted_.resize(cell_.size());
  size_t size = 0;
  for (std::uint32_t row = 0; row < cell_.size(); ++row) {
    counted_[size] = row;
    size += cell_[row] * std::uint64_t{own.weights[row]} != 0 ? 1U : 0U;
  }
  counted_size_ = size;
  for (size_t i = 0; i < size; ++i) base_counts_[cell_[counted_[i]]] += own.weights[counted_[i]];
  base_counts_[0] =
      own.total_weight - std::accumulate(base_counts_.begin(), base_counts_.end(), 0U);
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

void FamilyCounts::expect_additions(size_t node, const Parents& base) {
  if (node != node_ || !(base == base_)) prepare(node, base);
  const size_t cells = base_counts_.size();
  const size_t vectors = data_.lanes_per_row;
  if (data_.lanes.empty() || cells > kMostLaneCells) return;
  lane_counts_.assign(cells * vectors * kLanesPerVector, 0);
  std::vector<CategoryData::Lanes> all_sums(cells * vectors);
  CategoryData::Lanes* const sums = all_sums.data();
  std::array<std::uint16_t, kMostLaneCells> loads{};
  const auto unload = [&](size_t cell) {
    for (size_t i = cell * vectors; i < (cell + 1) * vectors; ++i) {
      const CategoryData::Lanes sum = std::exchange(sums[i], CategoryData::Lanes{});
      std::uint32_t* counts = &lane_counts_[i * kLanesPerVector];
      for (size_t lane = 0; lane < kLanesPerVector; ++lane) counts[lane] += sum[lane];
    }
    loads[cell] = 0;
  };
  const CategoryData::Lanes* const lanes = data_.lanes.data();
  const std::uint8_t* const weights = data_.columns[node].weights.data();
  const std::uint32_t* const cell_of = cell_.data();
  const std::uint32_t* const end = counted_.data() + counted_size_;
  for (const std::uint32_t* next = counted_.data(); next != end; ++next) {
    const size_t row = *next;
    const size_t cell = cell_of[row];
    if (size_t{loads[cell]} + weights[row] > kMostWeight) unload(cell);
    loads[cell] = static_cast<std::uint16_t>(loads[cell] + weights[row]);
    for (size_t i = 0; i < vectors; ++i) sums[cell * vectors + i] += lanes[row * vectors + i];
  }
  const std::vector<std::uint32_t>& totals = data_.columns[node].lane_totals;
  std::copy(totals.begin(), totals.end(), lane_counts_.begin());
  for (size_t cell = 1; cell < cells; ++cell) {
    if (base_counts_[cell] == 0) continue;
    unload(cell);
    for (size_t lane = 0; lane < totals.size(); ++lane)
      lane_counts_[lane] -= lane_counts_[cell * totals.size() + lane];
  }
}

// `counts_` has a block of cells for each value. The first starts with the counts of all.
void FamilyCounts::count_addition(const CategoryData::Column& added) {
  const size_t block = base_counts_.size();
  if (lane_counts_.empty()) {
    const std::vector<std::uint8_t>& weights = data_.columns[node_].weights;
    for (size_t i = 0; i < added.rows.size(); ++i) {
      const std::uint32_t row = added.rows[i];
      counts_[cell_[row] + block * added.values[i]] += weights[row];
    }
  }
  const size_t stride = data_.lanes_per_row * kLanesPerVector;
  for (size_t value = 1; value < added.levels; ++value) {
    for (size_t cell = 0; cell < block; ++cell) {
      std::uint32_t& count = counts_[value * block + cell];
      if (!lane_counts_.empty()) count = lane_counts_[cell * stride + added.first_lane + value - 1];
      counts_[cell] -= count;
    }
  }
}

double FamilyCounts::score(size_t node, const Parents& base, size_t extra) {
  if (node != node_ || !(base == base_)) prepare(node, base);
  const CategoryData::Column& own = data_.columns[node];
  const size_t block = base_counts_.size();
  const size_t blocks = extra == kNone ? 1 : data_.columns[extra].levels;
  counts_ = base_counts_;
  counts_.resize(block * blocks);
  if (extra != kNone) count_addition(data_.columns[extra]);
  totals_.assign(settings_ * blocks, 0);
  for (size_t slice = 0; slice < blocks * own.levels; ++slice) {
    std::uint32_t* totals = &totals_[slice / own.levels * settings_];
    for (size_t i = 0; i < settings_; ++i) totals[i] += counts_[slice * settings_ + i];
  }
  double settings = real(blocks);
  for (const size_t parent : base) settings *= real(data_.columns[parent].levels);
  return log_marginal(counts_, settings * real(own.levels)) - log_marginal(totals_, settings);
}

}  // namespace modescape
