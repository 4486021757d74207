# Weighted sums over draws, and their standard errors from batches.

log_sum_exp <- function(x) {
  top <- max(x)
  top + log(sum(exp(x - top)))
}

log_add <- function(a, b) {
  pmax(a, b) + log1p(exp(-abs(a - b)))
}

log_weights_at <- function(samples, temperature) {
  samples$log_volume - samples$energy / temperature
}

# They sum to 1.
weights_at <- function(samples, temperature) {
  check_number(temperature, above = 0)
  log_weight <- log_weights_at(samples, temperature)
  weight <- exp(log_weight - max(log_weight))
  weight / sum(weight)
}

effective_size <- function(weight) {
  sum(weight)^2 / sum(weight^2)
}

# The first `listed` rows of some samples are not draws: they have no error.
effective_draws <- function(samples, temperature) {
  weight <- weights_at(samples, temperature)
  1 / sum(weight[seq_along(weight) > (samples$listed %||% 0)]^2)
}

# Refuses temperatures at which there is no distribution, and warns of those that the draws do not
# cover. A hotter density has mass where colder draws never go, and no error bar would show it.
check_reach <- function(samples, temperature) {
  check_numbers(temperature, above = 0)
  if (max(temperature) >= (samples$improper_above %||% Inf)) {
    fail(
      paste0("The density is improper at temperature ", max(temperature), "."),
      paste0("Stay below about ", signif(samples$improper_above, 2), ".")
    )
  }
  covered <- samples$covered %||% range(samples$ladder$temperature %||% 1)
  beyond <- temperature[temperature < covered[1] | temperature > covered[2]]
  for (end in unique(c(beyond[which.min(beyond)], beyond[which.max(beyond)]))) {
    too_hot <- !is.null(samples$ladder %||% samples$covered) && end > 2 * covered[2]
    if (too_hot || effective_draws(samples, end) < 100) {
      caution(
        paste0("The draws do not cover temperature ", end, ", so estimates there may be wrong."),
        "Sample with `temperatures` that span it."
      )
    }
  }
}

# `total` has an element for each group, and `deviation` a row. Group 0 is left out.
batch_sums <- function(samples, values, group = NULL, groups = 1) {
  input <- list(design = samples$design, values = values, group = group, groups = groups)
  run_core(core_batch_sums, input)
}

standard_error <- function(deviation) {
  batches <- ncol(deviation)
  if (batches < 2) rep(NA_real_, nrow(deviation)) else sqrt(rowSums(deviation^2) * batches / (batches - 1))
}

# The share of the weight in each group, with its error. Every draw must be in a group.
group_shares <- function(samples, weight, group, groups) {
  sums <- batch_sums(samples, weight, group, groups)
  total <- sum(sums$total)
  share <- sums$total / total
  list(estimate = share, se = standard_error(sums$deviation - share %o% colSums(sums$deviation)) / total)
}

# The weighted mean of each column of `values` in each group: matrices of groups by columns. `misplaced` is the variance
# of the weight that a group has wrongly gained or lost, which is taken to lie a standard deviation from its mean.
group_means <- function(samples, weight, values, group = NULL, groups = 1, misplaced = NULL) {
  mass <- batch_sums(samples, weight, group, groups)
  total <- ifelse(mass$total > 0, mass$total, NA)
  estimate <- se <- matrix(NA_real_, groups, ncol(values), dimnames = list(NULL, colnames(values)))
  for (j in seq_len(ncol(values))) {
    sums <- batch_sums(samples, weight * values[, j], group, groups)
    estimate[, j] <- sums$total / total
    se[, j] <- standard_error((sums$deviation - estimate[, j] * mass$deviation) / total)
    if (is.null(misplaced)) next
    squares <- batch_sums(samples, weight * (values[, j] - estimate[group, j])^2, group, groups)$total
    se[, j] <- sqrt(se[, j]^2 + misplaced * squares / total^3)
  }
  list(estimate = estimate, se = se)
}

# The same for `values` whose first columns are those of states: angles are averaged round their seams.
state_means <- function(samples, weight, values, group = NULL, ...) {
  values <- unwrap_groups(values, samples$target, weight, group %||% rep(1L, nrow(values)))
  means <- group_means(samples, weight, values, group, ...)
  with_changes(means, estimate = wrap_angles(means$estimate, samples$target))
}

# The log of the sum of exp(log_weight) in each group, with the deviations of that logarithm.
group_log_sums <- function(samples, log_weight, group = NULL, groups = 1) {
  top <- rep(max(log_weight), groups)
  if (is.null(group)) {
    scaled <- exp(log_weight - top)
  } else {
    ascending <- order(log_weight)
    ascending <- ascending[group[ascending] > 0 & log_weight[ascending] > -Inf]
    top[group[ascending]] <- log_weight[ascending]
    scaled <- exp(log_weight - c(Inf, top)[group + 1])
  }
  sums <- batch_sums(samples, scaled, group, groups)
  list(estimate = top + log(sums$total), deviation = sums$deviation / sums$total)
}
