#' Thermodynamic quantities at any temperature
#'
#' Sums over the draws themselves, so no bands blur them.
#'
#' @inheritParams expected_value
#' @param temperature Positive numbers.
#' @return A data frame with a row for each `temperature`: `log_z`, the mean `energy`,
#'   `heat_capacity`, `free_energy`, `entropy`, the standard errors `log_z_se`, `energy_se` and
#'   `heat_capacity_se`, and `absolute`. If that is `FALSE`, [evidence()] cannot be had, and `log_z`
#'   is relative to temperature 1.
#' @family estimates
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_normal_mixture(t(c(0, 0, 0, 0))), 10000)
#' thermodynamics(draws, c(1, 2, 5))
#' @export
thermodynamics <- function(x, temperature = 1) {
  samples <- samples_of(x)
  check_reach(samples, temperature)
  announce_problems(x)
  samples <- scaled_samples(samples)
  rows <- lapply(as.double(temperature), function(at) {
    total <- group_log_sums(samples, log_weights_at(samples, at))
    weight <- weights_at(samples, at)
    energy <- sum(weight * samples$energy)
    excess <- ifelse(weight > 0, samples$energy - energy, 0)
    moments <- group_means(samples, weight, cbind(excess, excess^2 / at^2))
    data.frame(
      temperature = at, log_z = total$estimate, energy = energy,
      heat_capacity = moments$estimate[2], free_energy = -at * total$estimate,
      entropy = total$estimate + energy / at, log_z_se = standard_error(total$deviation),
      energy_se = moments$se[1], heat_capacity_se = moments$se[2], absolute = samples$absolute
    )
  })
  do.call(rbind, rows)
}
