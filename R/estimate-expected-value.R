#' Expected values
#'
#' By default every draw counts by its volume. `method = "rings"` is the energy-ring estimator of
#' Kou, Zhou and Wong (2006, section 5), for samples with a ladder: it estimates each ring's
#' probability and conditional mean from each chain, and pools the chains by their precision.
#' `method = "coldest"` uses only the coldest chain.
#'
#' @param x Samples, a tree or a landscape.
#' @param f Function of a state that returns numbers or logical values, equally many at each state.
#'   With `identity`, periodic coordinates are averaged round their seam.
#' @param temperature Positive number: the distribution is proportional to
#'   `exp(-energy / temperature)`.
#' @param method `"volumes"`, `"rings"` or `"coldest"`.
#' @param vectorised `TRUE` if `f` takes a matrix with a state in each row, and returns a value or
#'   a row for each. That is much faster. For a discrete target other than [target_ising()], it takes a
#'   list of states.
#' @return A data frame with `estimate` and `se`, and a row for each element of `f(state)`.
#' @family estimates
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_normal_mixture(c(-5, 5)), 10000)
#' expected_value(draws, function(x) c(mean = x, square = x^2))
#' @export
expected_value <- function(x, f = identity, temperature = 1,
                           method = c("volumes", "rings", "coldest"), vectorised = FALSE) {
  samples <- samples_of(x)
  method <- check_choice(method, c("volumes", "rings", "coldest"))
  weight <- weights_at(samples, temperature)
  check_reach(samples, temperature)
  if (method != "volumes" && (is.null(samples$ladder) || !is.null(samples$ladder[["run"]]))) {
    fail(
      paste0("`method = \"", method, "\"` needs one run of chains at a ladder of temperatures."),
      "Use the default method, or `sample_equi_energy()`."
    )
  }
  needed <- weight > 0 & (method != "coldest" | samples$design$law == 1)
  own <- identical(f, identity)
  values <- if (own) own_values(samples, weight) else values_of(samples, f, needed, vectorised)
  means <- switch(method,
    volumes = group_means(samples, weight, values),
    rings = ring_means(samples, values, temperature),
    coldest = coldest_means(samples, values, temperature)
  )
  if (own) means$estimate <- wrap_angles(matrix(means$estimate, 1), samples$target)
  announce_problems(x)
  labels <- if (!is.null(colnames(values))) coordinate_labels(values)
  data.frame(estimate = as.vector(means$estimate), se = as.vector(means$se), row.names = labels)
}

own_values <- function(samples, weight) {
  values <- state_numbers(samples$states, samples$target)
  if (ncol(values) == 0) fail("These states are not numbers, so they have no mean.", "Give a function `f` of a state.")
  unwrap_groups(values, samples$target, weight)
}

coldest_means <- function(samples, values, temperature) {
  coldest <- samples$design$law == 1
  log_weight <- ifelse(coldest, chain_log_weights(samples, temperature), -Inf)
  samples$design$sensitivity[] <- 0
  group_means(samples, exp(log_weight - max(log_weight)), values)
}

#' Equally weighted states
#'
#' Resamples the draws by their weights. States repeat if `n` is not small beside the number of
#' effective draws.
#'
#' @inheritParams expected_value
#' @param n Whole number of states.
#' @param ... Must be empty.
#' @param relabel `TRUE` maps every state to one symmetric copy, which undoes label switching: see
#'   [symmetries].
#' @return A matrix with a state in each row, in random order; for a discrete target, a list.
#' @family estimates
#' @examples
#' set.seed(1)
#' draws <- sample_tempering(target_normal_mixture(c(-5, 5)), 10000)
#' hist(draw_states(draws, 1000), breaks = 40)
#' @export
draw_states <- function(x, n, temperature = 1, ..., relabel = FALSE) {
  check_no_dots(...)
  check_flag(relabel)
  samples <- samples_of(x)
  check_count(n, max = most_numbers / ncol(samples$states))
  weight <- weights_at(samples, temperature)
  check_reach(samples, temperature)
  announce_problems(x)
  rows <- systematic_rows(weight, n, stats::runif(1))
  rows <- rows[sample.int(n)]
  states <- if (relabel) relabelled_states(x, weight) else samples$states
  model_of(samples$target)$several(states[rows, , drop = FALSE], samples$target)
}

# Each row as often as its weight says, give or take one.
systematic_rows <- function(weight, count, offset = 0.5) {
  reached <- cumsum(weight)
  findInterval((seq_len(count) - offset) / count * reached[length(reached)], reached, left.open = TRUE) + 1L
}
