#pragma once

#include "base/counters.h"
#include "base/runtime.h"
#include "graph/temperatures.h"

namespace modescape {

/// A discrete space whose descent, and whose jumps to a mode, follow from its neighbourhood.
class GraphSpace : public Space {
 public:
  static constexpr size_t kPinnedLandmarks = 8;

  explicit GraphSpace(Runtime& runtime) : runtime_(runtime) {}

  bool thread_safe() const override { return true; }
  std::unique_ptr<Basins> basins() override;
  size_t evaluations() const override { return counters_.total(); }

  /// Corrects the temperatures that the steps up from one low state suggest.
  virtual void adjust(TemperatureRange& /*range*/, Random& /*random*/) {}

  /// States from a search of the space's own, from which a landscape descends. It lists the minima
  /// of the first `kPinnedLandmarks`, however light.
  virtual std::vector<Point> landmarks(const TemperatureRange& /*range*/, size_t /*evaluations*/,
                                       Random& /*random*/) {
    return {};
  }

  /// A jump to the domain of a minimum. By default it lands on that or on its lowest neighbours.
  virtual std::unique_ptr<ModeJump> jump(const Point& minimum);

  /// The most neighbours that `basins` scores in the search of one plateau.
  virtual size_t plateau_work() const { return 100'000'000; }

 protected:
  Runtime& runtime() const { return runtime_; }

  /// A count of evaluations for one user, and that of the calling thread.
  size_t& new_counter() { return counters_.add(); }
  size_t& tally() { return tally_; }

 private:
  Runtime& runtime_;
  Counters counters_;
  size_t& tally_ = counters_.add();
};

/// Heat-bath steps from neighbour to neighbour; returns the highest energy on the way.
double neighbour_walk(Neighbourhood& graph, Point& point, const Ensemble& ensemble, size_t count,
                      Random& random);

}  // namespace modescape
