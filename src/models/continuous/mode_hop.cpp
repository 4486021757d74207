#include "models/continuous/mode_hop.h"

namespace modescape {

double ModeHop::propose(const Point& from, Point& to, Random& random) {
  const size_t source = minima_.nearest(from.state);
  const size_t destination = (source + 1 + random.below(minima_.size() - 1)) % minima_.size();
  const Minimum& here = minima_[source];
  const Minimum& there = minima_[destination];
  const Manifold& manifold = surface_.problem().manifold;
  to.memo.clear();
  // From anywhere else there would be no hop back.
  const auto land = [&](const Vector& step) {
    const bool reversible = manifold.take_step(there.point.state, step, 1, to.state) &&
                            minima_.nearest(to.state) == destination;
    to.energy = reversible ? surface_.energy(to.state) : kInfinity;
  };
  Vector offset;
  manifold.step_between(here.point.state, from.state, offset);
  if (!here.dense() && !there.dense() && manifold.simplexes().empty()) {
    land(there.scaling.colour(here.scaling.whiten(offset)));
    return there.log_volume - here.log_volume;
  }
  for (size_t id = shapes_.size(); id < minima_.size(); ++id) {
    shapes_.push_back(step_shape(minima_[id], manifold));
  }
  const size_t d = offset.size();
  Vector step(d);
  for (size_t j = 0; j < d; ++j) {
    double along_axis = 0;
    for (size_t i = 0; i < d; ++i) along_axis += shapes_[source].whiten(i, j) * offset[i];
    // Axes have no natural sign, so each hop tries its own reflection.
    if (random.uniform() < 0.5) along_axis = -along_axis;
    for (size_t i = 0; i < d; ++i) step[i] += along_axis * shapes_[destination].axes(i, j);
  }
  land(step);
  return shapes_[destination].log_volume - shapes_[source].log_volume;
}

}  // namespace modescape
