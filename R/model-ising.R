most_spins <- 128^2

#' The Ising model
#'
#' A state is a matrix of spins, -1 or 1. The energy is minus the sum of the products of
#' neighbouring spins. On a large lattice the critical temperature is about 2.269.
#'
#' Every sampler runs on it, and [density_of_states()], [thermodynamics()] and [evidence()] give
#' absolute values, since the number of states is known. They also count the flips that lead up and
#' down from each draw, which pins the ratios of neighbouring levels (the broad histogram method).
#'
#' A step is a sweep: one attempted flip for each spin, or in a ladder sometimes a cluster update.
#' Default ladders run from temperature 1 to one at which the spins are nearly independent, and
#' default bands hold one energy each. [tpa()] uses exact draws.
#'
#' [landscape()] and [sublevel_tree()] treat it as [target_discrete()] does, with
#' single flips as neighbours. [descend()] and [sample_multi_domain()] descend by sweeps of flips
#' instead, which is much quicker on a large lattice; the domains of that sampler have no barriers.
#'
#' @param rows,cols Whole numbers; the lattice has from 2 to 16,384 sites.
#' @param periodic `TRUE` joins opposite sides, to make a torus.
#' @return A `modescape_target`.
#' @family targets
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_ising(8, periodic = TRUE), 2000)
#' thermodynamics(draws, c(1.5, 2.269, 4))
#' draw_states(draws, 1, temperature = 2.5)
#' @export
target_ising <- function(rows, cols = rows, periodic = FALSE) {
  check_count(rows)
  check_count(cols)
  check_flag(periodic)
  if (rows * cols < 2 || rows * cols > most_spins) {
    fail(paste0("The lattice must have from 2 to ", format_count(most_spins), " sites."))
  }
  along <- function(size) if (periodic && size > 1) size else size - 1
  new_object(list(
    kind = "ising", label = "Ising model", init = matrix(1, rows, cols), periodic = periodic,
    lower = -1, upper = 1, edges = along(rows) * cols + along(cols) * rows
  ), "target")
}

ising_model <- function() {
  discrete_model(
    as_list = function(states) if (is.list(states)) states else list(states), encode = check_spins,
    decode = function(row, target) matrix(row, nrow(target$init)),
    numbers = function(states, target) states,
    width = function(target) length(target$init),
    describe = function(target) {
      paste("on a", nrow(target$init), "by", ncol(target$init), if (target$periodic) "torus" else "grid")
    },
    preview = function(...) list(hottest = Inf, evaluations = 0),
    ladder = ising_ladder, energy_ladder = ising_energy_ladder, cells = ising_cells, batch = keep_rows,
    absolute = counted_samples, draws_tree = ising_tree, temperature_plan = ising_temperature_plan,
    can_stick = FALSE, # Cluster updates cross all its barriers.
    burn_in = function(target) c(ladder = 1000, cells = 200),
    evaluations = function(target) 2e8
  )
}

# Its draws are exact, and its lowest energy is known.
ising_temperature_plan <- function(x, target, settings, run) {
  new_temperature_plan(target, TRUE, settings, lowest = -target$edges, log_volume = length(target$init) * log(2))
}

check_spins <- function(states, target, name) {
  valid <- function(spins) is.numeric(spins) && identical(dim(spins), dim(target$init)) && all(spins %in% c(-1, 1))
  if (length(states) == 0 || !all(vapply(states, valid, NA))) {
    fail(paste(name, "must be a", paste(dim(target$init), collapse = " by "), "matrix of -1 and 1, or a list of them."))
  }
  matrix(as.double(unlist(states)), length(states), byrow = TRUE)
}

# No barriers are sought between recorded modes.
ising_tree <- function(samples, evaluations, run) {
  if (is.null(samples$modes)) {
    return(discrete_draws_tree(samples, evaluations, run))
  }
  rank <- order(samples$modes$energy)
  minima <- c(
    take_rows(samples$modes, rank), list(verified = rep(TRUE, length(rank)), unbounded = logical(length(rank)))
  )
  merges <- list(from = integer(), to = integer(), energy = numeric(), exact = logical())
  new_tree(samples, minima, merges, match(samples$mode, rank, nomatch = 0L), "recorded", samples$evaluations)
}
