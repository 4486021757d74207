# What a sampler adds to the calls of an R function: the galaxies posterior.
source(system.file("bench", "common.R", package = "modescape"))

y <- galaxy_velocities
galaxies <- target(galaxy_log_posterior, galaxy_start, list(y = y))

# `run()` returns the number of calls that it made.
over_bare_calls <- function(run) {
  calls <- run()
  time_ratio(run, function() for (i in seq_len(calls)) galaxy_log_posterior(galaxy_start, y))
}

seeded <- function(work) {
  function() {
    set.seed(1)
    work()$evaluations
  }
}

goal <- "at most 1.25"
show_ratio("sample_tempering() over its bare calls", over_bare_calls(seeded(function() sample_tempering(galaxies, 10000))), goal)
show_ratio("sample_equi_energy() over its bare calls", over_bare_calls(seeded(function() sample_equi_energy(galaxies, 5000))), goal)
show_ratio("landscape() over its bare calls", over_bare_calls(seeded(function() landscape(galaxies))))
show_ratio("mcmc::metrop() over its bare calls", over_bare_calls(function() {
  mcmc::metrop(galaxy_log_posterior, galaxy_start, 1e5, scale = 0.2, y = y)
  1e5
}))
