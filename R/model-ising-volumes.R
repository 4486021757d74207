# Absolute volumes for draws of the Ising model. `levels` hold each sampled `energy`, its `estimate`
# of the log number of states, and that estimate's `deviation` by batch.

# `hot` says that the draws are known to reach independent spins.
counted_samples <- function(samples, run, evaluations = NULL, hot = FALSE) {
  energy <- sort(unique(samples$energy))
  level <- match(samples$energy, energy)
  own <- group_log_sums(samples, samples$log_volume, level, length(energy))
  levels <- fit_levels(level_equations(samples, energy, level, own), energy)
  levels <- normalise_levels(levels, tabulate(level), samples$target, run, hot)
  samples$log_volume <- samples$log_volume + (levels$estimate - own$estimate)[level]
  samples$design$stratum <- level
  samples$design$sensitivity <- 0 * own$deviation
  plain <- group_log_sums(samples, samples$log_volume, level, length(energy))
  samples$design$sensitivity <- levels$deviation - plain$deviation
  samples$absolute <- TRUE
  samples
}

# Estimates of the difference between the log sizes of two levels. The sampler gives one for each
# neighbouring pair. And every flip up from one level is a flip down from the other, so their sizes
# are inversely as the mean numbers of such flips (de Oliveira, Penna and Herrmann 1996).
level_equations <- function(samples, energy, level, own) {
  draws <- tabulate(level)
  equations <- function(low, high, at_low, at_high, size_low, size_high) {
    list(
      low = low, high = high, value = at_high$estimate[high] - at_low$estimate[low],
      deviation = at_high$deviation[high, , drop = FALSE] - at_low$deviation[low, , drop = FALSE],
      precision = 1 / (1 / size_low[low] + 1 / size_high[high])
    )
  }
  flips <- run_core(core_flip_counts, list(states = samples$states), target = samples$target)
  rarity <- function(cost) {
    sums <- group_log_sums(samples, samples$log_volume + log(flips[, 5 + cost / 2] + 1e-300), level, length(energy))
    list(estimate = own$estimate - sums$estimate, deviation = own$deviation - sums$deviation)
  }
  by_flips <- lapply(c(2, 4, 6, 8), function(cost) {
    ups <- as.vector(rowsum(flips[, 5 + cost / 2], level))
    downs <- as.vector(rowsum(flips[, 5 - cost / 2], level))
    high <- match(energy + cost, energy)
    low <- which(ups > 20 & downs[high] > 20)
    if (length(low) > 0) equations(low, high[low], rarity(cost), rarity(-cost), ups, downs)
  })
  # Visits to a level come in long runs, so they count for little beside flips.
  adjacent <- seq_along(energy)[-1]
  by_visits <- equations(adjacent - 1L, adjacent, own, own, draws / 20, draws / 20)
  Filter(Negate(is.null), c(list(by_visits), by_flips))
}

# Weighted least squares, with the lowest level at 0. `spread(v)` multiplies v by the covariance.
fit_levels <- function(equations, energy) {
  count <- length(energy)
  normal <- matrix(0, count, count)
  sides <- matrix(0, count, 1 + ncol(equations[[1]]$deviation))
  for (set in equations) {
    for (end in list(list(set$high, set$low, 1), list(set$low, set$high, -1))) {
      normal[cbind(end[[1]], end[[1]])] <- normal[cbind(end[[1]], end[[1]])] + set$precision
      normal[cbind(end[[1]], end[[2]])] <- normal[cbind(end[[1]], end[[2]])] - set$precision
      sides[end[[1]], ] <- sides[end[[1]], ] + end[[3]] * set$precision * cbind(set$value, set$deviation)
    }
  }
  spread <- function(values) {
    values <- as.matrix(values)
    if (count > 1) values[-1, ] <- solve(normal[-1, -1], values[-1, , drop = FALSE])
    values[1, ] <- 0
    values
  }
  solution <- spread(sides)
  list(energy = energy, estimate = solution[, 1], deviation = solution[, -1, drop = FALSE], spread = spread)
}

# Moves the levels along `direction` until their sum at `temperature` is `log_z`.
match_log_z <- function(levels, temperature, log_z, direction = NULL, deviation = 0) {
  for (iteration in 1:3) {
    terms <- levels$estimate - levels$energy / temperature
    share <- exp(terms - log_sum_exp(terms))
    along <- if (is.null(direction)) rep(1, length(share)) else as.vector(direction(share))
    along <- along / sum(share * along)
    levels$estimate <- levels$estimate + along * (log_z - log_sum_exp(terms))
  }
  levels$deviation <- levels$deviation + along %o% (deviation - colSums(share * levels$deviation))
  levels
}

# There are two ground states, and two states for every spin in all. Draws that reach neither end are
# joined to them by a run of tempering.
normalise_levels <- function(levels, draws, target, run, hot) {
  log_count <- length(target$init) * log(2)
  grounded <- levels$energy[1] == -target$edges
  volume <- exp(levels$estimate - log_sum_exp(levels$estimate))
  disordered <- hot || (max(levels$energy) >= 2.7 * sqrt(target$edges) && sum(volume^2 / draws) < 0.01)
  if (grounded) levels$estimate <- levels$estimate + log(2)
  if (disordered) {
    return(match_log_z(levels, Inf, log_count, if (grounded) levels$spread))
  }
  if (grounded) {
    return(levels)
  }
  found <- ising_tempering(target, ising_ladder(target), TRUE, 20000, run)
  link <- counted_samples(new_samples(found$draws, found$log_volume, found$design, "", target), run, hot = TRUE)
  # The temperature at which the middle draw is typical.
  middle <- levels$energy[which(cumsum(draws) >= sum(draws) / 2)[1]]
  candidates <- 1 / seq(1, 0.01, length.out = 34)
  means <- vapply(candidates, function(at) sum(weights_at(link, at) * link$energy), 0)
  temperature <- candidates[which.min(abs(means - middle))]
  theirs <- group_log_sums(link, log_weights_at(link, temperature))
  # The two runs are independent, so their batches may be paired in any way.
  match_log_z(levels, temperature, theirs$estimate, deviation = rep_len(theirs$deviation, ncol(levels$deviation)))
}
