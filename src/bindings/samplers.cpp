#include "bindings/resumption.h"
#include "models/continuous/continuous.h"
#include "samplers/equi_energy.h"
#include "samplers/multi_domain.h"
#include "samplers/tempering.h"

namespace modescape::bind {

namespace {

Schedule to_schedule(const Fields& input) {
  return {input.count("n"), input.count("burn_in"), input.count("thin"), input.count("horizon")};
}

std::unique_ptr<Space> ladder_space(const Fields& target, const Fields& input, Runtime& runtime) {
  std::unique_ptr<Space> space = to_space(target, runtime);
  auto* continuous = dynamic_cast<ContinuousSpace*>(space.get());
  if (continuous != nullptr && input.has("hop_ends") && !input.has("state")) {
    continuous->allow_hops(input.draws("hop_ends"), input.number("hop_probability"));
  }
  return space;
}

Rcpp::RObject describe_ladder(const LadderRun& run, Space& space, Runtime& runtime) {
  runtime.report({"Estimating volumes"});
  const Volumes volumes =
      estimate_volumes(run.draws.energy, run.chain, run.batch, run.ensembles, runtime);
  Vector temperature;
  Vector floor;
  for (const Ensemble& ensemble : run.ensembles) {
    temperature.push_back(1 / ensemble.beta);
    floor.push_back(ensemble.floor);
  }
  return record({{"draws", write_draws(space, run.draws)},
                 {"log_volume", volumes.log_volume},
                 {"design", volumes.design},
                 {"overlap", volumes.overlap},
                 {"replica", run.replica},
                 {"temperature", temperature},
                 {"floor", floor},
                 {"local_acceptance", run.local_acceptance},
                 {"ladder_acceptance", run.ladder_acceptance},
                 {"energy_levels", run.energy_levels},
                 {"calls", space_calls(space, runtime, run.draws)}});
}

Rcpp::RObject describe_cells(const MultiDomainRun& run, Space& space, Runtime& runtime) {
  return record({{"draws", write_draws(space, run.draws)},
                 {"log_volume", run.log_volume},
                 {"domain", run.domain},
                 {"batch", run.batch},
                 {"modes", write_draws(space, run.modes)},
                 {"log_weights", run.log_weights},
                 {"visits", run.visits},
                 {"lowest_edge", run.lowest_edge},
                 {"gain", run.gain},
                 {"weight_drift", run.weight_drift},
                 {"spread_drift", run.spread_drift},
                 {"spread", run.spread},
                 {"local_acceptance", run.local_acceptance},
                 {"jump_acceptance", run.jump_acceptance},
                 {"calls", space_calls(space, runtime, run.draws)}});
}

MultiDomainOptions to_multi_domain_options(const Fields& input) {
  MultiDomainOptions options;
  options.schedule = to_schedule(input);
  options.bands = input.count("bands");
  options.band_width = input.number("band_width");
  options.most_modes = input.count("max_modes");
  options.jump_probability = input.number("jump_probability");
  options.shaped_probability = input.number("adaptive_probability");
  options.step_size = input.has("step_size") ? input.number("step_size") : 0;
  options.lowest_edge = input.has("lowest_edge") ? input.number("lowest_edge") : kInfinity;
  options.gain = {input.number("gain"), input.number("gain_decay"), input.number("flatness"),
                  input.number("small_gain"), input.count("longest_stage")};
  return options;
}

}  // namespace

}  // namespace modescape::bind

namespace ms = modescape;
namespace bind = modescape::bind;

// [[Rcpp::export(rng = false)]]
SEXP core_tempering(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::ladder_space(bind::Fields(target), in, call.runtime);
    const ms::TemperingOptions options{bind::to_schedule(in),      in.numbers("temperatures"),
                                       in.flag("tune_ladder"),     in.flag("tune_count"),
                                       in.count("steps_per_swap"), in.numbers("step_size")};
    ms::Resumption resumption = bind::to_resumption(*space, in);
    const ms::LadderRun run = run_tempering(*space, read_draws(*space, in, "starts"), options,
                                            call.runtime, call.random, &resumption);
    return bind::describe_resumption(
        *space, resumption, [&] { return bind::describe_ladder(run, *space, call.runtime); });
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_equi_energy(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::ladder_space(bind::Fields(target), in, call.runtime);
    const ms::EquiEnergyOptions options{
        bind::to_schedule(in),   {in.numbers("energy_levels"), in.numbers("temperatures")},
        in.count("ring_steps"),  in.number("jump_probability"),
        in.flag("adapt_ladder"), in.numbers("step_size"),
        in.flag("ration_jumps")};
    ms::Resumption resumption = bind::to_resumption(*space, in);
    const ms::LadderRun run = run_equi_energy(*space, read_draws(*space, in, "starts"), options,
                                              call.runtime, call.random, &resumption);
    return bind::describe_resumption(
        *space, resumption, [&] { return bind::describe_ladder(run, *space, call.runtime); });
  });
}

// [[Rcpp::export(rng = false)]]
SEXP core_multi_domain(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto space = bind::to_space(bind::Fields(target), call.runtime);
    ms::Resumption resumption = bind::to_resumption(*space, in);
    const ms::MultiDomainRun run =
        run_multi_domain(*space, read_draws(*space, in, "starts").point(0),
                         bind::to_multi_domain_options(in), call.runtime, call.random, &resumption);
    return bind::describe_resumption(
        *space, resumption, [&] { return bind::describe_cells(run, *space, call.runtime); });
  });
}
