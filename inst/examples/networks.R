# Networks of binary or measured variables, and data simulated from them.

graph_of <- function(size, from, to) {
  graph <- matrix(0L, size, size, dimnames = rep(list(paste0("z", seq_len(size))), 2))
  graph[cbind(from, to)[to <= size, , drop = FALSE]] <- 1L
  graph
}

chain_graph <- function(size) {
  graph_of(size, seq_len(size), seq_len(size) + 1)
}

dense_graph <- function(size) {
  graph_of(size, c(1, 1, 1, 2, 3, 2, 4, 4, 5), c(2, 3, 4, 3, 4, 5, 5, 6, 6))
}

# Parents must come before their children. Each setting of a node's parents has its own chance, at
# least 0.15 from a half. In the `intervened` share of the rows, one node is set by a coin.
simulated_network <- function(graph, rows, intervened = 0.2) {
  size <- nrow(graph)
  interventions <- sample.int(size, rows, TRUE) * (seq_len(rows) <= intervened * rows)
  data <- matrix(0L, rows, size, dimnames = list(NULL, colnames(graph)))
  for (node in seq_len(size)) {
    parents <- which(graph[, node] == 1)
    settings <- 2^length(parents)
    chance <- 0.5 + sample(rep_len(c(-1, 1), settings + 1)[seq_len(max(2, settings))]) * runif(settings, 0.15, 0.4)
    setting <- 1 + data[, parents, drop = FALSE] %*% 2^(seq_along(parents) - 1)
    data[, node] <- rbinom(rows, 1, ifelse(interventions == node, 0.5, chance[setting]))
  }
  list(data = as.data.frame(data), interventions = interventions)
}

# Each node has up to `most` parents among the earlier ones.
random_graph <- function(size, most = 3) {
  parents <- lapply(seq_len(size) - 1, function(earlier) sample.int(earlier, min(earlier, sample(0:most, 1))))
  graph_of(size, unlist(parents), rep(seq_len(size), lengths(parents)))
}

# Likewise for measurements: a node is standard normal noise, plus 0.3 to 0.9 of each parent, of either sign.
simulated_measurements <- function(graph, rows, intervened = 0.2) {
  size <- nrow(graph)
  interventions <- sample.int(size, rows, TRUE) * (seq_len(rows) <= intervened * rows)
  slopes <- graph * runif(size^2, 0.3, 0.9) * sample(c(-1, 1), size^2, TRUE)
  data <- matrix(rnorm(rows * size), rows, dimnames = list(NULL, colnames(graph)))
  for (node in seq_len(size)) data[, node] <- data[, node] + (interventions != node) * data %*% slopes[, node]
  list(data = as.data.frame(data), interventions = interventions)
}

# BGe for one node by another way than its closed form: the chain rule, in which each row is a multivariate t
# given those before it. The `data` are taken as they are.
gaussian_family_score <- function(data, interventions, node, parents, edge_prior = 0.1) {
  log_marginal <- function(columns) {
    size <- length(columns)
    rows <- as.matrix(data)[interventions != node, columns, drop = FALSE]
    centre <- numeric(size)
    scatter <- diag(0.5, size)
    total <- 0
    for (n in seq_len(nrow(rows) * (size > 0))) {
      step <- rows[n, ] - centre
      shape <- scatter * (n + 1) / n
      total <- total + lgamma((n + 2 + size) / 2) - lgamma((n + 2) / 2) - log(det(pi * shape)) / 2 -
        (n + 2 + size) / 2 * log1p(sum(step * solve(shape, step)))
      scatter <- scatter + tcrossprod(step) * n / (n + 1)
      centre <- centre + step / (n + 1)
    }
    total
  }
  log_marginal(c(parents, node)) - log_marginal(parents) + length(parents) * log(edge_prior)
}

# The log of equation 17 of Zhou (2011) for one node, straight from a table of counts.
family_score <- function(data, interventions, node, parents, edge_prior = 0.1, prior_size = 1) {
  columns <- lapply(data, factor)
  setting <- if (length(parents) > 0) interaction(columns[parents]) else factor(rep(1, nrow(data)))
  free <- rep_len(interventions != node, nrow(data))
  counts <- table(setting[free], columns[[node]][free])
  rising <- function(n) sum(lgamma(n + prior_size / length(n)) - lgamma(prior_size / length(n)))
  rising(counts) - rising(rowSums(counts)) + length(parents) * log(edge_prior)
}

# Every acyclic graph on at most 6 nodes. `parents` has a column for each node, with its parents as
# bits; `neighbours` has the rows of the graphs that differ in one pair of nodes.
all_graphs <- function(size, max_parents = 4) {
  pairs <- t(combn(size, 2))
  bit <- as.integer(2^(seq_len(size) - 1))
  unit <- as.integer(3^(seq_len(nrow(pairs)) - 1))
  code <- seq_len(3^nrow(pairs)) - 1L
  parents <- matrix(0L, length(code), size)
  for (k in seq_along(unit)) {
    digit <- code %/% unit[k] %% 3L
    for (way in 1:2) parents[, pairs[k, 3 - way]] <- parents[, pairs[k, 3 - way]] + (digit == way) * bit[pairs[k, way]]
  }
  few <- vapply(0:sum(bit), function(set) sum(bitwAnd(set, bit) > 0) <= max_parents, NA)
  left <- rep(sum(bit), length(code))
  for (node in rep(seq_len(size), size)) {
    own <- parents[, node]
    left <- bitwAnd(left, sum(bit) - bit[node] * (bitwAnd(own, left) == 0L & few[own + 1L]))
  }
  kept <- which(left == 0)
  row_of <- replace(rep(NA_integer_, length(code)), kept, seq_along(kept))
  neighbours <- do.call(cbind, lapply(unit, function(one) {
    digit <- code[kept] %/% one %% 3L
    cbind(row_of[kept + ((digit + 1L) %% 3L - digit) * one], row_of[kept + ((digit + 2L) %% 3L - digit) * one])
  }))
  list(parents = parents[kept, ], neighbours = neighbours)
}

all_networks <- function(data, interventions, graphs = all_graphs(ncol(data)), score = family_score) {
  bit <- 2^(seq_len(ncol(data)) - 1)
  graphs$energy <- 0
  for (node in seq_along(bit)) {
    scores <- vapply(0:sum(bit), function(set) score(data, interventions, node, which(bitwAnd(set, bit) > 0)), 0)
    graphs$energy <- graphs$energy - scores[graphs$parents[, node] + 1L]
  }
  graphs
}

listed_edges <- function(parents, weight) {
  bit <- 2^(seq_len(ncol(parents)) - 1)
  apply(parents, 2, function(sets) vapply(bit, function(one) sum(weight[bitwAnd(sets, one) > 0]), 0)) / sum(weight)
}

# The minimum to which each state of a listed graph descends. `neighbours` is padded with NA.
steepest_feet <- function(energy, neighbours) {
  foot <- seq_along(energy)
  for (k in seq_len(ncol(neighbours))) {
    lower <- which(energy[neighbours[, k]] < energy[foot] - 1e-9)
    foot[lower] <- neighbours[lower, k]
  }
  while (any(foot != foot[foot])) foot <- foot[foot]
  foot
}
