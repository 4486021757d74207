ink <- "#24557A"
accent <- "#C8553D"

plot_theme <- function() {
  ggplot2::theme_minimal(base_size = 12) +
    ggplot2::theme(
      panel.grid.minor = ggplot2::element_blank(),
      plot.background = ggplot2::element_rect(fill = "white", colour = NA),
      plot.subtitle = ggplot2::element_text(colour = accent)
    )
}

# The subtitle of any plot of a result that has problems.
plot_warning <- function(x) {
  check_version(x)
  if (length(x$problems) > 0) "This run failed its checks: see diagnose_run()."
}

format_share <- function(share) {
  ifelse(share >= 1e-3, paste0(signif(100 * share, 2), "%"), format_each(share, 1))
}

draw_plot <- function(x, ...) {
  drawn <- autoplot(x, ...)
  print(drawn)
  invisible(drawn)
}

blank_axes <- function() {
  none <- ggplot2::element_blank()
  ggplot2::theme(axis.title = none, axis.text = none, panel.grid = none)
}
