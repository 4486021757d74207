seeded <- function(code) {
  set.seed(1)
  suppressWarnings(code, classes = "modescape_warning")
}

# Four wells of equal mass. `meter$at` is called at the call `meter$last`.
metered_wells <- function(meter, ...) {
  target(function(x) {
    meter$calls <- meter$calls + 1
    if (meter$calls == meter$last) meter$at()
    -sum((x^2 - 4)^2) / 4 + x[[1]] / 10 + x[[2]] / 5
  }, c(a = 1, b = 1), ...)
}

new_meter <- function(last = Inf, at = NULL) list2env(list(calls = 0, last = last, at = at))

wells_log_z <- sum(vapply(c(10, 5), function(k) {
  log(integrate(function(x) exp(x / k - (x^2 - 4)^2 / 4), -9, 9, rel.tol = 1e-10)$value)
}, 0))

# A result holds a copy of the meter.
going_on <- function(fit, meter, ...) {
  fit$samples$target <- metered_wells(meter)
  extend_run(fit, ...)
}

test_that("an interrupt returns the landscape so far, which goes on without repeating a call", {
  meter <- new_meter()
  whole <- seeded(landscape(metered_wells(meter), precision = 0.02))
  needed <- meter$calls
  for (share in c(0.001, 0.2, 0.6, 0.9)) {
    # The core looks for an interrupt ten times a second.
    meter <- new_meter(round(share * needed), function() c(rlang::interrupt(), Sys.sleep(0.11)))
    set.seed(1)
    part <- expect_caution(landscape(metered_wells(meter), precision = 0.02), "interrupted before")
    expect_identical(diagnose_run(part)$codes, "stopped")
    expect_false(part$evidence$ok)
    expect_lt(meter$calls, meter$last + 300)
    expect_equal(part$evaluations, meter$calls, tolerance = 5 / meter$calls)
    fit <- going_on(unserialize(serialize(part, NULL)), meter)
    expect_equal(minima(fit), minima(whole))
    expect_lte(meter$calls, needed + 5)
  }
})

test_that("a time limit stops a run with the lowest state that it has seen", {
  lowest <- Inf
  slow <- target(function(x) {
    Sys.sleep(0.002)
    energy <- 100 * (x[2] - x[1]^2)^2 + (1 - x[1])^2
    lowest <<- min(lowest, energy)
    -energy
  }, c(-3, 5))
  for (seconds in c(0, 0.3, 1.5)) {
    lowest <- Inf
    fit <- expect_caution(landscape(slow, seconds = seconds), "out of time")
    expect_lte(minima(fit)$energy[1], lowest + 1e-3)
  }
  expect_output(print(fit), "the search for minima")
  expect_refusal(landscape(slow, seconds = -1), "seconds")
  expect_refusal(extend_run(seeded(sample_markov(target_rastrigin(1), 100)), seconds = 1), "only for the landscape")
})

test_that("a discrete landscape stops at a time limit or an interrupt", {
  meter <- new_meter(3000, rlang::interrupt)
  lattice <- target_discrete(function(x) {
    meter$calls <- meter$calls + 1
    if (meter$calls == meter$last) c(meter$at(), Sys.sleep(0.11))
    -sum((x - 3)^2) / 50
  }, rep(0, 6), function(x) c(lapply(1:6, function(i) x + (1:6 == i)), lapply(1:6, function(i) x - (1:6 == i))))
  set.seed(1)
  fit <- expect_caution(landscape(lattice), "interrupted")
  expect_equal(minima(fit)$energy[1], 0)
  expect_lt(meter$calls, 4000)
  fit <- expect_caution(landscape(target_hp(strrep("HPH", 20)), 1e12, seconds = 0.5), "out of time")
  expect_lt(minima(fit)$energy[1], 0)
})

test_that("a run that was capped goes on to a precision, and one that has it makes no draws", {
  meter <- new_meter()
  seeded(landscape(metered_wells(meter), precision = 0.01))
  needed <- meter$calls
  for (cap in c(30, 3000, needed %/% 2)) {
    meter <- new_meter()
    fit <- going_on(seeded(landscape(metered_wells(meter), cap, precision = 0.01)), meter, precision = 0.01)
    expect_true(evidence(fit)$ok)
    expect_near(fit$evidence$log_z, wells_log_z, fit$evidence$se)
    expect_equal(fit$evaluations, meter$calls, tolerance = 10 / needed)
    expect_lt(meter$calls, 1.3 * needed)
  }
  before <- meter$calls
  same <- going_on(fit, meter, precision = 0.02)
  expect_equal(same$evidence$log_z, fit$evidence$log_z)
  expect_lt(meter$calls - before, 100)
  finer <- going_on(fit, meter, precision = 0.003)
  expect_lt(finer$evidence$se, 0.0035)
  expect_near(finer$evidence$log_z, wells_log_z, finer$evidence$se)
})

