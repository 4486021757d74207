#include "models/continuous/truncated_chain.h"

namespace modescape {

TruncatedChain::Value TruncatedChain::evaluate(const Vector& x) {
  Value value{-surface_.energy(x)};
  if (splits_prior_ && value.log_density > -kInfinity)
    value.log_prior = surface_.problem().density->log_prior(x.data());
  return value;
}

void TruncatedChain::start_at(const Vector& state) {
  const Problem& problem = surface_.problem();
  sides_.clear();
  for (size_t i = 0; i < state.size(); ++i) sides_.push_back({problem.lower[i], problem.upper[i]});
  state_ = state;
  here_ = evaluate(state_);
}

void TruncatedChain::confine(const Boxes& boxes, double level) {
  for (size_t i = 0; i < sides_.size(); ++i) sides_[i] = boxes.side(surface_.problem(), level, i);
  if (inside(state_)) return;
  // In TPA the state is on the new box's face, and outside only by rounding.
  for (size_t i = 0; i < sides_.size(); ++i)
    state_[i] = std::clamp(state_[i], sides_[i].lower, sides_[i].upper);
  here_ = evaluate(state_);
  if (here_.log_density > -kInfinity) return;
  state_ = boxes.centre;
  here_ = evaluate(state_);
}

void TruncatedChain::cap_likelihood(double ceiling) {
  ceiling_ = ceiling;
  if (!std::exchange(splits_prior_, true)) here_ = evaluate(state_);
}

void TruncatedChain::temper(double beta) {
  beta_ = beta;
  cap_likelihood(kInfinity);
}

bool TruncatedChain::inside(const Vector& x) const {
  for (size_t i = 0; i < x.size(); ++i) {
    if (x[i] < sides_[i].lower || x[i] > sides_[i].upper) return false;
  }
  return true;
}

void TruncatedChain::offer(double log_correction, Random& random) {
  const Value value = evaluate(trial_);
  if (!random.accept(height(value) - height(here_) + log_correction)) return;
  std::swap(state_, trial_);
  here_ = value;
}

// Trying again after a miss only scales the proposal density, by the same factor everywhere.
void TruncatedChain::jump(Random& random) {
  const Mixture& jumps = options_.jumps;
  for (int attempt = 0; attempt < 4; ++attempt) {
    trial_ = jumps.draw(random.choose(jumps.part_weights()), random);
    if (!inside(trial_)) continue;
    offer(jumps.log_density(state_, shares_) - jumps.log_density(trial_, shares_), random);
    return;
  }
}

void TruncatedChain::uniform_jump(Random& random) {
  trial_.resize(sides_.size());
  for (size_t i = 0; i < sides_.size(); ++i) {
    const double width = sides_[i].upper - sides_[i].lower;
    if (!std::isfinite(width)) return;
    trial_[i] = sides_[i].lower + width * random.uniform();
  }
  offer(0, random);
}

// Shrinkage from a window placed at random (Neal 2003), or from the whole side if that is shorter.
void TruncatedChain::slice(size_t i, Random& random) {
  const double start = state_[i];
  const double window = options_.window[i];
  Interval range = sides_[i];
  if (range.upper - range.lower > window) {
    const double from = start - window * random.uniform();
    range = {std::max(range.lower, from), std::min(range.upper, from + window)};
  }
  const double threshold = height(here_) - random.exponential();
  for (int attempt = 0; attempt < 200; ++attempt) {
    state_[i] = range.lower + (range.upper - range.lower) * random.uniform();
    const Value value = evaluate(state_);
    if (height(value) > threshold) {
      here_ = value;
      return;
    }
    (state_[i] < start ? range.lower : range.upper) = state_[i];
  }
  state_[i] = start;
}

void TruncatedChain::metropolis(size_t i, Random& random) {
  const double width = sides_[i].upper - sides_[i].lower;
  const double window = options_.window[i];
  trial_ = state_;
  if (width < window && random.uniform() < 0.7) {
    trial_[i] = sides_[i].lower + width * random.uniform();
  } else {
    trial_[i] += std::min(width, window) * std::pow(0.02, random.uniform()) * random.normal();
  }
  if (inside(trial_)) offer(0, random);
}

void TruncatedChain::advance(Random& random) {
  for (size_t round = 0; round < options_.rounds; ++round) {
    jump(random);
    uniform_jump(random);
    for (size_t i = 0; i < state_.size(); ++i) {
      if (!options_.rival) slice(i, random);
      for (int tries = 0; options_.rival && tries < 5; ++tries) metropolis(i, random);
    }
  }
}

class ChainSupply::Sampler final : public SetSampler {
 public:
  Sampler(const ChainOptions& options, Surface& surface, Draw draw)
      : starts_(options.starts), chain_(surface, options), draw_(std::move(draw)) {}

  void restart(Random& random) override {
    chain_.start_at(starts_.point(random.below(starts_.size())).state);
  }

  double draw(double level, Random& random) override { return draw_(chain_, level, random); }

 private:
  const Draws& starts_;
  TruncatedChain chain_;
  Draw draw_;
};

std::unique_ptr<SetSampler> ChainSupply::sampler(Draw draw) {
  return std::make_unique<Sampler>(options_, surfaces_.emplace_back(problem_, runtime_),
                                   std::move(draw));
}

size_t ChainSupply::evaluations() const {
  size_t calls = 0;
  for (const Surface& surface : surfaces_) calls += surface.tally().calls;
  return calls;
}

std::unique_ptr<SetSampler> TemperedChains::sampler() {
  return chains_.sampler([this](TruncatedChain& chain, double level, Random& random) {
    chain.temper(-level);
    chain.advance(random);
    return -chain.log_likelihood() - lowest_;
  });
}

std::unique_ptr<SetSampler> ChainFamily::sampler() {
  return chains_.sampler([this](TruncatedChain& chain, double level, Random& random) {
    if (boxes_) {
      chain.confine(*boxes_, level);
    } else {
      chain.cap_likelihood(level);
    }
    chain.advance(random);
    return boxes_ ? boxes_->level_of(chain.state()) : chain.log_likelihood();
  });
}

}  // namespace modescape
