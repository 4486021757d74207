#' Built-in posteriors with a known evidence
#'
#' The examples of Huber and Schott (2011), each with a normalised prior.
#'
#' * `target_two_spikes()` has a uniform prior on the cube from -1/2 to 1/2. Its likelihood is 100
#'   times a normal density at 0.2 in each coordinate with standard deviation 0.01, plus one at the
#'   origin with 0.02. The evidence is 101.
#' * `target_beta_binomial()` has binomial counts, each with its own chance from a Beta(`a`, `b`)
#'   density. The chances are integrated out, so a state is `a` and `b`. In the prior, `a - 1` and
#'   `b - 1` are independent standard exponentials. The binomial coefficients are included.
#'
#' @param dim Whole number of coordinates.
#' @param successes,trials Vectors of whole numbers, of one length.
#' @param ... Must be empty.
#' @param starts States to search for modes from, as in [target()]. `TRUE` takes the two means. `NULL`
#'   gives no help, and in many dimensions the narrow spike is then missed.
#' @return A `modescape_target`.
#' @family targets
#' @inherit tpa references
#' @examples
#' set.seed(1)
#' tpa(target_two_spikes(5))
#' descend(target_beta_binomial(c(3, 9, 14), c(10, 12, 15)), c(2, 2))
#' @export
target_two_spikes <- function(dim = 20, ..., starts = TRUE) {
  check_no_dots(...)
  check_count(dim, max = most_dimensions)
  means <- matrix(c(0.2, 0), 2, dim)
  continuous_target(
    "normal_mixture", "Two spikes", numeric(dim), -0.5, 0.5,
    points = t(means), sd = c(0.01, 0.02), weights = c(100, 1), prior = "uniform",
    starts = suggested_starts(starts, means)
  )
}

#' @rdname target_two_spikes
#' @export
target_beta_binomial <- function(successes, trials) {
  check_numbers(successes, min = 0, whole = TRUE)
  check_numbers(trials, min = 0, whole = TRUE, size = length(successes))
  for (row in utils::head(which(successes > trials), 1)) {
    fail(paste("Element", row, "has more `successes` than `trials`."), "Check the order of the arguments.")
  }
  continuous_target(
    "beta_binomial", "Beta-binomial model", c(a = 2, b = 2), 1,
    successes = as.double(successes), trials = as.double(trials), prior = "exponential"
  )
}

has_prior <- function(target) {
  !is.null(target[["draw_prior"]] %||% target[["prior"]])
}

target_prior_draws <- function(target, count) {
  dimension <- length(target$init)
  switch(target[["prior"]] %||% "given",
    uniform = matrix(stats::runif(count * dimension, target$lower, target$upper), count, byrow = TRUE),
    exponential = matrix(1 + stats::rexp(count * dimension), count),
    given = prior_draws(target, count)
  )
}
