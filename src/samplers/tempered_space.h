// The temperature family of a finite space, with draws from its own moves.
#pragma once

#include "base/family.h"
#include "base/space.h"

namespace modescape {

class TemperedSpace final : public TemperatureFamily {
 public:
  /// Each draw takes so many `steps`, and more for the `rival` that checks whether those suffice.
  TemperedSpace(std::unique_ptr<Space> space, Point start, double lowest, size_t steps, bool rival);

  std::unique_ptr<SetSampler> sampler() override;
  bool thread_safe() const override { return space_->thread_safe(); }
  size_t evaluations() const override { return space_->evaluations(); }

 private:
  class Sampler;

  std::unique_ptr<Space> space_;
  Point start_;
  double lowest_;
  size_t steps_;
};

}  // namespace modescape
