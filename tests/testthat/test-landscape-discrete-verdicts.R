test_that("a state whose descent ties shares its mass, and descend() takes the first way", {
  on_line <- function(energy) {
    target_discrete(function(k) -energy[k], 1, function(k) intersect(k + c(-1, 1), seq_along(energy)))
  }
  for (energy in list(c(0, 1, 0), c(0, 1, 1, 1, 0), c(0, 1, 2, 1, 0))) {
    expect_equal(minima(landscape(on_line(energy)))$mass, c(0.5, 0.5))
  }
  expect_equal(descend(on_line(c(0, 1, 0)), 2)$state, 1)
  # This plateau is large, so each state takes its nearest exits.
  long <- on_line(c(0, rep(1, 61), 0))
  long$small_plateau <- 50
  expect_equal(minima(landscape(long))$mass, c(0.5, 0.5))
  fit <- landscape(on_line(c(0, 1, 2, 1, 0.5)))
  weight <- exp(-c(0, 1, 2, 1, 0.5) / 2) * c(1, 1, 0.5, 0, 0)
  expect_equal(minima(fit, 2)$mass[1], sum(weight) / sum(exp(-c(0, 1, 2, 1, 0.5) / 2)))
  expect_equal(domains(fit, identity, 2)$mean[[1]], weighted.mean(1:5, weight), ignore_attr = TRUE)
})

test_that("the mirror images of a magnet have equal masses, listed or drawn", {
  set.seed(1)
  found <- minima(landscape(target_ising(3, 4)), 3)
  expect_equal(found$mass[1], found$mass[2])
  expect_lt(max(found$mass_se), 1e-8)
  magnet <- target_discrete(function(s) sum(s)^2 / 40, rep(1, 6), flips)
  found <- minima(landscape(sample_tempering(magnet, 20000)))
  expect_near(found$mass, 0.5, found$mass_se)
})

test_that("a space that was not listed whole has unknown unseen minima, and no mode below its own state", {
  set.seed(1)
  fit <- suppressWarnings(landscape(target_network(simulated_network(chain_graph(14), 40, intervened = 0)$data), 3e6))
  found <- minima(fit)
  expect_gte(min(log(found$mass) - log(found$plateau) + found$energy + fit$evidence$log_z), -1e-9)
  expect_lte(sum(found$mass), 1 + 1e-9)
  expect_identical(diagnose_run(fit)$unseen_minima, NA_real_)
  expect_gte(diagnose_run(fit)$unseen_mass, 1 - sum(found$mass))
  expect_output(print(fit), "an unknown number")
})

test_that("exports warn of the problems of their result", {
  set.seed(2)
  cells <- simulated_network(chain_graph(3), 100, intervened = 0)$data
  fit <- add_problems(landscape(target_network(cells)), problem("runs_disagree"))
  network <- mean_network(fit)
  expect_identical(problem_codes(problems_of(network)), "runs_disagree")
  expect_caution(edge_probabilities(fit), "runs disagree")
  expect_caution(model_string(network), "runs disagree")
  expect_caution(as.dendrogram(fit), "runs disagree")
  for (x in list(fit, network)) expect_caution(predict(x, cells[1:2, ]), "runs disagree")
  for (package in c("posterior", "coda", "generics", "igraph")) skip_if_not_installed(package)
  for (export in list(posterior::as_draws, coda::as.mcmc.list, generics::tidy)) {
    expect_caution(export(fit), "runs disagree")
  }
  expect_caution(igraph::as.igraph(network), "runs disagree")
})
