#include "models/network/network.h"

#include "models/network/mixed_jump.h"
#include "models/network/network_move.h"

namespace modescape {

NetworkSpace::NetworkSpace(std::shared_ptr<NetworkScores> scores, Runtime& runtime)
    : GraphSpace(runtime), scores_(std::move(scores)), model_(scores_->model), graph_(model_) {
  scores_->table.listen_to(runtime);
}

bool NetworkSpace::holds(const double* state) const {
  if (!std::all_of(state, state + width(), [](double x) { return x >= 0 && x < 0x1p45; }))
    return false;
  const size_t stride = model_.rules().numbers_per_node();
  for (size_t node = 0; node < nodes(); ++node) {
    size_t least = 0;
    for (const size_t parent : Parents(state + node * stride, stride)) {
      if (parent < least || parent >= nodes()) return false;
      least = parent + 1;
    }
  }
  return true;
}

void NetworkSpace::evaluate(Draws& draws) {
  Pulse pulse(runtime());
  for (size_t n = 0; n < draws.size(); ++n) {
    pulse.beat();
    graph_.load(draws.point(n).state);
    bool allowed = graph_.dag().order().size() == nodes();
    for (size_t node = 0; node < nodes(); ++node)
      allowed = allowed && model_.rules().allow(node, graph_.dag().parents(node));
    draws.energy[n] = allowed ? graph_.energy() : kInfinity;
  }
  tally() += draws.size();
}

std::unique_ptr<Mover> NetworkSpace::mover(const Point& /*start*/, const MoveOptions& /*options*/) {
  return std::make_unique<NetworkMove>(model_, scores_->table, runtime(), new_counter());
}

std::unique_ptr<Neighbourhood> NetworkSpace::neighbourhood() {
  return std::make_unique<EdgeGraph>(model_, new_counter());
}

std::unique_ptr<ModeJump> NetworkSpace::jump(const Point& minimum) {
  return std::make_unique<EdgeJump>(graph_, minimum.state, tally());
}

// A step weighs a few dozen parent sets for each node, however many neighbours there are.
void NetworkSpace::adjust(TemperatureRange& range, Random& /*random*/) {
  range.degree = 40 * nodes();
  range.freedom = std::min(range.freedom, 3 * real(nodes()));
}

// On a few nodes, descents from very hot graphs find even the minima that hold no mass.
std::vector<Point> NetworkSpace::landmarks(const TemperatureRange& range, size_t evaluations,
                                           Random& random) {
  const size_t pairs = nodes() * nodes();
  std::vector<Point> found(std::min<size_t>(evaluations / 5, 50'000'000) /
                           (pairs * pairs * pairs / 36 + 1000));
  const std::unique_ptr<Mover> walk = mover(range.foot, {});
  Point point = range.foot;
  Pulse pulse(runtime());
  for (Point& landmark : found) {
    pulse.beat();
    const Ensemble ensemble{std::pow(random.uniform(), 3) / range.hot};
    for (size_t i = 0; i < 3 * pairs; ++i) walk->Mover::step(point, ensemble, false, random);
    landmark = point;
  }
  return found;
}

}  // namespace modescape
