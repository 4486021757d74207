#' The normalising constant by TPA, with a guarantee
#'
#' TPA shrinks a set again and again, each time to the smallest of a nested family that holds a
#' random draw from it. The number of steps from the largest set, the shell, to a centre is Poisson,
#' and its mean is the log of the ratio of their measures. So the error is known exactly, without
#' any estimate of a variance.
#'
#' A first phase bounds that ratio, and so fixes the runs of the second. The result is then within
#' a factor `1 + epsilon` of the truth with probability at least `1 - delta`, for all sets of the
#' family at once: see [omnithermal()]. Both allowances also cover the measure of the centre, which
#' is estimated by plain Monte Carlo with Hoeffding's bound.
#'
#' @section Families:
#' * `"parameter"`: boxes around the heaviest mode. The density in the central box is taken to be
#'   no greater than the most that was seen there.
#' * `"likelihood"`: the prior times the likelihood, capped at falling levels down to its median
#'   under the prior. It needs a prior, as from [target_bayes()], and is far costlier when the data
#'   are informative.
#' * `"temperature"`: the Gibbs distributions, from a reference of known volume at infinite temperature down.
#'   The reference is the prior, if there is one, and then only the likelihood is tempered. Otherwise it is the box of
#'   finite bounds, or all states of a discrete space. Their number is known for [target_ising()],
#'   [target_parsimony()] and any space that [landscape()] lists whole; for others, give `log_states`.
#' * `"auto"` takes the cheaper of the first two, and exact draws before that. It takes the temperature family for a
#'   discrete target, or if a `temperature` is given.
#' * A [nested_family()] of your own, given in place of the target.
#'
#' @section Exact draws:
#' The guarantee needs exact draws. Boxes of a normal mixture have them, and the Ising model has
#' them by coupling from the past. Otherwise a slice sampler makes the draws, and jumps between the
#' modes that [landscape()] finds; the guarantee is then *conditional* on that chain mixing and on
#' no mode being missed. A quarter as many runs are repeated with an unrelated chain, and there is a
#' warning if the two disagree. In a discrete space the chain makes the target's own moves, with no jumps, and the
#' second is a longer one. The temperature family is also checked against the landscape's log Z.
#'
#' @inheritParams running
#' @inheritParams resuming
#' @param target A `modescape_target`; or its landscape, to save finding the modes again; or a
#'   [nested_family()].
#' @param epsilon Positive number, at most 1: the relative error.
#' @param delta Number between 0 and 1: the chance of a greater error.
#' @param family `"auto"`, `"parameter"`, `"likelihood"` or `"temperature"`.
#' @param runs Whole number of runs, instead of `epsilon`. The interval is then the exact one for a
#'   Poisson count, with confidence `1 - delta`.
#' @param temperature Temperature family: positive number, the lowest temperature, and the one that
#'   `log_z` is for.
#' @param log_states Temperature family: `NULL`, or the log of the number of states in a discrete space.
#' @param centre,half_width Parameter family: the state at the middle of the boxes, and the
#'   half-widths of the central box (one number, or one for each coordinate). `NULL` chooses them.
#' @param steps Whole number of rounds of a chain's moves for each draw.
#' @param max_evaluations Positive number: a job that is expected to take more evaluations is
#'   refused, with its cost. `NULL` allows 1e8 for R functions and 3e9 for compiled targets.
#' @return A `modescape_evidence`: see [evidence()]. It also holds `log_ratio`, the `counts` of the
#'   runs, the `family`, whether its draws were `exact`, and the `evaluations`.
#' @family TPA
#' @concept marginal likelihood
#' @references Huber and Schott (2011). Using TPA for Bayesian inference. *Bayesian Statistics* 9.
#' @examples
#' set.seed(1)
#' tpa(target_normal_mixture(rbind(c(0, 0), c(6, 6))))
#'
#' curve <- tpa(target_ising(3), epsilon = 0.2)
#' omnithermal(curve, c(1, 2, 4))
#' plot(curve)
#' @export
tpa <- function(target, epsilon = 0.1, delta = 0.05, family = "auto", ..., runs = NULL,
                temperature = 1, centre = NULL, half_width = NULL, steps = 4,
                max_evaluations = NULL, checkpoint = NULL, threads = getOption("modescape.threads", 2),
                progress = interactive(), log_states = NULL) {
  check_no_dots(...)
  if (is_object(family, "family")) target <- family
  check_object(target, c("target", "landscape", "family"), "a target, a landscape or a nested family")
  check_number(epsilon, above = 0, max = 1)
  check_number(delta, above = 0, max = 0.99)
  check_count(runs, max = most_runs, optional = TRUE)
  check_number(temperature, above = 0)
  check_number(log_states, min = 0, optional = TRUE)
  check_count(steps, max = 1e6)
  check_number(max_evaluations, above = 0, optional = TRUE)
  goal <- list(error = log1p(epsilon), delta = delta, runs = runs, limit = max_evaluations %||% cost_limit(target))
  check_cost(goal, 1, 1, "at least")
  run <- start_job("tpa", target, checkpoint, threads, progress)
  settings <- mget(c("temperature", "centre", "half_width", "steps", "delta", "log_states"))
  plan <- cheapest_plan(family_plans(target, family, settings, run), goal, run)
  finish_job(follow_plan(plan, goal, run), run)
}

