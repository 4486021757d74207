# Pictures of discrete states, for plots and for the page. A model's `pictures(states, target)` gives one for each
# state, all in one frame. A picture is a list of data frames, of which any may be missing:
#   lines: `x`, `y`, `xend`, `yend`, `arrow`, and the `feature` that it shows, or NA
#   labels: `x`, `y`, `label`, `hjust`
#   shapes: `x`, `y`, the `shape` that has this corner, and its `fill`

compare_view <- function(tree, ids, temperature) {
  target <- tree$samples$target
  draw <- model_of(target)$pictures
  if (is.null(draw)) fail("The states of this target have no picture.", "Use `type = \"pairs\"`, or `compare_modes()`.")
  pictures <- draw(tree$minima$states[ids, , drop = FALSE], target)
  shared <- Reduce(intersect, minimum_features(tree, ids))
  mass <- domain_masses(tree, temperature)$mass[ids]
  titles <- paste0("Mode ", ids, ": ", format_share(mass), ", energy ", format(tree$minima$energy[ids], digits = 7))
  part <- function(name) {
    do.call(rbind, lapply(1:2, function(n) {
      own <- pictures[[n]][[name]]
      if (NROW(own) > 0) cbind(own, panel = factor(titles[n], titles), id = ids[n])
    }))
  }
  ggplot2::ggplot(mapping = ggplot2::aes(.data$x, .data$y)) +
    line_layers(part("lines"), shared, mode_colours(domain_masses(tree, 1)$mass)) +
    label_layer(part("labels")) +
    shape_layers(part("shapes")) +
    ggplot2::geom_blank(data = data.frame(x = 0, y = 0, panel = factor(titles, titles))) +
    ggplot2::facet_wrap(~panel) +
    ggplot2::scale_x_continuous(expand = ggplot2::expansion(0.08)) +
    ggplot2::coord_cartesian(clip = "off") +
    ggplot2::labs(caption = if (!is.null(part("lines"))) "Lines in colour are not in the other mode.") +
    plot_theme() +
    blank_axes()
}

line_layers <- function(lines, shared, colours) {
  if (is.null(lines)) {
    return(NULL)
  }
  own <- !is.na(lines$feature) & !lines$feature %in% shared
  lines$colour <- ifelse(own, colours[lines$id], "grey65")
  lines$width <- ifelse(own, 1, 0.4)
  list(
    ggplot2::geom_segment(
      ggplot2::aes(xend = .data$xend, yend = .data$yend, colour = .data$colour, linewidth = .data$width),
      lines[order(own), ],
      arrow = if (any(lines$arrow)) ggplot2::arrow(18, ggplot2::unit(2.2, "mm"), type = "closed"), linejoin = "mitre"
    ),
    ggplot2::scale_colour_identity(), ggplot2::scale_linewidth_identity()
  )
}

label_layer <- function(labels) {
  if (is.null(labels)) {
    return(NULL)
  }
  size <- min(3.2, max(1.4, 18 / sqrt(nrow(labels))))
  ggplot2::geom_text(ggplot2::aes(label = .data$label, hjust = .data$hjust), labels, size = size)
}

shape_layers <- function(shapes) {
  if (!is.null(shapes)) {
    list(
      ggplot2::geom_polygon(ggplot2::aes(group = .data$shape, fill = .data$fill), shapes),
      ggplot2::scale_fill_identity()
    )
  }
}
