expect_enumerated <- function(fit, truth, number) {
  found <- minima(fit)
  testthat::expect_equal(vapply(found$state, number, 0), truth$minima)
  testthat::expect_equal(found$energy, truth$energy)
  testthat::expect_equal(unname(barriers(fit)), truth$barriers)
  testthat::expect_true(all(found$barrier_exact))
  expect_near(found$mass, truth$mass, found$mass_se, 1e-12)
  expect_near(evidence(fit)$log_z, truth$log_z, evidence(fit)$se)
}

on_path <- function(energy) {
  target_discrete(function(k) -energy[k], 1, function(k) setdiff(k + c(-1, 1), c(0, length(energy) + 1)))
}

test_that("the landscape of a 14-spin glass is that of enumeration", {
  set.seed(1)
  glass <- spin_glass(14)
  truth <- enumerated_landscape(glass$energy, glass$neighbours)
  fit <- landscape(glass$target)
  expect_gt(length(truth$minima), 4)
  expect_enumerated(fit, truth, glass$number)
  expect_true(diagnose_run(fit)$ok)
  expect_equal(thermodynamics(fit, 3)$log_z, log(sum(exp(-glass$energy / 3))))
})

test_that("random graphs have the landscapes of enumeration", {
  set.seed(2)
  for (size in c(2, 5, 20, 60, 200)) {
    linked <- matrix(runif(size^2) < 1 / size, size) | row(diag(size)) == col(diag(size)) + 1
    linked <- (linked | t(linked)) & !diag(size)
    energy <- rnorm(size, sd = 3)
    graph <- target_discrete(function(k) -energy[k], 1, function(k) which(linked[k, ]))
    expect_enumerated(landscape(graph), enumerated_landscape(energy, ifelse(linked, col(linked), NA)), as.double)
  }
})

test_that("a space too large for its budget is sampled, with honest errors", {
  set.seed(3)
  glass <- spin_glass(18)
  truth <- enumerated_landscape(glass$energy, glass$neighbours)
  fit <- landscape(glass$target, 100000)
  found <- minima(fit)
  rows <- match(vapply(found$state, glass$number, 0), truth$minima)
  expect_lte(diagnose_run(fit)$evaluations, 100000)
  expect_gt(sum(truth$mass[rows]), 0.999)
  expect_near(found$mass, truth$mass[rows], found$mass_se, 1e-4)
  expect_near(evidence(fit)$log_z, truth$log_z, evidence(fit)$se)
  gap <- barriers(fit) - truth$barriers[rows, rows]
  expect_gte(min(gap), -1e-9)
  exact <- which(found$barrier_exact)[-1]
  expect_equal(found$barrier[exact], vapply(exact, function(i) min(truth$barriers[rows[i], rows[seq_len(i - 1)]]), 0))
  expect_false(diagnose_run(expect_caution(landscape(glass$target, 300), "Raise `evaluations`"))$ok)
})

test_that("plateaus are one minimum, or drain through their lowest exit", {
  found <- minima(landscape(on_path(c(0.3, 0.1 + 0.2, 0.3, 5, 1))))
  expect_equal(found$plateau, c(3, 1))
  expect_equal(found$barrier, c(Inf, 5))
  terrace <- c(0, 2, 3, 3, 3, 3, 1)
  found <- minima(landscape(on_path(terrace)))
  expect_equal(found$mass[2], sum(exp(-terrace[3:7])) / sum(exp(-terrace)))
  expect_equal(descend(on_path(terrace), 3)$state, 7)
  expect_equal(minima(landscape(on_path(numeric(300))))$plateau, 300)
})

test_that("an infinite space has its modes and its sum", {
  set.seed(4)
  density <- function(k) log(0.3 * dpois(k, 4.5) + 0.7 * dpois(k, 60.5))
  fit <- landscape(target_discrete(density, 0, function(k) k + c(-1, 1)))
  expect_equal(unlist(minima(fit)$state), c(4, 60))
  expect_equal(minima(fit)$barrier[2], max(-density(4:60)))
  expect_equal(evidence(fit)$log_z, 0)
  expect_caution(landscape(target_discrete(function(k) 0, 0, function(k) k + c(-1, 1)), 20000), "Raise `evaluations`")
})

test_that("every sampler runs on a discrete target, and feeds every analysis", {
  set.seed(5)
  glass <- spin_glass(8)
  truth <- enumerated_landscape(glass$energy, glass$neighbours)
  for (sampler in list(sample_tempering, sample_equi_energy, sample_wang_landau, sample_multi_domain)) {
    draws <- sampler(glass$target, 60000)
    fit <- landscape(draws)
    found <- minima(fit)
    expect_equal(found$energy, truth$energy)
    expect_equal(unname(barriers(fit)), truth$barriers)
    expect_near(found$mass, truth$mass, found$mass_se)
    expect_near(evidence(draws)$log_z, truth$log_z, evidence(draws)$se)
    expect_length(draw_states(draws, 3)[[1]], 8)
  }
})

test_that("states may be any R value", {
  words <- list(list(a = "x {y}", b = 1), factor("u"), data.frame(z = 1:2), "text")
  place <- function(state) which(vapply(words, identical, NA, state))
  odd <- target_discrete(function(s) c(0, -3, -1, -2)[place(s)], words[[1]], function(s) {
    words[intersect(place(s) + c(-1, 1), 1:4)]
  })
  fit <- landscape(odd)
  expect_identical(minima(fit)$state, words[c(1, 3)])
  expect_output(print(fit), "x {y}", fixed = TRUE)
  expect_equal(energy(odd, words[[3]]), 1)
})

test_that("faulty discrete targets get errors that say what is wrong", {
  both <- function(k) k + c(-1, 1)
  expect_refusal(target_discrete(function(k) -k, 0, function(k) k + 1), "asymmetric")
  late <- target_discrete(function(k) -abs(k) / 3, 0, function(k) if (k == 4) c(3, 5, -2) else both(k))
  expect_refusal(landscape(late), "asymmetric")
  expect_refusal(sample_markov(late, 10000), "asymmetric")
  expect_refusal(target_discrete(function(k) -Inf, 0, both), "outside the support")
  expect_refusal(target_discrete(function(k) 1:2, 0, both), "2 values")
  expect_refusal(target_discrete(function(k) 0, 1:2, function(k) k + 1), "function failed")
  throwing <- target_discrete(function(k) if (k > 3) stop("too far") else -abs(k), 0, both)
  expect_refusal(landscape(throwing), "At the state 4")
  expect_caution(landscape(target_discrete(function(k) if (k > 2) NaN else -abs(k), 0, both), 5000), "NaN")
})

test_that("the Ising model has a landscape", {
  fit <- landscape(target_ising(3, 4))
  expect_equal(evidence(fit)$log_z, ising_log_z(ising_energies(3, 4, FALSE), 1))
  expect_equal(minima(fit)$energy[1:2], c(-17, -17))
  # A wall across the short side, with one step in it.
  expect_equal(barriers(fit)[1, 2], -17 + 2 * 4)
})
