#include "bind_relay.h"

namespace modescape::bind {

Relay to_relay(Space& space, const Fields& input) {
  Relay relay;
  if (input.has("seconds")) relay.seconds = input.number("seconds");
  if (input.has("state")) {
    const Fields state(input["state"]);
    relay.from.emplace(state.numbers("numbers"), read_draws(space, state, "points"),
                       read_draws(space, state, "draws"));
  }
  return relay;
}

Rcpp::RObject describe_relay(Space& space, const Relay& relay,
                             const std::function<Rcpp::RObject()>& describe) {
  const Rcpp::RObject state = record({{"numbers", relay.to->numbers},
                                      {"points", write_draws(space, relay.to->points)},
                                      {"draws", write_draws(space, relay.to->draws)}});
  // A continuous space keeps its own record of undefined states.
  const auto* codec = dynamic_cast<const Codec*>(&space);
  return record({{"paused", relay.paused},
                 {"state", state},
                 {"evaluations", real(space.evaluations())},
                 {"undefined", codec != nullptr ? codec->calls() : Rcpp::RObject()},
                 {"found", relay.paused ? Rcpp::RObject() : describe()}});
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
