# What the samplers share before and after their runs.

#' Arguments shared by the samplers
#'
#' @param target A `modescape_target`.
#' @param n Whole number of steps in each chain, after the burn-in.
#' @param burn_in Whole number of steps in which each chain tunes itself, or `NULL` to choose it
#'   from `n`.
#' @param thin Whole number: keep every `thin`-th state. `NULL` keeps all of them, up to 50 million
#'   numbers.
#' @param init A state, or a matrix with a start in each row to recycle over the chains, coldest
#'   first (for lattices, trees and strings, a list). `NULL` starts all at the target's `init`.
#' @param step_size Positive numbers: the standard deviation of the first random-walk proposals,
#'   for all chains or for each. `NULL` takes them from the shape of the nearest minimum.
#' @name sampling
#' @keywords internal
NULL

usual_numbers <- 5e7
most_numbers <- 1e9

check_sampling <- function(target, n, burn_in, thin, step_size, runs = 1, move = NULL) {
  check_target(target)
  check_move(move, target)
  check_count(n)
  check_count(runs, max = most_chains)
  check_count(burn_in, min = 0, optional = TRUE)
  check_count(thin, max = n, optional = TRUE)
  check_numbers(step_size, above = 0, optional = TRUE)
}

choose_thin <- function(thin, n, chains, target) {
  # Each draw also has an energy, a volume and a few labels.
  numbers <- n * chains * (model_of(target)$width(target) + 4)
  thin <- thin %||% ceiling(numbers / usual_numbers)
  if (numbers / thin > most_numbers) {
    fail(
      paste0(
        "The draws would take ", format_count(round(numbers / thin)), " numbers; the limit is ",
        format_count(most_numbers), "."
      ),
      "Raise `thin`, or leave it out."
    )
  }
  thin
}

per_chain <- function(step_size, chains) {
  check_numbers(step_size, size = c(1, chains), optional = TRUE)
  if (!is.null(step_size)) rep_len(step_size, chains)
}
