#' Plot the logos of motifs
#'
#' Each column is as high as its information, and each letter has its share of that.
#'
#' @inheritParams plot.modescape_tree
#' @param x,object The result of [motifs()].
#' @inherit plot.modescape_tree return
#' @family plots
#' @family motifs
#' @examples
#' set.seed(1)
#' draws <- sample_markov(target_motif(c("TTGACGTCATT", "GACGTCACCCC", "AAAAGACGTCA"), 7, "one"), 2000)
#' plot(motifs(draws))
#' @export
plot.modescape_motifs <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_motifs
#' @export
autoplot.modescape_motifs <- function(object, ...) {
  check_no_dots(...)
  table <- utils::head(object$table, 6)
  if (nrow(table) == 0) fail("There is no motif to draw.", "Try another `width`.")
  titles <- paste0(
    table$id, ": ", round(table$sites), " sites",
    if (!anyNA(table$mass)) paste0(", ", format_share(table$mass), " of the mass"),
    if (!is.null(table$log_odds)) paste(", odds", format_odds(table$log_odds))
  )
  outlines <- do.call(rbind, lapply(table$id, function(id) {
    data.frame(logo_outlines(object$matrices[[id]]), motif = factor(titles[id], titles))
  }))
  ggplot2::ggplot(outlines, ggplot2::aes(.data$x, .data$y, group = .data$letter, fill = .data$base)) +
    ggplot2::geom_polygon(show.legend = FALSE) +
    ggplot2::facet_wrap(ggplot2::vars(.data$motif), ncol = 1) +
    ggplot2::scale_fill_manual(values = base_colours()) +
    ggplot2::scale_x_continuous("Position", function(ends) unique(pmax(1, round(pretty(ends))))) +
    ggplot2::scale_y_continuous("Bits", 0:2) +
    ggplot2::coord_cartesian(ylim = c(0, 2)) +
    ggplot2::labs(subtitle = plot_warning(object)) +
    plot_theme() +
    ggplot2::theme(panel.grid.major.x = ggplot2::element_blank())
}

base_colours <- function() c(A = "#2E8B57", C = ink, G = "#D9A21B", T = accent)

motif_pictures <- function(states, target) {
  lapply(row_list(states), function(row) {
    if (!any(row > 0)) {
      return(list(labels = data.frame(x = 0, y = 0, label = "no sites", hjust = 0)))
    }
    counts <- site_counts(row[row > 0], rep(1, sum(row > 0)), target)
    logo <- logo_outlines(proportions(counts, 2))
    logo <- logo[stats::ave(logo$y, logo$letter, FUN = function(y) diff(range(y))) > 0.02, ]
    list(shapes = data.frame(logo[c("x", "y")], shape = logo$letter, fill = unname(base_colours()[logo$base])))
  })
}

logo_outlines <- function(shares) {
  heights <- sweep(shares, 2, column_bits(shares), `*`)
  shapes <- letter_shapes()
  do.call(rbind, lapply(seq_along(heights), function(cell) {
    base <- row(heights)[cell]
    column <- heights[, col(heights)[cell]]
    floor <- sum(column[rank(column, ties.method = "first") < rank(column, ties.method = "first")[base]])
    shape <- shapes[[base]]
    data.frame(
      x = col(heights)[cell] + 0.92 * (Re(shape) - 0.5), y = floor + 0.98 * heights[cell] * Im(shape),
      base = dna_bases[base], letter = cell
    )
  }))
}

# Outlines of A, C, G and T in the unit square, as complex numbers.
letter_shapes <- function() {
  arc <- function(from, to, radius) 0.5 + 0.5i + radius * exp(1i * pi * seq(from, to, length.out = 30))
  list(
    c(0, 0.39 + 1i, 0.61 + 1i, 1, 0.79, 0.5 + 0.78i, 0.365 + 0.42i, 0.635 + 0.42i, 0.69 + 0.26i, 0.31 + 0.26i, 0.21),
    c(arc(0.2, 1.8, 0.5), arc(1.8, 0.2, 0.31)),
    c(arc(0.2, 2, 0.5), 0.52 + 0.5i, 0.52 + 0.35i, arc(1.84, 0.2, 0.31)),
    c(0.39, 0.39 + 0.83i, 0.83i, 1i, 1 + 1i, 1 + 0.83i, 0.61 + 0.83i, 0.61)
  )
}
