#include "bind_relay.h"
#include "survey/anchor.h"
#include "survey/survey.h"

namespace modescape::bind {

namespace {

/// A Problem and the budget of one call. A little is held back to examine undefined states.
struct Job {
  Job(SEXP target, const Fields& input, Call& call)
      : problem(to_problem(Fields(target))),
        reserve(std::min<size_t>(input.count("evaluations") / 20, 400 + 30 * problem.dimension())),
        ledger(problem, call.runtime, input.count("evaluations") - reserve) {}

  Problem problem;
  size_t reserve;
  Ledger ledger;
};

std::vector<Draws> to_hints(const Fields& input) {
  std::vector<Draws> hints;
  for (R_xlen_t i = 0; i < Rf_xlength(input["hints"]); ++i) {
    hints.push_back(Fields(VECTOR_ELT(input["hints"], i)).draws());
  }
  return hints;
}

/// Numbers the minima from the lowest up.
class Ranks {
 public:
  explicit Ranks(const Atlas& atlas) : atlas_(atlas), rank_(atlas.size()) {
    const Indices minima = atlas.minima();
    for (size_t i = 0; i < minima.size(); ++i) rank_[minima[i]] = i;
  }

  size_t operator()(size_t id) const { return id == kNone ? kNone : rank_[atlas_.owner(id)]; }

  Indices operator()(Indices ids) const {
    for (size_t& id : ids) id = (*this)(id);
    return ids;
  }

 private:
  const Atlas& atlas_;
  Indices rank_;
};

Rcpp::RObject describe_minima(const Atlas& atlas) {
  Draws points(atlas[0].unit.size());
  std::vector<bool> verified;
  std::vector<bool> unbounded;
  Vector log_mass;
  for (const size_t id : atlas.minima()) {
    points.add(atlas[id].point);
    verified.push_back(atlas[id].verified);
    unbounded.push_back(atlas[id].unbounded);
    log_mass.push_back(atlas[id].log_mass());
  }
  return record({{"points", points},
                 {"verified", verified},
                 {"unbounded", unbounded},
                 {"log_mass", log_mass}});
}

Rcpp::RObject describe_passes(const Atlas& atlas, const Ranks& rank) {
  Draws tops(atlas[0].unit.size());
  Indices from;
  Indices to;
  std::vector<bool> exact;
  for (const Pass& pass : atlas.merge_tree()) {
    tops.add(pass.top);
    from.push_back(rank(pass.from));
    to.push_back(rank(pass.to));
    exact.push_back(pass.exact);
  }
  return record({{"from", from}, {"to", to}, {"tops", tops}, {"exact", exact}});
}

Rcpp::RObject describe_labels(const Labels& labels, const Ranks& rank) {
  Indices draw;
  Indices claimed;
  Vector stands_for;
  for (const Misjudged& mistake : labels.misjudged) {
    draw.push_back(mistake.draw);
    claimed.push_back(rank(mistake.claimed));
    stands_for.push_back(mistake.stands_for);
  }
  return record(
      {{"domain", rank(labels.domain)},
       {"boost", labels.boost},
       {"misjudged", record({{"draw", draw}, {"claimed", claimed}, {"stands_for", stands_for}})}});
}

Rcpp::RObject describe_survey(const Survey& survey, Job& job) {
  const Atlas& atlas = survey.atlas;
  const Weighing& weighing = survey.weighing;
  const Ranks rank(atlas);
  std::vector<Indices> found_by_run;
  for (const Indices& found : survey.found_by_run) found_by_run.push_back(rank(found));
  std::vector<Point> centres;
  for (const size_t id : atlas.minima()) {
    if (atlas[id].point.energy < atlas[atlas.minima()[0]].point.energy + 10)
      centres.push_back(atlas[id].point);
  }
  return record({{"minima", describe_minima(atlas)},
                 {"passes", describe_passes(atlas, rank)},
                 {"labels", describe_labels(weighing.labels, rank)},
                 {"draws", weighing.draws},
                 {"log_volume", weighing.volumes.log_volume},
                 {"design", weighing.volumes.design},
                 {"overlap", weighing.volumes.overlap},
                 {"jumps_per_chain", weighing.jumps_per_chain},
                 {"found_by_run", found_by_run},
                 {"seeds", rank(survey.seeds)},
                 {"hottest", survey.hottest},
                 {"search_finished", survey.search_finished},
                 {"passes_finished", survey.passes_finished},
                 {"overflowed", atlas.overflowed()},
                 {"calls", describe_calls(job.problem, job.ledger.runtime(), job.ledger.tally(),
                                          centres, job.reserve)}});
}

}  // namespace

}  // namespace modescape::bind

namespace ms = modescape;
namespace bind = modescape::bind;

// [[Rcpp::export(rng = false)]]
SEXP core_landscape(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    return bind::with_journal(in, [&](ms::Journal* journal) {
      job.ledger.keep(journal);
      return bind::describe_survey(
          survey_landscape(job.ledger, {in.count("runs"), bind::to_hints(in)}, call.random), job);
    });
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_outlook(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    const ms::Outlook outlook =
        survey_outlook(job.ledger, in.number("effort"), bind::to_hints(in), call.random);
    return bind::record({{"lowest", outlook.lowest},
                         {"barrier", outlook.highest_barrier},
                         {"hottest", outlook.hottest},
                         {"minima", outlook.minima},
                         {"evaluations", ms::real(job.ledger.spent())}});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_exact_tree(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    ms::RoughTree rough{in.draws("leaves"), {}, in.draws(), in.numbers("log_weight")};
    const bind::Fields merges(in["merges"]);
    const ms::Indices from = merges.indices("from");
    const ms::Indices to = merges.indices("to");
    const ms::Indices draw = merges.indices("draw");
    for (size_t i = 0; i < from.size(); ++i) rough.merges.push_back({from[i], to[i], 0, draw[i]});
    return bind::describe_survey(survey_rough_tree(job.ledger, rough, call.random), job);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_refine(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    const ms::Draws saddles = in.draws("saddles");
    const ms::Indices from = in.indices("from");
    const ms::Indices to = in.indices("to");
    const ms::Vector exact = in.numbers("exact");
    std::vector<ms::Pass> passes;
    for (size_t i = 0; i < from.size(); ++i)
      passes.push_back({from[i], to[i], saddles.point(i), exact[i] != 0});
    return bind::describe_survey(
        survey_branch(job.ledger, in.draws("minima"), passes, in.indices("focus"), call.random),
        job);
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_anchor(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    const ms::Anchor anchor =
        anchor_draws(job.ledger, in.draws(), in.indices("batch"), in.count("batches"), call.random);
    return bind::record({{"log_z", anchor.log_normaliser},
                         {"deviation", anchor.deviation},
                         {"evaluations", ms::real(job.ledger.spent())}});
  });
}
