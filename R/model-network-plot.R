#' Plot a network
#'
#' Arrows are as wide as their probability; those that are not in the network are dashed. Against
#' another graph, colours show the edges that the network adds, reverses and lacks.
#'
#' @inheritParams plot.modescape_tree
#' @param x,object A [mean_network()].
#' @param against `NULL`, or a network or state to compare with. A domain's network is compared with the
#'   best graph unless this is given.
#' @param least Number from 0 to 1: no less probable edge is drawn, unless the network has it.
#' @inherit plot.modescape_tree return
#' @family plots
#' @family networks
#' @examples
#' source(system.file("examples", "networks.R", package = "modescape"))
#' set.seed(1)
#' cells <- simulated_network(chain_graph(4), 100)
#' fit <- landscape(target_network(cells$data, cells$interventions))
#' plot(mean_network(fit))
#' plot(mean_network(fit), against = chain_graph(4))
#' @export
plot.modescape_network <- function(x, ...) {
  draw_plot(x, ...)
}

#' @rdname plot.modescape_network
#' @export
autoplot.modescape_network <- function(object, against = if (!is.null(object$domain)) object$best, least = 0.05, ...) {
  check_no_dots(...)
  check_number(least, min = 0, max = 1)
  nodes <- rownames(object$adjacency)
  own <- object$adjacency == 1
  other <- if (is.null(against)) own else check_graph(against, nodes, "`against`") == 1
  shown <- own | if (is.null(against)) object$probability >= max(least, 1e-12) else other & !t(own)
  places <- network_layout(object$best == 1 | own | other)
  arrows <- cbind(edge_table(object, shown), arrow_ends(which(shown, arr.ind = TRUE), shown, places))
  arrows$included <- own[shown]
  change <- ifelse(own, ifelse(other, "Shared", ifelse(t(other), "Reversed", "Added")), "Lacking")
  arrows$change <- if (is.null(against)) rep("Shared", sum(shown)) else change[shown]
  colours <- c(Shared = if (is.null(against)) ink else "grey72", Added = ink, Reversed = "#D9A21B", Lacking = accent)
  ggplot2::ggplot(arrows, ggplot2::aes(.data$x, .data$y)) +
    arrow_layers() +
    ggplot2::geom_label(
      ggplot2::aes(label = .data$name), data.frame(places, name = nodes),
      size = min(3.6, max(1.6, 16 / sqrt(length(nodes)))), label.padding = ggplot2::unit(0.18, "lines")
    ) +
    ggplot2::scale_colour_manual(
      NULL,
      values = colours, breaks = intersect(names(colours), arrows$change),
      guide = if (is.null(against)) "none" else "legend"
    ) +
    ggplot2::scale_linetype_manual(values = c("TRUE" = "solid", "FALSE" = "22"), guide = "none") +
    ggplot2::scale_linewidth("Probability", limits = 0:1, range = c(0.25, 0.9), breaks = c(0.1, 0.5, 1)) +
    ggplot2::coord_equal(xlim = range(places$x) + c(-0.15, 0.15), ylim = range(places$y) + c(-0.1, 0.1), clip = "off") +
    ggplot2::labs(subtitle = plot_warning(object), caption = network_caption(object, against, missing(against))) +
    plot_theme() +
    blank_axes()
}

arrow_layers <- function() {
  list(
    ggplot2::geom_segment(ggplot2::aes(
      xend = .data$xend, yend = .data$yend, linewidth = .data$probability, colour = .data$change,
      linetype = .data$included
    )),
    # Heads are drawn apart, so that they are never dashed.
    ggplot2::geom_segment(
      ggplot2::aes(
        0.01 * .data$x + 0.99 * .data$xend, 0.01 * .data$y + 0.99 * .data$yend,
        xend = .data$xend, yend = .data$yend, colour = .data$change
      ),
      arrow = ggplot2::arrow(18, ggplot2::unit(2.6, "mm"), type = "closed"), linejoin = "mitre", show.legend = FALSE
    )
  )
}

network_caption <- function(network, against, by_default) {
  paste0(
    if (is.null(network$domain)) "The mean network" else paste("The network of domain", network$domain),
    if (is.null(against)) {
      paste0(". Dashed edges are not in it, at a threshold of ", network$threshold, ".")
    } else {
      paste0(", against ", if (by_default) "the best graph." else "another.")
    }
  )
}

network_pictures <- function(states, target) {
  graphs <- lapply(state_list(states, target), `==`, 1)
  places <- network_layout(Reduce(`|`, graphs))
  lapply(graphs, function(graph) {
    lines <- arrow_ends(which(graph, arr.ind = TRUE), graph, places)
    list(
      lines = cbind(lines, arrow = rep(TRUE, nrow(lines)), feature = edge_names(graph)),
      labels = data.frame(places, label = rownames(graph), hjust = 0.5)
    )
  })
}

# Arrows stop short of the labels, which are wider than they are high, and opposite ones lie side by side.
arrow_ends <- function(cells, shown, places) {
  radius <- min(0.13, 0.42 * min(Inf, stats::dist(places)))
  half_width <- radius * pmax(1, 0.27 * nchar(rownames(shown), "width"))
  from <- complex(real = places$x, imaginary = places$y)[cells[, 1]]
  to <- complex(real = places$x, imaginary = places$y)[cells[, 2]]
  unit <- radius * (to - from) / Mod(to - from)
  aside <- 0.2i * unit * t(shown)[cells]
  clear <- function(node) {
    pmin(half_width[node] / abs(Re(unit)), 0.8 * radius / abs(Im(unit)), 0.45 * Mod(to - from) / radius)
  }
  ends <- list(from + clear(cells[, 1]) * unit + aside, to - clear(cells[, 2]) * unit + aside)
  data.frame(x = Re(ends[[1]]), y = Im(ends[[1]]), xend = Re(ends[[2]]), yend = Im(ends[[2]]))
}

# A few nodes lie on a circle, where no edge crosses one. More are spread so that their distances
# follow those in the graph (Gansner, Koren and North 2004).
network_layout <- function(graph) {
  size <- nrow(graph)
  places <- 1i * exp(-2i * pi * (seq_len(size) - 1) / size)
  if (size > 16) {
    hops <- ifelse(graph | t(graph), 1, Inf)
    for (node in seq_len(size)) hops <- pmin(hops, outer(hops[, node], hops[node, ], `+`))
    hops[] <- pmin(hops, max(1, hops[is.finite(hops)]) / 2 + 2)^0.8
    pull <- (1 - diag(size)) / hops^2
    places <- places / 10 + stats::cmdscale(stats::as.dist(hops), add = TRUE)$points %*% c(1, 1i)
    for (round in 1:150) {
      away <- outer(c(places), c(places), `-`)
      places <- (pull %*% places + rowSums(pull * hops * away / pmax(Mod(away), 1e-9))) / rowSums(pull)
    }
    places <- (places - mean(places)) / max(Mod(places - mean(places)))
  }
  data.frame(x = Re(c(places)), y = Im(c(places)))
}
