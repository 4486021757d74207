#' The multi-domain and Wang-Landau samplers
#'
#' One chain learns a weight for each cell of the space until it visits all cells equally often.
#' For `sample_wang_landau()` the cells are bands of energy. `sample_multi_domain()` also divides
#' them by domain of attraction: the burn-in records the `max_modes` lowest minima that it meets,
#' and everything else is one more domain, the rest. After the burn-in it also jumps to a mixture
#' of normal densities, one on each minimum, whose covariances it learns. In a discrete space it
#' jumps to the minima and their lowest neighbours.
#'
#' The bands move down as lower energies turn up in the burn-in. The top band has no upper end. The
#' gain, by which a visit raises a cell's log weight, shrinks by `gain_decay` whenever the visits
#' are flat, and falls as `1 / t` once it is below `small_gain`.
#'
#' Every step of `sample_multi_domain()` needs a descent, which takes many evaluations. It stops as
#' soon as it is safely inside a known basin. To map a landscape in fewer, use [landscape()]. A chain has
#' one thread, so only several `runs` gain from more.
#'
#' @inheritParams sampling
#' @inheritParams running
#' @inheritParams resuming
#' @param bands Whole number of energy bands. `NULL` is 10 with domains and 20 without, or in a discrete
#'   space as many as its energies need.
#' @param band_width Positive number, or `NULL` for bands that together reach over the highest
#'   barrier that a short search finds.
#' @param lowest_edge Number: the upper edge of the lowest band, or `NULL` to follow the lowest
#'   energy.
#' @param max_modes Whole number of minima to record, at most 1000. `NULL` is 100; in a discrete
#'   space 20, and 2 for [target_ising()].
#' @param jump_probability Number from 0 to 1: the chance that a step is a mixed jump.
#' @param adaptive_probability Number from 0 to 1: the chance that a step is a local move with the
#'   learned covariance of the current domain. `NULL` is 0.3, or 0 if `step_size` is given.
#' @param step_size Positive number: the fixed standard deviation of the plain local move, or
#'   `NULL` to tune it.
#' @param init A state, or `NULL` for the target's `init`.
#' @param gain Positive number: the gain after the burn-in.
#' @param gain_decay Number between 0 and 1.
#' @param flatness Positive number: visits are flat when none is further than this share from their
#'   mean.
#' @param small_gain Positive number. `NULL` is 1e-4, or less on a large lattice.
#' @return A `modescape_samples`: see [as_samples()]. Its `diagnostics` hold the last `gain`, the
#'   `log_weights` and recent `visits` of the cells (the rest, then each mode, by band), the
#'   `edges` of the bands, the `spread` of each jump (its least and greatest variance over that at
#'   the minimum), how far the weights and spreads drifted in the last quarter of the run, and the
#'   acceptance rates.
#' @family samplers
#' @references Zhou (2011). Multi-domain sampling with applications to structural inference of
#'   Bayesian networks. *Journal of the American Statistical Association* 106.
#' @examples
#' set.seed(1)
#' draws <- sample_multi_domain(target_rastrigin(2), 100000)
#' domains(draws)
#' @export
sample_multi_domain <- function(target, n, ..., bands = NULL, band_width = NULL, lowest_edge = NULL,
                                max_modes = NULL, jump_probability = 0.1,
                                adaptive_probability = NULL, burn_in = NULL, thin = NULL,
                                init = NULL, step_size = NULL, gain = 1, gain_decay = 0.5,
                                flatness = 0.25, small_gain = NULL,
                                runs = 1, checkpoint = NULL,
                                threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_count(max_modes, max = most_minima, optional = TRUE)
  check_number(jump_probability, min = 0, max = 1)
  check_number(adaptive_probability, min = 0, max = 1 - jump_probability, optional = TRUE)
  settings <- c(cell_settings(bands, band_width, lowest_edge), list(
    max_modes = max_modes, jump_probability = jump_probability,
    adaptive_probability = adaptive_probability %||%
      if (is.null(step_size)) min(0.3, 1 - jump_probability) else 0
  ), gain_settings(gain, gain_decay, flatness, small_gain))
  sample_cells(target, n, settings, burn_in, thin, init, step_size, runs, checkpoint, threads, progress)
}

