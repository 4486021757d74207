# The print and the plot of a landscape of several models.

# Models with less probability than this have only their row, and so do all but this many.
least_shown_probability <- 0.01
most_shown_models <- 6
modes_per_model <- 3

shown_models <- function(table) {
  ranked <- order(-table$probability)
  sort(utils::head(union(ranked[1], ranked[table$probability[ranked] >= least_shown_probability]), most_shown_models))
}

#' @export
print.modescape_choice <- function(x, ...) {
  table <- model_table(x)
  say_heading(x, counted(nrow(table), "model"), " from ", counted(x$evaluations, "evaluation"))
  say_verdict(x$problems)
  say("log Z = ", format_estimate(x$evidence$log_z, x$evidence$se))
  models <- x$samples$target$models
  for (name in names(models)) {
    if (isFALSE(models[[name]]$caveat$sure)) say("Model ", quoted(name), ": ", models[[name]]$caveat$text)
  }
  say_reweighted(x)
  say_precision(x)
  classes <- class_tree(x)
  say_table(data.frame(
    model = table$model, probability = format_each(table$probability), se = format_each(table$probability_se, 2),
    log_z = unlist(Map(format_estimate, table$log_z, table$log_z_se)),
    minima = tabulate(classes$minima$model, nrow(table)),
    calls = format_count(vapply(x$fits, `[[`, 0, "evaluations"))
  ), most = 30)
  if (any(x$sketched)) {
    say("Too improbable to be worth more than a sketch: ", format_and(quoted(table$model[x$sketched]), 10), ".")
  }
  masses <- domain_masses(classes, 1)
  for (k in shown_models(table)) say_model_modes(classes, masses, k)
  for (note in unique(unlist(lapply(x$fits, `[[`, "compiled")))) {
    own <- vapply(x$fits, function(fit) identical(fit$compiled, note), NA)
    say_compiled(if (all(own)) note else paste0(format_and(quoted(table$model[own])), ": ", note))
  }
  say_unseen(x$search)
  invisible(x)
}

say_model_modes <- function(classes, masses, k) {
  fit <- class_tree(member_fit(classes, k))
  all <- which(classes$minima$model == k)
  ids <- sort(utils::head(all[order(-masses$mass[all])], modes_per_model))
  say("In ", quoted(names(classes$fits)[k]), if (length(ids) < length(all)) ", the heaviest", ":")
  shown <- data.frame(
    id = ids, energy = sprintf("%.3f", classes$minima$energy[ids]), mass = format_each(masses$mass[ids]),
    se = format_each(masses$mass_se[ids], 2)
  )
  copies <- classes$minima$copies
  if (!is.null(copies)) shown <- cbind(class = ids, copies = format_count(copies[ids]), shown[-1])
  states <- (fit$minima$constrained %||% fit$minima$states)[classes$minima$own[ids], , drop = FALSE]
  say_table(cbind(shown, brief_states(states, fit$samples$target, names(shown))))
}

#' Plot the landscape of several models
#'
#' A bar for each model shows its probability, with two standard errors on each side. It is divided among the model's
#' heaviest modes, which have their ids, or those of their classes if there are symmetric copies. `type = "tree"` draws
#' the trees of all the models side by side. For the other views of [plot.modescape_tree()], choose a `model`.
#'
#' @param x,object The result of [landscape()] on [target_models()].
#' @param ... Arguments of [plot.modescape_tree()], for its views.
#' @param type String: `"models"`, or a view of [plot.modescape_tree()].
#' @param model `NULL`, or the name or number of one model, to plot its [model_landscape()].
#' @return `autoplot()` returns a ggplot object. `plot()` draws it, and returns it invisibly.
#' @family plots
#' @examples
#' mean_of <- function(sd) {
#'   target(function(x) dnorm(4, x^2, log = TRUE) + dnorm(x, 0.5, sd, log = TRUE), c(mu = 1))
#' }
#' set.seed(1)
#' fit <- landscape(target_models(list(near = mean_of(1), far = mean_of(3))), precision = 0.02)
#' plot(fit)
#' plot(fit, model = "far")
#' @export
autoplot.modescape_choice <- function(object, ..., type = NULL, model = NULL) {
  if (!is.null(model)) {
    return(autoplot(quietly(model_landscape(object, model)), ..., type = type %||% "tree"))
  }
  if (is.null(type) && ...length() == 0) type <- "models"
  if (identical(type, "models")) {
    check_no_dots(...)
    return(model_bars(object))
  }
  if (isTRUE(type %in% c("pairs", "marginals", "path", "compare"))) {
    fail(paste0("The view \"", type, "\" is of one model."), "Give its name as `model`.")
  }
  drawn <- autoplot(structure(object, class = "modescape_tree"), ..., type = type %||% "tree")
  if (is.null(type) || type == "tree") with_model_axis(drawn, object, ...) else drawn
}

