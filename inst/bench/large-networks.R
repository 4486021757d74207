# anneal() on 100 simulated variables and 5000 rows, beside the true graph and bnlearn's tabu(), without a prior
# on edges. tabu() is deterministic, so its tries differ in the length of their list.
source("inst/bench/common.R")
source("inst/bench/network-peers.R")
with_bnlearn <- peer_has("bnlearn")

for (score in c("bdeu", "bge")) {
  set.seed(2)
  graph <- random_graph(100)
  data <- (if (score == "bge") simulated_measurements else simulated_network)(graph, 5000, 0)$data
  target <- target_network(data, edge_prior = 1)
  took <- sum(system.time(best <- anneal(target, threads = 1))[1:2])
  show_ratio(
    sprintf("%s: our score less the true graph's, in %.1f s", score, took), energy(target, graph) - best$energy,
    "at least 0"
  )
  show_ratio("  megabytes", peak_memory(function(target) anneal(target), target))
  runs <- list()
  spent <- 0
  while (with_bnlearn && spent < took) {
    runs <- c(runs, in_peer_r(bnlearn_search, data, list("tabu", tabu = 10 * 2^length(runs)), 1))
    spent <- sum(vapply(runs, `[[`, 0, "seconds"))
  }
  if (!with_bnlearn) next
  found <- vapply(runs, function(run) energy(target, run$graph), 0)
  show_ratio(
    sprintf("  less that of the best of %d tabu(), in %.1f s", length(runs), spent),
    min(found) - best$energy, "at least 0"
  )
  gap <- max(abs(found + vapply(runs, `[[`, 0, "score")))
  show_ratio("  millionths by which bnlearn's scores differ from ours", 1e6 * gap, "below 100")
}
