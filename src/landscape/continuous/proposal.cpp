#include "landscape/continuous/proposal.h"

namespace modescape {

Draws Proposal::draw(size_t count, Surface& surface, Random& random, Vector& log_proposal) const {
  Draws draws(surface.dimension());
  Vector shares;
  for (const size_t part : random.systematic(mixture_.part_weights(), count)) {
    surface.beat();
    const Vector position = mixture_.draw(part, random);
    log_proposal.push_back(log_density_at(position, shares));
    draws.add({chart_.to_state(position)});
  }
  surface.evaluate(draws);
  return draws;
}

Walker Proposal::start_at(const Point& point) const {
  Walker walker;
  walker.point = point;
  walker.position = chart_.to_position(point.state);
  walker.log_proposal = log_density_at(walker.position, walker.shares);
  return walker;
}

// Both kinds of step are reversible for the proposal, so both are accepted by importance weight.
void Proposal::step(Walker& walker, double jump_probability, bool tuning, Surface& surface,
                    Random& random) const {
  const bool jumping = random.uniform() < jump_probability;
  Vector position;
  if (jumping) {
    position = mixture_.draw(random.choose(mixture_.part_weights()), random);
  } else {
    const double step_size = std::min(1.0, walker.step_size * std::exp(1.2 * random.normal()));
    position = mixture_.step(walker.position, random.choose(walker.shares), step_size, random);
  }
  Point point = surface.at(chart_.to_state(position));
  Vector shares;
  const double log_proposal = point.energy < kInfinity ? log_density_at(position, shares) : 0.0;
  const bool accepted =
      random.accept(walker.point.energy + walker.log_proposal - point.energy - log_proposal);
  if (tuning && !jumping)
    walker.step_size = std::min(2.0, walker.step_size * (accepted ? 1.25 : 0.9));
  if (!accepted) return;
  walker.point = std::move(point);
  walker.position = std::move(position);
  walker.log_proposal = log_proposal;
  walker.shares = std::move(shares);
  walker.jumps += jumping ? 1 : 0;
}

}  // namespace modescape
