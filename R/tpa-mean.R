#' Posterior means by TPA
#'
#' The mean of a coordinate is the integral of its positive part, less that of its negative part,
#' over the normalising constant. [tpa()] estimates each, so the interval needs no estimate of the
#' posterior variance. A part that holds less than a millionth of the other, by the draws of
#' [landscape()], is left out. The parts are sampled by Markov chains, so the guarantee is
#' conditional. [expected_value()] is far cheaper.
#'
#' @inheritParams tpa
#' @param target A continuous `modescape_target`.
#' @param coordinates Names or numbers of coordinates, or `NULL` for all.
#' @param epsilon Positive number, at most 1: the relative error of each integral.
#' @param ... Passed to [tpa()], such as `runs`, `steps` and `threads`.
#' @return A data frame with a row for each coordinate: `estimate`, `se`, and the ends `lower` and
#'   `upper` of an interval that holds the mean with probability at least `1 - delta`.
#' @family TPA
#' @inherit tpa references
#' @examples
#' set.seed(1)
#' tpa_mean(target_normal_mixture(c(-2, 5)), epsilon = 0.2)
#' @export
tpa_mean <- function(target, coordinates = NULL, epsilon = 0.1, delta = 0.05, ...) {
  check_target(target)
  if (!"parameter" %in% model_of(target)$families(target)) {
    fail("`tpa_mean()` needs a continuous target.", "Use a sampler and `expected_value()`.")
  }
  check_number(delta, above = 0, max = 0.99)
  columns <- check_coordinates(coordinates %||% seq_along(target$init), t(target$init))
  fit <- continuous_landscape(target, model_of(target)$evaluations(target) / 5, NULL, new_run(draw_seed()))
  whole <- tpa(fit, epsilon, delta / 3, ...)
  rows <- lapply(columns, function(column) {
    pull <- weights_at(fit$samples, 1) * fit$samples$states[, column]
    parts <- vapply(c(1, -1), function(sign) {
      if (sum(pmax(sign * pull, 0)) <= 1e-6 * sum(abs(pull))) {
        return(numeric(4))
      }
      part <- tpa(tilted_target(fit, column, sign), epsilon, delta / 3, "parameter", ...)
      c(exp(c(part$log_z - whole$log_z, part$lower - whole$upper, part$upper - whole$lower)), part$se)
    }, numeric(4))
    estimate <- parts[1, 1] - parts[1, 2]
    data.frame(
      estimate = estimate, se = sqrt(sum((parts[1, ] * parts[4, ])^2) + (estimate * whole$se)^2),
      lower = parts[2, 1] - parts[3, 2], upper = parts[3, 1] - parts[2, 2]
    )
  })
  structure(do.call(rbind, rows), row.names = coordinate_labels(t(target$init))[columns])
}

# The density times the size of one coordinate, where that has this sign.
tilted_target <- function(fit, column, sign) {
  samples <- fit$samples
  target <- boxed_target(samples$target)
  pull <- pmax(sign * samples$states[, column], 0) * weights_at(samples, 1)
  target$landmarks <- samples$states[unique(systematic_rows(pull, 50)), , drop = FALSE]
  target$init[] <- target$landmarks[1, ]
  if (sign > 0) target$lower[column] <- max(0, target$lower[column])
  if (sign < 0) target$upper[column] <- min(0, target$upper[column])
  target$tilt <- as.integer(column)
  target
}
