#' Edge probabilities and mean networks
#'
#' The posterior probability of each directed edge, overall or within one domain of attraction. The
#' *mean network* has the edges whose probability reaches a threshold; that of a domain is its *local
#' network*. Edges are taken from the most probable down, and one that would close a cycle is left out.
#'
#' @inheritParams expected_value
#' @param x Samples, a tree or a landscape of a [target_network()].
#' @param domain `NULL` for the whole posterior, or an `id` of [minima()].
#' @param threshold Number above 0 and at most 1.
#' @return `edge_probabilities()` returns a matrix `[from, to]`.
#'
#'   `mean_network()` returns a `modescape_network`: a list with the 0/1 `adjacency` matrix, which
#'   [energy()] takes, and the matrices `probability` and `se`. `as.data.frame()` lists its edges and
#'   `summary()` all that have a probability above 0.01. It has a [plot()][plot.modescape_network] and
#'   a [predict()][predict.modescape_network], and `igraph::as.igraph()` converts it.
#' @family networks
#' @inherit target_network references
#' @examples
#' source(system.file("examples", "networks.R", package = "modescape"))
#' set.seed(1)
#' cells <- simulated_network(chain_graph(4), 300)
#' fit <- landscape(target_network(cells$data, cells$interventions))
#' round(edge_probabilities(fit), 2)
#' network <- mean_network(fit)
#' network
#' model_string(network)
#' @export
edge_probabilities <- function(x, domain = NULL, temperature = 1) {
  announce_problems(edges_of(x, domain, temperature, "`edge_probabilities()`"))$probability
}

#' @rdname edge_probabilities
#' @export
mean_network <- function(x, threshold = 0.5, domain = NULL, temperature = 1) {
  check_number(threshold, above = 0, max = 1)
  edges <- edges_of(x, domain, temperature, "`mean_network()`")
  samples <- samples_of(x)
  lowest <- if (is_object(x, "tree")) x$minima else samples
  new_object(c(edges[c("probability", "se")], list(
    adjacency = thresholded_graph(edges$probability, threshold), threshold = threshold, domain = domain,
    best = state_at(lowest$states, which.min(lowest$energy), samples$target), target = samples$target
  )), "network", problems_of(edges))
}

# With the problems of what they were read from.
edges_of <- function(x, domain, temperature, what) {
  samples <- samples_of(x)
  check_network_target(samples$target, what)
  check_number(temperature, above = 0)
  check_reach(samples, temperature)
  if (is.null(domain)) {
    return(with_problems(edge_shares(samples, log_weights_at(samples, temperature)), estimate_problems(x)))
  }
  tree <- quietly(tree_of(x))
  check_count(domain, max = minimum_count(tree))
  with_problems(domain_edges(split_ties(tree), domain, temperature), problems_of(tree))
}

# Of several domains together. One without draws is its minimum, with unknown errors.
domain_edges <- function(tree, domains, temperature) {
  log_weight <- log_weights_at(tree$samples, temperature) + log(tree$boost %||% 1)
  log_weight[!tree$domain %in% domains] <- -Inf
  if (any(log_weight > -Inf)) {
    return(edge_shares(tree$samples, log_weight))
  }
  graph <- state_at(tree$minima$states, max(domains), tree$samples$target)
  list(probability = graph + 0, se = graph * NA_real_)
}

edge_shares <- function(samples, log_weight) {
  rows <- which(log_weight > max(log_weight) - 50)
  samples <- keep_draws(samples, rows)
  weight <- exp(log_weight[rows] - log_sum_exp(log_weight[rows]))
  nodes <- node_names(samples$target)
  probability <- se <- empty_graph(nodes) + 0
  whole <- batch_sums(samples, weight)$deviation
  owner <- rep(seq_along(nodes), each = numbers_per_node(samples$target))
  for (node in seq_along(nodes)) {
    sums <- matrix(0, length(nodes), 1 + ncol(whole))
    for (column in which(owner == node)) {
      sets <- unique(samples$states[, column])
      by_set <- batch_sums(samples, weight, match(samples$states[, column], sets), length(sets))
      by_parent <- rowsum(cbind(by_set$total, by_set$deviation)[rep(seq_along(sets), 5), ], unlist(parent_digits(sets)))
      parents <- as.integer(rownames(by_parent))
      sums[parents, ] <- sums[parents, ] + by_parent[parents > 0, ]
    }
    probability[, node] <- pmin(1, sums[, 1])
    se[, node] <- standard_error(sums[, -1, drop = FALSE] - sums[, 1] %o% whole[1, ])
  }
  list(probability = probability, se = se)
}