# Each model's name stands under its lowest leaf. The leaves are the heaviest minima, in the order of their ids.
with_model_axis <- function(drawn, x, temperature = 1, ..., distinct = TRUE) {
  if (distinct) x <- class_tree(x)
  nodes <- drawn$data
  count <- max(nodes$minimum)
  model <- x$minima$model[sort(utils::head(order(-domain_masses(x, temperature)$mass), count))]
  lowest <- which(!duplicated(model))
  suppressMessages(drawn + ggplot2::scale_x_continuous(
    "Model", breaks = nodes$x[lowest], labels = names(x$fits)[model[lowest]], expand = ggplot2::expansion(0.02, 0.6)
  ))
}

#' @rdname autoplot.modescape_choice
#' @export
plot.modescape_choice <- function(x, ...) {
  draw_plot(x, ...)
}

# A mode has its id on its piece of a bar if that is this share of the longest bar.
labelled_piece <- 0.035

model_bars <- function(x) {
  table <- model_table(x)
  table$model <- factor(table$model, rev(table$model))
  table$reach <- 2 * ifelse(is.na(table$probability_se), 0, table$probability_se)
  classes <- class_tree(x)
  pieces <- data.frame(
    id = seq_len(minimum_count(classes)), model = table$model[classes$minima$model],
    mass = domain_masses(classes, 1)$mass
  )
  pieces <- pieces[order(-pieces$mass), ]
  pieces$end <- stats::ave(pieces$mass, pieces$model, FUN = cumsum)
  pieces <- pieces[pieces$mass >= labelled_piece * max(table$probability), ]
  label_room <- 0.03 * (1 + nchar(format_share(max(table$probability))))
  ggplot2::ggplot(table, ggplot2::aes(.data$probability, .data$model)) +
    ggplot2::geom_col(fill = "grey78", width = 0.7, orientation = "y") +
    ggplot2::geom_tile(
      ggplot2::aes(.data$end - .data$mass / 2, width = .data$mass), pieces, fill = ink, colour = "white", height = 0.7
    ) +
    ggplot2::geom_text(
      ggplot2::aes(.data$end - .data$mass / 2, label = .data$id), pieces, colour = "white", size = 3
    ) +
    ggplot2::geom_errorbar(
      ggplot2::aes(xmin = pmax(0, .data$probability - .data$reach), xmax = .data$probability + .data$reach),
      colour = accent, width = 0.25, orientation = "y"
    ) +
    ggplot2::geom_text(
      ggplot2::aes(.data$probability + .data$reach, label = paste0("  ", format_share(.data$probability))),
      hjust = 0, size = 3.3
    ) +
    ggplot2::scale_x_continuous("Posterior probability", expand = ggplot2::expansion(c(0, label_room))) +
    ggplot2::labs(
      y = NULL, subtitle = plot_warning(x),
      caption = paste0(
        "Blue pieces are ", if (has_copies(x)) "classes of modes" else "modes",
        ", with their ids. Grey is the mass of lighter ones."
      )
    ) +
    plot_theme() +
    ggplot2::theme(panel.grid.major.y = ggplot2::element_blank())
}
