#' Can this run be trusted?
#'
#' A run is not `ok` if, among other things: the budget ran out; independent searches found
#' different modes, or modes were still turning up late; the errors are large; chains did not move
#' between the modes, or drifted; the temperatures of a ladder do not overlap; or the density is
#' `NaN` beside real mass. For samples, this builds their [sublevel_tree()], to see how the chains
#' moved between its branches.
#'
#' What is still unseen is estimated from the minima that only one search found, by the rules of
#' Chao and of Good and Turing. That covers minima as easy to find as those. No finite run can
#' prove that nothing was missed.
#'
#' @inheritParams expected_value
#' @return A list with `ok`, `problems` (sentences with a remedy) and `evaluations`. For the
#'   landscape of a target, also the number of `runs`, and the estimates `unseen_minima` and
#'   `unseen_mass`; otherwise those are `NA`.
#' @family landscapes
#' @examples
#' set.seed(1)
#' diagnose_run(landscape(target_rastrigin(2)))
#' diagnose_run(suppressWarnings(landscape(target_rastrigin(2), evaluations = 500)))
#' @export
diagnose_run <- function(x) {
  if (is_object(x, "evidence")) {
    check_object(x, "evidence", "evidence")
  } else if (has_tree(x)) {
    x <- withCallingHandlers(tree_of(x), modescape_warning = function(w) invokeRestart("muffleWarning"))
  }
  new_object(list(
    ok = length(x$problems) == 0, problems = x$problems, evaluations = x$evaluations %||% NA_real_,
    runs = x$search$runs %||% NA_integer_, unseen_minima = x$search$unseen_minima %||% NA_real_,
    unseen_mass = x$search$unseen_mass %||% NA_real_
  ), "diagnosis")
}

# The Ising model's cluster updates cross all its barriers, so its tree would tell nothing.
has_tree <- function(x) {
  target <- samples_of(x)$target
  is_object(x, "tree") || (has_moves(target) && !identical(target$kind, "ising"))
}

#' @export
print.modescape_diagnosis <- function(x, ...) {
  say_heading(x, if (isTRUE(x$evaluations > 0)) counted(x$evaluations, "evaluation"))
  say_verdict(x, x$problems)
  invisible(x)
}

say_verdict <- function(search, problems) {
  if (isTRUE(search$complete)) say("Every state that the start can reach was listed, so nothing is estimated.")
  if (isTRUE(search$runs > 1)) {
    say(
      "Still unseen, judging by ", search$runs, " independent searches: about ",
      counted(round(search$unseen_minima), "minimum", "minima"), ", and ",
      signif(search$unseen_mass, 1), " of the mass."
    )
  }
  if (length(problems) == 0) say(cli::col_green("All checks passed."))
  say_problems(problems)
}

# How the independent searches compare. A minimum that turned up after them counts as found once.
search_record <- function(found_by_run, tree) {
  runs <- length(found_by_run)
  finders <- tabulate(unlist(lapply(found_by_run, unique)), minimum_count(tree))
  mass <- domain_masses(tree, 1)$mass
  rare <- finders < min(2, runs)
  record <- list(
    runs = runs, rare_mass = sum(mass[rare]), rare_minima = sum(rare),
    unseen_minima = (runs - 1) / runs * sum(rare) * (sum(rare) - 1) / (2 * (sum(finders == 2) + 1)),
    unseen_mass = sum(mass[rare]) / runs
  )
  if (runs == 1) record[c("unseen_minima", "unseen_mass")] <- NA_real_
  record$problems <- c(search_problem(record), grep("^The search", tree$problems, value = TRUE))
  record
}
