#' Plot the trace of annealing
#'
#' Each line is a restart, which cools from left to right. The dashed line is the lowest energy, and
#' the dots are where the restarts ended after their descent.
#'
#' @inheritParams plot.modescape_tree
#' @param x,object The result of [anneal()].
#' @param against `"temperature"` or `"step"`; `NULL` is the former unless the schedule ever reheats or
#'   holds one temperature throughout.
#' @inherit plot.modescape_tree return
#' @family plots
#' @examples
#' set.seed(1)
#' plot(anneal(target_ising(8)))
#' @export
plot.modescape_anneal <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_anneal
#' @export
autoplot.modescape_anneal <- function(object, against = NULL, ...) {
  check_no_dots(...)
  trace <- object$trace
  first <- trace$temperature[trace$restart == 1]
  against <- against %||% if (length(first) > 1 && all(diff(first) < 0)) "temperature" else "step"
  trace$x <- trace[[check_choice(against, c("temperature", "step"))]]
  axis <- energy_axis(c(object$energy, stats::quantile(trace$energy, c(stats::ppoints(20), 1), names = FALSE)))
  trace$y <- axis$height(trace$energy)
  ends <- trace[!duplicated(trace$restart, fromLast = TRUE), ]
  ends$y <- axis$height(object$restarts$energy)
  falling <- ggplot2::scale_x_continuous(
    "Temperature",
    breaks = -log(signif(exp(seq(log(min(first)), log(max(first)), length.out = 6)), 2)),
    labels = function(x) signif(exp(-x), 2)
  )
  if (against == "temperature") {
    trace$x <- -log(trace$x)
    ends$x <- -log(ends$x)
  }
  ggplot2::ggplot(trace, ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_hline(yintercept = axis$height(object$energy), colour = accent, linetype = "22") +
    ggplot2::geom_path(
      ggplot2::aes(group = .data$restart), colour = ink, alpha = max(0.2, 1 / sqrt(nrow(ends))), linewidth = 0.35
    ) +
    ggplot2::geom_point(data = ends, colour = accent) +
    (if (against == "step") ggplot2::scale_x_continuous("Step", labels = format_count) else falling) +
    ggplot2::scale_y_continuous(axis$title, breaks = axis$height(axis$breaks), labels = axis$breaks) +
    ggplot2::labs(
      subtitle = plot_warning(object),
      caption = paste0(
        object$hits, " of ", counted(nrow(ends), "restart"), " reached ", format(object$energy, digits = 8), "."
      )
    ) +
    plot_theme()
}
