#include "samplers/cell_weights.h"

namespace modescape {

CellWeights::CellWeights(size_t domains, size_t bands, double lowest_edge, double band_width)
    : weights_(domains, bands),
      visits_(domains, bands),
      lowest_edge_(lowest_edge),
      band_width_(band_width) {}

size_t CellWeights::band(double energy) const {
  return std::min(whole(std::ceil((energy - lowest_edge_) / band_width_)), weights_.columns() - 1);
}

double CellWeights::operator[](Cell cell) const {
  const double own = weights_(cell.domain, cell.band);
  if (own > 0 || !schedule_) return own;
  // From zero, a late cell would hold the chain for as long as the whole run has lasted.
  double least = kInfinity;
  for (size_t band = 0; band < weights_.columns(); ++band) {
    if (weights_(cell.domain, band) > 0) least = std::min(least, weights_(cell.domain, band));
  }
  if (least < kInfinity) return least;
  for (const double weight : weights_.values())
    least = weight > 0 ? std::min(least, weight) : least;
  return least < kInfinity ? least : 0.0;
}

void CellWeights::visit(Cell cell) {
  if (weights_(cell.domain, cell.band) == 0) ++occupied_;
  weights_(cell.domain, cell.band) = (*this)[cell] + gain_;
  if (!schedule_) return;
  ++visits_(cell.domain, cell.band);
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
    for (size_t band = last; band-- > 0;) {
      move_weight({domain, band}, {domain, std::min(band + shifts, last)});
    }
  }
}

void CellWeights::start_schedule(const GainOptions& options) {
  schedule_ = options;
  gain_ = options.first;
}

Matrix CellWeights::log_weights() const {
  Matrix result = weights_;
  std::replace(result.values().begin(), result.values().end(), 0.0,
               std::numeric_limits<double>::quiet_NaN());
  return result;
}

}  // namespace modescape
