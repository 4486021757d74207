mapped <- function(made, precision = 0.02, ...) {
  set.seed(1)
  suppressWarnings(landscape(made, ..., precision = precision), classes = "modescape_warning")
}

expect_mapped <- function(made, log_z, count = NULL) {
  fit <- mapped(made)
  testthat::expect_identical(diagnose_run(fit)$codes, character())
  expect_near(evidence(fit)$log_z, log_z, evidence(fit)$se)
  if (!is.null(count)) testthat::expect_equal(nrow(minima(fit)), count)
  invisible(fit)
}

counts <- c(31, 24, 28, 35)
size_terms <- vapply(35:600, function(n) {
  sum(lchoose(n, counts)) + lbeta(sum(counts) + 1, 4 * n - sum(counts) + 1) - log(n)
}, 0)
size_density <- function(x) sum(dbinom(counts, x[["n"]], x[["p"]], log = TRUE)) - log(x[["n"]])
size_target <- function(density = size_density, ...) {
  target(density, c(n = 50, p = 0.5), lower = c(35, 0), upper = c(600, 1), integer = "n", ...)
}
size_mean <- sum(35:600 * proportions(exp(size_terms)))

# A count with two wells, and a mean that follows it.
wells <- log(0.3 * dpois(0:80, 4.5) + 0.7 * dpois(0:80, 30.5))
wells_target <- function(...) {
  target(function(x) wells[x[1] + 1] + dnorm(x[2], x[1] / 3, log = TRUE), c(3, 0), lower = c(0, -Inf),
         upper = c(80, Inf), integer = 1, ...)
}

test_that("a size and a chance that trade off are one mode, and the function sees only whole numbers", {
  meter <- new.env()
  meter$calls <- 0
  watched <- function(x) {
    meter$calls <- meter$calls + 1
    if (x[["n"]] != round(x[["n"]])) meter$fraction <- x
    size_density(x)
  }
  made <- size_target(watched)
  meter$calls <- 0
  fit <- expect_mapped(made, log(sum(exp(size_terms))), 1)
  expect_near(fit$evaluations, meter$calls, 0, slack = 30)
  profile <- vapply(35:600, function(n) -size_density(c(n = n, p = mean(counts) / n)), 0)
  expect_equal(minima(fit)$energy, min(profile))
  expect_identical(minima(fit)$state[[1]][["n"]], 34 + which.min(profile))
  size <- expected_value(fit)["n", ]
  expect_near(size$estimate, size_mean, size$se, most_se = 5)
  expect_true(all(draw_states(fit, 100)[, "n"] %% 1 == 0))
  quietly(evidence(sample_tempering(made, 300)))
  anneal(made, restarts = 2)
  expect_null(meter$fraction)
})

test_that("barriers and domains are those of the profile", {
  fit <- expect_mapped(wells_target(), log(sum(exp(wells))), 2)
  expect_output(print(fit), "Compiled, with exact gradients")
  found <- minima(fit)
  top <- 5 + which.min(wells[6:30])
  expect_equal(vapply(found$state, `[`, 0, 1), c(4, 30))
  expect_equal(found$barrier[2], -wells[top] + log(2 * pi) / 2)
  expect_true(found$barrier_exact[2])
  expect_near(found$mass[1], sum(exp(wells[1:top])), found$mass_se[1], slack = exp(wells[top]))
  expect_equal(descend(wells_target(), c(70, -3))$state, c(30, 10), tolerance = 1e-5)
  expect_equal(minima(find_modes(wells_target()))$energy, found$energy)
})

test_that("descent among several whole numbers keeps to the steepest way where that bends", {
  set.seed(1)
  frequencies <- matrix(rnorm(24, sd = 0.15), 8)
  waves <- function(k) sum(cos(frequencies %*% k + 1:8))
  steps <- cbind(0, diag(3), -diag(3))
  walk <- function(k) {
    best <- which.max(apply(pmin(pmax(k + steps, 1), 40), 2, waves))
    if (best == 1) k else walk(k + steps[, best])
  }
  made <- target(waves, c(3, 3, 3), lower = 1, upper = 40, integer = 1:3)
  starts <- matrix(sample(40, 900, TRUE), 3)
  expect_equal(apply(starts, 2, function(k) descend(made, k)$state), apply(starts, 2, walk))
})

