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

void allow_hops(const SpaceCall& call) {
  auto* continuous = dynamic_cast<ContinuousSpace*>(&call.space);
  if (continuous != nullptr && call.in.has("hop_ends") && !call.in.has("state"))
    continuous->allow_hops(call.in.draws("hop_ends"), call.in.number("hop_probability"));
}

Rcpp::RObject describe_ladder(const LadderRun& run, const SpaceCall& call) {
  call.runtime.report({"Estimating volumes"});
  const Volumes volumes =
      estimate_volumes(run.draws.energy, run.chain, run.batch, run.ensembles, call.runtime);
  Vector temperature;
  Vector floor;
  for (const Ensemble& ensemble : run.ensembles) {
    temperature.push_back(1 / ensemble.beta);
    floor.push_back(ensemble.floor);
  }
  return record({{"draws", call.write(run.draws)},
                 {"log_volume", volumes.log_volume},
                 {"design", volumes.design},
                 {"overlap", volumes.overlap},
                 {"replica", run.replica},
                 {"temperature", temperature},
                 {"floor", floor},
                 {"local_acceptance", run.local_acceptance},
                 {"ladder_acceptance", run.ladder_acceptance},
                 {"energy_levels", run.energy_levels},
                 {"calls", call.calls(run.draws)}});
}

Rcpp::RObject describe_cells(const MultiDomainRun& run, const SpaceCall& call) {
  return record({{"draws", call.write(run.draws)},
                 {"log_volume", run.log_volume},
                 {"domain", run.domain},
                 {"batch", run.batch},
                 {"modes", call.write(run.modes)},
                 {"log_weights", run.log_weights},
                 {"visits", run.visits},
                 {"lowest_edge", run.lowest_edge},
                 {"gain", run.gain},
                 {"weight_drift", run.weight_drift},
                 {"spread_drift", run.spread_drift},
                 {"spread", run.spread},
                 {"local_acceptance", run.local_acceptance},
                 {"jump_acceptance", run.jump_acceptance},
                 {"calls", call.calls(run.draws)}});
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

/// One run of the multi-domain sampler, with a space and a random stream of its own.
struct alignas(64) CellRun {
  CellRun(const Fields& target, const Fields& input, Runtime& runtime)
      : space(to_space(target, runtime)),
        random(to_seed(input.numbers("seed"))),
        call{*space, input, runtime, random},
        resumption(to_resumption(call)),
        start(call.read("starts").point(0)),
        options(to_multi_domain_options(input)) {}

  void advance() {
    found = run_multi_domain(*space, start, options, call.runtime, random, &resumption);
  }

  std::unique_ptr<Space> space;
  Random random;
  SpaceCall call;
  Resumption resumption;
  Point start;
  MultiDomainOptions options;
  MultiDomainRun found;
};

}  // namespace

}  // namespace modescape::bind

SEXP core_tempering(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(target, input, control, [](const bind::SpaceCall& call) {
    bind::allow_hops(call);
    const ms::TemperingOptions options{
        bind::to_schedule(call.in), call.in.numbers("temperatures"), call.in.flag("tune_ladder"),
        call.in.flag("tune_count"), call.in.count("steps_per_swap"), call.in.numbers("step_size")};
    ms::Resumption resumption = to_resumption(call);
    const ms::LadderRun run = run_tempering(call.space, call.read("starts"), options, call.runtime,
                                            call.random, &resumption);
    return describe_run(call, resumption, [&] { return bind::describe_ladder(run, call); });
  });
}

SEXP core_equi_energy(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(target, input, control, [](const bind::SpaceCall& call) {
    bind::allow_hops(call);
    const bind::Fields& in = call.in;
    const ms::EquiEnergyOptions options{
        bind::to_schedule(in),   {in.numbers("energy_levels"), in.numbers("temperatures")},
        in.count("ring_steps"),  in.number("jump_probability"),
        in.flag("adapt_ladder"), in.numbers("step_size"),
        in.flag("ration_jumps")};
    ms::Resumption resumption = to_resumption(call);
    const ms::LadderRun run = run_equi_energy(call.space, call.read("starts"), options,
                                              call.runtime, call.random, &resumption);
    return describe_run(call, resumption, [&] { return bind::describe_ladder(run, call); });
  });
}

/// The input is a list of runs, and so is the result. One chain cannot share threads, but runs can.
SEXP core_multi_domain(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    std::deque<bind::CellRun> runs;
    for (R_xlen_t i = 0; i < Rf_xlength(input); ++i) {
      runs.emplace_back(bind::Fields(target), bind::Fields(VECTOR_ELT(input, i)), call.runtime);
    }
    call.runtime.for_each(
        runs.size(), [&](size_t i) { runs[i].advance(); }, runs.at(0).space->thread_safe());
    Rcpp::List results(runs.size());
    R_xlen_t i = 0;
    for (const bind::CellRun& run : runs) {
      results[i++] = describe_run(run.call, run.resumption,
                                  [&] { return bind::describe_cells(run.found, run.call); });
    }
    return Rcpp::RObject(results);
  });
}
