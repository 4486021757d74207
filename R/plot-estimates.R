#' Plot a density of states, or evidence
#'
#' The density of states is drawn with a band of two standard errors, or a line for each branch;
#' microcanonical averages get panels of their own. Evidence is drawn with its interval, that
#' of [tpa()] as its [omnithermal()] curve, and a posterior as its density.
#'
#' @inheritParams plot.modescape_tree
#' @param x,object The result of [density_of_states()], [evidence()], [tpa()],
#'   [log_z_posterior()] or [temperature_posterior()].
#' @inherit plot.modescape_tree return
#' @family plots
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_rastrigin(2), 10000)
#' plot(density_of_states(draws, f = function(x) sum(x^2)))
#' @export
plot.modescape_dos <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_dos
#' @export
autoplot.modescape_dos <- function(object, ...) {
  check_no_dots(...)
  bands <- object$bands
  panels <- paste0("Log density of states", if (!object$absolute) " + constant")
  means <- as.matrix(bands[["mean"]] %||% matrix(0, nrow(bands), 0))
  if (ncol(means) > 0) {
    panels <- c(panels, paste("Mean of", if (ncol(means) == 1) "f" else coordinate_labels(means)))
  }
  curves <- data.frame(
    energy = bands$energy, branch = factor(bands$branch %||% 1),
    panel = factor(rep(panels, each = nrow(bands)), panels),
    value = c(bands$log_density, means), reach = 2 * c(bands$se, bands$mean_se)
  )
  curves$reach[is.na(curves$reach)] <- 0
  count <- nlevels(curves$branch)
  colours <- if (count == 1) ink else grDevices::hcl.colors(count, "Dark 3")
  ggplot2::ggplot(curves, ggplot2::aes(.data$energy, .data$value, group = .data$branch)) +
    ggplot2::geom_ribbon(
      ggplot2::aes(ymin = .data$value - .data$reach, ymax = .data$value + .data$reach),
      fill = "grey82"
    ) +
    ggplot2::geom_point(ggplot2::aes(colour = .data$branch), size = 0.7) +
    ggplot2::scale_colour_manual("Branch", values = colours, guide = if (count %in% 2:12) "legend" else "none") +
    ggplot2::facet_wrap(~panel, ncol = 1, scales = "free_y", strip.position = "left") +
    ggplot2::labs(x = "Energy", y = NULL, subtitle = plot_warning(object)) +
    plot_theme() +
    ggplot2::theme(strip.placement = "outside", strip.text = ggplot2::element_text(size = 11))
}

#' @rdname plot.modescape_dos
#' @export
plot.modescape_evidence <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_dos
#' @export
autoplot.modescape_evidence <- function(object, ...) {
  check_no_dots(...)
  if (is.na(object$log_z)) fail("There is no estimate to plot.", utils::tail(object$problems, 1))
  ggplot2::ggplot(as.data.frame(object), ggplot2::aes(.data$log_z, 0)) +
    ggplot2::geom_linerange(
      ggplot2::aes(xmin = .data$lower, xmax = .data$upper),
      colour = ink, linewidth = 1, na.rm = TRUE
    ) +
    ggplot2::geom_point(colour = accent, size = 3) +
    ggplot2::scale_y_continuous(NULL, breaks = NULL) +
    ggplot2::labs(x = paste0("log Z, with its ", 100 * object$level, "% interval"), subtitle = plot_warning(object)) +
    plot_theme()
}
