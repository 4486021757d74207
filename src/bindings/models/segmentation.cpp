#include "models/segmentation/segmentation.h"
#include "bindings/states.h"
#include "models/segmentation/best_cuts.h"
#include "models/segmentation/recursion.h"

namespace modescape::bind {

namespace {

// `letter_of` has, for each value of a byte, its letter from 1, or 0 if it is missing.
SegmentModel to_segment_model(const Fields& target) {
  const Rcpp::RawVector bytes(target["bytes"]);
  const Indices letter_of = target.indices("letter_of");
  const auto letters = static_cast<size_t>(Rf_length(target["alphabet"]));
  const auto length = static_cast<size_t>(bytes.size());
  const Vector prior = target.numbers("prior");
  const Vector log_prior = target.numbers("log_prior");
  require_intact(letter_of.size() == 256 && letters > 0 && letters <= kMostLetters &&
                 (prior.empty() || prior.size() == letters) && !log_prior.empty() &&
                 log_prior.size() <= length);
  const Rbyte* first = bytes.begin();
  return {LetterCounts(length, letters, [&](size_t i) { return letter_of[first[i]]; }), prior,
          log_prior};
}

}  // namespace

std::unique_ptr<Space> to_segmentation_space(const Fields& target, Runtime& runtime) {
  return std::make_unique<SegmentationSpace>(to_segment_model(target), runtime);
}

}  // namespace modescape::bind

/// For each temperature, `n` draws and the log of the sum.
SEXP core_exact_segments(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const ms::SegmentationSpace space(bind::to_segment_model(bind::Fields(target)), call.runtime);
    const ms::Vector temperatures = in.numbers("temperatures");
    const ms::Vector counts = in.numbers("n");
    ms::Draws draws(space.width());
    ms::Vector log_z;
    for (size_t i = 0; i < temperatures.size(); ++i) {
      const ms::Recursion sums(space.model(), {1 / temperatures[i]}, call.runtime);
      log_z.push_back(ms::log_sum_exp(sums.log_totals()));
      for (const ms::Cuts& cuts : sums.draw(ms::whole(counts.at(i)), call.runtime, call.random))
        draws.add(space.point(cuts));
    }
    return bind::record({{"draws", draws}, {"log_z", log_z}});
  });
}

SEXP core_change_probabilities(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const ms::SegmentModel model = bind::to_segment_model(bind::Fields(target));
    const double beta = 1 / bind::Fields(input).number("temperature");
    const ms::Recursion forward(model, {beta}, call.runtime);
    const ms::Recursion backward(model, {beta, false, true}, call.runtime);
    return bind::record({{"log_totals", forward.log_totals()},
                         {"position", forward.cut_probabilities(backward, call.runtime)}});
  });
}

SEXP core_best_segments(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const ms::SegmentModel model = bind::to_segment_model(bind::Fields(target));
    const bool pruned = bind::Fields(input).flag("pruned");
    bind::require_intact(!pruned || model.letters() == 2);
    const ms::Cuts cuts = pruned ? best_isochores(model, call.runtime)
                                 : ms::Recursion(model, {1, true}, call.runtime).best();
    return bind::record({{"changes", cuts}, {"energy", model.energy(cuts)}});
  });
}

/// The count of each letter, by column, in the first so many positions.
SEXP core_letter_counts(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const ms::SegmentModel model = bind::to_segment_model(bind::Fields(target));
    const ms::Vector ends = bind::Fields(input).numbers("ends");
    ms::Matrix counts(ends.size(), model.letters());
    for (size_t i = 0; i < ends.size(); ++i) {
      for (size_t letter = 0; letter < model.letters(); ++letter) {
        counts(i, letter) =
            ms::real(model.counts().before(std::min(ms::whole(ends[i]), model.length()), letter));
      }
    }
    return bind::Value(counts).object();
  });
}

double core_segment_distance(const std::vector<double>& a, const std::vector<double>& b,
                             double length) {
  ms::Cuts first;
  ms::Cuts second;
  ms::read_cuts(a, first);
  ms::read_cuts(b, second);
  return ms::real(ms::segment_distance(first, second, ms::whole(length)));
}
