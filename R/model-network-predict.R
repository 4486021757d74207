#' The predictive probability of new rows
#'
#' The probability of each row on its own, given a network and the data that it was learned from; for
#' measurements it is a density, in their own units. A variable that was fixed by experiment counts only
#' as a parent.
#'
#' `"domains"` averages over the local
#' networks, each by the mass of its domain (Zhou 2011, equation 19); `"mean"` uses the mean network.
#'
#' @inheritParams edge_probabilities
#' @inheritParams target_network
#' @param object A [mean_network()]; or samples, a tree or a landscape of a [target_network()].
#' @param newdata A data frame with every variable of the network; other columns are ignored.
#' @param method `"domains"` or `"mean"`.
#' @param domains Whole number: the heaviest so many domains have a network each, and the others share
#'   one.
#' @param ... Must be empty.
#' @return A number for each row: the log of its probability or density.
#' @family networks
#' @inherit target_network references
#' @examples
#' source(system.file("examples", "networks.R", package = "modescape"))
#' set.seed(1)
#' cells <- simulated_network(chain_graph(4), 300, intervened = 0)$data
#' fit <- landscape(target_network(cells[1:295, ]))
#' predict(fit, cells[296:300, ])
#' @export
predict.modescape_network <- function(object, newdata, interventions = NULL, ...) {
  check_no_dots(...)
  graph_predictor(object$target, newdata, interventions)(announce_problems(object)$adjacency)
}

#' @rdname predict.modescape_network
#' @export
predict.modescape_tree <- function(object, newdata, interventions = NULL, method = c("domains", "mean"),
                                   threshold = 0.5, domains = 20, ...) {
  check_no_dots(...)
  target <- samples_of(object)$target
  check_network_target(target, "`predict()`")
  check_number(threshold, above = 0, max = 1)
  check_count(domains)
  log_probability <- graph_predictor(target, newdata, interventions)
  if (check_choice(method, c("domains", "mean")) == "mean") {
    return(log_probability(announce_problems(mean_network(object, threshold))$adjacency))
  }
  tree <- announce_problems(quietly(tree_of(object)))
  masses <- domain_masses(tree, 1)
  tree <- split_ties(tree)
  heaviest <- utils::head(order(-masses$mass), domains)
  total <- -Inf
  for (group in c(as.list(heaviest), list(setdiff(0:minimum_count(tree), heaviest)))) {
    mass <- sum(c(masses$rest, masses$mass)[group + 1])
    if (mass == 0) next
    graph <- thresholded_graph(domain_edges(tree, group, 1)$probability, threshold)
    total <- log_add(total, log(mass) + log_probability(graph))
  }
  total
}

#' @rdname predict.modescape_network
#' @export
predict.modescape_samples <- predict.modescape_tree

# A function of a graph, which gives the log probability of each new row.
graph_predictor <- function(target, newdata, interventions) {
  newdata <- check_network_table(newdata)
  fixed <- check_interventions(interventions, nrow(newdata), node_names(target))
  log_probability <- (if (is_gaussian(target)) measurement_predictor else category_predictor)(target, newdata)
  family_term <- function(node, graph) {
    seen <- if (length(target$fixed) > 0) which(target$fixed[, node] == 0) else seq_len(nrow(target$values))
    ifelse(fixed[, node], 0, log_probability(node, which(graph[, node] == 1), seen))
  }
  function(graph) Reduce(`+`, lapply(seq_len(ncol(graph)), family_term, graph))
}

# Each of these gives a function of a node, its parents and the rows that it has `seen`.
category_predictor <- function(target, newdata) {
  codes <- rbind(level_codes(newdata, target$levels), array(as.integer(target$values) + 1L, dim(target$values)))
  new <- seq_len(nrow(newdata))
  sizes <- lengths(target$levels)
  refine_cells <- function(cell, node) {
    cell <- (cell - 1) * sizes[[node]] + codes[, node]
    match(cell, cell)
  }
  function(node, parents, seen) {
    old <- length(new) + seen
    count <- function(cell, cells) tabulate(cell[old], length(new))[cell[new]] + target$prior_size / cells
    setting <- Reduce(refine_cells, parents, rep(1, nrow(codes)))
    log(count(refine_cells(setting, node), prod(sizes[c(parents, node)])) / count(setting, prod(sizes[parents])))
  }
}

# Student's t. The last row of a Cholesky factor holds the regression of the node on its parents.
measurement_predictor <- function(target, newdata) {
  new <- standardise(measured_values(newdata, node_names(target)), target$centre, target$spread)
  function(node, parents, seen) {
    family <- c(parents, node)
    last <- length(family)
    old <- target$values[seen, family, drop = FALSE]
    weight <- length(seen) + 1
    centre <- colSums(old) / weight
    root <- chol(diag(0.5, last) + crossprod(old) - weight * tcrossprod(centre))
    white <- backsolve(root, t(new[, family, drop = FALSE]) - centre, transpose = TRUE)
    degrees <- length(seen) + 2 + last
    scale <- sqrt((1 + 1 / weight + colSums(white[-last, , drop = FALSE]^2)) / degrees)
    stats::dt(white[last, ] / scale, degrees, log = TRUE) - log(scale * root[last, last]) - log(target$spread[node])
  }
}
