#include "bindings/call.h"
#include "bindings/fingerprint.h"
#include "bindings/states.h"
#include "landscape/discrete/landscape.h"
#include "landscape/discrete/normaliser.h"
#include "landscape/discrete/search.h"

namespace modescape::bind {

namespace {

std::unique_ptr<Space> graph_space(SEXP target, Runtime& runtime) {
  std::unique_ptr<Space> space = to_space(Fields(target), runtime);
  require_intact(space->neighbourhood() != nullptr);
  return space;
}

Rcpp::RObject describe_graph_tree(Space& space, const GraphTree& tree, const DrawLabels& labels) {
  Indices from;
  Indices to;
  Vector energy;
  for (const Crossing& merge : tree.merges) {
    from.push_back(merge.from);
    to.push_back(merge.to);
    energy.push_back(merge.energy);
  }
  return record(
      {{"minima", write_draws(space, tree.minima)},
       {"plateau", tree.plateau},
       {"verified", tree.verified},
       {"merges", record({{"from", from}, {"to", to}, {"energy", energy}, {"exact", tree.exact}})},
       {"left_out", real(tree.left_out)},
       {"parted", tree.parted},
       {"domain", tree.rows(labels.minimum)},
       {"ties", record({{"draw", labels.ties.draw},
                        {"domain", tree.rows(labels.ties.minimum)},
                        {"share", labels.ties.share},
                        {"drawn", labels.ties.drawn},
                        {"unshared", labels.ties.unshared}})},
       {"boost", labels.label_weight}});
}

}  // namespace

}  // namespace modescape::bind

namespace ms = modescape;
namespace bind = modescape::bind;

// [[Rcpp::export(rng = false)]]
SEXP core_graph_outlook(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::graph_space(target, call.runtime);
    const ms::Point start = read_draws(*space, in, "starts").point(0);
    const ms::GraphPreview preview =
        preview_graph(*space, start, in.count("evaluations"), call.runtime, call.random);
    const ms::TemperatureRange& range = preview.range;
    const ms::AnnealOptions annealing = suited_annealing(*space, range, in.count("annealing"));
    ms::Draws lowest(space->width());
    lowest.add(preview.lowest);
    return bind::record({{"minima", bind::write_draws(*space, lowest)},
                         {"lowest", preview.lowest.energy},
                         {"barrier", preview.barrier},
                         {"freedom", range.freedom},
                         {"hot", range.hot},
                         {"ladder", first_ladder(range)},
                         {"annealing", bind::record({{"temperatures", annealing.temperatures},
                                                     {"n", ms::real(annealing.steps)},
                                                     {"restarts", ms::real(annealing.restarts)},
                                                     {"agreement", ms::real(annealing.agreement)},
                                                     {"tolerance", annealing.tolerance}})},
                         {"calls", bind::space_calls(*space, call.runtime, lowest)}});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_graph_landscape(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::graph_space(target, call.runtime);
    ms::GraphLandscape landscape =
        graph_landscape(*space, read_draws(*space, in, "starts").point(0), in.count("evaluations"),
                        in.count("runs"), call.runtime, call.random);
    for (ms::Indices& found : landscape.found_by_run) found = landscape.tree.rows(found);
    return bind::record(
        {{"draws", bind::write_draws(*space, landscape.draws)},
         {"log_volume", landscape.volumes.log_volume},
         {"design", landscape.volumes.design},
         {"overlap", landscape.volumes.overlap},
         {"listed", ms::real(landscape.listed)},
         {"absolute", landscape.absolute},
         {"complete", landscape.complete},
         {"sampled", landscape.sampled},
         {"temperatures", landscape.temperatures},
         {"batches_per_run", ms::real(landscape.batches_per_run)},
         {"tree", bind::describe_graph_tree(*space, landscape.tree, landscape.labels)},
         {"found_by_run", landscape.found_by_run},
         {"lowest_hits", ms::real(landscape.lowest_hits)},
         {"flood_depth", landscape.flood_depth},
         {"calls", bind::space_calls(*space, call.runtime, landscape.draws)}});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_graph_draws_tree(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::graph_space(target, call.runtime);
    const ms::Draws draws = read_draws(*space, in);
    const ms::Vector weight = in.numbers("weight");
    bind::require_intact(weight.size() == draws.size() && !weight.empty());
    const ms::DrawsTree found = graph_tree_of_draws(
        *space, draws, weight, read_draws(*space, in, "seeds"), in.flag("only_seeds"),
        in.count("evaluations"), call.runtime, call.random);
    return bind::record({{"tree", bind::describe_graph_tree(*space, found.tree, found.labels)},
                         {"calls", bind::space_calls(*space, call.runtime, draws)}});
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_recurrence(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) -> Rcpp::RObject {
    const bind::Fields in(input);
    const auto space = bind::to_space(bind::Fields(target), call.runtime);
    const ms::Draws draws = read_draws(*space, in);
    const ms::Volumes volumes{in.numbers("log_volume"),
                              bind::to_design(bind::Fields(in["design"]))};
    bind::require_intact(volumes.log_volume.size() == draws.size() &&
                         volumes.design.ensemble.size() == draws.size());
    const std::optional<ms::VolumeShift> normaliser = shift_by_recurrence(draws, volumes);
    if (!normaliser) return R_NilValue;
    return bind::record({{"shift", normaliser->shift}, {"deviation", normaliser->deviation}});
  });
}

/// The neighbours of a state in the support. Proposing them checks that they lead back.
// [[Rcpp::export(rng = false)]]
SEXP core_degree(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const auto space = bind::graph_space(target, call.runtime);
    const ms::Point start = read_draws(*space, bind::Fields(input)).point(0);
    std::vector<ms::Step> steps;
    space->neighbourhood()->list(start, steps);
    const auto mover = space->mover(start, {});
    ms::Point proposal;
    for (size_t i = 0; i < std::min<size_t>(10 * steps.size(), 200); ++i)
      mover->propose(start, proposal, call.random);
    return bind::Value(ms::real(steps.size())).object();
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_first_occurrence(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const auto space = bind::to_space(bind::Fields(target), call.runtime);
    return bind::Value(first_occurrence(read_draws(*space, bind::Fields(input)))).object();
  });
}

/// For each R value of a list, the first that is the same state.
// [[Rcpp::export(rng = false)]]
SEXP core_first_values(const Rcpp::List& values) {
  ms::Draws prints(2);
  size_t bytes = 0;
  for (SEXP value : values) {
    const bind::Fingerprint print = bind::fingerprint(value, bytes);
    prints.add({{print[0], print[1]}});
  }
  return bind::Value(first_occurrence(prints)).object();
}
