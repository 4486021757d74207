source(system.file("examples", "mixtures.R", package = "modescape"), local = TRUE)

quick_fit <- function(log_density, init, ..., seed = 1, evaluations = NULL) {
  set.seed(seed)
  landscape(target(log_density, init, ...), evaluations, precision = 0.05)
}

expect_right <- function(fit, log_z = 0) {
  testthat::expect_identical(diagnose_run(fit)$codes, character())
  expect_near(evidence(fit)$log_z, log_z, evidence(fit)$se, 1e-4)
  invisible(fit)
}

mixture_fit <- function(name, ...) {
  own <- separated_mixtures[[name]]()
  expect_right(quick_fit(own$log_density, own$init, lower = own$lower, upper = own$upper, ...), own$log_z)
}

either <- function(a, b) max(a, b) + log1p(exp(-abs(a - b))) - log(2)

test_that("relabellings are found from one minimum, with their affine maps", {
  fit <- mixture_fit("regressions", compile = FALSE)
  expect_equal(minima(fit, distinct = TRUE)$copies[1], 2)
  expect_equal(sum(vapply(minima(fit)$state[1:2], `[[`, 0, 5)), 1)
  expect_output(print(fit), "relabelled together, with reflections")
  expect_equal(minima(mixture_fit("transitions"), distinct = TRUE)$copies[1], 6)
  fit <- mixture_fit("counts")
  expect_equal(minima(fit, distinct = TRUE)$copies[1], 24)
  own <- separated_mixtures$counts()
  expect_equal(-vapply(minima(fit)$state[1:24], own$log_density, 0), rep(minima(fit)$energy[1], 24))
  weights <- function(states) proportions(exp(cbind(states[, 5:7], 0)), 1)
  expect_near(colMeans(weights(draw_states(fit, 2000))), 0.25, 0.11 / sqrt(500))
  expect_near(sort(colMeans(weights(draw_states(fit, 2000, relabel = TRUE)))), c(11, 16, 26, 31) / 84, 0.05 / sqrt(500))
  expect_equal(minima(extend_run(fit, precision = 0.02), distinct = TRUE)$copies[1], 24)
})

test_that("maps that nearly hold lead to the other labellings", {
  for (name in c("uneven", "sticks")) {
    found <- minima(mixture_fit(name, compile = FALSE))
    expect_equal(sum(found$mass > 0.01), separated_mixtures[[name]]()$copies)
  }
})

test_that("names suggest exchanges of whole components", {
  guessed <- function(init) named_exchanges(target(function(p) -sum(unlist(p)^2), init))
  as_pairs <- function(pairs) sort(paste(pairs[c(TRUE, FALSE)], pairs[c(FALSE, TRUE)]))
  expect_equal(as_pairs(guessed(c(mu1 = 0, s = 1, mu2 = 0, w_1 = 0, w_2 = 0))[[1]]), c("1 3", "4 5"))
  both_ways <- lapply(guessed(list(mu = 1:2, P = diag(2))), as_pairs)
  expect_true(list(c("1 2", "3 6", "4 5")) %in% both_ways)
  expect_length(guessed(c(a = 0, b = 0)), 0)
})

test_that("a compiled function shows a needle, however its mixture is typed", {
  centre <- c(7, -5, 3, 9, -2, 4)
  wide <- function(x) sum(dnorm(x, log = TRUE))
  needle <- function(x) sum(dnorm(x, centre, 0.001, log = TRUE))
  forms <- list(
    function(x) log(prod(dnorm(x)) / 2 + prod(dnorm(x, centre, 0.001)) / 2),
    function(x) either(wide(x), needle(x)),
    function(x) {
      terms <- c(wide(x), needle(x))
      max(terms) + log(mean(exp(terms - max(terms))))
    },
    function(x) max(wide(x), needle(x)) - log(2),
    function(x) (if (wide(x) > needle(x)) wide(x) else needle(x)) - log(2),
    function(x) log(drop(exp(c(wide(x), needle(x))) %*% c(0.5, 0.5))),
    function(x) wide(x) - plogis(wide(x) - needle(x), log.p = TRUE) - log(2)
  )
  for (form in forms) {
    found <- minima(expect_right(quick_fit(form, numeric(6), evaluations = 1e5)))
    expect_near(found$mass, c(0.5, 0.5), found$mass_se, 1e-4)
  }
})

