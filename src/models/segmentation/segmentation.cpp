#include "models/segmentation/segmentation.h"

#include "models/segmentation/best_cuts.h"

namespace modescape {

namespace {

void write_cuts(const Cuts& cuts, size_t width, Vector& state) {
  state.assign(width, 0);
  for (size_t i = 0; i < cuts.size(); ++i) state[i] = real(cuts[i] + 1);
}

/// Adds a cut that is not there, or removes one that is.
void toggle(Cuts& cuts, size_t cut) {
  const auto at = std::lower_bound(cuts.begin(), cuts.end(), cut);
  if (at != cuts.end() && *at == cut) {
    cuts.erase(at);
  } else {
    cuts.insert(at, cut);
  }
}

/// A move names up to two cuts to toggle; 0 is none.
class CutShifts final : public Neighbourhood {
 public:
  CutShifts(const SegmentModel& model, size_t& evaluations)
      : model_(model), evaluations_(evaluations) {}

  void list(const Point& from, std::vector<Step>& steps) override {
    read_cuts(from.state, cuts_);
    const size_t count = cuts_.size();
    const double energy = model_.energy(cuts_);
    const double base = energy + model_.log_prior(count);
    steps.clear();
    for (size_t i = 0, before = 0, start = 0; i <= count; ++i) {
      const size_t end = i < count ? cuts_[i] : model_.length();
      const double own = model_.score(start, end);
      for (size_t side = 0;
           side < std::min<size_t>(2, end - start - 1) && count < model_.most_cuts(); ++side) {
        const size_t cut = side == 0 ? start + 1 : end - 1;
        steps.push_back(
            {cut, base + own - model_.split_score(start, cut, end) - model_.log_prior(count + 1)});
      }
      if (i > 0) {
        const double pair = model_.score(before, start) + own;
        for (const size_t cut : {start - 1, start + 1}) {
          if (cut == before || cut == end) continue;
          steps.push_back(
              {start << 32U | cut, energy + pair - model_.split_score(before, cut, end)});
        }
        if (start == before + 1 || start + 1 == end)
          steps.push_back(
              {start, base + pair - model_.score(before, end) - model_.log_prior(count - 1)});
      }
      before = std::exchange(start, end);
    }
    evaluations_ += steps.size();
  }

  void take(const Point& from, const Step& step, Point& to) override {
    read_cuts(from.state, cuts_);
    for (const size_t cut : {step.move >> 32U, step.move & 0xffffffffU}) {
      if (cut > 0) toggle(cuts_, cut);
    }
    write_cuts(cuts_, from.state.size(), to.state);
    to.energy = model_.energy(cuts_);
  }

  std::optional<double> distance(const Vector& a, const Vector& b) override {
    read_cuts(a, cuts_);
    read_cuts(b, others_);
    return real(segment_distance(cuts_, others_, model_.length()));
  }

 private:
  const SegmentModel& model_;
  size_t& evaluations_;
  Cuts cuts_;
  Cuts others_;
};

class CutMove final : public Mover {
 public:
  CutMove(const SegmentModel& model, size_t places, Runtime& runtime, size_t& evaluations)
      : model_(model),
        places_(places),
        runtime_(runtime),
        evaluations_(evaluations),
        shifts_(model, evaluations) {}

  /// The birth of a cut anywhere, the death of one, or a shift on any scale.
  double propose(const Point& from, Point& to, Random& random) override {
    read_cuts(from.state, left_);
    const size_t gaps = model_.length() - 1;
    const size_t count = left_.size();
    const size_t kind = random.below(4);
    to.state = from.state;
    to.energy = kInfinity;
    if (count == (kind == 0 ? model_.most_cuts() : 0)) return 0;
    double log_ratio = kind == 0 ? std::log(real(gaps) / real(count + 1)) : 0;
    const size_t old = kind == 0 ? 0 : left_[random.below(count)];
    if (kind == 1) {
      log_ratio = std::log(real(count) / real(gaps));
    } else {
      const size_t reach = whole(std::pow(real(gaps + 1), square(random.uniform())));
      const size_t cut = kind == 0   ? 1 + random.below(gaps)
                         : kind == 2 ? old + reach
                                     : old - std::min(old, reach);
      if (cut == 0 || cut > gaps || std::binary_search(left_.begin(), left_.end(), cut)) return 0;
      toggle(left_, cut);
    }
    if (old > 0) toggle(left_, old);
    write_cuts(left_, from.state.size(), to.state);
    to.energy = model_.energy(left_);
    ++evaluations_;
    return log_ratio;
  }

  // The move types go from left to right: insert into a segment, then delete the cut at its end.
  // Both choose between no cut and each place for one. The chain is only seen between cycles, when
  // every state has the same type, so the number of types needs no weight.
  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    read_cuts(point.state, right_);
    before_ = right_;
    std::reverse(right_.begin(), right_.end());
    left_.clear();
    energy_ = point.energy;
    for (size_t cut = 0;;) {
      const size_t begin = left_.empty() ? 0 : left_.back();
      cut = redraw(begin, cut, right_.empty() ? model_.length() : right_.back(), ensemble, random);
      if (cut > 0) {
        left_.push_back(std::exchange(cut, 0));
      } else if (right_.empty()) {
        break;
      } else {
        cut = right_.back();
        right_.pop_back();
      }
    }
    write_cuts(left_, point.state.size(), point.state);
    point.energy = model_.energy(left_);
    return left_ != before_;
  }