#' @rdname sample_multi_domain
#' @export
sample_wang_landau <- function(target, n, ..., bands = NULL, band_width = NULL, lowest_edge = NULL,
                               burn_in = NULL, thin = NULL, init = NULL, step_size = NULL,
                               gain = 1, gain_decay = 0.5, flatness = 0.25, small_gain = NULL,
                               runs = 1, checkpoint = NULL,
                               threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  settings <- c(
    cell_settings(bands, band_width, lowest_edge),
    list(max_modes = 0, jump_probability = 0, adaptive_probability = 0),
    gain_settings(gain, gain_decay, flatness, small_gain)
  )
  sample_cells(target, n, settings, burn_in, thin, init, step_size, runs, checkpoint, threads, progress)
}

cell_settings <- function(bands, band_width, lowest_edge) {
  check_count(bands, max = 10000, optional = TRUE)
  check_number(band_width, above = 0, optional = TRUE)
  check_number(lowest_edge, optional = TRUE)
  list(bands = bands, band_width = band_width, lowest_edge = lowest_edge)
}

gain_settings <- function(gain, gain_decay, flatness, small_gain) {
  check_number(gain, above = 0)
  check_number(gain_decay, above = 0, max = 0.999)
  check_number(flatness, above = 0)
  check_number(small_gain, above = 0, optional = TRUE)
  list(gain = gain, gain_decay = gain_decay, flatness = flatness, small_gain = small_gain)
}

sample_cells <- function(target, n, settings, burn_in, thin, init, step_size, runs, checkpoint, threads, progress) {
  check_sampling(target, n, burn_in, thin, step_size, runs)
  starts <- check_starts(init %||% target$init, target, "`init`")
  run <- start_job("sample_cells", target, checkpoint, threads, progress)
  preview <- once(run, model_of(target)$preview(target, starts, n, is.null(settings$band_width), run))
  settings <- once(run, model_of(target)$cells(settings, target, preview, run))
  input <- c(settings, list(
    starts = starts, n = n, burn_in = burn_in %||% default_burn_in(n, target, "cells"),
    thin = choose_thin(thin, n, runs, target), step_size = per_chain(step_size, 1),
    longest_stage = planned_steps(n) / 25
  ))
  run_recipe(new_recipe("cells", input, preview, runs), target, run)
}

cell_samples <- function(found, recipe, target, run) {
  settings <- recipe$input
  found$log_volume <- found$log_volume - max(found$log_volume)
  found$design <- plain_design(found$batch)
  with_domains <- settings$max_modes > 0
  sampler_samples(
    found, if (with_domains) "Multi-domain sampler" else "Wang-Landau sampler", recipe, target, run,
    c(gain_problem(found), length_problem(length(found$batch))),
    chain = found$design$law, diagnostics = cell_diagnostics(found, settings),
    modes = if (with_domains) found$modes, mode = if (with_domains) found$domain - 1L
  )
}

cell_diagnostics <- function(found, settings) {
  rows <- seq_len(length(found$modes$energy) + 1)
  c(
    found[c("gain", "weight_drift", "spread_drift", "spread", "local_acceptance", "jump_acceptance")],
    list(
      log_weights = found$log_weights[rows, , drop = FALSE],
      visits = found$visits[rows, , drop = FALSE],
      edges = found$lowest_edge + settings$band_width * (seq_len(settings$bands - 1) - 1)
    )
  )
}

gain_problem <- function(found) {
  problem_if(
    found$gain > 0.01 || found$weight_drift > 2,
    "weights_unsettled", gain = found$gain, drift = found$weight_drift
  )
}
