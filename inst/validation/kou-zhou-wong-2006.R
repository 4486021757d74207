# Kou, Zhou and Wong (2006), the equi-energy sampler: its continuous examples, at its settings.
source("inst/validation/report.R")

moments <- function(x) cbind(x, x^2)
moment_names <- c("E X1", "E X2", "E X1^2", "E X2^2")

# Our spread may be 1.5 times the paper's, and our mean 4 standard errors from the truth.
report_spread <- function(names, runs, paper, truth) {
  spread <- apply(runs, 1, sd)
  report(paste("sd of", names), spread, spread <= 1.5 * paper, paper)
  centre <- rowMeans(runs)
  report(paste("mean of", names), centre, abs(centre - truth) < 4 * spread / sqrt(ncol(runs)), truth = truth)
}

mixture_run <- function(equal, n, ...) {
  mixture <- do.call(target_normal_mixture, mixture20(equal))
  sample_equi_energy(mixture, n, init = matrix(runif(10), 5), ...)
}

section("equal-mixture", {
  temperatures <- c(1, 2.8, 7.7, 21.6, 60)
  tails <- function(x) {
    corner <- x[, 1] > 8.41 & x[, 2] < 1.68 & (x[, 1] - 8.41)^2 + (x[, 2] - 1.68)^2 > 0.16
    cbind(x^2, exp(-10 * x), corner, rowSums(x^2) > 175)
  }
  runs <- over_seeds(200, function() {
    draws <- mixture_run(
      TRUE, 50000,
      temperatures = temperatures, energy_levels = c(0.2, 2, 6.3, 20, 63.2),
      step_size = 0.25 * sqrt(temperatures), ration_jumps = FALSE
    )
    c(
      expected_value(draws, moments, method = "coldest", vectorised = TRUE)$estimate,
      expected_value(draws, tails, method = "rings", vectorised = TRUE)$estimate,
      expected_value(draws, tails, vectorised = TRUE)$estimate
    )
  })
  report_spread(
    paste(moment_names, "(Table 2)"), runs[1:4, ], c(0.107, 0.139, 1.098, 1.373),
    c(4.478, 4.905, 25.60468, 33.91964)
  )
  names <- c("E X1^2", "E X2^2", "E exp(-10 X1)", "E exp(-10 X2)", "p1", "p2")
  paper <- c(0.9153, 1.1579, 1.2e-7, 0.0044, 1.5e-6, 2.0e-5)
  truth <- c(25.60468, 33.91964, 9.310672e-7, 0.03778516, 4.193283e-6, 6.699446e-5)
  report_spread(paste(names, "(Table 4, rings)"), runs[5:10, ], paper, truth)
  report_spread(paste(names, "(Table 4, volumes)"), runs[11:16, ], paper, truth)
})

section("unequal-mixture", {
  runs <- over_seeds(20, function() {
    # The paper gives neither the jump probability nor the time to fill the rings. Even perfect jumps
    # at a probability of 0.1 would be too few for its figures, so this is the top of its range.
    draws <- mixture_run(
      FALSE, 10000,
      temperatures = 20^(0:4 / 4), energy_levels = 3 * (100 / 3)^(0:4 / 4),
      jump_probability = 0.3, ring_steps = 1e5, ration_jumps = FALSE
    )
    expected_value(draws, moments, method = "coldest", vectorised = TRUE)$estimate
  })
  report_spread(
    paste(moment_names, "(Table 2)"), runs, c(0.072, 0.086, 0.739, 0.839),
    c(4.687614, 5.030235, 25.55823, 31.37818)
  )
})

# Five chains with levels up to 50 above the lowest energy; within 4 of their own standard errors.
thermal_curves <- function(problem, f, name, mean_truth, log_z_truth) {
  set.seed(1)
  draws <- sample_equi_energy(
    problem, 1e5,
    burn_in = 5e4, jump_probability = 0.05, temperatures = 20^(0:4 / 4),
    energy_levels = c(-0.001, 50^(1:4 / 4))
  )
  means <- do.call(rbind, lapply(1:5, function(at) expected_value(draws, f, at, vectorised = TRUE)))
  near <- abs(means$estimate - mean_truth) < 4 * means$se
  report(paste(name, "at T =", 1:5), means$estimate, near, truth = mean_truth)
  curve <- thermodynamics(draws, 1:5)
  near <- abs(curve$log_z - log_z_truth) < 4 * curve$log_z_se
  report(paste("log Z at T =", 1:5), curve$log_z, near, truth = log_z_truth)
}

section("normal", thermal_curves(
  target(function(x) -sum(x^2) / 2, numeric(4)), function(x) x[, 1]^2, "E X1^2", 1:5, 2 * log(2 * pi * 1:5)
))

section("two-normals", {
  along <- function(x) log(exp(-(x - 3)^2) + 0.25 * exp(-(x + 3)^2))
  mass <- function(from) {
    vapply(1:5, function(at) integrate(function(x) exp(along(x) / at), from, 25, rel.tol = 1e-10)$value, 0)
  }
  thermal_curves(
    target(function(x) along(x[1]) - sum(x[-1]^2), c(3, 0, 0, 0)), function(x) x[, 1] > 0,
    "P(X1 > 0)", mass(0) / mass(-25), log(mass(-25)) + 1.5 * log(pi * 1:5)
  )
})

section("exponential-regression", {
  share <- over_seeds(20, function() {
    u <- runif(200, 0, 2)
    problem <- target_exp_regression(rexp(200) * exp(ifelse(runif(200) < 0.3, 1 + 2 * u, 4 + 5 * u)), u)
    time_in_first <- function(...) {
      draws <- sample_equi_energy(problem, 10000, burn_in = 5000, ...)
      coldest <- draws$states[draws$chain == 1, ]
      mean(coldest[, 2] + coldest[, 3] < coldest[, 4] + coldest[, 5])
    }
    levels <- descend(problem, problem$init)$energy + 101^(0:7 / 7) - 1.001
    c(time_in_first(), time_in_first(temperatures = 30^(0:7 / 7), energy_levels = levels))
  })
  worst <- share[1, which.max(abs(share[1, ] - 0.5))]
  report("time in one labelling, worst of 20 data sets", worst, abs(worst - 0.5) < 0.05, 0.55, 0.5)
  # Not held to a figure: the paper shows one run, and its top chain seldom changes labels.
  inform(paste("paper's ladder and no hops:", c("mean", "sd")), c(mean(share[2, ]), sd(share[2, ])))
})

finish()
