#include "analysis/discrete_bup.h"
#include "analysis/graph_tree.h"
#include "bindings/states.h"
#include "graph/state_table.h"

namespace modescape::bind {

namespace {

Rcpp::RObject describe_tree(const SampleTree& tree, size_t evaluations) {
  return record({{"leaves", tree.leaves},
                 {"domain", tree.domain},
                 {"merges", record({{"from", column(tree.merges, &Merge::from)},
                                    {"to", column(tree.merges, &Merge::to)},
                                    {"energy", column(tree.merges, &Merge::energy)},
                                    {"draw", column(tree.merges, &Merge::draw)}})},
                 {"evaluations", real(evaluations)}});
}

}  // namespace

}  // namespace modescape::bind

SEXP core_volumes(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    std::vector<ms::Ensemble> ensembles;
    for (const double temperature : in.numbers("temperatures"))
      ensembles.push_back({1 / temperature});
    const ms::Volumes volumes = estimate_volumes(in.numbers("energy"), in.indices("law"),
                                                 in.indices("batch"), ensembles, call.runtime);
    return bind::record({{"log_volume", volumes.log_volume},
                         {"design", volumes.design},
                         {"overlap", volumes.overlap}});
  });
}

SEXP core_batch_sums(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const bind::Fields in(input);
    const ms::Design design = bind::to_design(bind::Fields(in["design"]));
    const ms::Vector values = in.numbers("values");
    const ms::Indices group = in.has("group") ? in.indices("group") : ms::Indices(values.size());
    const size_t groups = in.count("groups");
    bind::require_intact(values.size() == design.ensemble.size() && group.size() == values.size() &&
                         std::all_of(group.begin(), group.end(),
                                     [&](size_t g) { return g < groups || g == ms::kNone; }));
    const ms::BatchSums sums = batch_sums(values, group, groups, design);
    return bind::record({{"total", sums.total}, {"deviation", sums.deviation}});
  });
}

SEXP core_stack_rows(SEXP input, SEXP control) {
  return bind::run_call(control,
                        [&](bind::Call& call) { return bind::stack_rows(input, call.runtime); });
}

SEXP core_graph_tree(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const ms::GraphOptions options{in.count("neighbours"), in.number("significance"),
                                   in.number("min_depth"), in.indices("time")};
    call.runtime.report({"Finding neighbours"});
    return bind::describe_tree(graph_tree(in.draws(call.runtime), options, call.runtime), 0);
  });
}

SEXP core_bup_tree(SEXP input, SEXP control, SEXP target = R_NilValue) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    ms::BupOptions options{in.count("rings"),
                           in.number("subsample"),
                           in.flag("rescale"),
                           {in.number("delta_low"), in.number("delta_high"),
                            in.count("max_clusters"), in.count("min_size")},
                           {}};
    options.graded = in.flag("graded");
    std::unique_ptr<ms::Space> space;
    if (target != R_NilValue) space = bind::to_space(bind::Fields(target), call.runtime);
    if (space && space->neighbourhood()) {
      const ms::Draws draws = bind::read_draws(*space, in);
      return bind::describe_tree(discrete_bup_tree(*space, draws, first_occurrence(draws), options,
                                                   call.runtime, call.random),
                                 0);
    }
    if (space) options.evaluate = [&](ms::Draws& draws) { space->evaluate(draws); };
    const ms::SampleTree tree = bup_tree(in.draws(), options, call.runtime, call.random);
    return bind::describe_tree(tree, space ? space->evaluations() : 0);
  });
}
