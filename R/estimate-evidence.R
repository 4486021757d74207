#' The normalising constant, or marginal likelihood
#'
#' log Z, the log of the integral of `exp(-energy)`. If the density is a likelihood times a normalised prior, Z is the
#' marginal likelihood of the model, also called its evidence. [evidence_ratio()] gives the Bayes factor of two.
#'
#' A landscape knows it already. A sampler's draws know their volumes only up to a factor, so with
#' a target they are bridged to a mixture of known volume that is fitted to them, at a cost of up
#' to 50,000 evaluations. Those of [target_ising()] are scaled to the number of states. In
#' other discrete spaces, the states that come up in both halves of the run give the factor.
#' With no target and no absolute volumes, only ratios are known: there is a
#' warning, and the estimate is `NA`.
#'
#' @param x A landscape, samples, a tree, or the result of [tpa()]. For a target of
#'   [target_segmentation()], the sum is exact.
#' @param temperature Positive number, for such a target: the sum is of `exp(-energy / temperature)`.
#' @return A `modescape_evidence`: a list with `log_z`, its standard error `se`, the ends `lower`
#'   and `upper` of a 95% interval, and the `ok` and `problems` of the run.
#' @family estimates
#' @concept model evidence
#' @concept normalizing constant
#' @concept partition function
#' @concept bridge sampling
#' @references Meng and Wong (1996). Simulating ratios of normalizing constants via a simple
#'   identity. *Statistica Sinica* 6.
#' @examples
#' set.seed(1)
#' evidence(landscape(target(function(x) -x^2 / 2, init = 0)))
#' log(sqrt(2 * pi))
#' @export
evidence <- function(x, temperature = 1) {
  check_number(temperature, min = 1e-6)
  if (is_object(x, "target")) {
    return(exact_evidence(x, temperature))
  }
  if (temperature != 1) fail("`temperature` is only for a target.", "For results, use `thermodynamics()`.")
  announce_problems(quiet_evidence(x, "`x`"))
}

quiet_evidence <- function(x, name) {
  check_object(x, c("samples", "tree", "evidence", "posterior"), "a landscape, samples or evidence", name = name)
  if (is_object(x, "evidence")) {
    return(x)
  }
  if (!is.null(x[["evidence"]])) {
    return(x[["evidence"]])
  }
  samples <- absolute_samples(samples_of(x))
  samples_evidence(samples, if (samples$absolute) estimate_problems(x) else problems_of(x))
}

new_evidence <- function(log_z, se, method, problems, ...) {
  reach <- stats::qt(0.975, batch_count - 1) * se
  fields <- list(
    log_z = log_z, se = se, lower = log_z - reach, upper = log_z + reach, level = 0.95,
    method = method, ok = length(problems) == 0
  )
  fields[...names()] <- list(...)
  new_object(fields, "evidence", problems)
}

samples_evidence <- function(samples, problems) {
  if (!samples$absolute) {
    ratios <- problem("only_ratios", has_target = !is.null(samples$target), can_sample = has_moves(samples$target))
    return(new_evidence(NA_real_, NA_real_, samples$sampler, c(problems, ratios)))
  }
  for (log_z in samples$ladder$log_z[samples$ladder$temperature == 1]) {
    return(new_evidence(log_z, 0, "Exact recursion", problems))
  }
  total <- group_log_sums(samples, log_weights_at(samples, 1))
  se <- sqrt(standard_error(total$deviation)^2 + sum(samples$log_z_doubt^2))
  with_caveat(new_evidence(total$estimate, se, samples$sampler, problems), samples$target)
}

with_caveat <- function(evidence, target) {
  evidence$caveat <- target[["caveat"]]
  evidence
}

#' @export
print.modescape_evidence <- function(x, ...) {
  say_heading(x, x$method)
  say("log Z = ", format_estimate(x$log_z, x$se))
  if (is.finite(x$lower)) say(100 * x$level, "% interval: ", format_interval(x$lower, x$upper))
  for (note in c(x$notes, x$caveat$text)) say(note)
  say_compiled(x$compiled)
  say_problems(x$problems)
  invisible(x)
}

#' @export
as.data.frame.modescape_evidence <- function(x, ...) {
  data.frame(x[c("log_z", "se", "lower", "upper", "ok")])
}

#' @export
summary.modescape_evidence <- function(object, ...) {
  as.data.frame(object)
}
