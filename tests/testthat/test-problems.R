far_apart <- target(function(x) log(0.1 * dnorm(x, -30) + 0.9 * dnorm(x, 30)), -30)

stuck_chains <- function() {
  set.seed(1)
  suppressWarnings(sample_tempering(far_apart, 5000, temperatures = c(1, 1.5), init = cbind(c(-30, 30))))
}

codes_of <- function(x) diagnose_run(suppressWarnings(x))$codes

test_that("every problem has a code, figures and a sentence, in one order", {
  diagnosis <- diagnose_run(stuck_chains())
  expect_identical(diagnosis$codes, "few_crossings")
  expect_equal(diagnosis$figures[[1]]$count, 0)
  expect_identical(diagnosis$doubts, list(c("log Z", "masses")))
  expect_match(diagnosis$problems, "only 0 times")
  expect_null(names(diagnosis$problems))
  set.seed(1)
  expect_identical(codes_of(landscape(standard_normal())), character())
  expect_false(anyDuplicated(names(problem_kinds())) > 0)
})

test_that("refine() replaces draws that failed a check, and keeps the faults of the search", {
  refined <- refine(suppressWarnings(landscape(stuck_chains())), 1)
  expect_true(diagnose_run(refined)$ok)
  expect_near(minima(refined)$mass, c(0.9, 0.1), minima(refined)$mass_se)
  expect_near(evidence(refined)$log_z, 0, evidence(refined)$se)
  set.seed(1)
  hurried <- suppressWarnings(landscape(target_rastrigin(3), evaluations = 3000))
  expect_true("search_cut_short" %in% diagnose_run(expect_caution(refine(hurried, 1, 2e4), "cut short"))$codes)
})

test_that("a new analysis of the same draws keeps what was wrong with them and with the search", {
  set.seed(1)
  hurried <- suppressWarnings(landscape(target_rastrigin(3), evaluations = 3000))
  expect_true("search_cut_short" %in% codes_of(landscape(hurried)))
  expect_true("search_cut_short" %in% codes_of(sublevel_tree(hurried, "bup")))
  stuck <- suppressWarnings(sublevel_tree(stuck_chains()))
  expect_true("few_crossings" %in% codes_of(sublevel_tree(stuck, exact = FALSE, min_depth = 1e6)))
  expect_true("few_crossings" %in% codes_of(extend_run(stuck, 1000)))
  expect_false(suppressWarnings(evidence(stuck_chains()))$ok)
  expect_false(suppressWarnings(evidence_ratio(stuck, stuck))$ok)
  expect_identical(problem_codes(problems_of(domains(stuck))), "few_crossings")
  for (read in list(expected_value, thermodynamics, function(x) draw_states(x, 5))) {
    expect_caution(read(stuck), "only 0 times")
  }
})

test_that("no further run clears a density that is undefined beside its mass", {
  holed <- target(function(x) if (x > 1) NaN else dnorm(x, log = TRUE), 0)
  set.seed(1)
  fit <- suppressWarnings(landscape(holed))
  for (later in list(extend_run, landscape, function(x) refine(x, 1), function(x) tpa(x, 0.5))) {
    expect_true("undefined" %in% codes_of(later(fit)))
  }
})

test_that("extend_run() clears a search that was cut short by searching again", {
  set.seed(1)
  hurried <- suppressWarnings(landscape(target_rastrigin(2), evaluations = 500))
  expect_true("search_cut_short" %in% codes_of(extend_run(hurried, 500)))
  expect_true(diagnose_run(extend_run(hurried))$ok)
})

test_that("a result from before problems had codes keeps its sentences", {
  old <- suppressWarnings(landscape(stuck_chains()))
  old$flags <- old$samples$flags <- old$evidence$flags <- NULL
  old$format_version <- 1L
  expect_identical(diagnose_run(old)[c("ok", "problems", "codes")], list(
    ok = FALSE, problems = old$problems, codes = "uncoded"
  ))
  expect_identical(codes_of(refine(old, 1)), "uncoded")
})

test_that("`starts` lead the search to a mode without a trace, and are shown", {
  spiked <- function(x) log(0.5 * prod(dnorm(x)) + 0.5 * prod(dnorm(x, c(3, -2, 1, 0, 2), 0.01)))
  for (starts in list(rbind(c(3, -2, 1, 0, 2) + 0.01), list(c(3, -2, 1, 0, 2), numeric(5)))) {
    expect_equal(expect_landscape(spiked, numeric(5), 2, 0, starts = starts)$mass, c(0.5, 0.5), tolerance = 0.02)
  }
  expect_output(print(target_two_spikes(3)), "2 states in `starts`")
  expect_output(print(landscape(two_bumps())), "2 states in `starts`")
  expect_false(grepl("starts", capture_output(print(target_two_spikes(3, starts = NULL)))))
  expect_refusal(target(spiked, numeric(5), starts = list(1:4)), "5 numbers")
  expect_refusal(target(function(x) -x, 1, lower = 0, starts = c(2, -1)), "outside the support")
})
