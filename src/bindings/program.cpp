#include "bindings/program.h"

#include "bindings/call.h"
#include "models/continuous/program_density.h"
#include "program/jumps.h"
#include "program/solvers/routine.h"

namespace modescape::bind {

namespace {

using program::Address;
using Program = ProgramDensity::Program;
using OpenProgram = std::shared_ptr<const ProgramDensity>;

/// The numbers that describe an instruction, and the ending of a block: see R/compile-tape.R.
constexpr R_xlen_t kInstructionFields = 15;
constexpr R_xlen_t kEndingFields = 4;

template <class Held>
Rcpp::RObject hold(Held held) {
  const Rcpp::XPtr<Held> pointer(new Held(std::move(held)));
  return static_cast<SEXP>(pointer);
}

template <class Held>
const Held& held(SEXP pointer) {
  require_intact(TYPEOF(pointer) == EXTPTRSXP && R_ExternalPtrAddr(pointer) != nullptr);
  return *static_cast<const Held*>(R_ExternalPtrAddr(pointer));
}

using Routines = std::vector<std::shared_ptr<const program::Routine>>;

/// Turns the translator's addresses into the machine's.
struct Addressing {
  int first_constant;
  Address constants;

  Address operator()(int at) const {
    return at < 0 ? static_cast<Address>(at - first_constant)
                  : constants + static_cast<Address>(at - 1);
  }
  std::vector<Address> all(const Rcpp::IntegerVector& places) const {
    std::vector<Address> made(static_cast<size_t>(places.size()));
    std::transform(places.begin(), places.end(), made.begin(), *this);
    return made;
  }
};

/// Puts the instructions and endings of `input` in place of those of `listing`.
void read_code(const Fields& input, const Addressing& address, const Routines& routines,
               program::Listing& listing) {
  listing.instructions.clear();
  listing.endings.clear();
  const auto span = [&](const int* pair) {
    return pair[1] == 0 ? program::Span{}
                        : program::Span{address(pair[0]), static_cast<Address>(pair[1])};
  };
  const Rcpp::CharacterVector operations(input["operations"]);
  const Rcpp::IntegerVector fields(input["fields"]);
  const Rcpp::IntegerVector sources(input["sources"]);
  require_intact(fields.size() == kInstructionFields * operations.size());
  const int* source = sources.begin();
  for (R_xlen_t i = 0; i < operations.size(); ++i) {
    const int* own = fields.begin() + i * kInstructionFields;
    program::Instruction& instruction = listing.instructions.emplace_back();
    instruction.operation = CHAR(STRING_ELT(operations, i));
    instruction.block = static_cast<size_t>(own[0] - 1);
    instruction.overwrites = own[1] != 0;
    instruction.result = span(own + 2);
    instruction.operands = {span(own + 4), span(own + 6), span(own + 8), span(own + 10)};
    std::copy_n(own + 12, instruction.settings.size(), instruction.settings.begin());
    if (instruction.operation.rfind("call_", 0) == 0) {
      instruction.routine = routines.at(instruction.settings[0] - 1);
    }
    if (instruction.operation != "gather") continue;
    require_intact(own[3] >= 0 && own[3] <= sources.end() - source);
    std::transform(source, source + own[3], std::back_inserter(instruction.sources), address);
    source += own[3];
  }
  const Rcpp::IntegerVector endings(input["endings"]);
  for (R_xlen_t i = 0; i + kEndingFields <= endings.size(); i += kEndingFields) {
    listing.endings.push_back({static_cast<program::Exit>(endings[i]), address(endings[i + 1]),
                               static_cast<Address>(endings[i + 2] - 1),
                               static_cast<Address>(endings[i + 3] - 1)});
  }
}

program::Listing to_listing(const Fields& input) {
  program::Listing listing;
  listing.constants = input.numbers("constants");
  listing.dimension = input.count("dimension");
  listing.registers = listing.constants.size() + input.count("registers");
  const Addressing address{static_cast<int>(input.number("first_constant")),
                           static_cast<Address>(listing.constants.size())};
  Routines routines;
  for (SEXP each : Rcpp::List(input["routines"])) {
    const Fields own(each);
    read_code(own, address, routines, listing);
    const program::Ports ports{address.all(own["inputs"]), address.all(own["captured"]),
                               address.all(own["outputs"])};
    routines.push_back(
        std::make_shared<program::Routine>(listing, ports, own.numbers("rule"), routines.size()));
  }
  read_code(input, address, routines, listing);
  return listing;
}

Draws states_for(const program::Machine& machine, const Fields& input) {
  Draws states = input.draws();
  require_intact(states.width == machine.dimension());
  return states;
}

}  // namespace

std::shared_ptr<const Density> to_program_density(SEXP pointer, size_t dimension) {
  const auto& density = held<OpenProgram>(pointer);
  require_intact(density->dimension() == dimension);
  return density;
}

}  // namespace modescape::bind

