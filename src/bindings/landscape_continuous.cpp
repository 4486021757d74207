#include "bindings/landscape_leg.h"
#include "bindings/landscape_report.h"
#include "bindings/symmetry.h"
#include "geometry/probes.h"
#include "landscape/continuous/trees.h"
#include "landscape/continuous/weigh/bridge_sampling.h"

namespace modescape::bind {

namespace {

/// The run of one call. A little of its budget is held back to examine edges of the support.
struct Job {
  Job(SEXP target, const Fields& input, Call& call)
      : problem(problem_for(target, input)),
        plan(to_plan(input, problem)),
        reserve(std::min<size_t>(input.count("evaluations") / 20, 400 + 30 * problem.dimension())),
        budget(problem, call.runtime, input.count("evaluations") - reserve,
               to_sharing(Fields(target), input, problem.dimension(), plan)),
        run(budget, plan, call.random) {
    require_gradient_if_wide(problem);
  }

  Problem problem;
  Plan plan;
  size_t reserve;
  CallBudget budget;
  Run run;
};

/// Loads the state of `input`, if it has one, and begins a leg unless that is to go on.
void take_up(Run& run, const Fields& input) {
  if (!load_leg(rounds_of(run), input)) return;
  if (input.has("state")) {
    run.seeds = input.indices("entries");
    for (size_t& id : run.seeds) id = id < run.minima.size() ? id : kNone;
    if (input.flag("again")) run.search->search_again();
  }
  begin_leg(run);
}

}  // namespace

}  // namespace modescape::bind

/// A leg of a landscape, or as much of it as there is time for: see R/landscape-run.R.
SEXP core_landscape(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    if (is_cheap_to_search(job.problem, job.problem.start))
      job.plan.effort.search = ms::Effort::thorough().search;
    bind::take_up(job.run, in);
    return bind::advance_leg(rounds_of(job.run), in, [&](bool finished) {
      return bind::describe_landscape(job.run, finished ? job.reserve : 0);
    });
  });
}

/// What a worker does for a landscape.
SEXP core_answer(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const ms::Problem problem = bind::to_problem(bind::Fields(target));
    const size_t width = problem.dimension();
    const ms::Vector states = in.numbers("states");
    const auto quantity = static_cast<ms::Quantity>(in.count("quantity"));
    const size_t size = answer_size(quantity, width);
    ms::Vector answers(states.size() / width * size);
    const auto answer = [&](size_t begin, size_t end) {
      answer_directly(*problem.density, width,
                      {quantity, &states[begin * width], end - begin, &answers[begin * size]});
    };
    call.runtime.for_blocks(states.size() / width, problem.density->block(), answer,
                            problem.density->thread_safe());
    return bind::Value(answers).object();
  });
}

/// As core_descend for one state, but by any way down, within so many calls, and without examining
/// the end.
SEXP core_minimise(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const ms::Problem problem = bind::to_problem(bind::Fields(target));
    ms::Surface surface(problem, call.runtime, in.count("evaluations"));
    ms::Point point;
    const bool finished = ms::within_budget([&] {
      point = surface.at(problem.start);
      ms::Vector unit = coordinate_units(surface, point, {});
      minimise(surface, point, unit, {});
    });
    ms::Draws ends(problem.dimension());
    if (finished) ends.add({problem.manifold.projected(point.state), point.energy});
    return bind::record(
        {{"ends", ends},
         {"calls", bind::record({{"evaluations", ms::real(surface.tally().calls)}})}});
  });
}

/// A quick search without masses, from which a sampler learns how hot its ladder must be. With no
/// effort, only the minimum below the start and the tails are seen.
SEXP core_outlook(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    ms::Plan& plan = job.plan;
    plan.effort.search = in.number("effort");
    plan.weighs = plan.search.surveys = false;
    plan.joins = plan.effort.search > 0;
    plan.search.searches = plan.joins ? 2 : 0;
    begin_leg(job.run);
    while (advance(job.run)) {
    }
    job.run.list_lowest();
    const ms::MinimumSet& minima = job.run.minima;
    ms::Draws points(job.problem.dimension());
    for (const size_t id : minima.ranked())
      points.add({job.problem.manifold.projected(minima[id].point.state), minima[id].point.energy});
    return bind::record({{"lowest", points.energy[0]},
                         {"barrier", highest_barrier(minima)},
                         {"hottest", job.run.hottest},
                         {"minima", points},
                         {"evaluations", ms::real(job.budget.spent())}});
  });
}

SEXP core_exact_tree(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    ms::RoughTree rough{{}, in.draws(), in.numbers("weight")};
    const bind::Fields merges(in["merges"]);
    const ms::Indices from = merges.indices("from");
    const ms::Indices to = merges.indices("to");
    const ms::Indices draw = merges.indices("draw");
    for (size_t i = 0; i < from.size(); ++i) rough.merges.push_back({from[i], to[i], 0, draw[i]});
    job.plan.search.surveys = false;
    make_tree_exact(job.run, rough);
    job.budget.log().clear(job.budget.spent());
    return bind::describe_landscape(job.run, job.reserve);
  });
}

SEXP core_classes(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    find_classes(job.run);
    const ms::MinimumSet& minima = job.run.minima;
    return bind::record(
        {{"classes", bind::describe_classes(minima, job.problem)},
         {"domain", bind::Ranks(minima)(guess_domains(minima, in.draws(), call.runtime))}});
  });
}

SEXP core_anchor(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    bind::Job job(target, in, call);
    const ms::Normaliser normaliser = bridge_sample(job.budget, in.draws(), in.indices("batch"),
                                                    in.count("batches"), call.random);
    return bind::record({{"log_z", normaliser.log_normaliser},
                         {"deviation", normaliser.deviation},
                         {"evaluations", ms::real(job.budget.spent())}});
  });
}