test_that("draws that lacked only their labels are sorted anew, and are not counted twice", {
  # Bent valleys, whose borders take many descents to place.
  bent <- function(x) -(x[1]^2 + 2 * cos(pi * x[1]) + 30 * sum((x[-1] - sin(5 * x[1]))^2)) / 3
  # Which cap falls among the labels depends on the platform's rounding.
  for (cap in seq(220000, 140000, -10000)) {
    part <- seeded(landscape(target(bent, c(1, 0, 0), compile = FALSE), cap, precision = 0.02))
    if (max(minima(part)$mass_se) > 0.008) break
  }
  fit <- extend_run(part, precision = 0.02)
  expect_identical(fit$samples$energy, part$samples$energy)
  expect_equal(fit$evidence[c("log_z", "se")], part$evidence[c("log_z", "se")])
  expect_lt(max(minima(fit)$mass_se), 0.9 * max(minima(part)$mass_se))
  finer <- extend_run(part, precision = 0.004)
  expect_equal(sum(finer$samples$energy == part$samples$energy[1]), sum(part$samples$energy == part$samples$energy[1]))

  # Here the cap has also cut the search short.
  part <- seeded(landscape(target(bent, c(1, 0, 0)), 170000, precision = 0.02))
  fit <- extend_run(part, precision = 0.02)
  expect_identical(fit$samples$energy, part$samples$energy)
  expect_lt(max(minima(fit)$mass_se), 0.9 * max(minima(part)$mass_se))
  expect_lt(diagnose_run(fit)$reach, diagnose_run(part)$reach / 2)
})

test_that("a checkpoint is a result while its run goes on", {
  withr::local_options(modescape.checkpoint_seconds = 0.01)
  path <- withr::local_tempfile()
  seen <- NULL
  meter <- new_meter(20000, function() seen <<- readRDS(path))
  made <- metered_wells(meter)
  fit <- seeded(landscape(made, checkpoint = path, precision = 0.01))
  expect_output(print(seen), "was saved before")
  expect_equal(minima(seen)$energy, minima(fit)$energy)
  expect_near(seen$evidence$log_z, wells_log_z, seen$evidence$se)
  expect_equal(minima(going_on(seen, new_meter())), minima(fit))
  expect_equal(minima(readRDS(path)), minima(fit))
})

test_that("a state that is saved after every round gives the result of an unbroken run", {
  withr::local_options(modescape.checkpoint_seconds = 0)
  y <- c(-3.1, -2.8, -3.3, 2.9, 3.2, 3, 3.4)
  mixture <- function(p) sum(log(p[3] * dnorm(y, p[1]) + (1 - p[3]) * dnorm(y, p[2]))) + sum(dnorm(p[1:2], 0, 5, TRUE))
  wide <- function(x) dnorm(x[1]^2, 4, log = TRUE) + sum(dnorm(x[-1], x[1] / 4, log = TRUE))
  targets <- list(
    target(mixture, c(-1, 1, 0.5), lower = c(-Inf, -Inf, 0), upper = c(Inf, Inf, 1)), target(wide, rep(1, 120)),
    target(function(p) dnorm(p[1], 0, 1.5, TRUE) + sum(dt(p[-1] / exp(p[1]), 4, log = TRUE) - p[1]), rep(1, 3))
  )
  for (made in targets) {
    broken <- seeded(landscape(made, 2e5, checkpoint = withr::local_tempfile(), precision = 0.05))
    expect_equal(broken, seeded(landscape(made, 2e5, precision = 0.05)), tolerance = 0, ignore_function_env = TRUE)
  }
})

test_that("a damaged state is refused", {
  fit <- seeded(landscape(target_rastrigin(1), 3000))
  fit$resume$state$run$minima$entries$unit <- 1e6
  expect_refusal(extend_run(fit), "damaged")
})

test_that("a vectorised density gets many states at a time, and gives the result of a plain one", {
  calls <- 0
  rows <- function(x) {
    calls <<- calls + 1
    -((x[, 1]^2 - 4)^2 + (x[, 2]^2 - 4)^2) / 4 + x[, 1] / 10
  }
  fit <- seeded(landscape(target(rows, c(1, 1), vectorised = TRUE), precision = 0.01))
  expect_gt(fit$evaluations / calls, 15)
  plain <- seeded(landscape(target(function(x) rows(t(x)), c(1, 1)), precision = 0.01))
  expect_identical(minima(fit)$mass, minima(plain)$mass)
})
