#' The domain-based representation
#'
#' A multimodal distribution is poorly described by its mean. This gives the probability of each
#' domain of attraction, and the mean of any function within it.
#'
#' @inheritParams expected_value
#' @param f Function of a state that returns numbers, or `NULL` for the state itself: for a
#'   string its length, and for other states that are not numbers, their energy.
#' @param ... Must be empty.
#' @param distinct `TRUE` for a domain for each class of symmetric copies, with the mass of them all and
#'   the means of one: see [symmetries].
#' @param constrained `TRUE` uses a Stan model's parameters on their own scale in place of the unconstrained state, for
#'   `f`, the means and the plot.
#' @return A `modescape_domains`: a list with, in the order of [minima()], `mass`, `mass_se`,
#'   `energy`, and the lists `mean` and `mean_se`. `rest` is the probability of states that drain to
#'   no listed minimum; `rest_se` and `rest_mean` go with it. It has a
#'   [plot()][plot.modescape_domains].
#' @family landscapes
#' @references Zhou (2011). Multi-domain sampling with applications to structural inference of
#'   Bayesian networks. *Journal of the American Statistical Association* 106.
#' @examples
#' set.seed(1)
#' fit <- landscape(target_normal_mixture(rbind(c(0, 0), c(4, 1), c(0, 5)), weights = 1:3))
#' domains(fit)
#' domains(fit, function(x) sum(x^2))$mean
#' @export
domains <- function(x, f = NULL, temperature = 1, vectorised = FALSE, ..., distinct = FALSE, constrained = FALSE) {
  check_no_dots(...)
  check_flag(distinct)
  check_function(f, optional = TRUE)
  if (means_states(f, samples_of(x)$target)) f <- NULL
  check_number(temperature, above = 0)
  whole <- if (distinct) gathered_tree(tree_of(x)) else tree_of(x)
  tree <- split_ties(whole)
  samples <- tree$samples
  check_reach(samples, temperature)
  weight <- domain_weights(tree, temperature)
  if (!is.null(f)) f <- constrained_function(f, samples, constrained, vectorised)
  states <- rbind(tree$minima$states, samples$states)
  numbers <- constrained_states(states, scaled_target(samples$target, constrained, needed = TRUE)) %||%
    state_numbers(states, samples$target)
  if (ncol(numbers) == 0) numbers <- cbind(energy = c(tree$minima$energy, samples$energy))
  feet <- seq_len(minimum_count(tree))
  mean_of <- if (is.null(f)) state_means else group_means
  values <- if (is.null(f)) numbers[-feet, , drop = FALSE] else values_of(samples, f, weight > 0, vectorised)
  means <- mean_of(samples, weight, values, tree$domain + 1L, minimum_count(tree) + 1, misplaced_weight(tree))
  masses <- domain_masses(whole, temperature)
  new_object(c(masses, list(
    mean = row_list(means$estimate)[-1], mean_se = row_list(means$se)[-1],
    rest_mean = means$estimate[1, ], energy = tree$minima$energy, states = numbers[feet, , drop = FALSE],
    temperature = temperature, word = mode_word(tree), scatter = domain_scatter(tree, numbers, weight, masses$mass)
  )), "domains", problems_of(tree))
}

# For the rest and each domain. The copies of a class share the error of its labels in their masses, but each has its
# own draws for a mean.
misplaced_weight <- function(tree) {
  variance <- tree$minima$label_variance
  copies <- if (has_copies(tree)) tree$classes$minima$copies[tree$minima$class] else 1
  if (!is.null(variance)) c(0, variance * copies)
}

# Typical draws for a plot, with enough in the light domains to show them.
domain_scatter <- function(tree, numbers, weight, mass) {
  lift <- c(1, ifelse(mass > 0, pmax(mass, 0.3 / length(mass)) / mass, 0))
  rows <- unique(systematic_rows(weight * pmin(lift, 1e300)[tree$domain + 1], 6000))
  list(
    states = numbers[length(mass) + rows, , drop = FALSE], energy = tree$samples$energy[rows],
    domain = tree$domain[rows]
  )
}

#' @export
as.data.frame.modescape_domains <- function(x, ...) {
  table <- data.frame(id = seq_along(x$mass), energy = x$energy, mass = x$mass, mass_se = x$mass_se)
  means <- do.call(rbind, x$mean)
  colnames(means) <- if (ncol(means) == 1) "mean" else paste0("mean_", coordinate_labels(means))
  cbind(table, state_columns(means, names(table)))
}

#' @export
summary.modescape_domains <- function(object, ...) {
  table <- as.data.frame(object)[order(-object$mass), ]
  cbind(table[1:4], cumulative_mass = cumsum(table$mass), table[-(1:4)])
}

#' @export
print.modescape_domains <- function(x, ...) {
  say_heading(x, counted(length(x$mass), "domain"), " at temperature ", x$temperature)
  table <- as.data.frame(x)
  say_table(table[seq_len(min(ncol(table), 8))], digits = 3)
  if (x$rest > 0) say("The rest holds ", format_estimate(x$rest, x$rest_se), ".")
  say_problems(x$problems)
  invisible(x)
}
