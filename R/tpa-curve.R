#' The measure of every set of a nested family at once
#'
#' The levels at which the runs of [tpa()] stopped give the whole curve of log measure against
#' level. For the temperature family that is log Z at every temperature; with a prior, only the likelihood is
#' tempered. The band holds the whole
#' curve with probability at least `1 - delta`. `plot()` of the result of [tpa()] draws it.
#'
#' `cooling_schedule()` cuts the curve into equal falls of log measure. For the temperature family
#' the result is a ladder for [sample_tempering()] and [sample_equi_energy()], balanced for
#' `exp(-(energy - lowest energy) / temperature)`.
#'
#' @param x The result of [tpa()].
#' @param at Temperatures for the temperature family, and levels otherwise: the half-width of the
#'   box in the first coordinate, or the log of the cap on the likelihood. `NULL` spans the family.
#' @param steps Whole number of falls, or `NULL` for falls of about 1.
#' @return `omnithermal()` returns a data frame with `temperature` or `level`, `log_z`, `lower` and
#'   `upper`. `cooling_schedule()` returns `steps + 1` increasing temperatures, the last of them
#'   `Inf`; or for other families decreasing levels, from the shell to the centre.
#' @family TPA
#' @inherit tpa references
#' @examples
#' set.seed(1)
#' curve <- tpa(target_ising(3), epsilon = 0.2)
#' omnithermal(curve, c(1, 2, 4))
#' sample_tempering(target_ising(3), 1000, temperatures = cooling_schedule(curve))
#' @export
omnithermal <- function(x, at = NULL) {
  check_tpa(x)
  announce_problems(x)
  plan <- x$plan
  curve <- x$curve
  level <- if (is.null(at)) curve_grid(x) else check_curve_levels(at, plan)
  # The rise of the log measure from the centre to each level.
  rise <- pmin(findInterval(level, curve$levels) * curve$rise, curve$total)
  rise[level >= plan$shell] <- curve$total
  log_z <- x$known$log_measure + rise
  if (plan$name == "temperature") log_z <- log_z - curve$total + (level - plan$centre) * lowest_energy(plan)
  table <- data.frame(level = level, log_z = log_z, lower = log_z - curve$band, upper = log_z + curve$band)
  if (plan$name == "temperature") table <- cbind(temperature = at %||% (1 / abs(level)), table[-1])
  table
}

#' @rdname omnithermal
#' @export
cooling_schedule <- function(x, steps = NULL) {
  check_tpa(x)
  check_count(steps, max = 1e5, optional = TRUE)
  steps <- steps %||% max(1, round(x$log_ratio))
  kept <- x$curve$levels
  inner <- kept[unique(ceiling(length(kept) * seq_len(steps - 1) / steps))]
  levels <- unique(c(x$plan$centre, inner, x$plan$shell))
  if (x$family == "temperature") 1 / abs(levels) else rev(levels)
}

check_tpa <- function(x) {
  check_object(x, "tpa", "the result of `tpa()`")
}

check_curve_levels <- function(at, plan) {
  by_temperature <- plan$name == "temperature"
  ends <- if (by_temperature) c(-1 / plan$centre, Inf) else c(plan$centre, plan$shell)
  if (!is.numeric(at) || length(at) == 0 || !isTRUE(all(at >= ends[1] - 1e-12 * abs(ends[1]) & at <= ends[2]))) {
    reject("`at`", paste("numbers from", signif(ends[1], 6), "to", signif(ends[2], 6)), at)
  }
  if (by_temperature) -1 / at else as.double(at)
}

curve_grid <- function(x) {
  plan <- x$plan
  if (plan$name == "temperature") {
    return(seq(plan$centre, 0, length.out = 201))
  }
  kept <- x$curve$levels
  unique(c(plan$centre, kept[ceiling(length(kept) * (1:300) / 300)], plan$shell))
}

# At most 100,000 of the levels, each standing for a `rise` of the log measure.
level_curve <- function(main, goal, known) {
  runs <- main$recorded_runs
  counts <- main$counts[seq_len(runs)]
  stride <- max(1, ceiling(length(main$levels) / 1e5))
  rate <- log(2 / main_risk(goal$delta)) / runs
  span <- log_ratio_bound(counts, goal$delta)
  band <- if (is.null(goal$runs) && runs == length(main$counts)) {
    goal$error
  } else {
    excess <- function(error) stray_rate(error, span) - rate
    known$error + stats::uniroot(excess, c(0, 1), extendInt = "upX", tol = 1e-9)$root
  }
  list(
    levels = main$levels[seq_len(length(main$levels) %/% stride) * stride], rise = stride / runs,
    total = mean(counts), band = band + (stride - 1) / runs
  )
}

#' @rdname plot.modescape_dos
#' @export
autoplot.modescape_tpa <- function(object, ...) {
  check_no_dots(...)
  curve <- quietly(omnithermal(object))
  curve$x <- curve$level %||% (1 / curve$temperature)
  curve <- curve[is.finite(curve$x), ]
  title <- switch(object$family,
    temperature = "1 / temperature",
    parameter = "Half-width of the box",
    likelihood = "Cap on the log likelihood",
    "Level"
  )
  ggplot2::ggplot(curve, ggplot2::aes(.data$x, .data$log_z)) +
    ggplot2::geom_ribbon(ggplot2::aes(ymin = .data$lower, ymax = .data$upper), fill = accent, alpha = 0.35) +
    ggplot2::geom_line(colour = ink, linewidth = 0.4) +
    (if (object$family == "parameter") ggplot2::scale_x_log10()) +
    ggplot2::labs(
      x = title, y = if (object$family == "temperature") "log Z" else "Log measure",
      subtitle = plot_warning(object),
      caption = paste0(
        "The band, +/- ", signif(object$curve$band, 2), ", holds the whole curve with probability ",
        object$level, "."
      )
    ) +
    plot_theme()
}
