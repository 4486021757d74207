#' Where the change points are, and how many
#'
#' For a target these are exact, from the recursion run forwards and backwards. For samples or a
#' landscape they are shares of the draws, which serves a sequence that is too long for that.
#'
#' @inheritParams running
#' @param x A target of [target_segmentation()] or [target_isochores()], or its samples or landscape.
#' @param temperature Positive number.
#' @return A `modescape_changes`: a list with `position`, the probability that a new segment begins at
#'   each base, and `count`, a data frame of each number of `changes` and its `probability`.
#'   `as.data.frame()` and `summary()` give the two as tables, and `plot()` draws either.
#' @family segmentation
#' @examples
#' changes <- change_probabilities(target_segmentation("AATTATAATTATGCCGGCGGCCGC", 4))
#' changes
#' plot(changes)
#' @export
change_probabilities <- function(x, temperature = 1, ...,
                                 threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_number(temperature, min = 1e-6)
  run <- new_run(threads = threads, progress = progress)
  found <- if (is_object(x, "target")) exact_changes(x, temperature, run) else drawn_changes(samples_of(x), temperature)
  new_object(list(
    position = found$position, count = data.frame(changes = seq_along(found$count) - 1L, probability = found$count),
    exact = is_object(x, "target")
  ), "changes", if (!is_object(x, "target")) estimate_problems(x))
}

exact_changes <- function(target, temperature, run) {
  check_exact(target)
  found <- run_core(core_change_probabilities, list(temperature = temperature), run, target)
  list(position = found$position, count = exp(found$log_totals - log_sum_exp(found$log_totals)))
}

drawn_changes <- function(samples, temperature) {
  check_segment_target(samples$target)
  check_reach(samples, temperature)
  weight <- weights_at(samples, temperature)
  shares <- function(weight, cell, cells) replace(numeric(cells), sort(unique(cell)), rowsum(weight, cell))
  changes <- which(samples$states > 0, arr.ind = TRUE)
  list(
    position = shares(weight[changes[, 1]], samples$states[changes], length(samples$target$bytes)),
    count = shares(weight, rowSums(samples$states > 0) + 1, max_changes_of(samples$target) + 1)
  )
}

#' @export
print.modescape_changes <- function(x, ...) {
  say_heading(x, if (x$exact) "Exact" else "From draws", ": ", signif(sum(x$position), 3), " change points on average")
  say_table(x$count[x$count$probability >= min(1e-3, max(x$count$probability)), ], most = 12)
  say_problems(x$problems)
  invisible(x)
}

#' @export
as.data.frame.modescape_changes <- function(x, ...) {
  data.frame(position = seq_along(x$position), probability = x$position)
}

#' @export
summary.modescape_changes <- function(object, ...) {
  object$count
}
