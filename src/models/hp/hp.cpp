#include "models/hp/hp.h"

namespace modescape {

namespace {

constexpr double kPullShare = 0.65;
constexpr double kPivotShare = 0.1;

/// Between calls the fold stays at the state that it last started from.
class HeldFold {
 public:
  explicit HeldFold(const std::vector<bool>& hydrophobic) : fold_(hydrophobic) {}

  Fold& at(const Vector& state) {
    if (state != state_) fold_.load(state_ = state);
    return fold_;
  }

  /// The fold has moved to this state, and is to stay there.
  void keep(const Vector& state) { state_ = state; }

 private:
  Fold fold_;
  Vector state_;
};

class FoldGraph final : public Neighbourhood {
 public:
  FoldGraph(const std::vector<bool>& hydrophobic, size_t& evaluations)
      : held_(hydrophobic), evaluations_(evaluations) {}

  void list(const Point& from, std::vector<Step>& steps) override {
    Fold& fold = held_.at(from.state);
    steps.clear();
    for (const Fold::Type type : {Fold::kPull, Fold::kPivot, Fold::kBridge}) {
      for (size_t slot = 0; slot < fold.slots(type); ++slot) {
        if (!fold.move(type, slot)) continue;
        steps.push_back({4 * slot + type, fold.energy()});
        fold.undo();
      }
    }
    evaluations_ += steps.size();
  }

  void take(const Point& from, const Step& step, Point& to) override {
    Fold& fold = held_.at(from.state);
    fold.move(static_cast<Fold::Type>(step.move % 4), step.move / 4);
    fold.store(to);
    fold.undo();
  }

 private:
  HeldFold held_;
  size_t& evaluations_;
};

/// Most slots of a compact fold are closed, so pulls and bridges are chosen among the open ones.
/// The Hastings ratio is their number before over that after.
class FoldMove final : public Mover {
 public:
  FoldMove(const std::vector<bool>& hydrophobic, size_t& evaluations)
      : held_(hydrophobic), evaluations_(evaluations) {}

  double propose(const Point& from, Point& to, Random& random) override {
    Fold& fold = held_.at(from.state);
    if (!move(fold, from.state, random)) {
      to.state = from.state;
      to.energy = kInfinity;
      return 0;
    }
    fold.store(to);
    const double ratio = count_ratio(fold, to.state);
    fold.undo();
    return std::log(ratio);
  }

  /// The energy decides first, which spares most counts.
  bool step(Point& point, const Ensemble& ensemble, bool /*tuning*/, Random& random) override {
    Fold& fold = held_.at(point.state);
    if (!move(fold, point.state, random)) return false;
    bool accepted = random.accept(ensemble.reduced(point.energy) - ensemble.reduced(fold.energy()));
    if (accepted) {
      fold.store(next_);
      accepted = random.uniform() < count_ratio(fold, next_.state);
    }
    if (accepted) {
      std::swap(point, next_);
      held_.keep(point.state);
    } else {
      fold.undo();
    }
    return accepted;
  }

 private:
  struct OpenSlots {
    Vector state;
    Indices slots;
  };

  bool move(Fold& fold, const Vector& state, Random& random) {
    ++evaluations_;
    const double pick = random.uniform();
    if (pick < kPivotShare) {
      type_ = Fold::kPivot;
      return fold.slots(type_) > 0 && fold.move(type_, random.below(fold.slots(type_)));
    }
    type_ = pick < kPivotShare + kPullShare ? Fold::kPull : Fold::kBridge;
    OpenSlots& open = open_[type_];
    if (open.state != state && after_[type_].state == state) std::swap(open, after_[type_]);
    if (open.state != state) list(fold, state, open);
    return !open.slots.empty() && fold.move(type_, open.slots[random.below(open.slots.size())]);
  }

  double count_ratio(const Fold& fold, const Vector& state) {
    if (type_ == Fold::kPivot) return 1;
    list(fold, state, after_[type_]);
    return real(open_[type_].slots.size()) / real(after_[type_].slots.size());
  }

  void list(const Fold& fold, const Vector& state, OpenSlots& open) const {
    fold.list_open(type_, open.slots);
    open.state = state;
  }

  HeldFold held_;
  size_t& evaluations_;
  Fold::Type type_ = Fold::kPivot;
  std::array<OpenSlots, 3> open_;
  std::array<OpenSlots, 3> after_;
  Point next_;
};

}  // namespace

bool HpSpace::holds(const double* state) const {
  return std::all_of(state, state + width(), [](double x) { return x >= 0 && x < 0x1p52; });
}

void HpSpace::evaluate(Draws& draws) {
  Fold fold(hydrophobic_);
  for (size_t n = 0; n < draws.size(); ++n) {
    fold.load(draws.point(n).state);
    draws.energy[n] = fold.energy();
  }
  tally() += draws.size();
}

std::unique_ptr<Mover> HpSpace::mover(const Point& /*start*/, const MoveOptions& /*options*/) {
  return std::make_unique<FoldMove>(hydrophobic_, new_counter());
}

std::unique_ptr<Neighbourhood> HpSpace::neighbourhood() {
  return std::make_unique<FoldGraph>(hydrophobic_, new_counter());
}

// A contact is worth 1 in every chain, so all collapse and freeze at about the same temperatures.
void HpSpace::adjust(TemperatureRange& range, Random& /*random*/) {
  range.hot = 0.45;
  range.cool = 0.33;
  range.frozen = 0.27;
  range.agreement = 20;
  range.freedom = real(hydrophobic_.size());
  range.patience = 25 + std::pow(std::min(real(hydrophobic_.size()), 70.0), 4) / 750;
  range.degree = 4 * hydrophobic_.size();
}

}  // namespace modescape
