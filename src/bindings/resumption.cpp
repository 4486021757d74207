#include "bindings/resumption.h"

namespace modescape::bind {

Resumption to_resumption(Space& space, const Fields& input) {
  Resumption resumption;
  if (input.has("seconds")) resumption.seconds = input.number("seconds");
  if (input.has("state")) {
    const Fields state(input["state"]);
    resumption.from.emplace(state.numbers("numbers"), read_draws(space, state, "points"),
                            read_draws(space, state, "draws"));
  }
  return resumption;
}

Rcpp::RObject describe_resumption(Space& space, const Resumption& resumption,
                                  const std::function<Rcpp::RObject()>& describe) {
  const Rcpp::RObject state = record({{"numbers", resumption.to->numbers},
                                      {"points", write_draws(space, resumption.to->points)},
                                      {"draws", write_draws(space, resumption.to->draws)}});
  // A continuous space keeps its own record of undefined states.
  const auto* codec = dynamic_cast<const Codec*>(&space);
  return record({{"paused", resumption.paused},
                 {"state", state},
                 {"evaluations", real(space.evaluations())},
                 {"undefined", codec != nullptr ? codec->calls() : Rcpp::RObject()},
                 {"found", resumption.paused ? Rcpp::RObject() : describe()}});
}

Rcpp::RObject with_journal(const Fields& input,
                           const std::function<Rcpp::RObject(Journal*)>& work) {
  if (!input.has("journal")) return record({{"paused", false}, {"found", work(nullptr)}});
  const Fields given(input["journal"]);
  Journal::Options options{given.number("seconds"), given.number("patience"),
                           given.count("shared_before")};
  if (given.has("helper")) {
    options.group = given.count("group");
    options.helper = given.count("helper");
    options.helpers = std::max<size_t>(1, given.count("helpers"));
  }
  const Rcpp::List saved(given["tapes"]);
  std::deque<Vector> tapes;
  for (SEXP tape : saved) tapes.push_back(Rcpp::as<Vector>(tape));
  Journal journal(std::move(tapes), options);
  try {
    return record({{"paused", false}, {"found", work(&journal)}});
  } catch (const JournalPause& pause) {
    const Rcpp::RObject written =
        Rcpp::wrap(std::vector<Vector>(journal.tapes.begin(), journal.tapes.end()));
    return record({{"paused", true},
                   {"tapes", written},
                   {"first", real(pause.to_share.count > 0 ? pause.to_share.first : 0)},
                   {"count", real(pause.to_share.count)},
                   {"timed_out", pause.timed_out}});
  }
}

}  // namespace modescape::bind
