#include "bindings/states.h"

#include "bindings/call.h"
#include "models/continuous/continuous.h"

namespace modescape::bind {

Draws read_draws(Space& space, const Fields& fields) {
  auto* codec = dynamic_cast<Codec*>(&space);
  const Vector energy = fields.numbers("energy");
  Draws draws;
  if (codec == nullptr) {
    draws = fields.draws();
  } else {
    require_intact(energy.empty() || real(energy.size()) == Rf_length(fields["states"]));
    draws = codec->read(fields["states"], energy);
    if (!energy.empty()) draws.energy = energy;
  }
  require_intact(draws.width == space.width());
  for (size_t n = 0; n < draws.size(); ++n) require_intact(space.holds(draws.state(n)));
  return draws;
}

Rcpp::RObject write_draws(Space& space, const Draws& draws) {
  auto* codec = dynamic_cast<Codec*>(&space);
  if (codec == nullptr) return Value(draws).object();
  Rcpp::RObject states = codec->write(draws);
  states.attr("dim") = Rcpp::IntegerVector::create(static_cast<int>(draws.size()), 1);
  return record({{"states", states}, {"energy", draws.energy}});
}

Rcpp::RObject plain_calls(size_t evaluations) {
  return record({{"evaluations", real(evaluations)}, {"undefined", 0.0}});
}

Rcpp::RObject space_calls(const Space& space, Runtime& runtime, const Draws& draws) {
  if (const auto* codec = dynamic_cast<const Codec*>(&space)) return codec->calls();
  const auto* continuous = dynamic_cast<const ContinuousSpace*>(&space);
  if (continuous == nullptr) return plain_calls(space.evaluations());
  const auto lowest =
      std::min_element(draws.energy.begin(), draws.energy.end()) - draws.energy.begin();
  return describe_calls(continuous->problem(), runtime, continuous->tally(),
                        {draws.point(static_cast<size_t>(lowest))}, kNone);
}

}  // namespace modescape::bind
