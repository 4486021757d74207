# Bayesian networks beside bnlearn and bnstruct, without interventions or a prior on edges.
source("inst/bench/common.R")
source("inst/bench/network-peers.R")
with_bnlearn <- peer_has("bnlearn")

# The processor time of single restarts, each from scratch, until one reaches `goal`.
time_to_reach <- function(data, goal) {
  restart <- function() anneal(target_network(data, edge_prior = 1), restarts = 1, threads = 1)$energy
  sum(system.time(while (restart() > goal + 1e-6) NULL)[1:2])
}

compare_searches <- function(name, data, bnstruct_algorithms, repeats) {
  data[] <- lapply(data, factor)
  target <- target_network(data, edge_prior = 1)
  set.seed(1)
  best <- anneal(target)$energy
  show_search <- function(label, runs) {
    found <- vapply(runs, function(run) energy(target, run$graph), 0)
    # Where the peer gives its own score, it must be ours.
    stopifnot(abs(found + unlist(lapply(runs, `[[`, "score"))) < 1e-6)
    reached <- sum(found < best + 1e-6)
    ours <- vapply(rep_len(found, repeats), function(goal) time_to_reach(data, goal), 0)
    show_ratio(
      paste0(name, ": ", label, " over our time to its score"), median(vapply(runs, `[[`, 0, "seconds")) / median(ours),
      sprintf("at least 1; %d of %d get to the best, %.0f short on average", reached, length(runs), mean(found - best))
    )
  }
  for (algorithm in bnstruct_algorithms) show_search(paste("bnstruct's", algorithm), bnstruct_search(data, algorithm))
  for (label in if (with_bnlearn) names(bnlearn_settings)) {
    show_search(paste("bnlearn's", label), in_peer_r(bnlearn_search, data, bnlearn_settings[[label]], repeats))
  }
}

for (path in public_data("networks", "sachs_interventional.csv")) {
  cells <- read.csv(path)[1:11]
  compare_searches("Sachs", cells, c("sm", "hc"), 20)
  steps <- function(data) {
    target <- target_network(data)
    run <- function(n) sample_wang_landau(target, n, band_width = 10, bands = 20, burn_in = 1000, thin = 1000)
    function(n) seconds(function() run(n))
  }
  per_step <- function(time) time(6e6) - time(2e6)
  ratio <- suppressWarnings(per_step(steps(cells)) / per_step(steps(cells[seq(1, 5400, 10), ])))
  show_ratio("Networks: a step with 5400 rows over one with 540", ratio, "about 1")
}
for (path in public_data("networks", "alarm_20000.csv.gz")) {
  compare_searches("ALARM", read.csv(path), "hc", 5)
  show_ratio(
    "Megabytes for the landscape of ALARM",
    peak_memory(function(path) landscape(target_network(read.csv(path))), path), "below 1000"
  )
}

# The truth is from a landscape, which lists nearly all the mass on five nodes. Our error is from ten runs.
set.seed(1)
cells <- simulated_network(dense_graph(5), 500, 0)$data
target <- target_network(cells, edge_prior = 1)
joined <- function(fit) edge_probabilities(fit) + t(edge_probabilities(fit))
truth <- joined(landscape(target))
compare_edges <- function(label, peer) {
  steps <- ceiling(2000 * peer$seconds / seconds(function() sample_tempering(target, 2000)))
  ours <- replicate(10, mean((joined(sample_tempering(target, steps)) - truth)^2))
  ratio <- sqrt(mean((peer$joined - truth)^2) / mean(ours))
  show_ratio(paste("Edge probabilities in equal time: error of", label, "over ours"), ratio, "at least 5")
}
compare_edges("bnstruct's bootstrap", bnstruct_edges(cells))
if (with_bnlearn) compare_edges("bnlearn's bootstrap", in_peer_r(bnlearn_edges, cells, "bootstrap"))
if (with_bnlearn && peer_has("Rmpfr")) {
  compare_edges("bnlearn's Bayes factors", in_peer_r(bnlearn_edges, cells, "Bayes factors"))
}
