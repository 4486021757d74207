test_that("a support without bounds is the same as with them", {
  gamma <- function(x) dgamma(x, 2, log = TRUE)
  for (found in list(
    expect_landscape(gamma, 3, 1, 0), expect_landscape(gamma, 3, 1, 0, lower = 0),
    expect_landscape(function(x) max(gamma(x), -1e300), 3, 1, 0)
  )) {
    expect_equal(found$state[[1]], 1, tolerance = 1e-4)
  }
})

test_that("NaN in the far tails is harmless, and beside real mass it is one warning", {
  expect_landscape(function(x) if (abs(x) > 20) NA else dnorm(x, log = TRUE), 0, 1, 0)
  cut_off <- target(function(x) dnorm(x, log = TRUE) + 0 * sqrt(0.5 - x), c(z = 0))
  set.seed(1)
  warnings <- capture_warnings(fit <- landscape(cut_off))
  expect_length(warnings, 1)
  expect_match(warnings, "NaN.*z = ")
  expect_false(diagnose_run(fit)$ok)
  expect_near(fit$evidence$log_z, pnorm(0.5, log.p = TRUE), fit$evidence$se)
  expect_caution(sample_tempering(cut_off, 2000), "NaN")
})

test_that("minima lie on bounds, and poles are flagged", {
  found <- expect_landscape(function(x) -x, 1, 1, 0, lower = 0)
  expect_equal(c(found$state[[1]], found$unbounded), c(0, 0))
  arcsine <- function(x) dbeta(x, 0.5, 0.5, log = TRUE)
  for (found in list(
    expect_landscape(arcsine, 0.5, 2, 0, lower = 0, upper = 1), expect_landscape(arcsine, 0.3, 2, 0)
  )) {
    expect_near(found$mass, 0.5, found$mass_se)
    expect_true(all(found$unbounded))
  }
})

test_that("a plateau is one minimum", {
  disc <- function(x) log(if (sum(x^2) < 1) 10 else 1) - log(36)
  expect_landscape(disc, c(2, 2), 1, log(1 + pi / 4), lower = -3, upper = 3)
  expect_landscape(function(x) 0, c(1, 1, 1), 1, log(24), lower = 0, upper = 2:4)
})

test_that("improper densities are refused", {
  for (density in list(function(x) 0, function(x) -x[1]^2, function(x) x[1], function(x) -log1p(sum(x^2)) / 2)) {
    expect_refusal(landscape(target(density, c(0, 0))), "improper")
  }
})

test_that("an endless valley across the axes is refused, and one that a vague prior ends is weighed", {
  logistic <- function(design, y) {
    function(b) sum(plogis((2 * y - 1) * drop(design %*% b), log.p = TRUE))
  }
  collinear <- cbind(1, mtcars$wt, 2 * mtcars$wt + 1 / 7)
  regression <- function(b) sum(dnorm(mtcars$mpg, drop(collinear %*% b), 3, log = TRUE))
  separated <- logistic(cbind(1, mtcars$gear > 3, mtcars$wt), mtcars$am)
  set.seed(1)
  for (density in list(regression, separated, logistic(cbind(1, mtcars$wt, mtcars$qsec), mtcars$wt > 3.3))) {
    expect_refusal(landscape(target(density, numeric(3), compile = FALSE), 20000), "improper")
    for (sampler in list(sample_tempering, sample_equi_energy, sample_multi_domain)) {
      expect_refusal(sampler(target(density, numeric(3)), 1000), "improper")
    }
  }
  expect_lt(quietly(anneal(target(density, numeric(3)), restarts = 2))$energy, 1e-3)
  prior_sd <- 1e5
  fit <- landscape(target(function(b) regression(b) + sum(dnorm(b, 0, prior_sd, TRUE)), numeric(3)), precision = 0.02)
  axes <- svd(collinear, nu = 32)
  spread <- sqrt(9 + c(prior_sd * axes$d, numeric(29))^2)
  expect_true(evidence(fit)$ok)
  expect_near(fit$evidence$log_z, sum(dnorm(crossprod(axes$u, mtcars$mpg), 0, spread, TRUE)), fit$evidence$se)
})

