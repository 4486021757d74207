# Huber and Schott (2011), TPA; and other normalising constants that are known exactly.
source("inst/validation/report.R")

report_interval <- function(what, found, truth, paper = NA) {
  report(what, found$log_z, found$lower <= truth && truth <= found$upper, paper, truth)
  inform("  half-width of its interval", (found$upper - found$lower) / 2)
}

section("two-spikes", {
  set.seed(1)
  found <- tpa(target_two_spikes(), runs = 1e5, centre = numeric(20), half_width = 1e-4)
  report("log ratio", found$log_ratio, abs(found$log_ratio - 115.09738) < 3 * sqrt(115.1 / 1e5), 115.10321, 115.09738)
  dispersion <- pchisq(sum((found$counts - found$log_ratio)^2) / found$log_ratio, 1e5 - 1)
  p <- 2 * min(dispersion, 1 - dispersion)
  report("p value of the dispersion test", p, p > 0.01)
})

section("guarantee", {
  held <- sum(over_seeds(200, function() abs(tpa(target_two_spikes(8))$log_z - log(101)) <= log(1.1)))
  report("seeds of 200 within the (0.1, 0.05) interval", held, held >= 190)
})

# Plain R functions, whose draws come from chains: two unequal modes of a posterior, and a banana in a box.
section("guarantee-in-r", {
  y <- c(3.8, 4.4, 4.1)
  log_likelihood <- function(x) sum(dnorm(y, x[1]^2 + x[2] / 2, log = TRUE))
  log_prior <- function(x) sum(dnorm(x, c(1, 0), c(2, 1), log = TRUE))
  posterior <- target_bayes(log_likelihood, log_prior, function() rnorm(2, c(1, 0), c(2, 1)), c(1, 1))
  log_banana <- function(x) -x[1]^2 / 2 - 2 * (x[2] - x[1]^2)^2
  banana <- target(log_banana, c(0, 0), lower = c(-3, -2), upper = c(3, 9))
  midpoint_log_z <- function(log_density, lower, upper) {
    grid <- expand.grid(Map(function(a, b) a + (b - a) * ppoints(400, 0.5), lower, upper))
    log(mean(exp(apply(grid, 1, log_density))) * prod(upper - lower))
  }
  truths <- c(
    midpoint_log_z(function(x) log_likelihood(x) + log_prior(x), c(-5, -7), c(5, 7)),
    midpoint_log_z(log_banana, banana$lower, banana$upper)
  )
  seeds <- as.integer(Sys.getenv("SEEDS", "100"))
  for (i in 1:2) {
    set.seed(1)
    target <- list(posterior, banana)[[i]]
    for (family in c("parameter", if (i == 1) "likelihood", "temperature")) {
      held <- sum(over_seeds(seeds, function() {
        found <- suppressWarnings(tpa(target, 0.2, family = family, threads = 1))
        found$lower <= truths[i] && truths[i] <= found$upper
      }))
      what <- paste0(c("posterior", "banana")[i], ", ", family, ": of ", seeds, " within (0.2, 0.05)")
      report(what, held, held >= 0.95 * seeds)
    }
  }
})

section("free-throws", {
  for (path in public_data("counts", "nba_2008_09_free_throws.csv")) {
    throws <- read.csv(path)
    model <- target_beta_binomial(throws$made, throws$attempts)
    set.seed(1)
    report_interval("log Z at the defaults", tpa(model), -1558.952)
    report_interval("by likelihood truncation, 2000 runs", tpa(model, family = "likelihood", runs = 2000), -1558.952)
  }
})

# By the transfer matrix over columns of four spins.
ising4_log_z <- function(beta, periodic) {
  spins <- as.matrix(expand.grid(rep(list(c(-1, 1)), 4)))
  within <- exp(beta * rowSums((spins * spins[, c(2:4, 1)])[, seq_len(3 + periodic)]))
  step <- exp(beta * tcrossprod(spins)) * rep(within, each = 16)
  three <- step %*% step %*% step
  log(if (periodic) sum(diag(three %*% step)) else sum(within * three))
}

section("ising-4", {
  set.seed(1)
  for (periodic in c(FALSE, TRUE)) {
    curve <- omnithermal(tpa(target_ising(4, periodic = periodic), temperature = 0.5))
    worst <- max(abs(curve$log_z - vapply(1 / curve$temperature, ising4_log_z, 0, periodic)))
    report(paste("worst error to beta = 2,", if (periodic) "periodic" else "free"), worst, worst < log(1.1))
  }
})

# Kaufman's closed form for a square torus.
torus_log_z <- function(beta, size) {
  gamma <- acosh(cosh(2 * beta) / tanh(2 * beta) - cos(pi * seq(0, 2 * size - 1) / size))
  gamma[1] <- 2 * beta + log(tanh(beta))
  halves <- matrix(size * gamma / 2, 2)
  products <- apply(2 * rbind(cosh(halves), sinh(halves)), 1, prod)
  size^2 / 2 * log(2 * sinh(2 * beta)) + log(sum(products) / 2)
}

section("ising-16", {
  at <- seq(1.5, 4, 0.1)
  steps <- c(sample_tempering = 2e4, sample_equi_energy = 2e4, sample_wang_landau = 1e6, sample_multi_domain = 1e5)
  worst <- over_seeds(length(steps), function(i) {
    curve <- thermodynamics(match.fun(names(steps)[i])(target_ising(16, periodic = TRUE), steps[[i]]), at)
    max(abs(curve$log_z - vapply(1 / at, torus_log_z, 0, 16)))
  })
  report(paste("worst error,", names(steps)), worst, worst < 0.1)
})

section("landscapes", {
  errors <- function(problem, truth, evaluations, seeds) {
    over_seeds(seeds, function() {
      fit <- suppressWarnings(landscape(problem, evaluations))
      found <- minima(fit)
      c(abs(fit$evidence$log_z - truth), fit$evidence$se, nrow(found), max(abs(found$mass - 0.5)), fit$evidence$ok)
    })
  }
  worst <- max(errors(eggbox(), 235.85594, 1e5, 20)[1, ])
  cause <- "The run stops at a standard error of 0.004."
  known_miss("eggbox in 100,000 calls: worst error of 20", worst, 0.003, 0.01, cause)
  shells <- errors(gaussian_shells(10), -14.5905, 2e6, 6)
  report("shells in 2 million calls: worst error of 6", max(shells[1, ]), max(shells[1, ]) < 0.1)
  report("  most minima", max(shells[3, ]), all(shells[3, ] == 2), truth = 2)
  report("  worst error of a mass", max(shells[4, ]), max(shells[4, ]) < 0.02)
  shells <- errors(gaussian_shells(10), -14.5905, 8e4, 20)
  known_miss(
    "shells in 80,000 calls: worst error of 20", max(shells[1, ]), 0.15, 0.4,
    "The calls can end while the proposal is still learning. Such a run says so."
  )
  trusted <- max(0, (shells[1, ] / shells[2, ])[shells[5, ] == 1])
  report("  worst error of an ok run, in se", trusted, trusted < 3.5)
  inform(paste("  RMS", c("error", "se")), sqrt(rowMeans(shells[1:2, ]^2)))
})

finish()
