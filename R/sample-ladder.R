# Ladders of temperatures, for parallel tempering and the equi-energy sampler.

most_chains <- 1000

finite_ladder <- function(temperatures, target) {
  hottest <- model_of(target)$hottest
  if (!is.null(hottest) && is.numeric(temperatures)) pmin(temperatures, hottest) else temperatures
}

check_ladder <- function(temperatures, chains, strictly = TRUE) {
  check_increasing(temperatures, above = 0, strictly = strictly)
  check_count(chains, max = most_chains, optional = TRUE)
  if (length(temperatures) > most_chains) {
    reject("`temperatures`", paste("at most", most_chains, "numbers"), temperatures)
  }
  if (!is.null(temperatures) && !is.null(chains) && chains != length(temperatures)) {
    fail("`chains` is not the number of `temperatures`.", "Give only one of them.")
  }
}

most_hop_ends <- 64 # With more minima, a hop between any given two is too rare to help.
default_hop_probability <- 0.1 # As often as the equi-energy sampler jumps.

hop_settings <- function(hop_probability, preview) {
  if (hop_probability > 0 && !is.null(preview$minima)) {
    ends <- take_rows(preview$minima, utils::head(seq_along(preview$minima$energy), most_hop_ends))
    list(hop_ends = ends, hop_probability = hop_probability)
  }
}

check_hops <- function(hop_probability, tuned) {
  check_number(hop_probability, min = 0, max = 0.9, optional = TRUE)
  hop_probability %||% if (tuned) default_hop_probability else 0
}

ladder_samples <- function(found, recipe, target, run) {
  preview <- recipe$outlook
  swaps <- recipe$sampler == "tempering"
  ladder <- data.frame(
    chain = seq_along(found$temperature), temperature = found$temperature,
    local_acceptance = found$local_acceptance, ladder_acceptance = found$ladder_acceptance
  )
  if (length(found$energy_levels) > 0) ladder$energy_level <- found$energy_levels
  hottest <- max(ladder$temperature)
  problems <- c(
    problem_if(hottest >= preview$hottest, "too_hot", limit = preview$hottest),
    drift_problem(found$draws$energy, found$design$law),
    overlap_problem(found$overlap),
    length_problem(length(found$draws$energy) / nrow(ladder))
  )
  sampler_samples(
    found, if (swaps) "Parallel tempering" else "Equi-energy sampler", recipe, target, run, problems,
    chain = found$design$law, ladder = ladder, walker = if (swaps) found$replica
  )
}
