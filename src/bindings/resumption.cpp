#include "bindings/resumption.h"

namespace modescape::bind {

Resumption to_resumption(const SpaceCall& call) {
  Resumption resumption;
  if (call.in.has("seconds")) resumption.seconds = call.in.number("seconds");
  if (call.in.has("state")) {
    const Fields state(call.in["state"]);
    resumption.from.emplace(state.numbers("numbers"),
                            read_draws(call.space, Fields(state["points"])),
                            read_draws(call.space, Fields(state["draws"])));
  }
  return resumption;
}

Rcpp::RObject describe_run(const SpaceCall& call, const Resumption& resumption,
                           const std::function<Rcpp::RObject()>& describe) {
  const Rcpp::RObject state = record({{"numbers", resumption.to->numbers},
                                      {"points", call.write(resumption.to->points)},
                                      {"draws", call.write(resumption.to->draws)}});
  // A continuous space keeps its own record of undefined states.
  const auto* codec = dynamic_cast<const Codec*>(&call.space);
  return record({{"paused", resumption.paused},
                 {"state", state},
                 {"evaluations", real(call.space.evaluations())},
                 {"undefined", codec != nullptr ? codec->calls() : Rcpp::RObject()},
                 {"found", resumption.paused ? Rcpp::RObject() : describe()}});
}

Rcpp::RObject with_journal(const Fields& input,
                           const std::function<Rcpp::RObject(Journal*)>& work) {
  if (!input.has("journal")) return record({{"paused", false}, {"found", work(nullptr)}});
  const Fields given(input["journal"]);
  Journal::Options options{given.number("seconds"), given.number("patience"), given.flag("eager"),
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
    const Rcpp::RObject found = work(&journal);
    return record({{"paused", false}, {"found", found}, {"diverged", journal.diverged.load()}});
  } catch (const JournalPause& pause) {
    const Rcpp::RObject written =
        Rcpp::wrap(std::vector<Vector>(journal.tapes.begin(), journal.tapes.end()));
    return record({{"paused", true},
                   {"tapes", written},
                   {"first", real(pause.to_share.count > 0 ? pause.to_share.first : 0)},
                   {"count", real(pause.to_share.count)},
                   {"seconds", pause.seconds},
                   {"timed_out", pause.timed_out},
                   {"diverged", journal.diverged.load()}});
  }
}

}  // namespace modescape::bind
