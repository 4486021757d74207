#' Can this run be trusted?
#'
#' A run is `ok` if it has none of the problems that are listed below. For samples, this builds their
#' [sublevel_tree()], to see how the chains moved between its branches.
#'
#' A result that is made from another keeps each of its problems until the cause has gone. Functions
#' that return plain numbers or the objects of other packages warn of them instead.
#'
#' No finite run can prove that nothing was missed. For a continuous target, `reach` says how hard
#' a missing mode must be to stumble on. `unseen_minima` and `unseen_mass` are estimated from the minima that
#' only one search found, by the rules of Chao and of Good and Turing, and cover only minima as easy to
#' find as those. In a discrete space that was not listed whole, the number has no basis and is `NA`, and
#' the mass is a rough upper bound.
#'
#' @inheritParams expected_value
#' @return A list with `ok`, `evaluations` and `problems` (sentences with a remedy). In the order of
#'   those are their `codes`, which will not change, and lists of their `figures` and of the quantities
#'   that each puts in doubt (`doubts`). For the landscape of a target, it also has the number of `runs`,
#'   and the estimates `unseen_minima` and `unseen_mass`; otherwise those are `NA`. So are the following,
#'   unless the target is continuous:
#'
#' * `reach`: the least hit rate of a mode that the search would have found 19 times in 20. Go from a
#'   known mode in a random direction, for a distance that is log-uniform from 4 to 40 of its standard
#'   deviations. The hit rate of another mode is the chance that it is the densest there. The reach is
#'   5e-4 for the standard search and 2e-5 for the furthest, if the known modes are elliptical, or depart from
#'   a normal within three directions. Beside other shapes it is at least five times that, and it grows with
#'   the cube of the dimension. A compiled mixture also has each of its terms tried, whatever its hit rate.
#' * `pareto_k`: the shape of the tail of the importance weights. Above 0.7 it fails, unless even the
#'   largest weight is far too small to move the estimate by its error.
#' * `r_hat`: how much the 48 chains differ. Above 1.1 it fails.
#' * `second_log_z`, `second_se`: log Z without the chains on the target. It comes out low where the
#'   proposal is too thin, and fails if it is 4 standard errors of their difference from the first.
#' * `proposal_se`: the part of the error of log Z that is for mass which the proposal had not yet found.
#'   It is 0 if the proposal fitted well, and otherwise how much log Z was still rising as it learned.
#' * `hit_share`: the least share of what was `explored`, the `"box"` or the `"prior"`, that random draws
#'   would have hit 19 times in 20.
#' @eval problem_help()
#' @family landscapes
#' @examples
#' set.seed(1)
#' diagnose_run(landscape(target_rastrigin(2)))
#' diagnose_run(suppressWarnings(landscape(target_rastrigin(2), evaluations = 500)))
#' @export
diagnose_run <- function(x) {
  if (is_object(x, c("evidence", "modes"))) {
    check_version(x)
  } else if (has_tree(x)) {
    x <- quietly(tree_of(x))
  }
  problems <- problems_of(x)
  codes <- problem_codes(problems)
  new_object(c(list(
    ok = length(x$problems) == 0, problems = x$problems, codes = codes,
    figures = lapply(problems, `[[`, "figures"), doubts = unname(lapply(problem_kinds()[codes], `[[`, "doubts")),
    evaluations = x$evaluations %||% NA_real_, runs = x$search$runs %||% NA_integer_,
    unseen_minima = search_of(x)$unseen_minima %||% NA_real_, unseen_mass = search_of(x)$unseen_mass %||% NA_real_,
    reach = x$search$reach %||% NA_real_,
    hit_share = x$search$hit_share %||% NA_real_, explored = x$search$explored %||% NA_character_
  ), lapply(rlang::set_names(check_figures), function(name) x[["checks"]][[name]] %||% NA_real_)), "diagnosis")
}

# What makes sums over the draws doubtful. That chains were stuck shows only in their tree.
estimate_problems <- function(x) {
  if (is_object(x, "tree") || is.null(x$chain) || !has_tree(x)) {
    return(problems_of(x))
  }
  c(problems_of(x), problems_caused_by(problems_of(quietly(tree_of(x))), "draws"))
}

has_tree <- function(x) {
  target <- samples_of(x)$target
  is_object(x, "tree") || (has_moves(target) && model_of(target)$can_stick)
}

#' @export
print.modescape_diagnosis <- function(x, ...) {
  say_heading(x, if (isTRUE(x$evaluations > 0)) counted(x$evaluations, "evaluation"))
  if (isTRUE(is.finite(x$second_log_z))) {
    say(
      "Pareto k of the weights: ", signif(x$pareto_k, 2), ". R-hat of the chains: ", sprintf("%.3f", x$r_hat),
      ". A second estimate of log Z: ", format_estimate(x$second_log_z, x$second_se), "."
    )
  }
  say_verdict(x$problems)
  say_unseen(x)
  say_explored(x)
  invisible(x)
}
