# Bayesian networks beside bnstruct, which installs on R 4.2. It has no interventions and no prior on
# edges, so both sides maximise plain BDeu with at most four parents.
source(system.file("bench", "common.R", package = "modescape"))

peer_search <- function(data, algorithm) {
  codes <- vapply(data, function(column) as.integer(factor(column)), integer(nrow(data)))
  set <- bnstruct::BNDataset(codes, rep("D", ncol(data)), names(data), apply(codes, 2, max))
  bnstruct::dag(suppressMessages(bnstruct::learn.structure(bnstruct::BN(set), set, algo = algorithm, max.parents = 4)))
}

compare <- function(name, data, algorithm) {
  target <- target_network(data, edge_prior = 1)
  set.seed(1)
  best <- anneal(target)$energy
  # Pairs of restarts, each from scratch, until one reaches the best.
  ours <- mean(
    replicate(
      5, system.time(while (anneal(target_network(data, edge_prior = 1), restarts = 2)$energy > best + 1e-6) NULL)[[3]]
    )
  )
  peer <- system.time(graph <- peer_search(data, algorithm))[[3]]
  short <- sprintf("at least 5; the peer ends %.0f short", energy(target, unname(graph)) - best)
  show_ratio(paste0(name, ": bnstruct's ", algorithm, " over our time to the best score"), peer / ours, short)
}

for (path in public_data("networks", "sachs_interventional.csv")) {
  cells <- read.csv(path)[1:11]
  compare("Sachs", cells, "sm")
  compare("Sachs", cells, "hc")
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
  compare("ALARM", read.csv(path), "hc")
  show_ratio(
    "Megabytes for the landscape of ALARM",
    peak_memory(function(path) landscape(target_network(read.csv(path))), path), "below 1000"
  )
}

# The peer's edge probabilities are those of the bootstrap. The truth is by enumeration.
set.seed(1)
cells <- simulated_network(dense_graph(5), 500, 0)$data
target <- target_network(cells, edge_prior = 1)
truth <- edge_probabilities(landscape(target))
resampled <- function() peer_search(cells[sample(500, replace = TRUE), ], "sm")
took <- system.time(peer <- Reduce(`+`, replicate(50, resampled(), FALSE)) / 50)[[3]]
steps <- ceiling(2000 * took / seconds(function() sample_tempering(target, 2000)))
error <- function(found) sqrt(mean((found + t(found) - truth - t(truth))^2))
show_ratio(
  "Edge probabilities in equal time: error of bnstruct's bootstrap over ours",
  error(peer) / error(edge_probabilities(sample_tempering(target, steps))), "at least 5"
)
