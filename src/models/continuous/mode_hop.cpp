#include "models/continuous/mode_hop.h"

namespace modescape {

double ModeHop::propose(const Point& from, Point& to, Random& random) {
  const size_t source = minima_.nearest(from.state);
  const size_t destination = (source + 1 + random.below(minima_.size() - 1)) % minima_.size();
  const Minimum& here = minima_[source];
  const Minimum& there = minima_[destination];
  const size_t d = from.state.size();
  to.state = there.point.state;
  to.memo.clear();
  for (size_t j = 0; j < d; ++j) {
    double along_axis = 0;
    for (size_t i = 0; i < d; ++i)
      along_axis += here.whiten(i, j) * (from.state[i] - here.point.state[i]);
    // Axes have no natural sign, so each hop tries its own reflection.
    if (random.uniform() < 0.5) along_axis = -along_axis;
    for (size_t i = 0; i < d; ++i) to.state[i] += along_axis * there.axes(i, j);
  }
  // From anywhere else there would be no hop back.
  to.energy = minima_.nearest(to.state) == destination ? surface_.energy(to.state) : kInfinity;
  return there.log_volume - here.log_volume;
}

}  // namespace modescape