thresholded_graph <- function(probability, threshold) {
  graph <- empty_graph(rownames(probability))
  reach <- diag(nrow(graph)) == 1
  for (cell in utils::head(order(-probability), sum(probability >= threshold * (1 - 1e-9)))) {
    ends <- arrayInd(cell, dim(graph))
    if (reach[ends[2], ends[1]]) next
    graph[cell] <- 1L
    reach[reach[, ends[1]], reach[ends[2], ]] <- TRUE
  }
  graph
}

edge_table <- function(network, shown) {
  cells <- which(shown, arr.ind = TRUE)
  nodes <- rownames(network$adjacency)
  data.frame(
    from = nodes[cells[, 1]], to = nodes[cells[, 2]], probability = network$probability[cells], se = network$se[cells]
  )
}

#' @export
as.data.frame.modescape_network <- function(x, ...) {
  edge_table(x, x$adjacency == 1)
}

#' @export
summary.modescape_network <- function(object, ...) {
  shown <- object$adjacency == 1 | object$probability > 0.01
  table <- cbind(edge_table(object, shown), included = object$adjacency[shown] == 1)
  table[order(-table$probability), ]
}

#' @export
print.modescape_network <- function(x, ...) {
  say_heading(
    x, counted(sum(x$adjacency), "edge"), " of probability ", x$threshold, " or more",
    if (!is.null(x$domain)) paste(" in domain", x$domain), ", on ", counted(nrow(x$adjacency), "variable")
  )
  table <- as.data.frame(x)
  table[3:4] <- round(table[3:4], 4)
  if (nrow(table) > 0) say_table(table, most = 50)
  say_problems(x$problems)
  invisible(x)
}

#' Export a network
#'
#' `model_string()` gives the text that `bnlearn::model2network()` reads. `igraph::as.igraph()` gives
#' a directed graph whose edges have the attributes `probability` and `se`.
#'
#' @param x A [mean_network()]. `model_string()` also takes a state of a [target_network()].
#' @param ... Must be empty.
#' @return A string, or an `igraph`.
#' @family networks
#' @examples
#' model_string(matrix(c(0, 0, 1, 0), 2, dimnames = list(c("rain", "wet"), c("rain", "wet"))))
#' @export
model_string <- function(x) {
  nodes <- rownames(if (is_object(x, "network")) x$adjacency else x)
  if (is.null(nodes)) reject("`x`", "a network, or a 0/1 matrix with dimnames", x)
  graph <- check_graph(x, nodes, "`x`")
  if (is_object(x, "network")) announce_problems(x)
  for (node in utils::head(grep("[][|:]", nodes, value = TRUE), 1)) {
    fail(paste0("A model string cannot hold the name ", quoted(node), "."), "Use names without [, ], | and :.")
  }
  reach <- reachable(graph)
  if (any(diag(reach))) fail("The graph has a cycle.", "Leave one of its edges out.")
  parents <- apply(graph == 1, 2, function(own) paste(nodes[own], collapse = ":"))
  paste(paste0("[", nodes, ifelse(nzchar(parents), "|", ""), parents, "]")[order(colSums(reach))], collapse = "")
}

#' @rdname model_string
#' @exportS3Method igraph::as.igraph
as.igraph.modescape_network <- function(x, ...) { # nolint: object_name_linter.
  check_no_dots(...)
  announce_problems(x)
  igraph::graph_from_data_frame(as.data.frame(x), vertices = data.frame(name = rownames(x$adjacency)))
}