extend_tpa <- function(x, runs, run) {
  goal <- list(delta = 1 - x$level, runs = runs %||% length(x$counts))
  check_count(goal$runs, max = most_runs)
  follow_plan(with_changes(x$plan, evaluations = x$evaluations), goal, run, x)
}

most_runs <- 1e8
most_steps <- 1e6
most_levels <- 2e7

# The shares of the error and of delta that go to the first phase and to the measure of the centre.
centre_error_share <- 0.15
side_risk_share <- 0.1

cost_limit <- function(x) {
  target <- if (is_object(x, "landscape")) x$samples$target else x
  if (is_object(x, "family") || model_of(target)$slow) 1e8 else 3e9
}

# Minus the log of Chernoff's bound, per run, on a Poisson process over a span `log_ratio` ever
# straying by `error` to one side. With Doob's inequality it holds for the whole path.
stray_rate <- function(error, log_ratio) {
  share <- error / log_ratio
  log_ratio * if (share < 1e-4) share^2 / 2 * (1 - share) else (1 + share) * log1p(share) - share
}

main_risk <- function(delta) {
  (1 - 2 * side_risk_share) * delta
}

runs_needed <- function(goal, log_ratio) {
  goal$runs %||% ceiling(log(2 / main_risk(goal$delta)) / stray_rate((1 - centre_error_share) * goal$error, log_ratio))
}

log_ratio_bound <- function(counts, delta) {
  stats::qgamma(side_risk_share * delta, sum(counts) + 1, lower.tail = FALSE) / length(counts)
}

check_cost <- function(goal, log_ratio, per_run, about = "about") {
  runs <- runs_needed(goal, log_ratio)
  if (runs * per_run > goal$limit || runs > most_runs) {
    fail(
      paste0(
        "This would take ", about, " ", format_count(signif(runs, 2)), " runs and ",
        format_count(signif(runs * per_run, 2)), " evaluations."
      ),
      "Raise `epsilon`, give fewer `runs`, or raise `max_evaluations`. Or use `landscape()`, which has no guarantee."
    )
  }
}

# A few runs of each plan. One that needs many more steps than the best so far is cut off.
cheapest_plan <- function(plans, goal, run) {
  best <- NULL
  for (plan in plans) {
    cutoff <- if (is.null(best)) most_steps else ceiling(3 * best$log_ratio + 10)
    pilot <- run_plan(plan, 4, run, cutoff)
    if (max(pilot$counts) >= cutoff) next
    plan$log_ratio <- mean(pilot$counts) + 0.25
    plan$per_run <- max(1, pilot$evaluations / 4)
    plan$evaluations <- plan$evaluations + pilot$evaluations
    plan$cost <- plan$per_run * plan$log_ratio
    if (is.null(best) || plan$cost < best$cost) best <- plan
  }
  if (is.null(best)) {
    fail(
      paste("A run took", format_count(most_steps), "steps without reaching the centre."),
      "Choose another family, or a larger centre."
    )
  }
  check_cost(goal, best$log_ratio, best$per_run * if (best$exact) 1 else 1.3)
  best
}

