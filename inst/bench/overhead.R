# What a sampler adds to the calls of an R function: the galaxies posterior.
source("inst/bench/common.R")

y <- galaxy_velocities
galaxies <- target(galaxy_log_posterior, galaxy_start, list(y = y), compile = FALSE)

# `run()` returns the number of calls that it made.
over_bare_calls <- function(run) {
  calls <- run()
  time_ratio(run, function() for (i in seq_len(calls)) galaxy_log_posterior(galaxy_start, y))
}

runs <- list(
  "sample_tempering()" = function() sample_tempering(galaxies, 8000),
  "sample_equi_energy()" = function() sample_equi_energy(galaxies, 3000),
  "landscape()" = function() landscape(galaxies)
)
for (name in names(runs)) {
  ratio <- over_bare_calls(function() {
    set.seed(1)
    runs[[name]]()$evaluations
  })
  show_ratio(paste(name, "over its bare calls"), ratio, if (name != "landscape()") "at most 1.25" else "at most 1.5")
}
show_ratio("mcmc::metrop() over its bare calls", over_bare_calls(function() {
  mcmc::metrop(galaxy_log_posterior, galaxy_start, 1e5, scale = 0.2, y = y)
  1e5
}))
