gaussian_score <- function(graph, data, interventions = 0, ...) {
  family <- function(node) gaussian_family_score(data, interventions, node, which(graph[, node] == 1), ...)
  sum(vapply(seq_len(ncol(data)), family, 0))
}

test_that("BGe equals the chain rule, with interventions, in any units", {
  set.seed(1)
  cells <- simulated_measurements(random_graph(8), 40, 0.5)
  for (i in 1:4) {
    graph <- (lower.tri(diag(8)) & runif(64) < i / 4) + 0
    data <- cells$data * 10^(100 * i - 250)
    target <- target_network(data, cells$interventions, max_parents = Inf, edge_prior = i / 4)
    expect_equal(energy(target, graph), -gaussian_score(graph, scale(cells$data), cells$interventions, i / 4))
  }
  expect_output(print(target), "8 measured variables")
  expect_equal(energy(target_network(cells$data), list(1 - diag(8), diag(8))), c(Inf, Inf))
  always <- target_network(cells$data[1:2], rep(2, 40), edge_prior = 1)
  expect_identical(energy(always, graph_of(2, 1, 2)), energy(always, always$init))
})

test_that("BGe gives the edge probabilities of all graphs, under constraints too", {
  set.seed(2)
  for (size in 4:5) {
    cells <- simulated_measurements(dense_graph(size), 40)
    all <- all_networks(scale(cells$data), cells$interventions, score = gaussian_family_score)
    weight <- exp(min(all$energy) - all$energy)
    target <- target_network(cells$data, cells$interventions)
    expect_equal(unname(edge_probabilities(landscape(target))), listed_edges(all$parents, weight), tolerance = 1e-6)
  }
  network <- mean_network(sample_tempering(target, 5000))
  expect_near(network$probability, listed_edges(all$parents, weight), 1.25 * network$se, 1e-4)
  allowed <- bitwAnd(all$parents[, 1], 8) > 0 & bitwAnd(all$parents[, 2], 1) == 0
  fit <- landscape(target_network(cells$data, cells$interventions, required = c(4, 1), forbidden = c(1, 2)))
  expect_equal(unname(edge_probabilities(fit)), listed_edges(all$parents, weight * allowed), tolerance = 1e-6)
})

test_that("equivalent graphs of measurements tie exactly", {
  set.seed(1)
  target <- target_network(simulated_measurements(chain_graph(4), 2000, 0)$data)
  expect_identical(energy(target, chain_graph(4)), energy(target, t(chain_graph(4))))
  expect_equal(minima(landscape(target))$plateau[1], 4)
})

test_that("annealing does as well as the truth where hubs have many children", {
  set.seed(1)
  graph <- random_graph(60)
  target <- target_network(simulated_measurements(graph, 5000, 0)$data)
  expect_lte(anneal(target, restarts = 2)$energy, energy(target, graph))
})

test_that("predictions are ratios of marginal likelihoods, and densities in the units of the data", {
  set.seed(3)
  cells <- simulated_measurements(dense_graph(4), 61)
  data <- 100 + 7 * cells$data
  fit <- landscape(target_network(data[-61, ], cells$interventions[-61]))
  graph <- mean_network(fit)$adjacency
  old <- scale(data[-61, ])
  spread <- attr(old, "scaled:scale")
  with_row <- gaussian_score(graph, scale(data, attr(old, "scaled:center"), spread), c(cells$interventions[-61], 2))
  expect_equal(
    predict(fit, data[61, 4:1], 2, method = "mean"),
    with_row - gaussian_score(graph, old, cells$interventions[-61]) - sum(log(spread[-2]))
  )
  density <- function(z3) {
    exp(predict(fit, cbind(data[61, -3], z3, row.names = NULL), cbind(z1 = z3 < Inf, z2 = 1, z4 = 1)))
  }
  expect_equal(integrate(density, 0, 200)$value, 1, tolerance = 1e-4)
  expect_refusal(predict(fit, data[-1]), "\"z1\" is missing")
})

test_that("the score suits the columns, and a mix of kinds is named", {
  expect_identical(target_network(trees)$score, "bge")
  expect_identical(target_network(mtcars[c("cyl", "gear")])$score, "bdeu")
  expect_identical(target_network(mtcars, score = "bge")$score, "bge")
  expect_equal(target_network(data.frame(lapply(trees, scale)))$values, target_network(as.matrix(trees))$values)
  expect_refusal(target_network(iris), "\"Petal.Width\" hold measurements, but \"Species\" holds categories")
  expect_refusal(target_network(mtcars), "score = \"bge\"")
  expect_refusal(target_network(iris, score = "bge"), "\"Species\" does not hold measurements")
  expect_refusal(target_network(trees, score = "bdeu"), "\"Girth\" holds measurements")
  expect_refusal(target_network(airquality[1:4]), "\"Ozone\" has a missing value in row 5")
  expect_refusal(target_network(log(trees - 8.3)), "\"Girth\" has an infinite value in row 1")
  expect_refusal(target_network(cbind(trees, same = 0.5)), "\"same\" is constant")
  expect_refusal(target_network(trees, prior_size = 10), "`prior_size`")
})
