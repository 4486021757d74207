# Nested samplers give each point a share of the prior's mass, and samples hold plain volumes. The two differ
# by the prior density, which a target has in its energy already.

# The shares of nested sampling sum to 1 but for the ends of its quadrature; this allows for ten live points.
prior_total_slack <- 0.1

# `given` is the user's energy, if any, and `draws$energy` that of the target.
volumes_without_prior <- function(log_volume, draws, given, target) {
  if (is.null(target)) {
    return(log_volume)
  }
  has_prior <- !is.null(target[["log_prior"]])
  # Of any other target, only the part that the given energy leaves out can be the prior.
  log_prior <- if (has_prior) log_priors(target, draws$states) else (given %||% draws$energy) - draws$energy
  if (max(abs(log_prior)) < value_slack[["absolute"]]) {
    return(log_volume)
  }
  totals <- c(masses = log_sum_exp(log_volume), volumes = log_sum_exp(log_volume + log_prior))
  whole <- abs(totals) < prior_total_slack
  masses <- if (sum(whole) == 1) {
    whole[["masses"]]
  } else if (totals[["masses"]] > prior_total_slack) {
    FALSE
  } else if (!is.null(given) && has_prior) {
    max(abs(given - draws$energy - log_prior)) < max(abs(given - draws$energy))
  } else if (has_prior) {
    fail(
      "`log_volume` could be prior masses or plain volumes.",
      "Give `energy` too: minus the log likelihood for masses, or minus the log of likelihood times prior for volumes."
    )
  } else {
    FALSE
  }
  if (masses) log_volume - log_prior else log_volume
}

log_priors <- function(target, states) {
  prior <- with_changes(target, log_density = target$log_prior, log_prior = NULL, gradient = NULL, data = list())
  -energies(prior, states)
}

# What is left of the prior after i points is exp(-i / live), so its log starts with equal steps from 0.
check_own_volumes <- function(log_volume) {
  first <- utils::head(log_volume, 3)
  steady <- length(log_volume) > batch_count && isTRUE(all(abs(first / first[1] - 1:3) < 0.01))
  if (steady && first[1] < 0 && log_sum_exp(log_volume) > log(2)) {
    fail(
      "`log_volume` is cumulative, as dynesty's `logvol` is, but must be each point's own share.",
      "Give `logwt - logl`, or see `?imported_draws`."
    )
  }
}
