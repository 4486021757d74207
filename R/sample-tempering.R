#' Parallel tempering
#'
#' Chains at a ladder of temperatures swap states, even and odd pairs in turn, so that a state
#' keeps climbing or falling until a swap is refused. Local moves learn their scale and correlation
#' during the burn-in, and use the gradient if that pays.
#'
#' Without `temperatures`, a short search for minima and saddles sets the top of the ladder: hot
#' enough to cross the highest barrier found, and below the temperature at which the density
#' becomes improper. The burn-in then chooses the number of chains, and spaces them so that all
#' swaps are equally likely.
#'
#' @inheritParams sampling
#' @inheritParams running
#' @inheritParams resuming
#' @param temperatures Increasing positive numbers, or `NULL` to tune the ladder.
#' @param chains Whole number of chains for a tuned ladder, or `NULL` to tune that too.
#' @param steps_per_swap Whole number of local steps between rounds of swaps.
#' @param hop_probability Number from 0 to 0.9: the share of local steps that instead carry the state
#'   from its nearest minimum to the matching place at another, among the 64 lowest that the short
#'   search found. `NULL` is 0.1 for a ladder that tunes itself, and 0 for one that is given.
#'   Only continuous targets hop.
#' @return A `modescape_samples`: see [as_samples()].
#' @family samplers
#' @references Syed, Bouchard-Côté, Deligiannidis and Doucet (2022). Non-reversible parallel
#'   tempering: a scalable highly parallel MCMC scheme. *JRSS B* 84.
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_normal_mixture(c(-5, 5), weights = c(1, 3)), 10000)
#' draws
#' expected_value(draws, function(x) x > 0)
#' @export
sample_tempering <- function(target, n, ..., temperatures = NULL, chains = NULL, burn_in = NULL,
                             thin = NULL, init = NULL, step_size = NULL, steps_per_swap = 5,
                             hop_probability = NULL,
                             runs = 1, checkpoint = NULL,
                             threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_sampling(target, n, burn_in, thin, step_size, runs)
  temperatures <- finite_ladder(temperatures, target)
  check_ladder(temperatures, chains)
  check_count(steps_per_swap)
  starts <- check_starts(init %||% target$init, target, "`init`")
  run <- start_job("sample_tempering", target, checkpoint, threads, progress)
  tuned <- is.null(temperatures)
  hop_probability <- check_hops(hop_probability, tuned)
  model <- model_of(target)
  preview <- once(run, model$preview(target, starts, n, tuned || hop_probability > 0, run))
  temperatures <- temperatures %||% model$ladder(target, preview, chains)
  input <- list(
    starts = starts, n = n, burn_in = burn_in %||% default_burn_in(n, target),
    thin = choose_thin(thin, n, runs * length(temperatures), target), temperatures = temperatures,
    tune_ladder = tuned, tune_count = tuned && is.null(chains), steps_per_swap = steps_per_swap,
    step_size = per_chain(step_size, length(temperatures))
  )
  run_recipe(new_recipe("tempering", c(input, hop_settings(hop_probability, preview)), preview, runs), target, run)
}

cell_burn_in <- 20000 # The weights of the cells must settle before draws are kept.

default_burn_in <- function(n, target, sampler = "ladder") {
  n <- planned_steps(n)
  ceiling(max(n / 10, min(n, model_of(target)$burn_in(target)[[sampler]])))
}