test_that("every term of a sum of sums is followed", {
  set.seed(1)
  centres <- matrix(runif(80, -30, 30), 8)
  nested <- function(x) {
    total <- 0
    for (k in 1:10) total <- total + prod(dnorm(x, centres[, k], 0.05)) / 10
    log(total)
  }
  expect_equal(nrow(minima(expect_right(quick_fit(nested, centres[, 4], evaluations = 2e5)))), 10)
})

test_that("scattered draws find a mode within their reach, and the reach is reported", {
  # Rays and descents from the t never come near the normal, which is the densest at 1 in 300 of the draws.
  centre <- 13 * c(3, -1, 2, -2, 1) / sqrt(19)
  hidden <- function(x) {
    either(lgamma(4.5) - lgamma(2) - 2.5 * log(4 * pi) - 4.5 * log1p(sum(x^2) / 4), sum(dnorm(x, centre, log = TRUE)))
  }
  for (seed in 1:3) fit <- expect_right(quick_fit(hidden, numeric(5), compile = FALSE, seed = seed))
  expect_lte(diagnose_run(fit)$reach, 5e-4)
  expect_output(print(fit), "Reach: ")
  expect_lte(diagnose_run(quick_fit(hidden, numeric(5)))$reach, 2e-5)
})

test_that("a mode that shows only on the far slopes of a curved or skewed one is found", {
  # The hit rates are 6e-4 and 2e-3.
  centre <- rep(c(3, -3), 8)
  curved <- function(x) {
    either(sum(dnorm(replace(x, 2, x[2] - (x[1]^2 - 1) / 8), log = TRUE)), sum(dnorm(x, centre, 0.5, log = TRUE)))
  }
  skewed <- function(x) {
    either(sum(dnorm(x, log = TRUE)) + log(2) + pnorm(2 * x[1], log.p = TRUE), sum(dnorm(x, centre, 0.7, log = TRUE)))
  }
  for (hidden in list(curved, skewed)) {
    for (seed in 1:2) fit <- expect_right(quick_fit(hidden, numeric(16), compile = FALSE, seed = seed))
    expect_lte(diagnose_run(fit)$reach, 5e-4)
  }
})

test_that("the reach is shorter beside a mode that is skewed in every direction", {
  fit <- expect_right(quick_fit(function(x) sum(x - exp(x)), numeric(12), compile = FALSE))
  expect_gt(diagnose_run(fit)$reach, 5e-3)
})

test_that("a run that has not finished the standard search is not ok", {
  fit <- expect_caution(quick_fit(function(x) -x^2 / 2, 1, evaluations = 15000), "cut short")
  expect_identical(diagnose_run(fit)$codes[1], "search_cut_short")
  expect_gt(diagnose_run(fit)$reach, 5e-4)
})

test_that("mass in a heavy tail is weighed, with few coordinates or many", {
  for (d in c(40, 120)) {
    heavy <- function(x) {
      student <- lgamma((3 + d) / 2) - lgamma(1.5) - d / 2 * log(3 * pi) - (3 + d) / 2 * log1p(sum(x^2) / 3)
      either(student, sum(dnorm(x, rep_len(c(2, -2), d), log = TRUE)))
    }
    found <- minima(expect_right(quick_fit(heavy, rep_len(c(2, -2), d))))
    expect_near(found$mass, c(0.5, 0.5), found$mass_se)
  }
})

test_that("a wide component under a narrow one is found, whatever its shape", {
  for (sds in list(rep(5, 20), rep(c(6, 1), each = 10))) {
    layered <- function(x) either(sum(dnorm(x, log = TRUE)), sum(dnorm(x, 0, sds, log = TRUE)))
    expect_equal(nrow(minima(expect_right(quick_fit(layered, rep(0.1, 20), compile = FALSE)))), 1)
  }
})

test_that("copies on the bounds get equal masses, even if no symmetry is used", {
  bounded <- function(p) either(sum(dbeta(p, 1, 30, log = TRUE)), sum(dbeta(p, 30, 1, log = TRUE)))
  found <- minima(expect_right(quick_fit(bounded, rep(0.2, 8), lower = 0, upper = 1, symmetries = FALSE)))
  expect_near(found$mass, c(0.5, 0.5), found$mass_se)
})

