block_init <- list(mu = c(1, 2), L = diag(2), sigma = 1)
block_centre <- list(mu = c(-1, 3), L = matrix(1:4, 2), sigma = 2)
block_density <- function(p) {
  sum(dnorm(p$mu, block_centre$mu, log = TRUE), dnorm(p$L, block_centre$L, log = TRUE)) +
    dgamma(p$sigma, 5, 2, log = TRUE)
}

test_that("a named list keeps its shape in the function, the minima and the averages", {
  set.seed(1)
  fit <- landscape(target(block_density, block_init, lower = list(sigma = 0)), precision = 0.02)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_equal(minima(fit)$state[[1]], block_centre, tolerance = 1e-4)
  expect_identical(
    colnames(draw_states(fit, 5)), c("mu[1]", "mu[2]", "L[1,1]", "L[2,1]", "L[1,2]", "L[2,2]", "sigma")
  )
  found <- expected_value(fit, function(p) c(p$L[1, 2], p$sigma))
  expect_near(found$estimate, c(3, 2.5), found$se)
})

test_that("gradients, starts and vectorised functions take blocks", {
  slope <- function(p) list(L = block_centre$L - p$L, mu = block_centre$mu - p$mu, sigma = 4 / p$sigma - 2)
  made <- target(block_density, block_init, lower = c(sigma = 0), gradient = slope, starts = list(block_centre))
  expect_equal(energy(made, block_centre), -block_density(block_centre))
  expect_equal(descend(made, block_init)$state, block_centre, tolerance = 1e-5)
  rows <- target(function(p) -rowSums(p$mu^2) - p$L[, 2, 1]^2 - p$sigma^2, block_init, vectorised = TRUE)
  expect_equal(energy(rows, block_centre), 10 + 4 + 4)
})

test_that("a prior and a likelihood take blocks", {
  made <- target_bayes(
    function(p) sum(dnorm(c(1, -2), p$mu, log = TRUE)), function(p) sum(dnorm(p$mu, log = TRUE)),
    init = list(mu = c(0, 0)), draw_prior = function() list(mu = rnorm(2))
  )
  set.seed(1)
  found <- evidence(landscape(made, precision = 0.02))
  expect_near(found$log_z, sum(dnorm(c(1, -2), 0, sqrt(2), log = TRUE)), found$se)
})

test_that("lists of the wrong shape are refused", {
  expect_refusal(target(block_density, list(1, 2)), "needs a name")
  expect_refusal(target(block_density, list(mu = "a")), "numeric vector, matrix or array")
  expect_refusal(target(block_density, block_init, lower = list(tau = 0)), "not a coordinate")
  expect_refusal(target(block_density, block_init, lower = list(mu = 1:3)), "one for each")
  expect_refusal(energy(target(block_density, block_init), list(mu = 1:2)), "shape of `init`")
})
