# Each of three coordinates is in one of two wells, so the classes count those in the upper one.
wells <- function(x) sum(log(0.7 * dnorm(x, -4) + 0.3 * dnorm(x, 4)))

exchanged <- function(x) log(dnorm(x[1], -2) * dnorm(x[2], 3) + dnorm(x[2], -2) * dnorm(x[1], 3)) - log(2)

fit_of <- function(log_density, init, ..., precision = 0.01) {
  set.seed(1)
  landscape(target(log_density, init, ...), precision = precision)
}

test_that("classes have their exact counts and their binomial masses", {
  fit <- fit_of(wells, c(mu = c(-3, 1, 5)))
  classes <- minima(fit, distinct = TRUE)
  expect_true(diagnose_run(fit)$ok)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_equal(classes$copies, choose(3, 0:3))
  expect_near(classes$mass, dbinom(0:3, 3, 0.3), classes$mass_se, 1e-4)
  copies <- minima(fit)
  expect_equal(copies$mass, rep(classes$mass / classes$copies, classes$copies))
  expect_equal(nrow(unique(sign(do.call(rbind, copies$state)))), 8)
  expect_equal(nrow(as.data.frame(domains(fit, distinct = TRUE))), 4)
  expect_output(print(fit), "can be relabelled")
  means <- expected_value(fit, identity)
  expect_near(means$estimate, rep(-1.6, 3), means$se)
})

test_that("the barriers between copies are those found without the symmetry", {
  with <- minima(fit_of(wells, c(-3, 1, 5)))
  without <- minima(fit_of(wells, c(-3, 1, 5), symmetries = FALSE))
  expect_equal(sort(with$barrier), sort(without$barrier), tolerance = 1e-5)
  expect_equal(minima(fit_of(exchanged, c(0, 1), symmetries = FALSE), distinct = TRUE)$copies, c(1, 1))
})

test_that("copies that overlap are weighed once", {
  fit <- fit_of(function(x) sum(log(dnorm(x, -1.2) + dnorm(x, 1.2)) - log(2)), c(1, 0.5, -1))
  expect_equal(minima(fit, distinct = TRUE)$copies, 8)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_output(print(fit), "sign")
  squares <- expected_value(fit, function(x) x^2)
  expect_near(squares$estimate, rep(1 + 1.2^2, 3), squares$se)
})

test_that("a near symmetry enters no mass", {
  tilted <- function(x) log(0.51 * dnorm(x, -4) + 0.49 * dnorm(x, 4))
  # The same near both minima, but one has a shoulder.
  shoulder <- function(x) log(dnorm(x, -4) + dnorm(x, 4) * (1 + pmax(x - 4.8, 0)^2))
  extra <- integrate(function(x) dnorm(x) * (x - 0.8)^2, 0.8, Inf)$value
  for (case in list(list(tilted, c(0.49, 0.51)), list(shoulder, c(1, 1 + extra) / (2 + extra)))) {
    found <- minima(fit_of(case[[1]], 3, precision = 0.005), distinct = TRUE)
    expect_equal(found$copies, c(1, 1))
    expect_near(sort(found$mass), case[[2]], found$mass_se, 1e-4)
  }
})

test_that("the user's own maps are used", {
  turn <- matrix(c(cos(2 * pi / 5), sin(2 * pi / 5), -sin(2 * pi / 5), cos(2 * pi / 5)), 2)
  centres <- cbind(cos(0.3 + 2 * pi * 1:5 / 5), sin(0.3 + 2 * pi * 1:5 / 5)) * 5
  star <- function(x) log(mean(dnorm(x[1], centres[, 1]) * dnorm(x[2], centres[, 2])))
  fit <- fit_of(star, c(1, 1), symmetries = list(function(x) drop(turn %*% x)), precision = 0.05)
  expect_equal(minima(fit, distinct = TRUE)$copies, 5)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_equal(sort(vapply(minima(fit)$state, `[[`, 0, 1)), sort(centres[, 1]), tolerance = 1e-3)
  fit <- fit_of(
    function(p) log(dbeta(p, 3, 12) + dbeta(p, 12, 3)), 0.3, lower = 0, upper = 1, symmetries = list(function(p) 1 - p),
    precision = 0.05
  )
  expect_equal(minima(fit)$mass, c(0.5, 0.5))
  expect_near(evidence(fit)$log_z, log(2), evidence(fit)$se)
})

test_that("a false map is an error that shows a state", {
  error <- expect_refusal(target(wells, c(1, 2), symmetries = list(function(x) -x)), "is not a symmetry")
  expect_false(isTRUE(all.equal(wells(error$state), wells(-error$state))))
  expect_refusal(target(function(x) 0 * x, 1, symmetries = list(function(x) 2 * x)), "does not keep volume")
  expect_refusal(target(wells, 1, symmetries = "yes"), "`symmetries`")
  far_fault <- function(x) log(dnorm(x, -4) + dnorm(x, 4) * (1 + (x > 5.5)))
  expect_refusal(fit_of(far_fault, 4, symmetries = list(function(x) -x)), "do not hold")
  irrational <- function(x) c(cos(1) * x[1] - sin(1) * x[2], sin(1) * x[1] + cos(1) * x[2])
  expect_refusal(fit_of(function(x) -sum(x^2), c(1, 1), symmetries = list(irrational)), "720")
})

test_that("relabelling maps draws to one copy, also those of another program", {
  fit <- fit_of(exchanged, c(-1, 2))
  expect_near(colMeans(draw_states(fit, 4000)), c(0.5, 0.5), 2.7 / sqrt(2000))
  expect_near(colMeans(draw_states(fit, 4000, relabel = TRUE)), c(-2, 3), 1 / sqrt(2000))
  states <- cbind(rnorm(2000, -2), rnorm(2000, 3))
  states[1001:2000, ] <- states[1001:2000, 2:1]
  imported <- as_samples(states, target = target(exchanged, c(-1, 2)))
  expect_near(colMeans(draw_states(imported, 2000, relabel = TRUE)), c(-2, 3), 1 / sqrt(1000))
  expect_refusal(draw_states(as_samples(states, -apply(states, 1, exchanged)), 5, relabel = TRUE), "needs the target")
})

test_that("a landscape with classes goes on, is refined, and does not depend on threads", {
  fit <- fit_of(wells, c(-3, 1, 5), precision = 0.03)
  for (later in list(extend_run(fit, precision = 0.01), refine(fit, 8, 1e5))) {
    classes <- minima(later, distinct = TRUE)
    expect_equal(classes$copies, choose(3, 0:3))
    expect_near(classes$mass, dbinom(0:3, 3, 0.3), classes$mass_se, 1e-4)
  }
  on_threads <- function(threads) {
    set.seed(1)
    minima(landscape(target_rastrigin(3), precision = 0.03, threads = threads))
  }
  expect_identical(on_threads(1), on_threads(2))
})
