#' Evaluate a target, or descend to a minimum
#'
#' `descend()` follows the flow of steepest descent, which defines the domains of attraction. An
#' optimiser with long steps may end in another minimum.
#'
#' @param target A `modescape_target`.
#' @param state A state of the target. `energy()` also takes a matrix with a state in each row.
#'   Named coordinates may come in any order. Several lattices of [target_ising()] go in a list.
#' @return `energy()` returns minus the log density of each state, which is `Inf` outside the
#'   support. `descend()` returns a list with the `state` and `energy` of the minimum.
#' @examples
#' rastrigin <- target_rastrigin(2)
#' energy(rastrigin, c(1.5, 0.3))
#' descend(rastrigin, c(1.5, 0.3))
#' @export
energy <- function(target, state) {
  check_target(target)
  energies(target, check_states(state, target))
}

#' @rdname energy
#' @export
descend <- function(target, state) {
  check_target(target)
  start <- check_starts(state, target, "`state`")
  if (nrow(start$states) > 1) reject("`state`", "one state", state)
  foot <- run_core(core_descend, start, target = target)
  list(state = state_at(named_states(foot$states, target), 1, target), energy = foot$energy)
}

energies <- function(target, states) {
  run_core(core_energies, list(states = states), target = target)
}

named_states <- function(states, target) {
  colnames(states) <- names(target$init)
  states
}

# A row of a matrix of states, as users see it.
state_at <- function(states, row, target = NULL) {
  if (is.matrix(target$init)) matrix(states[row, ], nrow(target$init)) else states[row, ]
}

# One state or several, as a matrix with the columns of the target.
check_states <- function(states, target, name = argument_name(substitute(states))) {
  force(name)
  if (is_ising(target)) {
    return(check_spins(states, target, name))
  }
  width <- length(target$init)
  states <- as_state_rows(states, width, name)
  if (rlang::is_dictionaryish(target$init) && setequal(colnames(states), names(target$init))) {
    states <- states[, names(target$init), drop = FALSE]
  }
  named_states(matrix(as.double(states), ncol = width), target)
}

as_state_rows <- function(given, width, name) {
  states <- if (is.data.frame(given)) as.matrix(given) else given
  if (is.numeric(states) && !is.matrix(states)) states <- t(states)
  if (!is.numeric(states) || any(ncol(states) != width, anyNA(states), nrow(states) == 0)) {
    reject(name, paste(counted(width, "number"), "for each state"), given)
  }
  states
}

check_starts <- function(states, target, name) {
  states <- check_states(states, target, name)
  energy <- if (is_ising(target)) energies(target, states) else apply(states, 1, start_energy, target = target)
  list(states = states, energy = energy)
}