test_that("a pole of infinite mass is refused on every seed", {
  for (ties in 2:3) {
    y <- c(-2, -1.2, -0.5, 0.1, 0.4, 1.1, 1.9, 5.2, rep(7, ties), 9.5)
    collapsing <- function(p) sum(log(dnorm(y, p[1], p[2]) + dnorm(y, 5, 4)))
    for (seed in 1:3) {
      expect_refusal(
        quick_fit(collapsing, c(0, 1), lower = c(-10, 0), upper = c(15, 3), compile = FALSE, seed = seed), "improper"
      )
    }
  }
})

test_that("a pole along a curved wall is one minimum", {
  # Given x[1], the gap to the wall is a gamma variate with shape 1 / 2.
  walled <- function(x) dnorm(x[1], log = TRUE) + dgamma(x[2] - x[1]^2 / 2 - x[1], 0.5, log = TRUE)
  found <- minima(expect_right(quick_fit(walled, c(0.3, 2))))
  expect_identical(found$unbounded, TRUE)
})

test_that("a thin valley has one minimum, and a bounded density no pole", {
  # NIST's certified least sums of squares
  for (case in list(list("bennett5", -77 * log(5.2404744073e-4)), list("mgh10", -8 * log(87.945855171)))) {
    own <- list2env(list(shared = shared_file()))
    sys.source(shared_file("applied", paste0(case[[1]], ".R")), own)
    found <- minima(quick_fit(own$log_density, own$init, lower = own$lower, upper = own$upper))
    expect_equal(-found$energy[found$mass > 1e-6], case[[2]], tolerance = 1e-7)
    expect_false(any(found$unbounded))
  }
})

test_that("no error of a mass exceeds the sum of the others", {
  set.seed(1)
  for (trial in 1:50) {
    se <- rexp(4)^3 * rbinom(4, 1, 0.7)
    shared <- shared_errors(se)
    expect_true(all(shared >= se) && 2 * max(shared) <= sum(shared) * (1 + 1e-12))
    expect_equal(max(shared), max(se))
  }
})

test_that("at the defaults, a light mode beside a heavy one has a small relative error", {
  set.seed(1)
  log_density <- function(x) log(dt(x[1], 8) + 1e-4 * dnorm(x[1], 9, 0.3)) + dnorm(x[2], log = TRUE)
  border <- optimize(function(x) log_density(c(x, 0)), c(6, 9))$minimum
  light <- (pt(-border, 8) + 1e-4 * pnorm(border, 9, 0.3, FALSE)) / (1 + 1e-4)
  found <- minima(landscape(target(log_density, c(0, 0))))
  expect_near(found$mass[2], light, found$mass_se[2])
  expect_lt(found$mass_se[2], 0.03 * light)
})

test_that("an underflow beside the mass is carried on the log scale, or named", {
  y <- qnorm(ppoints(524))
  product <- function(mu) log(prod(dnorm(y, mu)))
  expect_right(quick_fit(product, 0), sum(dnorm(y, log = TRUE)) + log(2 * pi / 524) / 2)
  fit <- expect_caution(quick_fit(product, 0, compile = FALSE), "underflows")
  expect_true("underflow" %in% diagnose_run(fit)$codes)
  far <- minima(expect_right(quick_fit(function(x) log(dnorm(x) / 4 + 3 * dnorm(x, 300) / 4), 0)))
  expect_equal(far$barrier[2], 150^2 / 2, tolerance = 1e-3)
  # A true wall is no underflow, whatever else underflows beside it.
  walled <- function(x) log(dnorm(x) + dnorm(x, 60) * exp(-700)) + log(x > -0.5)
  expect_right(quick_fit(walled, 0, compile = FALSE), pnorm(0.5, log.p = TRUE))
})

test_that("the log scale gives the values that were meant, for random sums and products", {
  set.seed(1)
  for (trial in 1:12) {
    a <- runif(3, -1, 1) * 60
    weights <- matrix(runif(9), 3)
    shift <- runif(1, -0.5, 0)
    typed <- function(x) {
      own <- dnorm(x[1], a) * exp(-(x[2] - a)^2) / (1 + x[2]^2)
      sum(log(weights %*% own), log(own[1]^2 * pnorm(x[2] - 50) * (x[3]^2 + 1 + shift * x[3])))
    }
    meant <- function(x) {
      own <- dnorm(x[1], a, log = TRUE) - (x[2] - a)^2 - log1p(x[2]^2)
      sum(apply(log(weights) + rep(own, each = 3), 1, log_sum_exp), 2 * own[1], pnorm(x[2] - 50, log.p = TRUE)) +
        log(x[3]^2 + 1 + shift * x[3])
    }
    made <- plain_target(typed, c(a[1], a[1], 1))
    density <- run_alone(core_open_program, list(program = program_of(made), has_gradient = TRUE))
    x <- rnorm(3, 0, c(100, 100, 1))
    live <- c(live_function_target(made), list(program = density))
    found <- core_log_density(live, list(state = x, gradient = TRUE), list(threads = 1, seed = c(1, 1), fail = stop))
    expect_equal(found$value, meant(x))
    slopes <- vapply(1:3, function(i) (meant(x + 1e-5 * (1:3 == i)) - meant(x - 1e-5 * (1:3 == i))) / 2e-5, 0)
    expect_equal(found$gradient, slopes, tolerance = 1e-5)
  }
})

