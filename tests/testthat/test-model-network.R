graph_score <- function(graph, data, interventions = 0, ...) {
  sum(vapply(seq_along(data), function(j) family_score(data, interventions, j, which(graph[, j] == 1), ...), 0))
}

sachs_target <- function() {
  cells <- read.csv(shared_file("data", "networks", "sachs_interventional.csv"))
  target_network(cells[1:11], cells$INT)
}

test_that("scores equal the formula, for any levels, priors and number of parents", {
  set.seed(1)
  for (i in 1:6) {
    data <- as.data.frame(lapply(c(2, 3, 5, 2, 4, 3, 2, 3), sample, 150, TRUE), col.names = letters[1:8])
    fixed <- sample(0:8, 150, TRUE)
    graph <- (upper.tri(diag(8)) & runif(64) < i / 6) + 0
    target <- target_network(data, fixed, max_parents = Inf, edge_prior = i / 4, prior_size = i)
    expect_equal(energy(target, graph), -graph_score(graph, data, fixed, i / 4, i), tolerance = 1e-11)
  }
})

test_that("Sachs has the reference scores, optimum, edge probabilities and ten modes", {
  target <- sachs_target()
  scores <- read.csv(shared_file("reference", "sachs_dag_scores.csv"))
  graphs <- lapply(strsplit(scores$edges, "[ >]"), function(ends) replace(target$init, t(matrix(ends, 2)), 1))
  expect_lt(max(abs(energy(target, graphs) + scores$log_posterior)), 1e-6)
  set.seed(1)
  fit <- landscape(target, evaluations = 2e7)
  modes <- 31700 + c(56.81, 62.75, 64.16, 64.82, 66.81, 70.11, 70.77, 72.18, 72.76, 74.82)
  expect_lt(max(abs(minima(fit)$energy[1:10] - modes)), 0.0051)
  expect_near(evidence(fit)$log_z, -31756.7830616, evidence(fit)$se, 1e-6)
  edges <- read.csv(shared_file("reference", "sachs_edges.csv"))
  expect_lt(max(abs(edge_probabilities(fit)[as.matrix(edges[1:2])] - edges$probability)), 1e-4)
})

test_that("a landscape of five nodes equals enumeration", {
  set.seed(2)
  cells <- simulated_network(dense_graph(5), 500)
  all <- all_networks(cells$data, cells$interventions)
  expect_length(all$energy, 29281)
  truth <- enumerated_landscape(all$energy, all$neighbours)
  fit <- landscape(target_network(cells$data, cells$interventions))
  expect_equal(minima(fit)[c("energy", "mass")], data.frame(truth[c("energy", "mass")]))
  expect_equal(unname(barriers(fit)), truth$barriers)
  weight <- exp(min(all$energy) - all$energy)
  expect_equal(unname(edge_probabilities(fit)), listed_edges(all$parents, weight))
  second <- steepest_feet(all$energy, all$neighbours) == truth$minima[2]
  expect_equal(unname(edge_probabilities(fit, domain = 2)), listed_edges(all$parents, weight * second))
})

test_that("every sampler gives the edge probabilities of four nodes, with honest errors", {
  set.seed(3)
  cells <- simulated_network(dense_graph(4), 60)
  all <- all_networks(cells$data, cells$interventions)
  truth <- listed_edges(all$parents, exp(min(all$energy) - all$energy))
  target <- target_network(cells$data, cells$interventions)
  runs <- list(
    sample_markov(target, 20000), sample_tempering(target, 5000), sample_equi_energy(target, 5000),
    sample_wang_landau(target, 2e5), sample_multi_domain(target, 2e5, jump_probability = 0.5)
  )
  for (run in runs) {
    network <- mean_network(run)
    expect_near(network$probability, truth, 1.25 * network$se, 1e-4)
  }
})

test_that("equivalent graphs are one minimum", {
  set.seed(1)
  fit <- landscape(target_network(simulated_network(chain_graph(4), 2000, 0)$data))
  expect_equal(minima(fit)$plateau[1], 4)
  expect_equal(edge_probabilities(fit)[1, 2], 0.25, tolerance = 0.05)
})

test_that("annealing does as well as the truth on more than 64 nodes", {
  set.seed(1)
  cells <- simulated_network(chain_graph(70), 400, 0)
  target <- target_network(cells$data, max_parents = 2)
  expect_equal(energy(target, chain_graph(70)), -graph_score(chain_graph(70), cells$data))
  expect_lte(anneal(target)$energy, energy(target, chain_graph(70)))
})

test_that("annealing finds parents that matter only together", {
  set.seed(1)
  data <- as.data.frame(matrix(runif(500 * 60) < 0.5, 500))
  data$V60 <- xor(data$V17, data$V41)
  expect_equal(sum(anneal(target_network(data), restarts = 1)$state[c(17, 41, 60), c(17, 41, 60)]), 2)
})

