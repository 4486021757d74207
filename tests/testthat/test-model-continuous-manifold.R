von_mises <- function(angle, centre, concentration) {
  exp(concentration * cos(angle - centre)) / (2 * pi * besselI(concentration, 0))
}

# The heavier mode lies on both seams.
torus_density <- function(x) {
  log(0.7 * prod(von_mises(x, 0, 9)) + 0.3 * prod(von_mises(x, c(3, 3.5), 12)))
}

torus <- function(...) target(torus_density, c(a = 1, b = 1), lower = 0, upper = 2 * pi, ...)

dirichlet <- function(alpha) {
  target(function(w) sum((alpha - 1) * log(w)), rep(1, length(alpha)) / length(alpha), simplex = seq_along(alpha))
}

log_beta <- function(alpha) sum(lgamma(alpha)) - lgamma(sum(alpha))

test_that("a mode on the seam of a torus is one mode", {
  set.seed(1)
  fit <- landscape(torus(periodic = c("a", "b")), precision = 0.01)
  found <- minima(fit)
  expect_true(diagnose_run(fit)$ok)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_near(found$mass, c(0.7, 0.3), found$mass_se, 1e-4)
  expect_equal(cos(found$state[[1]]), c(a = 1, b = 1), tolerance = 1e-6)
  states <- draw_states(fit, 2000)
  expect_true(all(states >= 0 & states <= 2 * pi))
  mean_cosine <- expected_value(fit, function(x) cos(x[["a"]]))
  resultant <- function(concentration) besselI(concentration, 1) / besselI(concentration, 0)
  expect_near(mean_cosine$estimate, 0.7 * resultant(9) + 0.3 * cos(3) * resultant(12), mean_cosine$se)
})

test_that("a barrier is the lower of the two ways round a circle", {
  ring <- function(x) 3 * cos(2 * x - 2) + cos(x + 0.4)
  set.seed(1)
  found <- minima(landscape(target(ring, 1, lower = 0, upper = 2 * pi, periodic = 1), precision = 0.02))
  expect_equal(found$barrier[2], optimise(function(x) -ring(x), c(5, 7), maximum = TRUE)$objective, tolerance = 1e-6)
})

test_that("an angle that was not declared is pointed out", {
  set.seed(1)
  expect_output(print(landscape(torus(), precision = 0.05)), "looks periodic in")
  expect_no_match(capture_output(print(landscape(target(function(x) -x^2, 0, lower = -1, upper = 1)))), "periodic")
})

test_that("every sampler goes round the seam and stays on the simplex", {
  alpha <- c(2, 5, 3)
  both <- target(
    function(p) log(von_mises(p$angle, 0, 4)) + sum((alpha - 1) * log(p$w)), list(angle = 1, w = rep(1, 3) / 3),
    lower = list(angle = 0), upper = list(angle = 2 * pi), periodic = "angle", simplex = "w"
  )
  truth <- c(0, besselI(4, 1) / besselI(4, 0), alpha / sum(alpha))
  for (sampler in list(sample_tempering, sample_equi_energy, sample_wang_landau, sample_multi_domain, sample_markov)) {
    set.seed(1)
    draws <- suppressWarnings(sampler(both, if (identical(sampler, sample_multi_domain)) 10000 else 5000))
    expect_equal(range(rowSums(draws$states[, 2:4])), c(1, 1))
    found <- expected_value(draws, function(p) c(sin(p$angle), cos(p$angle), p$w))
    expect_near(found$estimate, truth, found$se)
  }
})

test_that("the minimum of a Dirichlet belongs to its weights, and may lie on a face", {
  for (alpha in list(c(3, 5, 2, 8), c(1, 4, 3))) {
    set.seed(1)
    fit <- landscape(
      target(function(w) sum(log(w^(alpha - 1))), alpha / sum(alpha), simplex = seq_along(alpha)), precision = 0.01
    )
    expect_true(diagnose_run(fit)$ok)
    expect_equal(unname(unlist(minima(fit)$state)), (alpha - 1) / sum(alpha - 1), tolerance = 1e-4)
    expect_near(evidence(fit)$log_z, log_beta(alpha), evidence(fit)$se)
    means <- expected_value(fit, identity)
    expect_near(means$estimate, alpha / sum(alpha), means$se)
  }
})

test_that("a sparse Dirichlet has its normaliser", {
  set.seed(1)
  fit <- suppressWarnings(landscape(dirichlet(c(0.6, 2, 3)), precision = 0.02))
  expect_near(evidence(fit)$log_z, log_beta(c(0.6, 2, 3)), evidence(fit)$se)
})

test_that("angles and simplexes that make no sense are refused", {
  flat <- function(x) 0
  expect_refusal(target(flat, c(a = 1), periodic = "a"), "has no period")
  expect_refusal(target(flat, c(a = 1), lower = 0, upper = 2, periodic = "b"), "`periodic`")
  expect_refusal(target(flat, c(0.5, 0.4), simplex = 1:2), "do not sum to 1")
  expect_refusal(target(flat, c(1, 2), simplex = 1), "two coordinates or more")
  expect_refusal(target(flat, c(0.5, 0.5), lower = 0, upper = 1, simplex = 1:2, periodic = 1), "named twice")
})
