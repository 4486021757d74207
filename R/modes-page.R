# The page describes this many of the heaviest modes, by this many variables, and has pictures of this many.
most_described <- 200
most_page_variables <- 40
most_pictured <- 20

#' Explore a landscape in a page
#'
#' An interactive tree. Choose a branch to see its mass, its barrier and its summary or picture, and a second one to
#' compare the two. One slider sets the temperature of the masses, and the other the least mass that is shown. With the
#' keyboard, Tab reaches the branches and the sliders, and Enter chooses.
#'
#' The page needs no network. It shows in RStudio and in R Markdown, and `htmlwidgets::saveWidget()` writes it to one
#' file. Summaries are at temperature 1, for the 200 heaviest modes and the 40 variables that best tell the heaviest
#' apart. The 20 heaviest networks, phylogenies, segmentations or motifs have pictures.
#'
#' @inheritParams minima
#' @param ... Must be empty. The arguments after it need their full names.
#' @param distinct `TRUE` shows a branch for each class of symmetric copies, and `FALSE` one for each copy.
#' @param width,height `NULL`, or sizes in pixels or as CSS lengths.
#' @return An htmlwidget.
#' @family plots
#' @examplesIf requireNamespace("htmlwidgets", quietly = TRUE)
#' set.seed(1)
#' page <- explore_landscape(landscape(target_rastrigin(2), precision = 0.02))
#' if (interactive()) page
#' @export
explore_landscape <- function(x, ..., distinct = TRUE, width = NULL, height = NULL) {
  check_no_dots(...)
  check_flag(distinct)
  if (!requireNamespace("htmlwidgets", quietly = TRUE)) {
    fail("The page needs the package htmlwidgets.", "Install it with `install.packages(\"htmlwidgets\")`.")
  }
  tree <- quietly(tree_of(x))
  if (distinct && has_copies(tree)) tree <- gathered_tree(tree)
  htmlwidgets::createWidget(
    "landscape", page_data(tree),
    width = width, height = height, package = "modescape",
    sizingPolicy = htmlwidgets::sizingPolicy(defaultWidth = "100%", defaultHeight = 800, knitr.figure = FALSE)
  )
}

# I() keeps a vector of one element an array.
page_data <- function(tree) {
  table <- minima_table(tree, 1)
  nodes <- tree_layout(tree, table$mass)
  temperatures <- reachable_temperatures(tree$samples)
  masses <- lapply(temperatures, domain_masses, tree = tree)
  modes <- data.frame(
    table[c("id", "energy", "joins")],
    barrier = ifelse(is.finite(table$barrier), table$barrier, NA), exact = table$barrier_exact,
    place = nodes$x[table$id], colour = unname(mode_colours(table$mass)), copies = tree$minima$copies %||% 1
  )
  list(
    modes = page_rows(modes), temperatures = I(temperatures), problems = I(as.character(tree$problems)),
    mass = lapply(masses, function(own) I(signif(own$mass, 6))),
    se = lapply(masses, function(own) I(signif(own$mass_se, 3))),
    features = has_features(tree), details = page_details(tree, utils::head(order(-table$mass), most_described))
  )
}

page_rows <- function(table) {
  lapply(seq_len(NROW(table)), function(row) lapply(table, function(column) column[[row]]))
}

page_details <- function(tree, ids) {
  target <- tree$samples$target
  table <- mode_table(tree, ids)
  if (has_features(tree)) {
    # Of features, the page keeps those on which the modes are most divided.
    share <- tapply(table$mean, table$variable, sum) / length(ids)
    kept <- utils::head(names(share)[order(abs(share - 0.5))], 3 * most_page_variables)
  } else {
    kept <- unique(table$variable)[telling_variables(tree, utils::head(ids, length(mode_palette)), most_page_variables)]
  }
  periods <- (target$upper - target$lower)[angles_of(target)]
  table$period <- c(periods, 0)[match(table$variable, table$variable[angles_of(target)], length(periods) + 1)]
  table <- table[table$variable %in% kept, ]
  draw <- model_of(target)$pictures
  pictures <- if (!is.null(draw)) draw(tree$minima$states[utils::head(ids, most_pictured), , drop = FALSE], target)
  columns <- function(part) lapply(part, function(column) I(if (is.double(column)) signif(column, 7) else column))
  stats::setNames(lapply(seq_along(ids), function(n) {
    picture <- if (n <= length(pictures)) lapply(Filter(NROW, pictures[[n]]), columns)
    list(summary = columns(table[table$id == ids[n], -1]), picture = picture)
  }), ids)
}
