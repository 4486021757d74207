#include "samplers/tempered_space.h"

namespace modescape {

namespace {

/// A rival has a quarter of the runs, so with this many times the steps it costs as much.
constexpr size_t kRivalSteps = 4;
/// A run begins with the steps of this many draws at infinite temperature, to forget the last run.
constexpr int kMeltingDraws = 3;
/// Moves may divide by beta. This is the hottest that annealing asks of them too.
constexpr double kLeastBeta = 1e-12;

}  // namespace

class TemperedSpace::Sampler final : public SetSampler {
 public:
  explicit Sampler(const TemperedSpace& family)
      : family_(family), point_(family.start_), mover_(family.space_->mover(point_, {})) {}

  void restart(Random& random) override {
    for (int n = 0; n < kMeltingDraws; ++n) draw(0, random);
  }

  double draw(double level, Random& random) override {
    const Ensemble ensemble{std::max(-level, kLeastBeta)};
    for (size_t n = 0; n < family_.steps_; ++n) mover_->step(point_, ensemble, false, random);
    return point_.energy - family_.lowest_;
  }

 private:
  const TemperedSpace& family_;
  Point point_;
  std::unique_ptr<Mover> mover_;
};

TemperedSpace::TemperedSpace(std::unique_ptr<Space> space, Point start, double lowest, size_t steps,
                             bool rival)
    : space_(std::move(space)),
      start_(std::move(start)),
      lowest_(lowest),
      steps_(rival ? kRivalSteps * steps : steps) {}

std::unique_ptr<SetSampler> TemperedSpace::sampler() { return std::make_unique<Sampler>(*this); }

}  // namespace modescape
