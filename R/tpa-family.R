#' A nested family of your own, for TPA
#'
#' The sets are indexed by a level, and shrink as it falls. Their measure must change continuously
#' with it. [tpa()] then estimates the measure of the shell.
#'
#' @param draw Function of a level that returns a random draw from that set: any R value.
#' @param level Function of a draw that returns the level of the smallest set that holds it.
#' @param shell,centre Numbers: the levels of the largest set, which may be `Inf`, and the smallest.
#' @param log_centre Number: the log measure of the centre.
#' @param exact `FALSE` if the draws are only approximate, as from a Markov chain.
#' @param rival `NULL`, or a function like `draw` that uses an unrelated chain, to check it against.
#' @return A `modescape_family`.
#' @family TPA
#' @examples
#' # The volume of the unit ball in 5 dimensions, from that of a small one.
#' balls <- nested_family(
#'   draw = function(radius) radius * runif(1)^(1 / 5), level = identity,
#'   shell = 1, centre = 0.5, log_centre = log(8 * pi^2 / 15 * 0.5^5)
#' )
#' set.seed(1)
#' tpa(balls)
#' @export
nested_family <- function(draw, level, shell, centre, log_centre = 0, exact = TRUE, rival = NULL) {
  check_function(draw)
  check_function(level)
  check_number(centre)
  if (!identical(shell, Inf)) check_number(shell, above = centre)
  check_number(log_centre)
  check_flag(exact)
  check_function(rival, optional = TRUE)
  new_object(list(
    draw = draw, level = level, shell = shell, centre = centre, log_centre = log_centre,
    exact = exact, rival = rival
  ), "family")
}

#' @export
print.modescape_family <- function(x, ...) {
  say_heading(x, "Sets from level ", x$shell, " down to ", x$centre, if (x$exact) ", with exact draws")
  invisible(x)
}

# A function that draws from the set of a level, and returns the draw's own level.
user_step <- function(plan) {
  draw <- if (isTRUE(plan$rival)) plan$family$rival else plan$family$draw
  level_of <- plan$family$level
  function(level) {
    own <- level_of(draw(level))
    if (!is.numeric(own) || length(own) != 1 || !isTRUE(own <= level)) {
      stop("A draw from the set of level ", level, " has level ", describe_value(own), ".", call. = FALSE)
    }
    own
  }
}

watch_family <- function(work) {
  withCallingHandlers(work, error = function(condition) {
    fail("The nested family failed.", "`level(draw(b))` must be one number, no greater than `b`.", parent = condition)
  })
}

run_user_family <- function(plan, runs, cutoff, recorded_runs, progress) {
  step <- user_step(plan)
  report <- if (progress) progress_reporter(environment())
  counts <- numeric(runs)
  levels <- numeric()
  watch_family(for (run in seq_len(runs)) {
    if (progress && run %% 100 == 0) report("Nesting", run / runs, 0)
    level <- step(plan$shell)
    while (level > plan$centre && counts[run] < cutoff) {
      counts[run] <- counts[run] + 1
      if (run <= recorded_runs) levels[length(levels) + 1] <- level
      level <- step(level)
    }
    if (counts[run] >= cutoff) break
  })
  list(counts = counts, levels = sort(levels), evaluations = sum(counts) + runs)
}

user_ratios <- function(plan, levels, draws, batches) {
  step <- user_step(plan)
  share <- function(i) mean(vapply(rep(levels[i], draws), step, 0) <= levels[i + 1])
  ratios <- watch_family(vapply(rep(seq_len(length(levels) - 1), batches), share, 0))
  list(ratios = matrix(ratios, ncol = batches), evaluations = length(ratios) * draws)
}
