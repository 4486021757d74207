# Default ladders and bands for discrete spaces, and absolute volumes for their draws.

preview_evaluations <- 20000 # A hundredth of the least budget of a landscape.
most_default_chains <- 64 # A state takes about the square of their number to travel the ladder.
level_quantile <- 0.1 # Nine tenths of a chain's energies lie above its level, where its density is not flattened.
top_band_quantile <- 0.7 # A hot chain then spends most of its time within the bands.
default_small_gain <- 1e-4 # Below this, the weights hardly move while a chain crosses the bands.

# A quick look: the temperatures that suit the space, and how high its nearest barriers are.
discrete_preview <- function(target, starts, n, search, run) {
  if (!search) {
    return(list(hottest = Inf, evaluations = 0))
  }
  input <- list(starts = starts, evaluations = preview_evaluations, annealing = annealing_evaluations(target))
  found <- run_core(core_graph_outlook, input, next_run(run), target)
  c(found, list(hottest = Inf, evaluations = found$calls$evaluations, starts = starts))
}

discrete_ladder <- function(target, preview, chains) {
  top <- max(preview$ladder, 3)
  chains <- chains %||% min(most_default_chains, ceiling(2 + log(top) * max(1, sqrt(preview$freedom) / 3)))
  top^seq(0, 1, length.out = chains)
}

discrete_energy_ladder <- function(target, temperatures, levels, chains, preview, run) {
  if (!is.null(temperatures) && !is.null(levels)) {
    return(list(temperatures = temperatures, energy_levels = levels))
  }
  start <- temperatures %||% model_of(target)$ladder(target, preview, if (is.null(levels)) chains else length(levels))
  pilot <- pilot_tempering(target, preview$minima, start, is.null(temperatures), run)
  low <- chain_quantiles(pilot, level_quantile)
  # Levels must rise, even where several chains sit on one energy.
  low <- cummax(c(min(preview$lowest, pilot$draws$energy), low[-1])) + 1e-6 * (seq_along(low) - length(low) - 1)
  list(temperatures = pilot$temperature, energy_levels = levels %||% low)
}

pilot_tempering <- function(target, starts, temperatures, tuned, run,
                            burn_in = model_of(target)$burn_in(target)[["ladder"]], n = burn_in / 2, thin = 1) {
  input <- list(starts = starts, n = n, burn_in = burn_in, thin = thin, temperatures = temperatures)
  run_core(core_tempering, c(input, tune_ladder = tuned, steps_per_swap = 1), next_run(run), target)$found
}

chain_quantiles <- function(pilot, probability) {
  vapply(split(pilot$draws$energy, pilot$design$law), stats::quantile, 0, probability, USE.NAMES = FALSE)
}

# The bands reach the energies at which a chain forgets where it was.
discrete_cells <- function(settings, target, preview, run) {
  if (is.null(settings$band_width)) {
    hot <- pilot_tempering(target, preview$minima, max(preview$hot, 1.5), FALSE, run)
    span <- max(chain_quantiles(hot, top_band_quantile) - preview$lowest, preview$barrier, 5) + 2
    # Within a band the density is the target's own, so a wide one is hard to climb.
    settings$bands <- settings$bands %||% min(1000, max(10, ceiling(span / 2)))
    settings$band_width <- span / max(1, settings$bands - 1)
  }
  settings$bands <- settings$bands %||% 20
  settings$max_modes <- settings$max_modes %||% 20
  settings$small_gain <- settings$small_gain %||% default_small_gain
  settings$adaptive_probability <- 0
  settings
}

discrete_annealing <- function(plan, target, starts, evaluations, run) {
  input <- list(starts = starts, evaluations = min(preview_evaluations, evaluations / 10), annealing = evaluations)
  preview <- run_core(core_graph_outlook, input, next_run(run), target)
  c(preview$annealing, spent = preview$calls$evaluations)
}
