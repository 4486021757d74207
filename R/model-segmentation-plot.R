#' Plot segments and change points
#'
#' A segmentation shows the composition in windows along the sequence, with each segment's own as a
#' bar. Change probabilities show by position, summed over windows if the sequence is long, or by
#' number. [The plot of a landscape][plot.modescape_tree] has each minimum's change points beside it.
#'
#' @inheritParams plot.modescape_tree
#' @param x,object The result of [segmentation()] or [change_probabilities()].
#' @param windows Whole number: the most windows along the sequence.
#' @param by `"position"` or `"count"`.
#' @inherit plot.modescape_tree return
#' @family plots
#' @family segmentation
#' @examples
#' target <- target_segmentation(strrep("AATTATAATTATGCCGGCGGCCGC", 2), 6)
#' plot(segmentation(target))
#' plot(change_probabilities(target), by = "count")
#' @export
plot.modescape_segmentation <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_segmentation
#' @export
plot.modescape_changes <- plot.modescape_segmentation

#' @rdname plot.modescape_segmentation
#' @export
autoplot.modescape_segmentation <- function(object, windows = 500, ...) {
  check_no_dots(...)
  check_count(windows, max = 1e5)
  target <- object$target
  size <- length(target$bytes)
  width <- max(ceiling(size / windows), ceiling(sqrt(size) * 250 / windows))
  shown <- model_of(target)$shown_letters(target)
  by_letter <- function(table) {
    share <- unlist(table[shown], use.names = FALSE)
    stats::na.omit(data.frame(table[c("start", "end")], letter = rep(factor(shown, shown), each = nrow(table)), share))
  }
  ggplot2::ggplot(by_letter(object$segments), ggplot2::aes(.data$start - 0.5, .data$share)) +
    ggplot2::geom_point(
      ggplot2::aes((.data$start + .data$end) / 2), by_letter(segment_table(target, seq(1, size, by = width))),
      colour = ink, alpha = 0.45, size = 0.9
    ) +
    (if (length(object$changes) <= 100) ggplot2::geom_vline(xintercept = object$changes - 0.5, colour = "grey70")) +
    ggplot2::geom_segment(ggplot2::aes(xend = .data$end + 0.5, yend = .data$share), colour = accent, linewidth = 1) +
    ggplot2::facet_grid(rows = ggplot2::vars(.data$letter)) +
    ggplot2::scale_x_continuous("Position", labels = format_count) +
    ggplot2::labs(y = "Share", caption = paste0("Bars are segments; dots are windows of ", format_count(width), ".")) +
    plot_theme() +
    ggplot2::theme(panel.grid.major.x = ggplot2::element_blank(), strip.text.y = ggplot2::element_text(angle = 0))
}

#' @rdname plot.modescape_segmentation
#' @export
autoplot.modescape_changes <- function(object, by = c("position", "count"), windows = 1000, ...) {
  check_no_dots(...)
  check_count(windows, max = 1e5)
  if (check_choice(by, c("position", "count")) == "count") {
    likely <- range(which(object$count$probability > 1e-4 * max(object$count$probability)))
    bars <- stats::setNames(object$count[likely[1]:likely[2], ], c("x", "y"))
    titles <- c("Change points", "Probability")
    width <- 0.8
  } else {
    width <- ceiling(length(object$position) / windows)
    sums <- colSums(matrix(c(object$position, numeric(-length(object$position) %% width)), width))
    bars <- data.frame(x = (seq_along(sums) - 0.5) * width + 0.5, y = sums)
    titles <- c("Position", if (width == 1) "Probability of a change" else paste("Changes expected in", width, "bases"))
  }
  ggplot2::ggplot(bars[bars$y > 0, ], ggplot2::aes(.data$x, .data$y)) +
    ggplot2::geom_col(width = width, fill = ink, colour = ink, linewidth = 0.2) +
    ggplot2::expand_limits(x = range(bars$x)) +
    ggplot2::scale_x_continuous(titles[1], breaks = function(ends) unique(round(pretty(ends))), labels = format_count) +
    ggplot2::labs(y = titles[2], subtitle = plot_warning(object)) +
    plot_theme()
}

# The tree on its side, with a track of change points for each leaf.
changes_beside_tree <- function(tree, nodes, ids, caption) {
  target <- tree$samples$target
  panels <- factor(c("Energy", "Change points"), c("Energy", "Change points"))
  span <- max(diff(range(nodes$energy)), 1)
  nodes$top <- ifelse(is.na(nodes$parent), max(nodes$energy) + 0.06 * span, nodes$energy[nodes$parent])
  nodes$joined_at <- nodes$x[nodes$parent]
  nodes$panel <- panels[1]
  tips <- nodes[seq_along(ids), ]
  changes <- state_list(tree$minima$states, target, ids)
  marks <- data.frame(
    x = rep(tips$x, lengths(changes)), energy = -unlist(changes), panel = rep(panels[2], sum(lengths(changes)))
  )
  tracks <- data.frame(x = tips$x, energy = -1, top = -length(target$bytes), panel = panels[2])
  # Energy falls from left to right, so positions are drawn as negative numbers too.
  ggplot2::ggplot(nodes, ggplot2::aes(-.data$energy, .data$x)) +
    ggplot2::geom_segment(
      ggplot2::aes(-.data$top, xend = -.data$top, yend = .data$joined_at, linetype = .data$exact),
      nodes[which(nodes$joined_at != nodes$x), ],
      colour = ink, linewidth = 0.35
    ) +
    ggplot2::geom_segment(ggplot2::aes(xend = -.data$top, yend = .data$x, linewidth = .data$mass), colour = ink) +
    ggplot2::geom_point(data = tips, colour = accent) +
    ggplot2::geom_segment(ggplot2::aes(xend = -.data$top, yend = .data$x), tracks, colour = "grey75") +
    ggplot2::geom_segment(
      ggplot2::aes(xend = -.data$energy, y = .data$x - 0.35, yend = .data$x + 0.35), marks,
      colour = accent, linewidth = 0.7
    ) +
    ggplot2::facet_grid(cols = ggplot2::vars(.data$panel), scales = "free_x", switch = "x") +
    tree_scales(4) +
    ggplot2::scale_x_continuous(NULL, labels = function(x) format_count(abs(x))) +
    ggplot2::scale_y_continuous(NULL, tips$x, labels = paste0(ids, ": ", format_share(tips$mass)), position = "right") +
    ggplot2::labs(subtitle = plot_warning(tree), caption = caption) +
    plot_theme() +
    ggplot2::theme(
      panel.grid.major.y = ggplot2::element_blank(), strip.placement = "outside",
      panel.spacing = ggplot2::unit(2, "lines")
    )
}

# The sequence as a line, with a tick at each change point.
change_pictures <- function(states, target) {
  size <- length(target$bytes)
  lapply(row_list(states), function(row) {
    at <- as.integer(row[row > 0])
    lines <- data.frame(
      x = c(0, at), y = c(0, 0 * at - 1), xend = c(size, at), yend = c(0, 0 * at + 1), arrow = FALSE,
      feature = c(NA, sprintf("%d", at))
    )
    list(lines = lines, labels = data.frame(x = c(0, size), y = -1.5, label = format_count(c(1, size)), hjust = 0.5))
  })
}