  double wander(Point& point, const Ensemble& ensemble, Random& random) override {
    return neighbour_walk(shifts_, point, ensemble, 100, random);
  }

  void polish(Point& point, Random& /*random*/) override {
    read_cuts(point.state, left_);
    evaluations_ += polish_cuts(model_, left_, runtime_) / 2;
    write_cuts(left_, point.state.size(), point.state);
    point.energy = model_.energy(left_);
  }

 private:
  /// The new cut between `begin` and `end`, or 0 for none. A long stretch offers every so many
  /// places, in step with the current cut or else at random, and then those around the chosen one.
  size_t redraw(size_t begin, size_t cut, size_t end, const Ensemble& ensemble, Random& random) {
    const size_t others = left_.size() + right_.size();
    const size_t gaps = end - begin - 1;
    if (others == model_.most_cuts() || gaps == 0) return 0;
    const double joined = model_.score(begin, end) + model_.log_prior(others);
    const double prior = model_.log_prior(others + 1);
    const double base = energy_ + (cut > 0 ? model_.split_score(begin, cut, end) + prior : joined);
    // Places are counted from the first after `begin`.
    const auto choose = [&](size_t first, size_t last, size_t stride, double log_none) {
      energies_.clear();
      for (size_t place = first; place < last; place += stride)
        energies_.push_back(base - prior - model_.split_score(begin, begin + 1 + place, end));
      evaluations_ += energies_.size();
      energies_.push_back(base - joined);
      weights_.clear();
      for (const double energy : energies_) weights_.push_back(-ensemble.reduced(energy));
      weights_.back() += log_none;
      const size_t chosen = random.choose_by_logs(weights_);
      energy_ = energies_[chosen];
      return chosen + 1 == weights_.size() ? kNone : first + chosen * stride;
    };
    size_t stride = (gaps + places_ - 1) / places_;
    size_t place = choose(cut > 0 ? (cut - begin - 1) % stride : random.below(stride), gaps, stride,
                          -std::log(real(stride)));
    while (place != kNone && stride > 1) {
      const size_t window = 4 * stride;
      const size_t behind = random.below(window);
      const size_t first = place - std::min(place, behind);
      stride = std::min(stride - 1, (stride + 7) / 8);
      place = choose(first + (place - first) % stride, std::min(gaps, place + window - behind),
                     stride, -kInfinity);
    }
    return place == kNone ? 0 : begin + 1 + place;
  }

  const SegmentModel& model_;
  size_t places_;
  Runtime& runtime_;
  size_t& evaluations_;
  CutShifts shifts_;
  Cuts before_;
  Cuts left_;   ///< The cuts that the cycle has passed.
  Cuts right_;  ///< Those to come, the next one last.
  double energy_ = 0;
  Vector energies_;
  Vector weights_;
};

}  // namespace

void read_cuts(const Vector& state, Cuts& cuts) {
  cuts.clear();
  for (size_t i = 0; i < state.size() && state[i] > 0; ++i)
    cuts.push_back(static_cast<size_t>(state[i]) - 1);
}

bool SegmentationSpace::holds(const double* state) const {
  double last = 1;
  size_t i = 0;
  for (; i < model_.most_cuts() && state[i] >= last + 1; ++i) last = state[i];
  return last <= real(model_.length()) &&
         std::all_of(state + i, state + width(), [](double x) { return x == 0; });
}

Point SegmentationSpace::point(const Cuts& cuts) const {
  Point made{{}, model_.energy(cuts)};
  write_cuts(cuts, width(), made.state);
  return made;
}

void SegmentationSpace::evaluate(Draws& draws) {
  Cuts cuts;
  for (size_t n = 0; n < draws.size(); ++n) {
    read_cuts(draws.point(n).state, cuts);
    draws.energy[n] = model_.energy(cuts);
  }
  tally() += draws.size();
}

std::unique_ptr<Mover> SegmentationSpace::mover(const Point& /*start*/,
                                                const MoveOptions& /*options*/) {
  return std::make_unique<CutMove>(model_, places_, runtime(), new_counter());
}

std::unique_ptr<Neighbourhood> SegmentationSpace::neighbourhood() {
  return std::make_unique<CutShifts>(model_, new_counter());
}

// Neighbours say nothing of what a new cut costs. A hot chain has some to spare, at random places.
void SegmentationSpace::adjust(TemperatureRange& range, Random& random) {
  if (model_.most_cuts() == 0) return;
  const size_t length = model_.length();
  const double price = model_.log_prior(0) - model_.log_prior(1) +
                       std::max(0.0, model_.score(0, length) - model_.split_score(0, 1, length));
  range.hot = std::max(2.0, price / std::max(3.0, std::log(real(length) / 100)));
  range.cool = 0.7;
  range.frozen = 0.2;
  Point point = range.foot;
  CutMove move(model_, places_, runtime(), tally());
  size_t work = 0;
  for (const double temperature : geometric_steps(range.hot, range.frozen, 30)) {
    runtime().check();
    const size_t before = tally();
    move.step(point, {1 / temperature}, false, random);
    work += tally() - before;
  }
  if (point.energy < range.foot.energy) range.foot = point;
  range.degree = work / 30;
  Cuts cuts;
  read_cuts(range.foot.state, cuts);
  range.freedom = 4 * real(cuts.size() + 2);
}

}  // namespace modescape