SEXP core_load_program(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    return bind::hold<bind::Program>(
        std::make_shared<ms::program::Machine>(bind::to_listing(bind::Fields(input))));
  });
}

/// The values at some `states`, which of them are deferred, and perhaps their gradients, state by
/// state. The values may be found `abreast`. For timing, all is done `repeats` more times.
SEXP core_run_program(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields fields(input);
    const ms::program::Machine& machine = *bind::held<bind::Program>(fields["program"]);
    const ms::Draws states = bind::states_for(machine, fields);
    ms::Vector values(states.size(), ms::program::kNaN);
    ms::Vector gradients(fields.flag("gradient") ? states.states.size() : 0, ms::program::kNaN);
    std::vector<bool> deferred(states.size());
    ms::program::Memory memory;
    ms::program::Memory lanes;
    ms::program::LaneSet alone;
    const bool abreast = fields.flag("abreast") && machine.runs_abreast();
    ms::Pulse pulse(call.runtime);
    for (size_t left = fields.count("repeats") + 1; left > 0; --left) {
      for (size_t i = 0; i < states.size(); ++i) {
        pulse.beat();
        if (abreast && i % ms::kLanes == 0) {
          alone = machine.values_abreast(states.state(i), std::min(ms::kLanes, states.size() - i),
                                         &values[i], lanes);
        }
        if (abreast && !alone[i % ms::kLanes]) continue;
        try {
          values[i] = gradients.empty()
                          ? machine.value(states.state(i), memory)
                          : machine.value_and_gradient(states.state(i),
                                                       &gradients[i * states.width], memory);
        } catch (const ms::program::Deferred&) {
          deferred[i] = true;
        }
      }
    }
    return bind::record({{"values", values}, {"deferred", deferred}, {"gradients", gradients}});
  });
}

/// What solvers within the user's tolerances might give at the first of some `states`.
SEXP core_nudge_program(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const bind::Fields fields(input);
    const ms::program::Machine& machine = *bind::held<bind::Program>(fields["program"]);
    return bind::Value(machine.nudged_values(bind::states_for(machine, fields).state(0))).object();
  });
}

/// Whether the value jumps on the way from the first of some `states` to any other.
SEXP core_program_jumps(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& call) {
    const bind::Fields fields(input);
    const ms::program::Machine& machine = *bind::held<bind::Program>(fields["program"]);
    const ms::Draws states = bind::states_for(machine, fields);
    const auto state = [&](size_t i) {
      return ms::Vector(states.state(i), states.state(i) + states.width);
    };
    ms::program::Memory memory;
    bool jumps = false;
    for (size_t i = 1; machine.may_jump() && !jumps && i < states.size(); ++i) {
      call.runtime.check();
      jumps = ms::program::jumps_between(machine, state(0), state(i), memory);
    }
    return bind::Value(jumps).object();
  });
}

/// A density for one call into the core.
SEXP core_open_program(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const bind::Fields fields(input);
    return bind::hold<bind::OpenProgram>(std::make_shared<ms::ProgramDensity>(
        bind::held<bind::Program>(fields["program"]),
        fields.has("prior") ? bind::held<bind::Program>(fields["prior"]) : nullptr,
        fields.flag("has_gradient")));
  });
}

/// What such a density has met: some `states` in a row with their `values`, and some of those
/// that it `deferred`, with the `count` of them all.
SEXP core_program_record(SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const ms::ProgramDensity& density = *bind::held<bind::OpenProgram>(input);
    ms::Vector states;
    ms::Vector values;
    for (const ms::Witness& witness : density.witnesses()) {
      states.insert(states.end(), witness.state.begin(), witness.state.end());
      values.push_back(witness.log_density);
    }
    return bind::record({{"states", states},
                         {"values", values},
                         {"deferred", density.deferred_states()},
                         {"count", ms::real(density.deferred_count())}});
  });
}