test_that("log Z and means are right among more minima than can be listed", {
  # 2048 minima, behind low barriers
  rippled <- function(x) sum(log(0.55 * dnorm(x, -1.4) + 0.45 * dnorm(x, 1.4)))
  set.seed(1)
  fit <- expect_right(landscape(target(rippled, rep(-1, 11), symmetries = FALSE), 6e5, precision = 0.05))
  average <- expected_value(fit, mean)
  expect_near(average$estimate, -0.14, average$se)
  border <- optimise(rippled, c(-1, 1))$minimum
  left <- 0.55 * pnorm(border, -1.4) + 0.45 * pnorm(border, 1.4)
  listed <- vapply(minima(fit)$state, function(x) prod(ifelse(x < border, left, 1 - left)), 0)
  expect_near(sum(minima(fit)$mass), sum(listed), sqrt(sum(minima(fit)$mass_se^2)))
  expect_output(print(fit), "in minima that are not\\s+listed")
})

test_that("a skewed spike on a wide mode is weighed in few calls, whether or not the wide one has a minimum", {
  bump <- function(x, place, scale) sum((x - place) / scale - exp((x - place) / scale) - log(scale))
  for (place in c(0.1, 0.3)) {
    spiked <- function(x) {
      terms <- log(c(0.25, 0.75)) + c(bump(x, 0, 0.5), bump(x, place, 0.03))
      max(terms) + log(sum(exp(terms - max(terms))))
    }
    set.seed(1)
    fit <- landscape(target(spiked, numeric(5), lower = -10, upper = 10, compile = FALSE), 2e5, precision = 0.02)
    expect_true(fit$evidence$ok)
    expect_lt(fit$evidence$se, 0.02)
    expect_near(fit$evidence$log_z, 0, fit$evidence$se)
  }
})

test_that("the mode beside a pole without mass is found", {
  generator <- new.env()
  sys.source(shared_file("unsolved", "random_targets.R"), generator)
  own <- generator$random_target(194)
  for (compile in c(NA, FALSE)) {
    expect_right(quick_fit(own$log_density, own$init, lower = own$lower, compile = compile, seed = 194), own$log_z)
  }
})

test_that("a mode is found beside skewed and curved ones, where it stands out only along rays", {
  generator <- new.env()
  sys.source(shared_file("unsolved", "random_targets.R"), generator)
  own <- generator$random_target(133)
  expect_right(quick_fit(own$log_density, own$init, compile = FALSE, seed = 109), own$log_z)
})

test_that("the search goes on while its descents end in ever new false fits", {
  truth <- c(0.7, 7.8, 2.6, 0.9, 4, 1.5, -0.8, log(0.05))
  for (data_seed in c(2, 6)) {
    set.seed(data_seed)
    x <- runif(40, 0, 10)
    curve <- function(p) p[4] + p[5] / (1 + (x - p[1])^2) + p[6] * plogis(3 * (x - p[2])) + p[7] * sin(p[3] * x)
    y <- curve(truth) + rnorm(40, 0, 0.05)
    log_density <- function(p) sum(dnorm(y, curve(p), exp(p[8]), TRUE), dnorm(p[4:7], 0, 2, TRUE))
    for (seed in 1:3) {
      fit <- quick_fit(
        log_density, c(5, 5, 1.6, numeric(5)),
        lower = c(0, 0, 0.2, rep(-20, 4), -5), upper = c(10, 10, 3, rep(20, 4), 2), compile = FALSE, seed = seed
      )
      expect_lt(minima(fit)$energy[1], -log_density(truth))
    }
  }
})
