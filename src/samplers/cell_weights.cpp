#include "samplers/cell_weights.h"

namespace modescape {

CellWeights::CellWeights(size_t domains, size_t bands, double lowest_edge, double band_width)
    : weights_(domains, bands),
      last_growth_(domains, bands),
      visits_(domains, bands),
      lowest_edge_(lowest_edge),
      band_width_(band_width) {}

size_t CellWeights::band(double energy) const {
  return std::min(whole(std::ceil((energy - lowest_edge_) / band_width_)), weights_.columns() - 1);
}

// A cell that is seldom reached would fall ever further behind, and hold the chain for good once
// the gain is small. So after a while its weight rises with the mean.
double CellWeights::carried(Cell cell) const {
  constexpr double kMostLag = 4;
  const double own = weights_(cell.domain, cell.band);
  return own > 0 ? own + std::max(0.0, growth_ - last_growth_(cell.domain, cell.band) - kMostLag)
                 : 0;
}

double CellWeights::operator[](Cell cell) const {
  const double own = carried(cell);
  if (own > 0 || !schedule_) return own;
  // From zero, a late cell would hold the chain for as long as the whole run has lasted.
  const auto least_of = [&](size_t first, size_t last) {
    double least = kInfinity;
    for (size_t domain = first; domain <= last; ++domain) {
      for (size_t band = 0; band < weights_.columns(); ++band) {
        if (weights_(domain, band) > 0) least = std::min(least, carried({domain, band}));
      }
    }
    return least;
  };
  double least = least_of(cell.domain, cell.domain);
  if (least == kInfinity) least = least_of(0, weights_.rows() - 1);
  return least < kInfinity ? least : 0.0;
}

void CellWeights::visit(Cell cell) {
  if (weights_(cell.domain, cell.band) == 0) ++occupied_;
  weights_(cell.domain, cell.band) = (*this)[cell] + gain_;
  growth_ += gain_ / real(occupied_);
  last_growth_(cell.domain, cell.band) = growth_;
  if (!schedule_) return;
  ++visits_(cell.domain, cell.band);
  release(cell);
  if (gain_ < schedule_->small) {
    gain_ /= gain_ + 1;
    return;
  }
  // Checking once per sweep of the cells keeps the cost of a step constant.
  if (++stage_steps_ % occupied_ == 0 && (flat() || stage_steps_ > schedule_->longest_stage)) {
    gain_ *= schedule_->shrink;
    stage_steps_ = 0;
    visits_ = Matrix(visits_.rows(), visits_.columns());
  }
}

// With many cells, a stay of a hundredth of the run so far means that the cell's weight is far too
// low for a small gain to mend. Such stays must grow ever longer, so the adaptation still dies
// down.
void CellWeights::release(Cell cell) {
  const bool stayed = cell.domain == last_cell_.domain && cell.band == last_cell_.band;
  stay_ = stayed ? stay_ + 1 : 0;
  last_cell_ = cell;
  ++steps_;
  if (occupied_ < 50 || stay_ < 1000 + steps_ / 100) return;
  weights_(cell.domain, cell.band) += 2;
  stay_ = 0;
}

bool CellWeights::flat() const {
  const double mean = real(stage_steps_) / real(occupied_);
  for (size_t i = 0; i < visits_.values().size(); ++i) {
    const bool uneven = std::abs(visits_.values()[i] - mean) >= schedule_->flatness * mean;
    if (weights_.values()[i] > 0 && uneven) return false;
  }
  return true;
}

// During the burn-in a weight is a count of visits, so weights add.
void CellWeights::move_weight(Cell from, Cell to) {
  double& source = weights_(from.domain, from.band);
  double& destination = weights_(to.domain, to.band);
  if (source > 0 && destination > 0) --occupied_;
  if (source > 0) last_growth_(to.domain, to.band) = growth_;
  destination += source;
  source = 0;
}

void CellWeights::retire(size_t domain) {
  for (size_t band = 0; band < weights_.columns(); ++band) move_weight({domain, band}, {0, band});
}

void CellWeights::reach_down_to(double energy) {
  const size_t shifts = whole(std::ceil((lowest_edge_ - energy) / band_width_) - 1);
  if (shifts == 0) return;
  lowest_edge_ -= real(shifts) * band_width_;
  const size_t last = weights_.columns() - 1;
  for (size_t domain = 0; domain < weights_.rows(); ++domain) {
    for (size_t band = last; band-- > 0;)
      move_weight({domain, band}, {domain, std::min(band + shifts, last)});
  }
}

void CellWeights::start_schedule(const GainOptions& options) {
  schedule_ = options;
  gain_ = options.first;
}

Matrix CellWeights::log_weights() const {
  Matrix result = weights_;
  for (size_t domain = 0; domain < result.rows(); ++domain) {
    for (size_t band = 0; band < result.columns(); ++band)
      result(domain, band) = weights_(domain, band) > 0 ? carried({domain, band}) : std::nan("");
  }
  return result;
}

}  // namespace modescape