follow_plan <- function(plan, goal, run, earlier = NULL) {
  runs <- goal$runs
  evaluations <- plan$evaluations
  if (is.null(runs)) {
    first <- run_plan(plan, max(20, runs_needed(goal, plan$log_ratio) %/% 20), run)
    evaluations <- evaluations + first$evaluations
    runs <- runs_needed(goal, log_ratio_bound(first$counts, goal$delta))
  }
  main <- run_plan(plan, runs, run, recorded_runs = min(runs, ceiling(most_levels / plan$log_ratio)))
  if (!is.null(earlier)) main <- with_earlier_runs(main, earlier)
  runs <- length(main$counts)
  log_ratio <- mean(main$counts)
  poisson_se <- sqrt(max(log_ratio, 1 / runs) / runs)
  tolerance <- if (is.null(goal$runs)) centre_error_share * goal$error else 0.2 * poisson_se
  known <- known_measure(plan, tolerance, side_risk_share * goal$delta, is.null(goal$runs), run)
  rival <- if (!plan$exact) rival_check(plan, main$counts, run)
  log_z <- known$log_measure + plan$sign * log_ratio
  ends <- if (is.null(goal$runs)) {
    log_z + c(-1, 1) * goal$error
  } else {
    poisson <- poisson_interval(main$counts, goal$delta * if (known$error > 0) 1 - side_risk_share else 1)
    known$log_measure + sort(plan$sign * poisson) + c(-1, 1) * known$error
  }
  se <- sqrt(poisson_se^2 + known$se^2)
  result <- new_evidence(
    log_z, se, paste0("TPA on the ", plan$name, " family"),
    c(problems_of(plan), rival$problem, cooling_problems(plan, main, log_z, se), problems_of(earlier)),
    lower = ends[1], upper = ends[2], level = 1 - goal$delta, log_ratio = log_ratio,
    counts = main$counts, family = plan$name, exact = plan$exact, known = known, plan = plan,
    curve = level_curve(main, goal, known),
    evaluations = evaluations + main$evaluations + known$evaluations + (rival$evaluations %||% 0),
    notes = c(tpa_note(plan, runs, log_ratio), rival$note)
  )
  structure(with_caveat(result, plan$target), class = c("modescape_tpa", class(result)))
}

# The earlier runs join the curve too, if all their levels were kept.
with_earlier_runs <- function(main, earlier) {
  if (length(earlier$curve$levels) == sum(earlier$counts)) {
    main$levels <- sort(c(main$levels, earlier$curve$levels))
    main$recorded_runs <- main$recorded_runs + length(earlier$counts)
    return(with_changes(main, counts = c(earlier$counts, main$counts)))
  }
  with_changes(main, counts = c(main$counts, earlier$counts))
}

poisson_interval <- function(counts, delta) {
  stats::qgamma(c(delta / 2, 1 - delta / 2), sum(counts) + 0:1) / length(counts)
}

tpa_note <- function(plan, runs, log_ratio) {
  paste0(
    counted(runs, "run"), " took ", signif(log_ratio, 5), " steps each. ",
    if (plan$exact) {
      "The draws were exact, so the interval is guaranteed."
    } else {
      "The draws came from a Markov chain, so the guarantee is conditional on its mixing."
    }
  )
}

# Given their sum, two Poisson counts of one rate split as a binomial.
rival_check <- function(plan, counts, run) {
  if (plan$name == "user's" && is.null(plan$family$rival)) {
    return(list(note = "There is no second chain to check it against."))
  }
  runs <- max(4, length(counts) %/% 4)
  other <- run_plan(replace(plan, "rival", TRUE), runs, run)
  share <- runs / (runs + length(counts))
  total <- sum(other$counts, counts)
  tails <- c(
    stats::pbinom(sum(other$counts), total, share),
    stats::pbinom(sum(other$counts) - 1, total, share, lower.tail = FALSE)
  )
  p <- min(1, 2 * tails)
  list(
    evaluations = other$evaluations,
    note = paste0("An unrelated chain took ", signif(mean(other$counts), 5), " steps each (p = ", signif(p, 2), ")."),
    problem = problem_if(p < 0.001, "tpa_chains_disagree", p = p)
  )
}
