test_that("annealing finds the lowest minimum of continuous and discrete targets", {
  set.seed(1)
  best <- anneal(target_rastrigin(4), init = rep(2, 4))
  expect_equal(unname(best$state), rep(0, 4), tolerance = 1e-4)
  expect_equal(anneal(target(function(x) -two_bumps_energy(x), 4))$energy, two_bumps_energy(-4), tolerance = 1e-6)
  glass <- spin_glass(14)
  best <- anneal(glass$target)
  expect_equal(glass$number(best$state), which.min(glass$energy))
  expect_equal(best$energy, min(glass$energy))
  expect_equal(anneal(target_ising(8), init = matrix(sample(c(-1, 1), 64, TRUE), 8))$energy, -112)
})

test_that("the schedule is the one that was asked for", {
  bumps <- two_bumps()
  schedule <- function(...) anneal(bumps, ..., restarts = 1)$trace$temperature
  expect_equal(schedule(5, temperatures = c(16, 1)), c(16, 8, 4, 2, 1))
  expect_equal(schedule(temperatures = c(16, 1), cooling = 0.5), c(16, 8, 4, 2, 1))
  expect_equal(schedule(3, temperatures = 9, cooling = 1 / 3), c(9, 3, 1))
  expect_equal(schedule(temperatures = c(5, 1, 3)), c(5, 1, 3))
  expect_equal(schedule(6, temperatures = c(5, 1, 3)), c(5, 5, 1, 1, 3, 3))
  expect_equal(nrow(summary(anneal(bumps, 100, restarts = 7))), 7)
  expect_refusal(anneal(bumps, temperatures = 3:1, cooling = 0.5), "`cooling` does not go")
  expect_refusal(anneal(bumps, temperatures = c(1, 0)), "`temperatures`")
})

test_that("annealing takes a move, and does not depend on the threads", {
  set.seed(1)
  far <- target_discrete(function(k) -abs(k - 20), 0, NULL)
  expect_equal(anneal(far, 300, move = move_metropolis(function(k) k + sample(-3:3, 1)), restarts = 2)$state, 20)
  on_threads <- function(threads) {
    set.seed(1)
    anneal(target_rastrigin(3), threads = threads)
  }
  best <- on_threads(2)
  expect_identical(best, on_threads(1))
  expect_output(print(best), "It was reached by")
  expect_equal(nrow(ggplot2::layer_data(autoplot(best), 2)), nrow(best$trace))
})