test_that("required and forbidden edges hold, in any form", {
  set.seed(1)
  data <- simulated_network(chain_graph(4), 100)$data
  target <- target_network(data, required = cbind("z4", "z1"), forbidden = data.frame(to = 2, from = 1))
  expect_identical(target, target_network(data, required = graph_of(4, 4, 1), forbidden = c("z1", "z2")))
  expect_equal(edge_probabilities(landscape(target))[cbind(c(4, 1), c(1, 2))], c(1, 0))
  expect_equal(anneal(target)$state["z4", "z1"], 1)
  expect_equal(energy(target, list(graph_of(4, 1, 3), graph_of(4, c(4, 1, 3), c(1, 3, 4)))), c(Inf, Inf))
  expect_refusal(target_network(data, required = cbind(1:2, 2:1)), "cycle")
  expect_refusal(target_network(data, required = 1:2, forbidden = 1:2), "both required and forbidden")
  expect_refusal(target_network(data, max_parents = 1, required = cbind(1:2, 3)), "too many required")
  expect_refusal(target_network(data, required = c("z1", "y")), "\"y\"")
})

test_that("columns and interventions come in any form, and bad ones are named", {
  set.seed(1)
  cells <- simulated_network(chain_graph(3), 100)
  data <- cells$data
  score <- function(data, fixed = cells$interventions) energy(target_network(data, fixed), chain_graph(3))
  mixed <- data.frame(z1 = c("no", "yes")[data$z1 + 1], z2 = data$z2 == 1, z3 = factor(data$z3, 0:5))
  expect_equal(score(structure(mixed, class = c("tbl_df", "tbl", "data.frame"))), score(data))
  named <- c(NA, names(data))[cells$interventions + 1]
  for (fixed in list(named, factor(named), outer(cells$interventions, 1:3, `==`))) expect_equal(
    score(data, fixed), score(data)
  )
  expect_equal(sum(anneal(target_network(cbind(data, same = 1)))$state["same", ]), 0)
  expect_equal(nrow(minima(landscape(target_network(data[1])))), 1)
  expect_refusal(target_network(cbind(data, gap = c(1, NA))), "Column \"gap\" has a missing value in row 2")
  for (size in list(rnorm(100), 1:100)) expect_refusal(target_network(cbind(data, size)), "\"size\" holds measurements")
  expect_refusal(target_network(data.frame(id = paste("case", 1:101))), "the limit is 100")
  expect_refusal(target_network(cbind(data, data)), "no name of its own")
  expect_refusal(target_network(data, rep(4, 100)), "not one of the variables")
  expect_refusal(target_network(data, 1:3), "100 rows")
  expect_refusal(target_network(as.data.frame(t(1:501))), "the limit is 500")
  expect_refusal(energy(target_network(data), diag(2)), "3 by 3")
})

test_that("predictions are ratios of marginal likelihoods, and domains mix by mass", {
  set.seed(4)
  cells <- simulated_network(dense_graph(4), 200)
  fit <- landscape(target_network(cells$data, cells$interventions))
  new <- expand.grid(z4 = 0:1, z3 = 0:1, z2 = 0:1, z1 = 0:1)
  network <- mean_network(fit)
  with_row <- graph_score(network$adjacency, rbind(cells$data, new[6, ]), c(cells$interventions, 2))
  expect_equal(
    predict(network, new[6, ], 2), with_row - graph_score(network$adjacency, cells$data, cells$interventions)
  )
  expect_equal(predict(fit, new, method = "mean"), predict(network, new))
  local <- vapply(minima(fit)$id, function(id) exp(predict(mean_network(fit, domain = id), new)), numeric(16))
  expect_equal(exp(predict(fit, new)), drop(local %*% minima(fit)$mass))
  expect_equal(sum(exp(predict(fit, new, domains = 1))), 1)
  expect_refusal(predict(fit, new + 1), "never saw")
  wider <- landscape(target_network(data.frame(z = factor(c(1, 1, 2), 1:3)), keep_levels = TRUE))
  expect_equal(exp(predict(wider, data.frame(z = 1:3))), c(7, 4, 1) / 12)
  expect_refusal(predict(fit, new[-1]), "\"z4\" is missing")
})

test_that("networks are acyclic, plot and export, and names stay text", {
  set.seed(1)
  data <- setNames(simulated_network(chain_graph(3), 500, 0)$data, c("a b", "{c}", "d\"e"))
  fit <- landscape(target_network(data))
  network <- mean_network(fit, 0.01)
  expect_lt(energy(network$target, network), Inf)
  expect_output(print(network), "{c}", fixed = TRUE)
  for (shown in list(network, mean_network(fit, domain = 1), mean_network(fit, 1))) {
    expect_s3_class(ggplot2::ggplot_build(autoplot(shown)), "ggplot_built")
  }
  expect_equal(model_string(t(dense_graph(3))), "[z3][z2|z3][z1|z2:z3]")
  expect_refusal(edge_probabilities(sample_markov(standard_normal(), 1000)), "target_network()")
  skip_if_not_installed("igraph")
  expect_equal(igraph::as_data_frame(igraph::as.igraph(network)), as.data.frame(network))
})