test_that("whole numbers alone, with plateaus, ties and no bounds, have their sums", {
  expect_mapped(target(function(k) dpois(k, 3, log = TRUE), 1, lower = 0, integer = 1), 0, 1)
  expect_mapped(target(function(k) dpois(k, 1e7, log = TRUE), 1, lower = 0, integer = 1), 0, 1)
  expect_mapped(target(function(k) -2 * log(k), 3, lower = 0.5, integer = 1), log(pi^2 / 6), 1)
  expect_mapped(target(function(k) 0 * k, 50, lower = 1, upper = 1e6, integer = 1), log(1e6), 1)
  expect_mapped(target(function(on) on * log(3), TRUE), log(4), 1)
  chain <- target(function(s) sum(s[-1] == s[-8]), rep(TRUE, 8))
  found <- minima(expect_mapped(chain, log(2) + 7 * log1p(exp(1)), 2))
  expect_near(found$mass, 0.5, found$mass_se)
  expect_refusal(landscape(target(function(k) -log(k), 3, lower = 1, integer = 1)), "improper")
  expect_refusal(landscape(target(function(k) k, 3, integer = 1)), "improper")
})

test_that("continuous coordinates keep their modes, angles, simplexes and poles", {
  apart <- function(x) dpois(x[1], 4.5, log = TRUE) + log(0.25 * dnorm(x[2], x[1] / 5 - 6) + 0.75 * dnorm(x[2], 9, 0.5))
  found <- minima(expect_mapped(target(apart, c(2, -5), lower = c(0, -Inf), integer = 1), 0, 2))
  expect_near(found$mass, c(0.75, 0.25), found$mass_se)
  curved <- function(p) {
    dpois(p$k, 2.5, log = TRUE) + (p$k + 1) * cos(p$a) - log(2 * pi * besselI(p$k + 1, 0)) +
      lgamma(p$k + 6) - lgamma(p$k + 2) + sum(c(p$k + 1, 1, 1) * log(p$w))
  }
  expect_mapped(target(
    curved, list(k = 1, a = 1, w = rep(1 / 3, 3)), lower = list(k = 0, a = 0), upper = list(a = 2 * pi),
    periodic = "a", simplex = "w", integer = "k"
  ), 0, 1)
  centred <- function(p) log(0.5) + dexp(p$s, 1 + p$k, log = TRUE) + sum(dnorm(p$x, 0, p$s, log = TRUE))
  pole <- expect_mapped(target(centred, list(k = TRUE, s = 1, x = rep(1, 4)), lower = list(s = 0)), 0, 1)
  expect_true(minima(pole)$unbounded)
})

test_that("indicators have the inclusion probabilities of an enumeration, and a coefficient that is off its prior", {
  set.seed(2)
  x <- matrix(rnorm(150), 25)
  x[, 2] <- x[, 1] + x[, 2] / 3
  y <- c(x %*% c(0.8, 0, 0.4, 0, 0, 0) + rnorm(25))
  subsets <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 6)))
  terms <- apply(subsets, 1, function(used) {
    root <- chol(diag(25) + tcrossprod(x[, used, drop = FALSE]))
    sum(dnorm(backsolve(root, y, transpose = TRUE), log = TRUE), -log(diag(root)), dbinom(used, 1, 0.3, log = TRUE))
  })
  made <- target(function(p) {
    sum(dnorm(y, x %*% ifelse(p$used, p$beta, 0), log = TRUE), dnorm(p$beta, log = TRUE), dbinom(p$used, 1, 0.3, TRUE))
  }, list(used = logical(6), beta = numeric(6)))
  fit <- expect_mapped(made, log(sum(exp(terms))))
  used <- expected_value(fit, function(p) p$used, vectorised = TRUE)
  expect_near(used$estimate, colSums(subsets * proportions(exp(terms))), used$se, most_se = 0.01)
  off <- expected_value(fit, function(p) (!p$used[, 6]) * (p$beta[, 6]^2 - 1), vectorised = TRUE)
  expect_near(off$estimate, 0, off$se)
  profile <- apply(subsets, 1, function(used) {
    sum(y * solve(diag(25) + tcrossprod(x[, used, drop = FALSE]), y)) / 2 - sum(dbinom(used, 1, 0.3, log = TRUE))
  })
  lowest <- vapply(1:64, function(row) all(profile[row] < profile[1 + bitwXor(row - 1, 2^(0:5))]), NA)
  expect_equal(minima(fit)$energy, sort(profile[lowest]) + 31 * log(2 * pi) / 2)
  expect_type(minima(fit)$state[[1]]$used, "logical")
})

