source(system.file("examples", "sequences.R", package = "modescape"), local = TRUE)
source(system.file("examples", "networks.R", package = "modescape"), local = TRUE)
source(system.file("examples", "spaces.R", package = "modescape"), local = TRUE)

# How many standard errors the share of draws in the worst cell lies from its true probability.
# `cell` maps a state to its position in `weights`.
worst_error <- function(samples, cell, weights) {
  truth <- weights / sum(weights)
  found <- expected_value(samples, function(state) seq_along(truth) == cell(state))
  max(abs(found$estimate - truth) / pmax(found$se, sqrt(truth / length(samples$energy))))
}

# With 31 degrees of freedom, a right sampler passes 5 standard errors in one cell of 46,000.
expect_law <- function(samples, cell, weights) {
  testthat::expect_lt(worst_error(samples, cell, weights), 5)
}

flips <- function(spins) {
  lapply(seq_along(spins), function(i) replace(spins, i, -spins[i]))
}

spin_glass <- function(size) {
  coupling <- matrix(rnorm(size^2), size) * upper.tri(diag(size)) * 2 / sqrt(size)
  field <- rnorm(size, sd = 0.2)
  spins <- unname(as.matrix(expand.grid(rep(list(c(-1, 1)), size))))
  # Without `%*%`, whose rounding depends on the BLAS, a seed gives one run on every build of R.
  log_density <- function(s) sum(coupling * s * rep(s, each = size), field * s)
  list(
    target = target_discrete(log_density, rep(1, size), flips),
    energy = -rowSums((spins %*% coupling) * spins) - drop(spins %*% field),
    neighbours = outer(seq_len(2^size) - 1L, 2^(seq_len(size) - 1), bitwXor) + 1,
    number = function(state) 1 + sum((state > 0) * 2^(seq_len(size) - 1))
  )
}

# The landscape of a whole graph without ties. `neighbours` has a row for each state, padded with NA.
enumerated_landscape <- function(energy, neighbours) {
  foot <- steepest_feet(energy, neighbours)
  minima <- unique(foot[order(energy[foot])])
  domain <- match(foot, minima)
  edges <- stats::na.omit(cbind(c(row(neighbours)), c(neighbours)))
  top <- pmax(energy[edges[, 1]], energy[edges[, 2]])
  sides <- lapply(1:2, function(side) factor(domain[edges[, side]], seq_along(minima)))
  passes <- unname(tapply(top, sides, min, default = Inf))
  diag(passes) <- energy[minima]
  for (k in seq_along(minima)) passes <- pmin(passes, outer(passes[, k], passes[k, ], pmax))
  weight <- exp(min(energy) - energy)
  list(
    minima = minima, energy = energy[minima], barriers = passes,
    mass = as.vector(rowsum(weight, domain)) / sum(weight), log_z = log(sum(weight)) - min(energy)
  )
}
