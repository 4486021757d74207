#' The equi-energy sampler
#'
#' Chain `i` targets `exp(-max(h, energy_levels[i]) / temperatures[i])`; the coldest is not
#' truncated. The hottest chain starts first. Each chain files its states in energy rings, and the
#' next colder one jumps to filed states of its own ring, wherever they lie. A chain runs for
#' `burn_in + ring_steps` steps before the next starts, and the last `n` steps of each are kept.
#'
#' A ladder that is not given comes from a short search for minima and saddles, as in
#' [sample_tempering()]. If only the temperatures or the levels are given, the others follow from
#' them. When an energy below the lowest level turns up, the chains that have not started move
#' down, and more are added if the gaps need it.
#'
#' @inheritParams sample_tempering
#' @param temperatures,energy_levels Increasing numbers, one of each for every chain, or `NULL`.
#'   The first level should be just below the lowest energy.
#' @param chains Whole number of chains, or `NULL` to choose it.
#' @param jump_probability Number from 0 to 1: the chance that a step is an equi-energy jump.
#' @param ring_steps Whole number of steps for which a chain fills its rings before the next one
#'   starts, or `NULL` to choose it from `n`.
#' @param adapt_ladder `FALSE` to keep the ladder even if a lower energy turns up.
#' @param ration_jumps `TRUE` jumps less often in a ring of which the hotter chain has filed few
#'   distinct states, since many jumps would only copy their chance spread over the modes. `FALSE`
#'   is the paper's rule.
#' @return A `modescape_samples`: see [as_samples()].
#' @family samplers
#' @references Kou, Zhou and Wong (2006). Equi-energy sampler with applications in statistical
#'   inference and statistical mechanics. *Annals of Statistics* 34.
#' @examples
#' set.seed(1)
#' draws <- sample_equi_energy(target_normal_mixture(c(-5, 5), weights = c(1, 3)), 10000)
#' expected_value(draws, function(x) x > 0, method = "rings")
#' plot(draws, type = "rings")
#' @export
sample_equi_energy <- function(target, n, ..., temperatures = NULL, energy_levels = NULL,
                               chains = NULL, jump_probability = 0.1, burn_in = NULL,
                               ring_steps = NULL, adapt_ladder = TRUE, ration_jumps = TRUE,
                               hop_probability = NULL, thin = NULL, init = NULL, step_size = NULL,
                               runs = 1, checkpoint = NULL,
                               threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_sampling(target, n, burn_in, thin, step_size, runs)
  temperatures <- finite_ladder(temperatures, target)
  check_ladder(temperatures, chains, strictly = is.null(energy_levels))
  check_levels(energy_levels, chains %||% length(temperatures))
  check_number(jump_probability, min = 0, max = 1)
  check_count(ring_steps, min = 0, optional = TRUE)
  check_flag(adapt_ladder)
  check_flag(ration_jumps)
  starts <- check_starts(init %||% target$init, target, "`init`")
  run <- start_job("sample_equi_energy", target, checkpoint, threads, progress)
  hop_probability <- check_hops(hop_probability, is.null(c(energy_levels, temperatures)))
  model <- model_of(target)
  searching <- is.null(energy_levels) || hop_probability > 0 || (!model$levels_give_ladder && is.null(temperatures))
  preview <- once(run, model$preview(target, starts, n, searching, run))
  ladder <- once(run, model$energy_ladder(target, temperatures, energy_levels, chains, preview, run))
  chains <- length(ladder$temperatures)
  input <- c(ladder, hop_settings(hop_probability, preview), list(
    starts = starts, n = n, burn_in = burn_in %||% default_burn_in(n, target),
    thin = choose_thin(thin, n, runs * chains, target), jump_probability = jump_probability,
    ring_steps = ring_steps %||% ceiling(2 * planned_steps(n) / max(4, chains - 1)), adapt_ladder = adapt_ladder,
    ration_jumps = ration_jumps, step_size = per_chain(step_size, chains)
  ))
  run_recipe(new_recipe("equi_energy", input, preview, runs), target, run)
}

check_levels <- function(energy_levels, chains) {
  check_increasing(energy_levels, size = if (chains > 0) chains)
  if (length(energy_levels) > most_chains) {
    reject("`energy_levels`", paste("at most", most_chains, "numbers"), energy_levels)
  }
}