test_that("every labelling is found", {
  y <- c(-9.2, -8.1, -0.6, 0.4, 8.5, 9.3)
  marginal <- function(own) {
    root <- chol(diag(length(own)) + 25)
    sum(dnorm(backsolve(root, own, transpose = TRUE), log = TRUE), -log(diag(root)))
  }
  terms <- apply(expand.grid(rep(list(1:3), 6)), 1, function(z) sum(vapply(split(y, z), marginal, 0)))
  made <- target(
    function(p) sum(dnorm(y, p$mu[p$z], log = TRUE), dnorm(p$mu, 0, 5, log = TRUE)), list(z = rep(1, 6), mu = -1:1),
    lower = list(z = 1), upper = list(z = 3), integer = "z"
  )
  fit <- expect_mapped(made, log(sum(exp(terms))))
  expect_output(print(fit), "Compiled, with exact gradients")
  expect_near(minima(fit)$mass[1:6], 1 / 6, minima(fit)$mass_se[1:6])
})

test_that("a logical block indexes as one, and gradients, priors and vectorised functions take whole numbers", {
  picked <- target(function(p) sum(c(1, 10, 100)[p$on]), list(on = c(FALSE, TRUE, TRUE)))
  expect_equal(energy(picked, list(on = c(TRUE, FALSE, TRUE))), -101)
  slope <- function(x) c(NA, sum(counts / x[["p"]] - (x[["n"]] - counts) / (1 - x[["p"]])))
  expect_mapped(size_target(gradient = slope, compile = FALSE), log(sum(exp(size_terms))), 1)
  expect_refusal(size_target(gradient = function(x) 2 * slope(x)), "does not match")
  rows <- function(x) dpois(x[, 1], 4.5, log = TRUE) + dnorm(x[, 2], x[, 1], log = TRUE)
  expect_mapped(target(rows, c(1, 1), lower = c(0, -Inf), vectorised = TRUE, integer = 1, compile = FALSE), 0, 1)
  set.seed(1)
  expect_mapped(target_bayes(
    function(k) dbinom(3, k, 0.5, log = TRUE), function(k) dpois(k, 9, log = TRUE), function() rpois(1, 9),
    lower = 0, integer = 1
  ), dpois(3, 4.5, log = TRUE), 1)
})

test_that("mass is found where the real coordinates must move far when a whole number steps", {
  expect_mapped(target(function(p) {
    if (p$on) log(0.6) + sum(dnorm(p$x, c(8, -8, 5), 0.3, log = TRUE)) else log(0.4) + sum(dnorm(p$x, log = TRUE))
  }, list(on = FALSE, x = numeric(3))), 0, 1)
  # The far mode of one slice is no minimum of the profile.
  expect_mapped(target(function(x) {
    dpois(x[1], 3, log = TRUE) + log(if (x[1] == 5) 0.5 * dnorm(x[2]) + 0.5 * dnorm(x[2], 25) else dnorm(x[2]))
  }, c(3, 0), lower = c(0, -Inf), integer = 1), 0)
  skip_if_not_installed("mvtnorm")
  set.seed(5)
  x <- matrix(rnorm(360), 60)
  x[, c(3, 6)] <- x[, c(1, 4)] + x[, c(2, 5)] + rnorm(120, 0, 0.05)
  y <- c(2 * x[, 3] - 2 * x[, 6] + rnorm(60))
  each <- apply(expand.grid(rep(list(c(FALSE, TRUE)), 6)), 1, function(used) {
    mvtnorm::dmvnorm(y, sigma = diag(60) + 9 * tcrossprod(x[, used, drop = FALSE]), log = TRUE)
  })
  expect_mapped(target(function(p) {
    sum(dnorm(y, x %*% (p$used * p$beta), log = TRUE), dnorm(p$beta, 0, 3, log = TRUE))
  }, list(used = logical(6), beta = numeric(6))), log_sum_exp(each))
})

