#' What each mode is like, and how two differ
#'
#' Both use the weighted draws in the domain of each mode. The variables are the coordinates or, in a discrete space,
#' what a state has or lacks: edges, splits, change points or sites. The mean of such a variable is its probability.
#'
#' An angle's quantiles lie on the turn of the circle that has its mean in the middle. A mode without draws has the
#' values of its minimum, and no spread.
#'
#' @inheritParams minima
#' @param ... Must be empty. The arguments after it need their full names.
#' @param a,b Whole numbers: the ids of two minima.
#' @return `mode_summary()` returns a data frame with a row for each mode and variable: `id`, `mass`, `variable`,
#'   `mean`, `sd`, `q5` and `q95`. In a discrete space a mode has rows for what its minimum has, and for what has a
#'   probability of 5% in it; these come from up to 1000 of its draws.
#'
#'   `compare_modes()` returns a row for each variable, largest difference first: `variable`, `mean_a`, `mean_b` and
#'   `difference`, which is that of `b` from `a`. For coordinates it is in units of their standard deviation within the
#'   two modes. In a discrete space it is in probability, and the rows are those in which the two minima differ, or the
#'   probabilities by a half; `in_a` and `in_b` say which minimum has it.
#' @family landscapes
#' @examples
#' set.seed(1)
#' fit <- landscape(target_normal_mixture(rbind(c(0, 0, 0), c(6, 1, 0))), precision = 0.02)
#' mode_summary(fit)
#' compare_modes(fit, 1, 2)
#' @export
mode_summary <- function(x, ..., temperature = 1, distinct = FALSE) {
  check_no_dots(...)
  tree <- tree_of_modes(x, temperature, distinct)
  table <- mode_table(tree, seq_len(minimum_count(tree)), temperature)
  cbind(table["id"], mass = domain_masses(tree, temperature)$mass[table$id], table[-1])
}

#' @rdname mode_summary
#' @export
compare_modes <- function(x, a, b, ..., temperature = 1, distinct = FALSE) {
  check_no_dots(...)
  tree <- tree_of_modes(x, temperature, distinct)
  check_count(a, max = minimum_count(tree))
  check_count(b, max = minimum_count(tree))
  table <- if (has_features(tree)) feature_gaps(tree, a, b, temperature) else number_gaps(tree, a, b, temperature)
  `rownames<-`(table[order(-abs(table$difference)), ], NULL)
}

tree_of_modes <- function(x, temperature, distinct) {
  check_number(temperature, above = 0)
  check_flag(distinct)
  tree <- announce_problems(quietly(tree_of(x)))
  check_reach(tree$samples, temperature)
  if (distinct) gathered_tree(tree) else tree
}

# A row for each of `ids` and each variable. With `most`, from about so many draws of each.
mode_table <- function(tree, ids, temperature = 1, most = NULL) {
  if (has_features(tree)) {
    table <- feature_table(tree, ids, temperature)
    return(`rownames<-`(table[table$own | table$mean >= least_feature_chance, names(table) != "own"], NULL))
  }
  drawn <- mode_draws(tree, ids, temperature, most)
  values <- drawn_numbers(tree, drawn)
  target <- tree$samples$target
  sizes <- tabulate(drawn$mode, length(ids))
  mean <- rowsum(drawn$weight * values, drawn$mode)
  sd <- sqrt(rowsum(drawn$weight * (values - mean[drawn$mode, , drop = FALSE])^2, drawn$mode))
  sd[sizes == 1, ] <- NA
  shift <- wrap_angles(mean, target) - mean
  tails <- lapply(c(0.05, 0.95), function(chance) {
    shift + apply(values, 2, function(column) {
      rows <- order(drawn$mode, column)
      column[rows[findInterval(seq_along(ids) - 1 + chance, cumsum(drawn$weight[rows]), left.open = TRUE) + 1]]
    })
  })
  data.frame(
    id = rep(ids, each = ncol(values)), variable = colnames(values),
    mean = c(t(mean + shift)), sd = c(t(sd)), q5 = c(t(tails[[1]])), q95 = c(t(tails[[2]]))
  )
}

# The draws of some modes: their `states` and `energy`, the place of their `mode` among `ids`, and a `weight` that sums
# to 1 in each. A mode without draws has its minimum.
mode_draws <- function(tree, ids, temperature = 1, most = NULL) {
  tree <- split_ties(tree)
  weight <- domain_weights(tree, temperature)
  members <- split(which(weight > 0), factor(tree$domain[weight > 0], ids))
  parts <- lapply(members, function(rows) {
    own <- weight[rows] / sum(weight[rows])
    if (length(rows) <= (most %||% Inf)) {
      return(list(rows = rows, weight = own))
    }
    picked <- rle(systematic_rows(own, most))
    list(rows = rows[picked$values], weight = picked$lengths / most)
  })
  rows <- lapply(parts, `[[`, "rows")
  bare <- which(lengths(rows) == 0)
  list(
    states = rbind(tree$samples$states[unlist(rows), , drop = FALSE], tree$minima$states[ids[bare], , drop = FALSE]),
    energy = c(tree$samples$energy[unlist(rows)], tree$minima$energy[ids[bare]]),
    mode = c(rep(seq_along(ids), lengths(rows)), bare),
    weight = c(unlist(lapply(parts, `[[`, "weight"), use.names = FALSE), rep(1, length(bare)))
  )
}

drawn_numbers <- function(tree, drawn) {
  values <- state_numbers(drawn$states, tree$samples$target)
  if (ncol(values) == 0) values <- cbind(energy = drawn$energy)
  colnames(values) <- coordinate_labels(values)
  unwrap_groups(values, tree$samples$target, drawn$weight, drawn$mode)
}

# One column of a table of numbers, with a row for each mode.
mode_matrix <- function(table, column) matrix(table[[column]], length(unique(table$id)), byrow = TRUE)

# The gaps of means from those of the first mode, in units of the spread within the modes.
scaled_gaps <- function(table, target) {
  means <- mode_matrix(table, "mean")
  spread <- sqrt(colMeans(mode_matrix(table, "sd")^2, na.rm = TRUE))
  gaps <- state_gaps(means, means[rep(1, nrow(means)), , drop = FALSE], target)
  ifelse(gaps == 0, 0, sweep(gaps, 2, spread, "/"))
}

number_gaps <- function(tree, a, b, temperature) {
  table <- mode_table(tree, unique(c(a, b)), temperature)
  gaps <- scaled_gaps(table, tree$samples$target)
  data.frame(
    variable = table$variable[table$id == a], mean_a = table$mean[table$id == a], mean_b = table$mean[table$id == b],
    difference = gaps[nrow(gaps), ]
  )
}

# So many draws give a mode's means and spreads well enough to choose what to show.
glance_draws <- 400

# The numbers of the variables, first those that best tell these modes apart. After the best for all of them comes the
# best for the pairs that it leaves together, and so on.
telling_variables <- function(tree, ids, most) {
  gaps <- scaled_gaps(mode_table(tree, ids, most = glance_draws), tree$samples$target)
  gaps[!is.finite(gaps)] <- 0
  pairs <- which(upper.tri(diag(length(ids))), arr.ind = TRUE)
  apart <- abs(gaps[pairs[, 1], , drop = FALSE] - gaps[pairs[, 2], , drop = FALSE])
  chosen <- integer()
  shown <- numeric(nrow(apart))
  for (n in seq_len(min(most, ncol(gaps)))) {
    best <- which.max(replace(colSums(log1p(apart / (1 + shown))), chosen, -1))
    chosen <- c(chosen, best)
    shown <- shown + apart[, best]
  }
  chosen
}
