test_that("states are named as init, and data arrive by name", {
  density <- function(theta, x, t) -sum((theta[["a b"]] - x)^2) - t * theta[["c"]]^2
  made <- target(density, c("a b" = 0, c = 1), data = list(x = 1:2, t = 3))
  expect_equal(energy(made, c(0, 2)), 17)
  expect_equal(energy(made, c(c = 2, "a b" = 0)), 17)
  expect_equal(energy(made, rbind(c(0, 2), c(1, 0))), c(17, 1))
  expect_output(print(made), "a b")
})

test_that("bounds hold, by position or by name, and nothing outside them is evaluated", {
  density <- function(x) if (x[["b"]] < 0) stop("outside") else -sum(x^2)
  made <- target(density, c(a = 0, b = 1), lower = c(b = 0))
  expect_equal(energy(made, rbind(c(-1, 1), c(1, -1))), c(2, Inf))
  expect_equal(descend(made, c(-1, 1))$state, c(a = 0, b = 0), tolerance = 1e-5)
  expect_refusal(target(density, c(a = 0, b = 1), lower = c(z = 0)), "not a coordinate")
  expect_refusal(target(density, c(a = 0, b = 1), lower = 1, upper = 1), "not below")
})

test_that("a bad value at the start is shown with the state", {
  for (value in list(c(1, 2), "low", NaN, NA, Inf, NULL, list(1))) {
    error <- expect_refusal(target(function(x) value, c(mu = 1.5)), "mu = 1.5")
    expect_match(conditionMessage(error), describe_value(value), fixed = TRUE)
  }
  expect_equal(energy(target(function(x) -2L, 0), 0), 2)
})

test_that("a start outside the support is refused", {
  expect_refusal(target(function(x) dgamma(x, 2, log = TRUE), -1), "outside the support")
  expect_refusal(target(function(x) -x, -1, lower = 0), "outside the support")
  expect_refusal(target(function(x) -1e300, 0), "outside the support")
  expect_refusal(sample_tempering(target(function(x) -x, 1, lower = 0), 10, init = -1), "outside")
})

test_that("the user's error keeps its text, gains the state, and leaves R healthy", {
  made <- target(function(x) if (x > 2) stop("too {far}") else -x^2, c(`{a}` = 0))
  error <- expect_refusal(landscape(made), "too {far}")
  expect_gt(error$state, 2)
  expect_match(conditionMessage(error), "{a} = ", fixed = TRUE)
  expect_identical(error$call[[1]], quote(landscape))
  expect_equal(energy(made, 1), 1)
})

test_that("the user's warning comes through once", {
  made <- target(function(x) {
    if (x > 1) warning("careful")
    -x^2
  }, 0)
  expect_identical(capture_warnings(energy(made, cbind(2:50))), "careful")
})

test_that("bad arguments are named", {
  expect_refusal(target(1, 0), "`log_density`")
  expect_refusal(target(sum, c(1, NA)), "`init`")
  expect_refusal(target(sum, 0, data = list(1)), "name")
  expect_refusal(target(function(x, y) 0, 0, data = list(x = 1)), "takes the state")
  expect_refusal(target(sum, numeric(10001)), "the limit is 10,000")
  expect_refusal(energy(target_rastrigin(), 1:3), "4 numbers")
  expect_refusal(landscape(sum), "target(log_density, init)")
  expect_refusal(landscape(target_rastrigin(), evaluatons = 10), "`evaluatons`")
  expect_refusal(sample_tempering(target_rastrigin(), 1.5), "`n`")
  expect_refusal(sample_tempering(target_rastrigin(), 1e12, thin = 1), "Raise `thin`")
})

test_that("a wrong gradient is refused, even at a mode, and a right one passes at any scale", {
  density <- function(x) -sum(x^2) / 2
  for (wrong in list(function(x) x, function(x) -2 * x, function(x) c(-x[1], 0))) {
    expect_refusal(target(density, c(0, 0), gradient = wrong), "does not match")
  }
  expect_refusal(target(density, c(0, 0), gradient = function(x) 1), "2 numbers")
  sd <- c(1e-6, 1e6)
  scaled <- target(function(x) 1e7 + density(x / sd), c(0, 0), gradient = function(x) -x / sd^2)
  expect_equal(descend(scaled, sd)$energy, -1e7)
  kinked <- target(function(x) -abs(x), 0, gradient = function(x) if (x < 0) 1 else -1)
  expect_equal(descend(kinked, 3)$state, 0, tolerance = 1e-5)
})

