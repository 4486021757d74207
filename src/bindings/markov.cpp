#include "samplers/markov.h"
#include "bindings/resumption.h"
#include "graph/drainage.h"
#include "samplers/anneal.h"

namespace modescape::bind {

namespace {

/// Move types written in R: see live_move() there. States and indices travel boxed in a list.
class UserTypes final : public MoveTypes {
 public:
  UserTypes(Space& space, const Fields& move)
      : space_(space),
        show_(move["show"]),
        q_step_(move["q_step"]),
        r_set_(move["r_set"]),
        status_(move["status"]),
        pair_(Rcpp::List::create(move["index"], R_NilValue)) {}

  /// The index is an R value, so it goes back by way of the move's `status`.
  void transfer(Archive& archive) override {
    if (!archive.loading()) status_.assign("last", pair_);
  }

  void q_step(const Point& point, Random& /*random*/) override {
    if (point.state != shown_) {
      Draws one(space_.width());
      one.add(point);
      pair_ = show_(pair_, write_draws(space_, one));
      shown_ = point.state;
    }
    pair_ = q_step_(pair_);
  }

  void r_set(const Point& /*point*/, Draws& others, Vector& log_q) override {
    set_ = r_set_(pair_);
    if (set_.isNULL()) return;
    others = read_draws(space_, Fields(set_));
    space_.evaluate(others);
    log_q = Fields(set_).numbers("log_q");
    require_intact(log_q.size() == others.size() + 1);
    others_ = &others;
  }

  void adopt(size_t other) override {
    pair_ = VECTOR_ELT(Fields(set_)["pairs"], static_cast<R_xlen_t>(other));
    shown_ = others_->point(other).state;
  }

 private:
  Space& space_;
  Rcpp::Function show_;
  Rcpp::Function q_step_;
  Rcpp::Function r_set_;
  Rcpp::Environment status_;
  Rcpp::RObject pair_;  ///< The index and the state.
  Rcpp::RObject set_;
  const Draws* others_ = nullptr;
  Vector shown_;
};

Acceptance to_acceptance(SEXP acceptance) {
  if (Rf_isFunction(acceptance) != FALSE) {
    return [acceptance](double own, double other) {
      return Rcpp::as<double>(Rcpp::Function(acceptance)(own, other));
    };
  }
  return Rcpp::as<std::string>(acceptance) == "gibbs" ? Acceptance() : metropolis_acceptance;
}

/// The space under the input's `move`, or under its own.
MovedSpace with_move(Space& space, const Fields& input) {
  const Fields move(input["move"]);
  const bool given = input.has("move");
  const auto factory = [&space, move, given](const Point& start, const MoveOptions& options) {
    if (!given) return space.mover(start, options);
    std::unique_ptr<MoveTypes> types;
    if (move.has("q_step")) {
      types = std::make_unique<UserTypes>(space, move);
    } else {
      types = std::make_unique<ProposalTypes>(
          space.mover(start, {options.temperature, options.step_size, false}));
    }
    return std::unique_ptr<Mover>(
        std::make_unique<MarkovMove>(std::move(types), to_acceptance(move["acceptance"])));
  };
  return {space, factory, !move.has("q_step") && Rf_isFunction(move["acceptance"]) == FALSE};
}

AnnealOptions to_anneal_options(const Fields& in) {
  return {in.numbers("temperatures"), in.flag("geometric"),    in.count("n"),
          in.count("restarts"),       in.count("agreement"),   in.flag("lengthen"),
          in.count("most_restarts"),  in.count("evaluations"), in.number("tolerance"),
          in.number("tie_weight")};
}

Rcpp::RObject describe_restarts(const SpaceCall& call, const AnnealRun& run,
                                const Rcpp::RObject& calls) {
  const AnnealTrace& trace = run.trace;
  return record({{"ends", call.write(run.ends)},
                 {"steps", run.steps},
                 {"trace", record({{"restart", trace.restart},
                                   {"step", trace.step},
                                   {"temperature", trace.temperature},
                                   {"energy", trace.energy},
                                   {"best", trace.best}})},
                 {"calls", calls}});
}

std::function<void(Point&)> polisher(Space& space, Runtime& runtime) {
  if (const std::shared_ptr<Neighbourhood> graph = space.neighbourhood()) {
    return [graph, &runtime](Point& point) {
      std::vector<Step> steps;
      roll_down(*graph, point, steps, runtime);
    };
  }
  const std::shared_ptr<Basins> basins = space.basins();
  if (!basins) return {};
  return [basins](Point& point) {
    const Point foot = basins->minimum(basins->locate(point, kInfinity));
    if (foot.energy < point.energy) point = foot;
  };
}

}  // namespace

}  // namespace modescape::bind

SEXP core_markov(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(target, input, control, [](const bind::SpaceCall& call) {
    ms::MovedSpace moved = bind::with_move(call.space, call.in);
    ms::Resumption resumption = to_resumption(call);
    const ms::MarkovRun run =
        run_markov(moved, call.read("starts"), call.in.count("chains"),
                   {call.in.count("n"), call.in.count("burn_in"), call.in.count("thin")},
                   {call.in.number("temperature"), call.in.number("step_size")}, call.runtime,
                   call.random, &resumption);
    return describe_run(call, resumption, [&] {
      return bind::record({{"draws", call.write(run.draws)},
                           {"moving", run.moving},
                           {"calls", call.calls(run.draws)}});
    });
  });
}

/// One round of restarts.
SEXP core_anneal(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(target, input, control, [](const bind::SpaceCall& call) {
    ms::MovedSpace moved = bind::with_move(call.space, call.in);
    ms::AnnealOptions options = bind::to_anneal_options(call.in);
    options.most_restarts = options.restarts;
    options.polish = bind::polisher(call.space, call.runtime);
    options.salvage = [&call](const ms::AnnealRun& run) {
      Rcpp::Environment(call.in["salvage"])
          .assign("found",
                  bind::describe_restarts(call, run, bind::plain_calls(call.space.evaluations())));
    };
    const ms::AnnealRun run =
        run_annealing(moved, call.read("starts"), options, call.runtime, call.random);
    return bind::describe_restarts(call, run, call.calls(run.ends));
  });
}

SEXP core_next_round(SEXP input, SEXP so_far) {
  const bind::Fields done(so_far);
  const ms::NextRound next = next_round(done.numbers("ends"), done.numbers("steps"),
                                        bind::to_anneal_options(bind::Fields(input)),
                                        done.count("spent"), done.count("last_round"));
  return bind::record({{"end", static_cast<double>(next.end)}, {"steps", ms::real(next.steps)}});
}
