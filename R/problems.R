# Each of these returns sentences with a remedy, or NULL if all is well.

notable_mass <- 1e-3

pooled_calls <- function(calls) {
  total <- function(name) sum(unlist(lapply(calls, `[[`, name)))
  list(
    evaluations = total("evaluations"), undefined = total("undefined"),
    undefined_state = Find(length, lapply(calls, `[[`, "undefined_state"))
  )
}

undefined_problem <- function(calls, target) {
  state <- calls$undefined_state
  if (length(state) == 0) {
    return(NULL)
  }
  shown <- if (is.list(state)) format_value(state[[1]]) else format_state(stats::setNames(state, names(target$init)))
  paste0(
    "The log density was NaN or NA at ", counted(calls$undefined, "state"),
    ", some of them beside real mass, such as ", shown,
    ". They were taken to be outside the support. If they are, give bounds or return -Inf; if not, ",
    "mend the function."
  )
}

overlap_problem <- function(overlap) {
  problem_if(
    overlap < 10,
    "Some neighbouring temperatures do not overlap in energy, so the relative masses of what they ",
    "sampled are not known. Add temperatures in between, or draws."
  )
}

length_problem <- function(draws) {
  problem_if(draws < 10 * batch_count, "There are too few draws for reliable errors. Raise `n`.")
}

# A settled chain's energy has no trend that is large beside its spread.
drift_problem <- function(energy, chain) {
  drifting <- vapply(split(energy, chain), function(trace) {
    if (length(trace) < 10 * batch_count) {
      return(FALSE)
    }
    pieces <- matrix(trace[round(seq(1, length(trace), length.out = 16 * 200))], ncol = 16)
    level <- colMeans(pieces)
    trend <- sum((rank(level) - 8.5) * (1:16 - 8.5)) / sum((1:16 - 8.5)^2)
    isTRUE(abs(trend) > 0.85 && abs(level[16] - level[1]) > 3 * stats::median(apply(pieces, 2, stats::sd)))
  }, NA)
  problem_if(
    any(drifting),
    "The energy of chain ", format_list(which(drifting)), " was still drifting. Raise `burn_in`; if ",
    "the chain is a hot one, its density may be improper, so lower the top temperature."
  )
}

survey_problems <- function(found) {
  c(
    problem_if(
      !found$search_finished && !found$overflowed,
      "The search for minima was cut short, so modes may be missing. Raise `evaluations`."
    ),
    problem_if(
      found$overflowed,
      "The search stopped at the limit of ", most_minima, " minima, so modes may be missing. ",
      "Narrow the bounds; if the density is noisy, make it smooth."
    ),
    problem_if(
      !found$passes_finished,
      "Not all saddles were sought, so barriers may be too high. Raise `evaluations`."
    ),
    problem_if(
      !all(found$minima$verified),
      "Descent did not come to rest at minimum ", format_list(which(!found$minima$verified)),
      ". Raise `evaluations`, and check that the density is bounded and not noisy."
    )
  )
}

search_problem <- function(search) {
  problem_if(
    search$rare_mass / search$runs > notable_mass,
    "The searches disagree: ", counted(search$rare_minima, "minimum", "minima"), " with ",
    signif(search$rare_mass, 2), " of the mass turned up only once, or late, so more may be missing. ",
    "Raise `runs` and `evaluations`, or give bounds or a prior to search in."
  )
}

rest_problem <- function(tree) {
  rest <- domain_masses(tree, 1)$rest
  problem_if(
    rest > 5 * notable_mass,
    "A share of ", signif(rest, 2), " of the mass was not traced to any minimum. Raise `evaluations`."
  )
}

unvisited_problem <- function(tree) {
  unvisited <- tabulate(tree$domain, minimum_count(tree)) == 0 & laplace_shares(tree) > notable_mass
  problem_if(
    any(unvisited),
    "No draw reached a mode at energy ", format_list(signif(tree$minima$energy[unvisited], 6)),
    ", so the relative masses are not known. Use `landscape()` on the target, or a hotter ladder."
  )
}

weighing_problems <- function(found, tree) {
  c(
    rest_problem(tree),
    unvisited_problem(tree),
    problem_if(
      found$overlap < 50 || found$jumps_per_chain < 3,
      "The chains seldom accepted a fresh draw, so masses and log Z may be off by more than their ",
      "errors. Raise `evaluations`, or reparameterise so that the modes are more nearly normal."
    )
  )
}

precision_problem <- function(tree) {
  samples <- tree$samples
  log_z_se <- if (samples$absolute) samples_evidence(samples, NULL)$se else 0
  mass_se <- max(domain_masses(tree, 1)$mass_se)
  problem_if(
    log_z_se > 0.05 || mass_se > 0.025 || effective_draws(samples, 1) < 200,
    "There are too few effective draws for reliable masses and log Z. Raise `evaluations`, or ",
    "sample for longer."
  )
}
