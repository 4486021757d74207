test_that("Rastrigin in two dimensions has its nine minima, barriers, masses and means", {
  set.seed(1)
  fit <- landscape(target(rastrigin_log_density, c(a = 2, b = -2)))
  found <- minima(fit)
  layer <- rep(0:2, c(1, 4, 4))
  expect_equal(found$energy, 3.62172533912 * layer, tolerance = 1e-8)
  expect_equal(found$barrier[-1], 5.11411555058 + 3.62172533912 * (layer[-1] - 1), tolerance = 1e-7)
  expect_near(found$mass, 0.943147339619^(2 - layer) * 0.0284263301904^layer, found$mass_se)
  expect_near(evidence(fit)$log_z, -1.96703841444 / 2, evidence(fit)$se)
  parts <- domains(fit)
  expect_near(unlist(parts$mean), round(unlist(found$state) / 1.805) * 1.74067605, unlist(parts$mean_se))
  expect_output(print(fit), "All checks passed.*log Z.*Reach: ")
  expect_output(print(summary(fit)), "log Z")
  expect_named(as.data.frame(fit), c(setdiff(names(found), "state"), "a", "b"))
  expect_output(print(parts), "9 domains")
  expect_equal(summary(parts)$cumulative_mass[9], 1)
  expect_s3_class(sublevel_tree(fit), "modescape_tree", exact = TRUE)
})

test_that("minima that hold next to no mass are found, with their saddles", {
  set.seed(1)
  found <- minima(landscape(mueller_brown()))
  expect_equal(found$energy, c(-146.69951721, -108.166724117, -80.7678181297), tolerance = 1e-8)
  expect_equal(found$barrier, c(Inf, -40.6648435087, -72.2489401123), tolerance = 1e-7)
})

test_that("modes on the bounds count", {
  set.seed(1)
  fit <- landscape(eggbox())
  found <- minima(fit)
  on_bounds <- vapply(found$state, function(x) sum(x < 1e-3 | x > 10 * pi - 1e-3), 0)
  expect_equal(tabulate(on_bounds + 1), c(8, 8, 2))
  expect_near(found$mass, 0.08 / 2^on_bounds, found$mass_se)
  expect_near(evidence(fit)$log_z, 235.85594, evidence(fit)$se)
})

test_that("the count of evaluations is true, and within the cap", {
  calls <- 0
  counting <- function(f) {
    function(x) {
      calls <<- calls + 1
      f(x)
    }
  }
  made <- target(counting(function(x) -sum((x^2 - 2)^2)), 1:3, gradient = counting(function(x) -4 * x * (x^2 - 2)))
  for (cap in c(2, 7, 100, 3000, 50000)) {
    calls <- 0
    set.seed(1)
    fit <- suppressWarnings(landscape(made, evaluations = cap))
    expect_equal(diagnose_run(fit)$evaluations, calls)
    expect_lte(calls, cap)
  }
})

test_that("too small a budget gives a result whose warning follows it", {
  set.seed(1)
  fit <- expect_caution(landscape(target_rastrigin(), evaluations = 1000), "Raise `evaluations`")
  expect_false(diagnose_run(fit)$ok)
  expect_output(print(fit), "Do not trust")
  flagged <- expect_caution(evidence(fit), "Raise `evaluations`")
  expect_false(flagged$ok)
  expect_output(print(flagged), "Do not trust")
})

test_that("searches that disagree are a problem, and count towards what is unseen", {
  set.seed(1)
  fit <- landscape(target_normal_mixture(c(-8, 0, 8)), runs = 3)
  expect_equal(diagnose_run(fit)[c("runs", "unseen_mass")], list(runs = 3, unseen_mass = 0))
  search <- search_record(list(1:2, c(1L, 3L)), fit)
  expect_near(search$unseen_mass, 1 / 3, minima(fit)$mass_se[1])
  expect_identical(problem_codes(search_problem(search)), "searches_disagree")
})

test_that("a shallow minimum beside a known one raises no alarm, and a deep one does", {
  verdicts <- function(gap, own_draws = TRUE) {
    set.seed(1)
    fit <- landscape(target_normal_mixture(c(0, gap), weights = c(0.6, 0.4)), precision = 0.05)
    only_second_twice <- list(found_by_run = list(1:2, 2L), search_finished = TRUE, explored = 0)
    search <- continuous_search_record(only_second_twice, fit, domain_masses(fit, 1), 0)
    fit$domain[] <- 1L
    if (!own_draws) fit$checks <- NULL
    problem_codes(c(search_problem(search), unvisited_problem(fit), precision_problem(fit, domain_masses(fit, 1))))
  }
  expect_length(c(verdicts(3.5), verdicts(5), verdicts(3.5, own_draws = FALSE)), 0)
  expect_identical(verdicts(5, own_draws = FALSE), c("unvisited_mode", "imprecise"))
  expect_identical(verdicts(10), c("searches_disagree", "unvisited_mode", "imprecise"))
})

test_that("the seed fixes the result on any number of threads, and it survives saving", {
  run <- function(threads) withr::with_seed(3, landscape(target_rastrigin(2), threads = threads))
  fit <- run(2)
  expect_identical(fit, run(1))
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  expect_identical(minima(readRDS(file)), minima(fit))
  fit$format_version <- 99L
  expect_refusal(minima(fit), "newer version")
})

test_that("the landscape of samples has their tree and their evidence", {
  set.seed(1)
  fit <- landscape(sample_tempering(two_bumps(), 20000))
  expect_near(minima(fit)$mass, c(0.75, 0.25), minima(fit)$mass_se)
  expect_near(evidence(fit)$log_z, 0, evidence(fit)$se)
  expect_output(print(landscape(tempered_normal(2000, 1:2))), "only ratios")
})

test_that("refine() sharpens a light domain, and keeps the rest right", {
  weights <- c(0.7, 0.2999, 1e-4)
  mixture <- target_normal_mixture(cbind(c(-9, 0, 12), 0), weights = weights)
  set.seed(1)
  for (before in list(landscape(mixture), sublevel_tree(sample_tempering(mixture, 20000)))) {
    after <- refine(before, 3)
    found <- minima(after)
    expect_near(found$mass, weights, found$mass_se)
    expect_lt(found$mass_se[3], minima(before)$mass_se[3] / 1.5)
    expect_near(evidence(after)$log_z, 0, evidence(after)$se)
    expect_equal(barriers(after), barriers(before), tolerance = 1e-6)
  }
  expect_refusal(refine(before, 4), "`minimum`")
  expect_refusal(refine(tempered_normal(100, 1), 1), "needs the target")
})

test_that("refine() finds minima that the draws had missed", {
  set.seed(1)
  x <- rnorm(3000)
  mixture <- target(function(x) log(0.9 * dnorm(x) + 0.1 * dnorm(x, 10)), 0)
  found <- minima(refine(as_samples(x, target = mixture), 1))
  expect_near(found$mass, c(0.9, 0.1), found$mass_se)
})
