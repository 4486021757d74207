# Default ladders and bands for the Ising model.

# Even steps in 1 / temperature, which tuning then improves. At the top the draws can stand in for
# uniform ones, whose energies have a variance equal to the number of edges.
ising_ladder <- function(target, preview = NULL, chains = NULL) {
  chains <- chains %||% min(128, 2 * ceiling(1 + 0.6 * sqrt(target$edges)))
  1 / seq(1, 1 / (5 * sqrt(target$edges) + 4), length.out = chains)
}

ising_tempering <- function(target, temperatures, tuned, n, run) {
  starts <- check_starts(target$init, target, "`init`")
  pilot_tempering(target, starts, temperatures, tuned, run, burn_in = 2000, n = n, thin = 4)
}

# A short run of tempering spaces the ladder, and shows where each chain's energies begin.
ising_energy_ladder <- function(target, temperatures, levels, chains, preview, run) {
  start <- temperatures %||% ising_ladder(target, preview, if (is.null(levels)) chains else length(levels))
  pilot <- ising_tempering(target, start, is.null(temperatures), 400, run)
  low <- chain_quantiles(pilot, level_quantile)
  list(temperatures = pilot$temperature, energy_levels = levels %||% c(-target$edges, cummax(low)[-1] - 0.5))
}

# One energy in each band, up to four standard deviations above that of independent spins.
ising_cells <- function(settings, target, preview, run) {
  gap <- if (target$periodic) 4 else 2
  span <- target$edges + min(target$edges, 4 * sqrt(target$edges))
  settings$bands <- settings$bands %||% (ceiling(span / (settings$band_width %||% gap)) + 1)
  settings$band_width <- settings$band_width %||% max(gap, gap * ceiling(span / gap / max(1, settings$bands - 1)))
  settings$lowest_edge <- settings$lowest_edge %||% (1 - target$edges)
  settings$small_gain <- settings$small_gain %||% min(default_small_gain, 1e-3 / length(target$init))
  settings$max_modes <- settings$max_modes %||% 2
  settings
}
