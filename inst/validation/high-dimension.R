# landscape() on targets with many coordinates, as plain R functions. Beyond 100 of them it is at `precision = 0.05`.
source("inst/validation/report.R")

seeds <- as.integer(Sys.getenv("SEEDS", "4"))

# Linux gives the peak of memory. With MC_CORES=1 that is of all runs so far.
runs_on <- function(posterior, positive = NULL, precision = 0.05) {
  over_seeds(seeds, function() {
    own <- posterior_target(posterior)
    time <- system.time(fit <- suppressWarnings(landscape(own, precision = precision, threads = 1)))
    status <- if (file.exists("/proc/self/status")) readLines("/proc/self/status")
    share <- if (!is.null(positive)) expected_value(fit, function(x) x[[positive]] > 0)
    c(
      ok = fit$evidence$ok, z = abs(log_z_error(fit, posterior)), calls = fit$evaluations, seconds = time[[1]],
      megabytes = as.numeric(gsub("\\D", "", c(grep("^VmHWM", status, value = TRUE), NA)[1])) / 1024,
      mass_error = max(0, abs(sort(minima(fit)$mass, TRUE)[1] - posterior$positive)),
      positive_z = max(0, abs(share$estimate - posterior$positive) / share$se)
    )
  })
}

report_runs <- function(name, runs) {
  report(paste0(name, ": ok"), sum(runs["ok", ]), all(runs["ok", ] == 1), truth = ncol(runs))
  report("  worst error of log Z in se", max(runs["z", ]), max(runs["z", ]) < 3.5)
  costs <- c("calls", "seconds", "megabytes")
  inform(paste("  median", costs), apply(runs[costs, , drop = FALSE], 1, median))
  runs
}

with_posteriors({
  section("hierarchy", for (groups in c(100, 300, 1000, 3000)) {
    runs <- report_runs(paste("J =", groups), runs_on(read_posterior("hierarchy", J = groups), 1))
    report("  worst error of a mass", max(runs["mass_error", ]), max(runs["mass_error", ]) < 0.03)
  })
  section("field", {
    runs <- report_runs("d = 128", runs_on(read_posterior("field", d = 128), 64))
    report("  worst error of `positive` in se", max(runs["positive_z", ]), max(runs["positive_z", ]) < 3.5)
  })
})

normalised <- function(log_density, init, lower = -Inf) {
  list(log_density = log_density, init = init, lower = lower, upper = Inf, log_z = 0, log_z_se = 0)
}

section("others", {
  shape <- seq(0.8, 6, length.out = 300)
  rate <- exp(3 * sin(seq_along(shape)))
  others <- list(
    series = normalised(function(x) sum(dnorm(x, 0.95 * c(0, x[-1000]), log = TRUE)), rep(1, 1000)),
    funnel = normalised(function(x) sum(dnorm(x, 0, c(0.5, rep(exp(x[1] / 2), 149)), TRUE)), rep(0.5, 150)),
    kinks = normalised(function(x) -sum(abs(x) + log(2)), rep(1, 200)),
    gammas = normalised(function(x) sum(dgamma(x, shape, rate, log = TRUE)), shape / rate, 0),
    limit = normalised(function(x) sum(dnorm(x[-1], x[1]^3, 1, TRUE), dnorm(x[1], 1, 0.01, TRUE)), rep(2, 10000))
  )
  for (name in names(others)) report_runs(name, runs_on(others[[name]]))
})

# Every pair of coordinates is correlated, as in a regression on observed predictors. At the default precision.
section("regressions", {
  set.seed(1)
  linear <- function(size, rows = 3 * size) {
    design <- matrix(rnorm(rows * size), rows) + 0.4 * rnorm(rows)
    y <- drop(design %*% rnorm(size)) + rnorm(rows)
    log_density <- function(x) {
      spread <- 1 / sqrt(x[1])
      sum(dnorm(y, drop(design %*% x[-1]), spread, TRUE), dnorm(x[-1], 0, spread, TRUE), dgamma(x[1], 2, 2, log = TRUE))
    }
    log_z <- mvtnorm::dmvt(y, sigma = diag(rows) + tcrossprod(design), df = 4)
    modifyList(normalised(log_density, c(1, numeric(size)), c(0, rep(-Inf, size))), list(log_z = log_z))
  }
  # As many counts as coefficients, under a flat prior: the log rates are independent, and skewed.
  poisson <- function(size) {
    design <- diag(size) + matrix(rnorm(size^2), size) / sqrt(size)
    y <- 10 + rpois(size, 20)
    log_density <- function(x) sum(dpois(y, exp(3 + drop(design %*% x)), TRUE))
    modifyList(normalised(log_density, numeric(size)), list(log_z = -sum(log(y)) - determinant(design)$modulus[[1]]))
  }
  models <- list(
    "Linear, 40" = linear(40), "Linear, 90" = linear(90), "Poisson, 40" = poisson(40), "Poisson, 90" = poisson(90)
  )
  for (name in names(models)) {
    runs <- report_runs(name, runs_on(models[[name]], precision = 0.01))
    report("  most calls", max(runs["calls", ]), max(runs["calls", ]) < 1e6)
  }
})

finish()
