#' The product estimator on a cooling schedule
#'
#' Estimates the ratio of each set of a schedule to the one before, and multiplies them. Instead of
#' counting the draws that fall in the next set, it averages their chances of doing so, which lowers
#' the variance for the temperature and likelihood families (Rao-Blackwellisation). The standard
#' error is from 32 batches; there is no guarantee on the tails.
#'
#' @inheritParams omnithermal
#' @inheritParams running
#' @param draws Whole number of draws from each set.
#' @return A `modescape_evidence`: see [evidence()].
#' @family TPA
#' @inherit tpa references
#' @examples
#' set.seed(1)
#' product_estimate(tpa(target_ising(3), runs = 50))
#' @export
product_estimate <- function(x, draws = 10000, steps = NULL, ...,
                             threads = getOption("modescape.threads", 2), progress = interactive()) {
  check_no_dots(...)
  check_count(draws, min = batch_count, max = 1e9)
  schedule <- cooling_schedule(x, steps)
  plan <- x$plan
  levels <- if (plan$name == "temperature") -1 / rev(schedule) else schedule
  run <- new_run(draw_seed(), threads, progress)
  input <- list(levels = levels, draws = ceiling(draws / batch_count), batches = batch_count)
  found <- if (plan$name == "user's") {
    user_ratios(plan, levels, input$draws, batch_count)
  } else {
    run_core(core_product_ratios, c(plan, input), run, plan$target)
  }
  ratios <- rowMeans(found$ratios)
  if (!all(ratios > 0)) {
    fail("No draw from one of the sets fell in the next.", "Raise `draws` or `steps`.")
  }
  se <- standard_error(t(colSums(found$ratios / ratios - 1) / batch_count))
  known <- known_measure(plan, max(se, 1e-3), 0.05, FALSE, run)
  announce_problems(new_evidence(
    known$log_measure - plan$sign * sum(log(ratios)), sqrt(se^2 + known$se^2),
    paste("Product estimator on", counted(length(ratios), "step")), problems_of(x),
    evaluations = found$evaluations + known$evaluations
  ))
}