test_that("a profile runs over whole numbers, and lets them adjust", {
  found <- as.data.frame(profile(mapped(size_target(), 0.05), depth = 3))
  sizes <- found[found$variable == "n", ]
  best <- vapply(sizes$value, function(n) size_density(c(n = n, p = mean(counts) / n)), 0)
  expect_equal(sizes$energy, -best)
  chances <- found[found$variable == "p", ]
  best <- vapply(chances$value, function(p) max(vapply(35:600, function(n) size_density(c(n = n, p = p)), 0)), 0)
  expect_equal(chances$energy, -best)
})

test_that("the samplers and annealing take whole numbers", {
  made <- wells_target()
  truth <- sum(0:80 * proportions(exp(wells)))
  set.seed(1)
  for (draws in list(
    sample_tempering(made, 4000), sample_equi_energy(made, 4000), sample_multi_domain(made, 15000),
    sample_markov(made, 80000)
  )) {
    mean <- expected_value(draws)[1, ]
    expect_near(mean$estimate, truth, mean$se, most_se = 1.5)
    fit <- quietly(landscape(draws))
    expect_near(fit$evidence$log_z, log(sum(exp(wells))), fit$evidence$se, most_se = 0.15)
    expect_equal(minima(fit)$energy, -wells[c(5, 31)] + log(2 * pi) / 2)
  }
  expect_equal(anneal(made)$energy, -wells[5] + log(2 * pi) / 2)
})

test_that("a run with whole numbers is the same on threads and from checkpoints, and goes on", {
  made <- wells_target()
  whole <- mapped(made, threads = 1)
  expect_identical(mapped(made, threads = 2), whole)
  withr::local_options(modescape.checkpoint_seconds = 0)
  path <- withr::local_tempfile()
  expect_equal(mapped(made, checkpoint = path), whole, tolerance = 0, ignore_function_env = TRUE)
  saveRDS(whole, path)
  longer <- extend_run(readRDS(path), precision = 0.008)
  expect_true(diagnose_run(longer)$ok)
  expect_near(minima(longer)$mass, minima(whole)$mass, minima(whole)$mass_se)
  expect_lte(max(minima(longer)$mass_se), 0.004)
  for (part in list(mapped(made, evaluations = 2), mapped(made, evaluations = 8000))) {
    expect_true("search_cut_short" %in% diagnose_run(part)$codes)
    fit <- extend_run(part, precision = 0.02)
    expect_true(diagnose_run(fit)$ok)
    expect_near(evidence(fit)$log_z, log(sum(exp(wells))), evidence(fit)$se)
  }
  expect_true(diagnose_run(landscape(find_modes(made), precision = 0.02))$ok)
  for (type in c("tree", "pairs", "marginals", "path", "temperature", "convergence")) {
    expect_s3_class(ggplot2::ggplot_build(autoplot(whole, type = type)), "ggplot_built")
  }
  skip_if_not_installed("htmlwidgets")
  expect_length(explore_landscape(whole)$x$modes, 2)
})

test_that("mistakes with whole numbers are named", {
  count <- function(p) dpois(p[["n"]], 5, log = TRUE) + dnorm(p[["x"]], log = TRUE)
  expect_refusal(landscape(target(count, list(n = 4L, x = 0))), "`integer = \"n\"`")
  expect_refusal(mapped(target(count, c(n = 4L, x = 0)), evaluations = 5e4), "`integer = \"n\"`")
  expect_null(target(function(x) -x^2, 1L)$integer)
  expect_refusal(target(count, c(n = 4.5, x = 0), integer = "n"), "not all whole numbers")
  expect_refusal(target(count, c(n = 4, x = 0), integer = "m"), "`integer`")
  expect_refusal(target(count, c(n = 4, x = 0), lower = c(n = 3.5), upper = c(n = 4.5), integer = 1), "fewer than two")
  expect_refusal(size_target(periodic = "n"), "cannot be periodic")
  expect_refusal(size_target(symmetries = list(identity)), "not used with `integer`")
  expect_refusal(tpa(size_target()), "no `integer`")
  expect_refusal(descend(size_target(), c(50.5, 0.5)), "not all whole numbers")
  expect_identical(energy(size_target(), c(50.5, 0.5)), Inf)
  holed <- function(p) if (p[["n"]] == 3) NaN else count(p)
  expect_identical(diagnose_run(mapped(target(holed, c(n = 4, x = 0), integer = 1)))$codes, "undefined")
})
