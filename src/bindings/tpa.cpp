#include "samplers/tpa.h"
#include "bindings/states.h"
#include "models/continuous/truncated_chain.h"
#include "samplers/tempered_space.h"

namespace modescape::bind {

namespace {

constexpr size_t kBoxBlock = 1000;

/// Components fitted to each of the `clouds`, which hold `states` and a `weight`.
Mixture to_jumps(const Fields& plan) {
  // The same fit in every phase of one estimate.
  Random random(1);
  std::vector<Component> components;
  for (R_xlen_t i = 0; i < Rf_xlength(plan["clouds"]); ++i) {
    const Fields cloud(VECTOR_ELT(plan["clouds"], i));
    const Draws draws = cloud.draws();
    std::vector<Vector> points;
    for (size_t n = 0; n < draws.size(); ++n) points.push_back(draws.point(n).state);
    for (Component& component : fit_components(points, cloud.count("components"), random)) {
      component.weight *= cloud.number("weight");
      components.push_back(std::move(component));
    }
  }
  require_intact(!components.empty());
  return Mixture(components);
}

std::unique_ptr<Family> to_tempered_space(const Fields& target, const Fields& plan,
                                          Runtime& runtime) {
  std::unique_ptr<Space> space = to_space(target, runtime);
  Point start = read_draws(*space, Fields(plan["starts"])).point(0);
  const size_t sweep = space->sweeps() ? 1 : plan.count("degree");
  return std::make_unique<TemperedSpace>(std::move(space), std::move(start), plan.number("lowest"),
                                         plan.count("steps") * sweep, plan.flag("rival"));
}

std::unique_ptr<Family> to_family(const Fields& target, const Fields& plan, Runtime& runtime) {
  const std::string name = plan.text("name");
  if (name == "temperature" && plan.flag("exact")) return to_ising_family(target, runtime);
  if (!plan.has("clouds") && !plan.flag("exact")) return to_tempered_space(target, plan, runtime);
  const Problem problem = to_problem(target);
  std::optional<Boxes> boxes;
  if (name == "parameter") {
    boxes = Boxes{plan.numbers("middle"), plan.numbers("scale")};
    require_intact(boxes->centre.size() == problem.dimension() &&
                   boxes->scale.size() == problem.dimension());
  }
  if (boxes && plan.flag("exact")) {
    return std::make_unique<NormalMixtureBoxes>(problem, *boxes, target.matrix("points"),
                                                target.numbers("sd"), target.numbers("weights"));
  }
  ChainOptions options{to_jumps(plan), plan.draws("starts"), plan.numbers("window"),
                       plan.count("steps"), plan.flag("rival")};
  if (name == "temperature") {
    return std::make_unique<TemperedChains>(ChainSupply(problem, std::move(options), runtime),
                                            plan.number("lowest"));
  }
  return std::make_unique<ChainFamily>(problem, boxes, std::move(options), runtime);
}

}  // namespace

}  // namespace modescape::bind

SEXP core_tpa(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto family = bind::to_family(bind::Fields(target), in, call.runtime);
    const ms::TpaOptions options{in.number("shell"), in.number("centre"), in.count("runs"),
                                 in.count("recorded_runs"), in.count("most_steps")};
    const ms::TpaRuns runs = run_tpa(*family, options, call.runtime, call.random);
    return bind::record({{"counts", runs.counts},
                         {"levels", runs.levels},
                         {"negative", ms::real(runs.negative)},
                         {"evaluations", ms::real(family->evaluations())}});
  });
}

SEXP core_product_ratios(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields in(input);
    const auto family = bind::to_family(bind::Fields(target), in, call.runtime);
    const ms::Matrix ratios = product_ratios(*family, in.numbers("levels"), in.count("draws"),
                                             in.count("batches"), call.runtime, call.random);
    return bind::record({{"ratios", ratios}, {"evaluations", ms::real(family->evaluations())}});
  });
}

/// Minus infinity outside the support.
SEXP core_log_likelihoods(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const ms::Problem problem = bind::to_problem(bind::Fields(target));
    ms::Draws draws = bind::Fields(input).draws();
    ms::Surface(problem, call.runtime).evaluate(draws);
    ms::Vector values = ms::times(draws.energy, -1);
    for (size_t n = 0; n < values.size(); ++n) {
      if (values[n] > -ms::kInfinity) values[n] -= problem.density->log_prior(draws.state(n));
    }
    return bind::Value(values).object();
  });
}

/// Of `count` uniform draws between `lower` and `upper`.
SEXP core_box_energies(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const ms::Problem problem = bind::to_problem(bind::Fields(target));
    const bind::Fields in(input);
    const ms::Vector lower = in.numbers("lower");
    const ms::Vector side = ms::difference(in.numbers("upper"), lower);
    ms::Vector energy(in.count("count"));
    std::vector<ms::Random> streams = call.random.spawn(energy.size() / bind::kBoxBlock + 1);
    const auto draw = [&](size_t begin, size_t end) {
      ms::Random& random = streams[begin / bind::kBoxBlock];
      ms::Draws draws(problem.dimension(), end - begin);
      for (size_t n = 0; n < draws.size(); ++n) {
        for (size_t i = 0; i < draws.width; ++i)
          draws.states[n * draws.width + i] = lower.at(i) + side[i] * random.uniform();
      }
      ms::Surface(problem, call.runtime).evaluate(draws);
      std::copy(draws.energy.begin(), draws.energy.end(), energy.data() + begin);
    };
    call.runtime.for_blocks(energy.size(), bind::kBoxBlock, draw, problem.density->thread_safe());
    return bind::Value(energy).object();
  });
}
