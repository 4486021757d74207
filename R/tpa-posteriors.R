#' Posteriors that follow from TPA
#'
#' `log_z_posterior()` is the posterior of log Z itself. The count of [tpa()] is Poisson, so its
#' likelihood is known, and any knowledge of log Z can be added as a prior. The small error in the
#' measure of the centre is left out.
#'
#' `temperature_posterior()` takes a state, such as a lattice, as data, and gives the posterior of the inverse
#' temperature `beta` and the evidence of the model. The likelihood needs log Z at every
#' temperature, which the [omnithermal()] curve supplies, and its band bounds the evidence.
#'
#' @param x The result of [tpa()]; for `temperature_posterior()`, of the temperature family without a prior.
#' @param log_prior Function of one value, log Z or `beta`, that returns its log prior density up
#'   to a constant. `NULL` is flat. The prior of `beta` is normalised over the range of the curve,
#'   from 0 to `1 / temperature`.
#' @param state The observed state, or several as for [energy()].
#' @return A `modescape_posterior`: a list with the `mean` and `sd`, the ends `lower` and `upper` of
#'   a central 95% interval, and a data frame `density`. That of a temperature also has the
#'   `evidence` of the observed state, which [evidence()] reads too. It has a `plot()`.
#' @family TPA
#' @inherit tpa references
#' @examples
#' set.seed(1)
#' curve <- tpa(target_ising(3), epsilon = 0.2)
#' log_z_posterior(curve, function(log_z) if (log_z > 12) 0 else -Inf)
#' observed <- rbind(c(1, 1, 1), c(1, 1, -1), c(1, -1, -1))
#' plot(temperature_posterior(curve, observed))
#' @export
log_z_posterior <- function(x, log_prior = NULL) {
  check_tpa(x)
  ends <- poisson_interval(x$counts, 1e-12)
  log_ratio <- ends[1] + diff(ends) * stats::ppoints(2000, 0.5)
  log_z <- x$known$log_measure + x$plan$sign * log_ratio
  log_likelihood <- stats::dpois(sum(x$counts), length(x$counts) * log_ratio, log = TRUE)
  grid_posterior("log_z", log_z, log_likelihood + prior_on_grid(log_prior, log_z), problems_of(x))
}

#' @rdname log_z_posterior
#' @export
temperature_posterior <- function(x, state, log_prior = NULL) {
  check_tpa(x)
  target <- x$plan$target
  if (x$family != "temperature" || has_prior(target)) {
    fail(
      "This needs the temperature family, of a target without a prior.",
      "Run `tpa()` with `family = \"temperature\"`, as on a `target_ising()`."
    )
  }
  observed <- energies(target, check_states(state, target))
  count <- length(observed)
  beta <- -x$plan$centre * stats::ppoints(2000, 0.5)
  prior <- prior_on_grid(log_prior, beta)
  joint <- prior - log_sum_exp(prior) - beta * sum(observed) - count * omnithermal(x, 1 / beta)$log_z
  posterior <- grid_posterior("beta", beta, joint, problems_of(x))
  log_z <- log_sum_exp(joint)
  band <- count * x$curve$band
  posterior$evidence <- new_evidence(
    log_z, count * x$se, paste0(target$label, ", over its temperature"), problems_of(x),
    lower = log_z - band, upper = log_z + band, level = x$level
  )
  posterior
}

prior_on_grid <- function(log_prior, grid) {
  check_function(log_prior, optional = TRUE)
  if (is.null(log_prior)) {
    return(numeric(length(grid)))
  }
  values <- apply_by_row(log_prior, cbind(grid, deparse.level = 0), seq_along(grid), name = "`log_prior`")
  if (ncol(values) != 1 || !is.finite(max(values))) {
    fail(
      paste0("`log_prior` has no mass from ", signif(min(grid), 6), " to ", signif(max(grid), 6), "."),
      "It must return one number or -Inf at each value, and be finite somewhere in that range."
    )
  }
  values[, 1]
}

# The grid is evenly spaced.
grid_posterior <- function(variable, grid, log_height, problems) {
  ascending <- order(grid)
  grid <- grid[ascending]
  mass <- exp(log_height - log_sum_exp(log_height))[ascending]
  mean <- sum(mass * grid)
  ends <- grid[findInterval(c(0.025, 0.975), cumsum(mass)) + 1]
  new_object(list(
    variable = variable, mean = mean, sd = sqrt(sum(mass * (grid - mean)^2)), lower = ends[1],
    upper = ends[2],
    density = stats::setNames(data.frame(grid, mass / diff(grid[1:2])), c(variable, "density"))
  ), "posterior", problems)
}

#' @export
print.modescape_posterior <- function(x, ...) {
  say_heading(x, x$variable, " = ", format_estimate(x$mean, x$sd))
  say("95% interval: ", format_interval(x$lower, x$upper))
  if (!is.null(x$evidence)) say("The log evidence is from ", format_interval(x$evidence$lower, x$evidence$upper), ".")
  say_problems(x$problems)
  invisible(x)
}

#' @export
summary.modescape_posterior <- function(object, ...) {
  data.frame(object[c("variable", "mean", "sd", "lower", "upper")])
}

#' @export
as.data.frame.modescape_posterior <- function(x, ...) {
  x$density
}

#' @rdname plot.modescape_dos
#' @export
plot.modescape_posterior <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_dos
#' @export
autoplot.modescape_posterior <- function(object, ...) {
  check_no_dots(...)
  ggplot2::ggplot(object$density, ggplot2::aes(.data[[object$variable]], .data$density)) +
    ggplot2::geom_area(fill = ink, alpha = 0.25, position = "identity") +
    ggplot2::geom_line(colour = ink) +
    ggplot2::labs(
      x = if (object$variable == "beta") "1 / temperature" else "log Z", y = "Posterior density",
      subtitle = plot_warning(object)
    ) +
    plot_theme()
}
