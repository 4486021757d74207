// Coordinates without bounds, for proposals. Nothing outside the proposals sees them.
#pragma once

#include "geometry/minimum.h"
#include "geometry/mixture.h"

namespace modescape {

/// A log or logit scale for each coordinate whose bounds come near the mass. There an ellipsoid
/// would waste draws outside the box, and could not follow a pole.
class Chart {
 public:
  explicit Chart(const Problem& problem);

  /// Opens up the bounds that lie within a few widths of `minimum`.
  void make_room_for(const Minimum& minimum);

  Vector to_state(Vector position) const;
  Vector to_position(Vector state) const;

  /// log |d state / d position|.
  double log_stretch(const Vector& position) const;

  /// A first guess at the mass around a minimum, in positions.
  Component first_guess(const Minimum& found) const;

 private:
  double to_position(double state, size_t i) const;

  const Problem* problem_;
  Vector lower_;  ///< Infinite unless opened up.
  Vector upper_;
};

}  // namespace modescape
