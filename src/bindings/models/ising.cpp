#include "models/ising/ising.h"
#include "bindings/states.h"
#include "models/ising/random_cluster.h"

namespace modescape::bind {

namespace {

Lattice to_lattice(const Fields& target) {
  const Matrix spins = target.matrix("init");
  return {spins.rows(), spins.columns(), target.flag("periodic")};
}

}  // namespace

std::unique_ptr<Space> to_ising_space(const Fields& target, Runtime& /*runtime*/) {
  return std::make_unique<IsingSpace>(to_lattice(target));
}

std::unique_ptr<Family> to_ising_family(const Fields& target, Runtime& runtime) {
  return std::make_unique<IsingTemperatures>(to_lattice(target), runtime);
}

}  // namespace modescape::bind

/// For each lattice, how many of its flips would change the energy by -8, -6, ..., 8.
SEXP core_flip_counts(SEXP target, SEXP input, SEXP control) {
  return bind::run_call(control, [&](bind::Call& /*call*/) {
    const ms::Lattice lattice = bind::to_lattice(bind::Fields(target));
    const bind::Fields in(input);
    const Rcpp::NumericMatrix states(in["states"]);
    bind::require_intact(static_cast<size_t>(states.ncol()) == lattice.sites());
    return bind::Value(lattice.flip_counts(states.begin(), static_cast<size_t>(states.nrow())))
        .object();
  });
}