test_that("a vectorised target gives the result of the plain one", {
  run <- function(made) withr::with_seed(1, minima(landscape(made)))
  plain <- target(function(x) -x[["a"]]^2 - (x[["b"]]^2 - 2)^2, c(a = 0, b = 1))
  rows <- target(function(x) -x[, "a"]^2 - (x[, "b"]^2 - 2)^2, c(a = 0, b = 1), vectorised = TRUE)
  expect_equal(run(rows), run(plain))
})

test_that("target_bayes() gives the evidence, with either gradient", {
  y <- c(1.2, 0.3, 2.2)
  truth <- -sum(log(2 * pi) + y^2) / 2 - log(1 + 4 * 3) / 2 + sum(y)^2 / (2 * (3 + 1 / 4))
  gradients <- list(NULL, function(mu, y) sum(y - mu), function(mu, y) sum(y - mu) - mu / 4)
  for (gradient in gradients) {
    set.seed(1)
    made <- target_bayes(
      function(mu, y) sum(dnorm(y, mu, log = TRUE)), function(mu) dnorm(mu, 0, 2, log = TRUE),
      function() c(mu = rnorm(1, 0, 2)),
      data = list(y = y), gradient = gradient
    )
    fit <- landscape(made)
    expect_near(evidence(fit)$log_z, truth, evidence(fit)$se)
    expect_equal(minima(fit)$state[[1]], c(mu = sum(y) / 3.25), tolerance = 1e-4)
  }
})

test_that("the likelihood is not called where the prior is zero", {
  made <- target_bayes(
    function(p) if (p < 0) stop("negative") else -p, function(p) dexp(p, log = TRUE), function() rexp(1),
    init = 1
  )
  expect_equal(energy(made, cbind(c(-1, 2))), c(Inf, 4))
  expect_refusal(target_bayes(sum, sum, function() 1:2, init = 1), "draw_prior()")
})

test_that("built-in targets match their formulas, and their gradients match them", {
  set.seed(1)
  y <- rexp(10)
  u <- runif(10)
  means <- matrix(rnorm(6), 3)
  cases <- list(
    list(target_rastrigin(), rastrigin_log_density),
    list(target_t_location(t_observations(), 5), t_posterior()$log_density),
    list(target_normal_mixture(means, 1:3, 3:1), function(x) {
      log(sum(3:1 / 6 * dnorm(x[1], means[, 1], 1:3) * dnorm(x[2], means[, 2], 1:3)))
    }),
    list(target_exp_regression(y, u), function(x) {
      rate <- exp(-cbind(1, u) %*% matrix(x[-1], 2))
      sum(log(dexp(y, rate) %*% c(x[1], 1 - x[1]))) - sum(x[-1]^2) / 200
    })
  )
  for (case in cases) {
    for (i in 1:5) {
      x <- runif(length(case[[1]]$init))
      expect_equal(energy(case[[1]], x), -case[[2]](x))
      exact <- run_core(core_log_density, list(state = x, gradient = TRUE), target = case[[1]])$gradient
      expect_equal(exact, prior_slope(case[[2]], x, case[[1]]), tolerance = 1e-5)
    }
  }
})

test_that("descent follows the flow into the right basin", {
  set.seed(1)
  starts <- matrix(runif(400, -2.5, 2.5), ncol = 4)
  # The flow separates by coordinate, with saddles at +-1.11555.
  starts <- starts[apply(abs(abs(starts) - 1.11555) > 0.02, 1, all), ]
  feet <- t(apply(starts, 1, function(x) descend(target_rastrigin(), x)$state))
  expect_equal(feet, sign(starts) * (abs(starts) > 1.11555) * 1.80515781, tolerance = 1e-5)
})
