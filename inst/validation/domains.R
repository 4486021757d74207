# Masses where domains overlap, on random targets of three kinds. In a continuous one, truth is the share of exact draws
# that an explicit integration of the gradient flow takes to each minimum. TARGETS sets how many there are of each kind.
source("inst/validation/report.R")
flows <- new.env()
Rcpp::sourceCpp("inst/validation/domains-flow.cpp", env = flows)

targets <- as.integer(Sys.getenv("TARGETS", "40"))
exact_draws <- 10000

# The `ends` are those of the descents from exact draws, or from all states with their `weight`.
new_case <- function(log_density, init, ends, ..., weight = NULL) {
  list(target = target(log_density, init, ...), ends = ends, weight = weight)
}

# Thin, rotated t densities that touch one another, in 2 to 12 dimensions.
mixture_case <- function() {
  d <- sample(c(2, 3, 5, 8, 12), 1)
  count <- sample(2:6, 1)
  df <- sample(c(4, 10, 100), 1)
  weights <- proportions(rgamma(count, 2))
  means <- matrix(rnorm(d * count, sd = runif(1, 1.5, 3) / sqrt(d)), d)
  roots <- replicate(count, qr.Q(qr(matrix(rnorm(d^2), d))) * exp(runif(d, -0.5, 1.7)), simplify = FALSE)
  heights <- log(weights) + vapply(roots, function(root) c(determinant(root)$modulus), 0)
  stacked <- do.call(rbind, roots)
  shifts <- c(vapply(seq_len(count), function(k) roots[[k]] %*% means[, k], numeric(d)))
  log_density <- function(x) {
    log(sum(exp(heights - (df + d) / 2 * log1p(colSums(matrix((stacked %*% x - shifts)^2, d)) / df))))
  }
  draws <- vapply(sample(count, exact_draws, TRUE, weights), function(k) {
    means[, k] + solve(roots[[k]], rnorm(d)) * sqrt(df / rchisq(1, df))
  }, numeric(d))
  new_case(log_density, rnorm(d), flows$mixture_ends(draws, stacked, shifts, heights, df))
}

# A sum of eight cosines, whose `heights()` are those of the columns of a matrix.
random_waves <- function(frequencies) {
  amplitudes <- runif(8, 0.2, 1.1)
  phases <- runif(8, 0, 2 * pi)
  list(
    amplitudes = amplitudes, phases = phases,
    log_density = function(x) sum(amplitudes * cos(frequencies %*% x + phases)),
    heights = function(states) colSums(amplitudes * cos(frequencies %*% states + phases))
  )
}

# Up to a hundred minima with low barriers, on a torus or in a box of 2 to 4 dimensions. The draws are by rejection.
wave_case <- function() {
  d <- sample(2:4, 1)
  periodic <- runif(1) < 0.5
  frequencies <- matrix(if (periodic) sample(-2:2, 8 * d, TRUE) else rnorm(8 * d, sd = 2 / sqrt(d)), 8)
  waves <- random_waves(frequencies)
  draws <- matrix(0, d, 0)
  while (ncol(draws) < exact_draws) {
    states <- matrix(runif(d * 1e5, 0, 2 * pi), d)
    draws <- cbind(draws, states[, rexp(1e5) > sum(waves$amplitudes) - waves$heights(states), drop = FALSE])
  }
  ends <- flows$wave_ends(draws[, seq_len(exact_draws)], frequencies, waves$amplitudes, waves$phases, periodic)
  new_case(waves$log_density, rep(3, d), ends, lower = 0, upper = 2 * pi, periodic = if (periodic) seq_len(d))
}

# The same on whole numbers, where every state is followed down.
lattice_case <- function() {
  d <- sample(2:3, 1)
  side <- c(60, 25)[d - 1]
  waves <- random_waves(matrix(rnorm(8 * d, sd = 4 * pi / side / sqrt(d)), 8))
  states <- t(expand.grid(rep(list(seq_len(side)), d)))
  height <- waves$heights(states)
  to <- seq_along(height)
  for (step in c(-d:-1, 1:d)) {
    from <- which((states[abs(step), ] + sign(step)) %in% seq_len(side))
    neighbour <- from + sign(step) * side^(abs(step) - 1)
    higher <- height[neighbour] > height[to[from]]
    to[from[higher]] <- neighbour[higher]
  }
  while (any(to != to[to])) to <- to[to]
  new_case(waves$log_density, rep(3, d), states[, to], lower = 1, upper = side, integer = 1:d, weight = exp(height))
}

# For each minimum with 1% of the mass, the error is in standard errors of both sides.
compare <- function(fit, case) {
  found <- minima(fit)
  gap <- vapply(found$state, function(state) {
    offset <- case$ends - state
    sqrt(colSums((if (length(case$target$periodic) > 0) (offset + pi) %% (2 * pi) - pi else offset)^2))
  }, numeric(ncol(case$ends)))
  nearest <- max.col(-gap, "first")
  weight <- proportions(case$weight %||% rep(1, exact_draws)) * (gap[cbind(seq_along(nearest), nearest)] < 0.1)
  truth <- c(tapply(weight, factor(nearest, seq_len(nrow(found))), sum, default = 0))
  noise <- if (is.null(case$weight)) (truth * (1 - truth) + 1 / exact_draws) / exact_draws else 0
  z <- ((found$mass - truth) / sqrt(found$mass_se^2 + noise))[pmax(found$mass, truth) > 0.01 & nrow(found) > 1]
  c(
    ok = fit$evidence$ok, lost = 1 - sum(weight), masses = length(z), covered = sum(abs(z) < 1.96),
    far = sum(abs(z) > 4), z = max(0, abs(z)), error = max(abs(found$mass - truth))
  )
}

judge <- function(make, count, precision) {
  runs <- over_seeds(count, function() {
    case <- make()
    suppressWarnings(compare(landscape(case$target, precision = precision, threads = 1), case))
  })
  what <- if (is.null(precision)) "The defaults: ok" else paste0("At ", precision, ": ok")
  report(what, sum(runs["ok", ]), mean(runs["ok", ]) >= 0.9, truth = count)
  lost <- max(runs["lost", ])
  report("  most mass that flows to no listed minimum", lost, lost < (precision %||% 0.004))
  masses <- sum(runs["masses", ])
  inform("  masses above 1%", masses)
  covered <- 100 * sum(runs["covered", ]) / masses
  report("  % of their 95% intervals that cover", covered, covered >= 90, truth = 95)
  # The errors of light masses rest on a few descents, so their tails are heavier than normal.
  report("  beyond 4 se", sum(runs["far", ]), sum(runs["far", ]) <= masses / 200)
  inform(c("  worst error in se", "  worst error"), apply(runs[c("z", "error"), , drop = FALSE], 1, max))
}

kinds <- list(mixtures = mixture_case, waves = wave_case, lattices = lattice_case)
for (name in names(kinds)) {
  section(name, {
    judge(kinds[[name]], targets, 0.02)
    judge(kinds[[name]], ceiling(targets / 5), NULL)
  })
}

finish()