test_that("mass that an overflow cuts off is flagged, and an overflow elsewhere is not", {
  x <- mtcars$wt - 3
  separated <- function(b) sum((x > 0.3) * (b[1] + b[2] * x) - log1p(exp(b[1] + b[2] * x)))
  codes <- function(density, ...) diagnose_run(quietly(landscape(target(density, c(0, 0), ...), 50000)))$codes
  set.seed(1)
  for (compile in c(TRUE, FALSE)) {
    expect_true("overflow" %in% codes(function(b) separated(b) - sum(b^2) / 2e6, compile = compile))
    expect_true("overflow" %in% codes(separated, lower = -5000, upper = 5000, compile = compile))
    expect_length(codes(function(b) separated(b) - sum(b^2) / 200, compile = compile), 0)
  }
  steep_wall <- function(x) -x^2 / 2 - exp(1e6 * x)
  expect_landscape(steep_wall, -1, 1, log(pi / 2) / 2)
  edge_amid_overflow <- function(x) if (1 / exp(1e3 + x) + abs(x) < 1) 0 else -Inf
  expect_landscape(edge_amid_overflow, 0.5, 1, log(2))
})

test_that("scale, correlation and offset need no tuning", {
  expect_landscape(function(x) -sum((x / c(1e-6, 1e6))^2) / 2, c(1, 1), 1, log(2 * pi))
  correlated <- function(x) -(x[1]^2 - 2 * 0.9999 * x[1] * x[2] + x[2]^2) / (2 * (1 - 0.9999^2))
  log_z <- log(2 * pi * sqrt(1 - 0.9999^2))
  expect_landscape(correlated, c(1, -1), 1, log_z)
  expect_landscape(function(x) 1e7 + correlated(x / c(1e-6, 1e6)), c(1e-6, 1), 1, 1e7 + log_z)
})

test_that("a banana, a funnel and a ring have one minimum each", {
  expect_landscape(function(x) dnorm(x[1], 0, 10, TRUE) + dnorm(x[2] + 0.1 * x[1]^2, 0, 1, TRUE), c(1, 1), 1, 0)
  expect_landscape(function(x) dnorm(x[1], 0, 3, TRUE) + dnorm(x[2], 0, exp(x[1] / 2), TRUE), c(0, 1), 1, 0)
  expect_landscape(function(x) dnorm(sqrt(sum(x^2)), 3, 0.1, TRUE), c(1, 1), 1, log(6 * pi))
})

test_that("kinks at the modes do no harm", {
  laplace <- function(x) log(0.3 * exp(-sum(abs(x + 4))) + 0.7 * exp(-sum(abs(x - 4))))
  found <- expect_landscape(laplace, 1:3, 2, log(8))
  expect_equal(found$state, list(rep(4, 3), rep(-4, 3)), tolerance = 1e-4)
  expect_near(found$mass, c(0.7, 0.3), found$mass_se, 1e-4)
})

test_that("a gap in the support makes a forest", {
  found <- expect_landscape(function(x) if (abs(x - 0.5) < 0.5 || abs(x - 4) < 1) 0 else -Inf, 0.5, 2, log(3))
  expect_equal(found$barrier, c(Inf, Inf))
  expect_near(found$mass, ifelse(unlist(found$state) < 2, 1, 2) / 3, found$mass_se)
})

test_that("a narrow spike far from a wide mode is found, with its saddle", {
  spiked <- function(x) log(0.5 * dnorm(x) + 0.5 * dnorm(x, 8, 0.001))
  found <- expect_landscape(spiked, 0, 2, 0, lower = -10, upper = 10)
  expect_near(found$mass, 0.5, found$mass_se)
  expect_equal(found$barrier[2], -optimise(spiked, c(7.98, 8), tol = 1e-12)$objective, tolerance = 1e-6)
  expect_true(found$barrier_exact[2])
})

test_that("memory grows with the draws, not with temperatures times draws", {
  skip_on_cran()
  skip_if_not_installed("callr")
  skip_if_not(file.exists("/proc/self/status"), "only Linux tells the peak memory")
  found <- callr::r(function() {
    set.seed(1)
    temperature <- rep(1.05^(0:99), each = 10000)
    x <- rnorm(1e6, sd = sqrt(temperature))
    log_z <- modescape::thermodynamics(modescape::as_samples(x, x^2 / 2, temperature), c(1, 100))$log_z
    c(diff(log_z), as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) * 1024)
  })
  expect_equal(found[1], log(10), tolerance = 0.01)
  # A matrix of temperatures by draws would alone take this much.
  expect_lt(found[2], 8 * 100 * 1e6)
})

test_that("limits on draws and modes are refused at once", {
  expect_refusal(sample_tempering(standard_normal(), 1e12, thin = 1, temperatures = 1), "the limit is")
  expect_refusal(as_samples(seq_len(3e8), 1), "The limit is")
  expect_refusal(sample_multi_domain(standard_normal(), 100, max_modes = 1001), "at most 1,000")
})
