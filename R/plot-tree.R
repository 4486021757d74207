#' Plot a tree or a landscape
#'
#' Energy runs upward. Each leaf ends at a minimum, labelled with its id and the mass of its
#' domain, and branches join at barriers. A branch is as wide as the mass of the domains under it.
#' A dashed join is not a saddle, but a bound or an estimate. A tree of segmentations lies on its
#' side, with the change points of each leaf beside it.
#'
#' @param x,object A tree or a landscape.
#' @param temperature Positive number: the temperature of the masses.
#' @param leaves Whole number: draw at most this many minima, the heaviest. For segmentations the
#'   default is 25.
#' @param labels Whole number: label at most this many, where there is room.
#' @param distinct `TRUE` draws a leaf for each class of symmetric copies, and `FALSE` one for each copy.
#' @param ... For `plot()`, the arguments of `autoplot()`.
#' @return `autoplot()` returns a ggplot object. `plot()` draws it, and returns it invisibly.
#' @family plots
#' @examples
#' set.seed(1)
#' plot(landscape(target_rastrigin(2)))
#' @export
plot.modescape_tree <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_tree
#' @export
autoplot.modescape_tree <- function(object, temperature = 1, leaves = 200, labels = 20, ..., distinct = TRUE) {
  check_no_dots(...)
  check_count(leaves)
  check_count(labels, min = 0)
  check_flag(distinct)
  if (distinct && has_copies(object)) object <- class_tree(object)
  copies <- object$minima$copies
  mass <- minima(object, temperature)$mass
  own_plot <- model_of(object$samples$target)$tree_plot
  if (!is.null(own_plot) && missing(leaves)) leaves <- 25
  ids <- sort(utils::head(order(-mass), leaves))
  nodes <- tree_layout(keep_minima(object, ids), mass[ids])
  if (!is.null(own_plot)) {
    return(own_plot(object, nodes, ids, tree_caption(nodes, ids, mass)))
  }
  axis <- energy_axis(nodes$energy)
  nodes$y <- axis$height(nodes$energy)
  span <- if (diff(range(nodes$y)) > 1e-3) diff(range(nodes$y)) else 1
  nodes$top <- ifelse(is.na(nodes$parent), max(nodes$y) + 0.08 * span, nodes$y[nodes$parent])
  nodes$joined_at <- nodes$x[nodes$parent]
  tips <- nodes[seq_along(ids), ]
  tips$label <- paste0(ids, "\n", format_share(tips$mass))
  if (!is.null(copies)) tips$label <- paste0(tips$label, "\nx", format_count(copies[ids]))
  height <- if (is.null(copies)) 0.12 else 0.17
  named <- spaced_labels(tips$x / (length(ids) + 1), tips$y / span, tips$mass, 0.047, height, labels)
  ggplot2::ggplot(nodes, ggplot2::aes(.data$x, .data$y)) +
    tree_layers(nodes, tips, length(ids)) +
    ggplot2::geom_text(
      ggplot2::aes(y = .data$y - 0.025 * span, label = .data$label), tips[named, ],
      vjust = 1, size = 3, lineheight = 0.9
    ) +
    ggplot2::scale_x_continuous(NULL, breaks = NULL, expand = ggplot2::expansion(0.02, 0.6)) +
    ggplot2::scale_y_continuous(
      axis$title,
      breaks = axis$height(axis$breaks), labels = format(axis$breaks, digits = 15, trim = TRUE),
      expand = ggplot2::expansion(c(if (is.null(copies)) 0.1 else 0.16, 0.01))
    ) +
    ggplot2::labs(subtitle = plot_warning(object), caption = tree_caption(nodes, ids, mass, copies)) +
    plot_theme()
}

tree_layers <- function(nodes, tips, count) {
  list(
    ggplot2::geom_segment(
      ggplot2::aes(y = .data$top, xend = .data$joined_at, yend = .data$top, linetype = .data$exact),
      nodes[which(nodes$joined_at != nodes$x), ],
      colour = ink, linewidth = 0.35
    ),
    ggplot2::geom_segment(ggplot2::aes(xend = .data$x, yend = .data$top, linewidth = .data$mass), colour = ink),
    ggplot2::geom_point(data = tips, colour = accent, size = if (count > 40) 0.9 else 2),
    tree_scales(min(12, max(2.5, 130 / count)))
  )
}

tree_scales <- function(widest) {
  list(
    ggplot2::scale_linetype_manual(values = c("TRUE" = "solid", "FALSE" = "22"), guide = "none"),
    ggplot2::scale_linewidth(limits = c(0, 1 + 1e-9), range = c(0.3, widest), guide = "none")
  )
}

tree_caption <- function(nodes, ids, mass, copies = NULL) {
  paste0(
    "Width and labels show mass.",
    if (!is.null(copies)) " A leaf is a class of symmetric copies, which x counts.",
    if (!all(nodes$exact)) " Dashed joins are bounds or estimates.",
    if (length(ids) < length(mass)) paste0(" The heaviest ", length(ids), " of ", length(mass), " minima.")
  )
}
