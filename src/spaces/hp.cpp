#include "spaces/hp.h"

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

  void keep(Point& point) {
    fold_.store(point);
    state_ = point.state;
  }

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

class FoldMove final : public Mover {
 public:
  FoldMove(const std::vector<bool>& hydrophobic, size_t& evaluations)
      : held_(hydrophobic), evaluations_(evaluations) {}

  double propose(const Point& from, Point& to, Random& random) override {
    Fold& fold = held_.at(from.state);
    const Fold::Type type = draw_type(random);
    if (fold.slots(type) > 0 && fold.move(type, random.below(fold.slots(type)))) {
      fold.store(to);
      fold.undo();
    } else {
      to.state = from.state;
      to.energy = kInfinity;
    }
    return 0;
  }

  // Most slots of a compact fold are closed, so this chooses among the open ones. The Hastings
  // ratio is their number before over that after, and is only worked out if the energy has passed
  // its test.
  bool step(Point& point, const Law& law, bool /*tuning*/, Random& random) override {
    Fold& fold = held_.at(point.state);
    const Fold::Type type = draw_type(random);
    const bool listed = type != Fold::kPivot;
    OpenSlots& open = open_[type];
    if (listed && open.state != point.state) {
      fold.list_open(type, open.slots);
      open.state = point.state;
    }
    const size_t choices = listed ? open.slots.size() : fold.slots(type);
    const size_t chosen = random.below(choices);
    if (choices == 0 || !fold.move(type, listed ? open.slots[chosen] : chosen)) return false;
    bool accepted = random.accept(law.reduced(point.energy) - law.reduced(fold.energy()));
    if (accepted && listed) {
      fold.list_open(type, after_);
      accepted = random.uniform() * real(after_.size()) < real(choices);
    }
    accepted ? held_.keep(point) : fold.undo();
    if (accepted && listed) {
      std::swap(open.slots, after_);
      open.state = point.state;
    }
    return accepted;
  }

 private:
  struct OpenSlots {
    Vector state;
    Indices slots;
  };

  Fold::Type draw_type(Random& random) {
    ++evaluations_;
    const double pick = random.uniform();
    if (pick < kPullShare) return Fold::kPull;
    return pick < kPullShare + kPivotShare ? Fold::kPivot : Fold::kBridge;
  }

  std::array<OpenSlots, 3> open_;
  Indices after_;
  HeldFold held_;
  size_t& evaluations_;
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
void HpSpace::adjust(Heat& heat, Random& /*random*/) {
  heat.hot = 0.45;
  heat.cool = 0.33;
  heat.frozen = 0.27;
  heat.agreement = 20;
  heat.freedom = real(hydrophobic_.size());
  heat.patience = 25 + std::pow(std::min(real(hydrophobic_.size()), 70.0), 4) / 750;
  heat.degree = 4 * hydrophobic_.size();
}

}  // namespace modescape
