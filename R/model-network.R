most_nodes <- 500
most_parents <- 15

#' Bayesian networks
#'
#' The posterior over directed acyclic graphs on categories or on measurements, from observations and
#' experiments. A state is a 0/1 matrix `[from, to]` with the variables as its dimnames. The energy is
#' minus the log of the marginal likelihood times `edge_prior` for each edge. It is `Inf` for a graph
#' with a cycle, or one that breaks a constraint.
#'
#' Neighbours differ by the addition, deletion or reversal of one edge. Descent takes the best of them,
#' and of equals the first, by child and then by parent. Without interventions equivalent graphs tie,
#' and form plateaus as in [target_discrete()].
#'
#' A step of a chain has a round for each node, of such changes and of two larger moves: new parents
#' for one node, and a reversal with new parents for both ends. [sample_multi_domain()] and
#' [sample_wang_landau()] change one edge in a step, and the former has Zhou's mixed jump.
#'
#' @section Scores:
#' `"bdeu"` is for categories: factors, text, logical values, or numbers that are whole and take at most 20
#' values. A column may have 100 categories. Each node has a Dirichlet prior for each setting of its parents.
#'
#' `"bge"` is for measurements: each node is normal, with a mean that is linear in its parents. The columns are
#' standardised as by [scale()], so their units do not matter, and the energy is that of the standardised
#' values. The prior is normal-Wishart, with mean 0, `alpha_mu` = 1 and `alpha_w` = the number of nodes + 2.
#' Take logs of skewed columns first.
#'
#' `"auto"` is the one that suits all columns, or else an error. Under either score, a node learns only from
#' the rows in which it was not fixed.
#'
#' @param data A data frame or a matrix of at most 500 columns, with no missing value. Or a [table()] of
#'   counts, or its data frame: a numeric column `Freq` says how often each row occurs, and is no variable.
#' @param interventions `NULL`; or for each row, the number or name of the column that was fixed by
#'   experiment (0 or `NA` for none); or a logical matrix with a column for each variable, or with
#'   named columns for some.
#' @param max_parents Whole number of parents that a node may have, at most 15.
#' @param edge_prior Positive number: the prior's factor for each edge.
#' @param prior_size Positive number: the sum of each node's Dirichlet pseudo-counts, under BDeu.
#' @param required,forbidden Edges that every graph has, or that none has: `NULL`, a table of two
#'   columns (from, to) with names or numbers of variables, or a 0/1 matrix `[from, to]`.
#' @param keep_levels `TRUE` to count the levels of a factor that never occur, so that new rows may have
#'   them.
#' @param ... Must be empty.
#' @param score String: `"auto"`, `"bdeu"` or `"bge"`.
#' @return A `modescape_target`.
#' @family targets
#' @family networks
#' @references Zhou (2011). Multi-domain sampling with applications to structural inference of
#'   Bayesian networks. *Journal of the American Statistical Association* 106.
#'
#'   Kuipers, Moffa and Heckerman (2014). Addendum on the scoring of Gaussian directed acyclic graphical
#'   models. *Annals of Statistics* 42.
#' @examples
#' set.seed(1)
#' backwards <- cbind("Survived", c("Class", "Sex", "Age"))
#' fit <- landscape(target_network(Titanic, forbidden = backwards))
#' fit
#' round(edge_probabilities(fit), 2)
#'
#' mean_network(landscape(target_network(log(trees))))
#' @export
target_network <- function(data, interventions = NULL, max_parents = 4, edge_prior = 0.1, prior_size = 1,
                           required = NULL, forbidden = NULL, keep_levels = FALSE, ...,
                           score = c("auto", "bdeu", "bge")) {
  check_no_dots(...)
  score <- check_choice(score, c("auto", "bdeu", "bge"))
  data <- check_network_table(data)
  rows <- observed_rows(data)
  if (!is.null(rows)) data$Freq <- NULL
  nodes <- names(data)
  if (is.numeric(max_parents) && isTRUE(max_parents >= length(nodes))) max_parents <- length(nodes) - 1
  check_count(max_parents, min = 0, max = most_parents)
  check_number(edge_prior, above = 0)
  check_number(prior_size, min = 1e-100, max = 1e9)
  check_flag(keep_levels)
  fixed <- check_interventions(interventions, nrow(data), nodes)
  if (!is.null(rows)) {
    data <- list2DF(take_rows(data, rows))
    fixed <- fixed[rows, , drop = FALSE]
  }
  if (score == "auto") score <- suited_score(data)
  if (score == "bge" && prior_size != 1) fail("`prior_size` is for categories, not for BGe.", "Leave it out.")
  made <- new_object(c(
    list(kind = "network", label = "Bayesian network", score = score),
    if (score == "bge") standardised_columns(data) else coded_columns(data, keep_levels),
    list(
      fixed = if (any(fixed)) as_bytes(fixed) else raw(), max_parents = max_parents, edge_prior = edge_prior,
      prior_size = prior_size, required = check_edges(required, nodes), forbidden = check_edges(forbidden, nodes)
    )
  ), "target")
  check_edge_rules(made)
  made$init <- made$required
  made
}

as_bytes <- function(x) {
  array(as.raw(x), dim(x))
}

# Targets before format version 3 have no `score`.
is_gaussian <- function(target) {
  identical(target[["score"]], "bge")
}

node_names <- function(target) {
  names(target$levels)
}

empty_graph <- function(nodes) {
  matrix(0L, length(nodes), length(nodes), dimnames = list(nodes, nodes))
}

is_adjacency <- function(x, size) {
  is.matrix(x) && (is.numeric(x) || is.logical(x)) && all(dim(x) == size) && all(x %in% 0:1)
}

check_graph <- function(graph, nodes, name) {
  if (is_object(graph, "network")) graph <- graph$adjacency
  if (!is_adjacency(graph, length(nodes))) {
    reject(name, paste("a 0/1 matrix of", length(nodes), "by", length(nodes)), graph)
  }
  place <- lapply(1:2, function(side) match(nodes, dimnames(graph)[[side]] %||% nodes))
  for (node in utils::head(nodes[is.na(place[[1]] + place[[2]])], 1)) {
    fail(paste0(name, " has no row or no column named ", quoted(node), "."), "Name them as the variables.")
  }
  empty_graph(nodes) + as.integer(graph[place[[1]], place[[2]]])
}

check_edges <- function(edges, nodes) {
  name <- argument_name(substitute(edges))
  if (is_adjacency(edges, length(nodes)) || is_object(edges, "network")) {
    return(check_graph(edges, nodes, name))
  }
  graph <- empty_graph(nodes)
  if (NROW(edges) == 0) {
    return(graph)
  }
  if (is.null(dim(edges)) && is.atomic(edges)) edges <- t(as.vector(edges))
  if (NCOL(edges) != 2) reject(name, "a table of two columns, or a 0/1 matrix `[from, to]`", edges)
  edges <- as.data.frame(edges)
  if (setequal(names(edges), c("from", "to"))) edges <- edges[c("from", "to")]
  graph[do.call(cbind, lapply(edges, node_numbers, nodes, name))] <- 1L
  graph
}

# Which nodes a path leads to from each node.
reachable <- function(graph) {
  reach <- graph > 0
  for (node in seq_len(nrow(reach))) reach[reach[, node], reach[node, ]] <- TRUE
  reach
}

check_edge_rules <- function(target) {
  refuse <- function(bad, cause, remedy) {
    if (any(bad)) fail(sprintf(cause, quoted(node_names(target)[bad][1])), remedy)
  }
  required <- target$required
  refuse(colSums(required * target$forbidden) > 0, "An edge into %s is both required and forbidden.", "Choose one.")
  refuse(colSums(required) > target$max_parents, "%s has too many required parents.", "Raise `max_parents`.")
  refuse(diag(reachable(required)), "The required edges form a cycle through %s.", "Leave one of them out.")
}

check_network_target <- function(target, what) {
  if (!identical(target$kind, "network")) fail(paste(what, "needs a result for a `target_network()`."))
}

network_model <- function() {
  discrete_model(
    as_list = function(states) if (is.list(states) && !is.object(states)) states else list(states),
    encode = row_by_row(encode_graph), decode = decode_graph,
    numbers = function(states, target) cbind(edges = rowSums(Reduce(`+`, lapply(parent_digits(states), sign)))),
    text = function(states, target) apply(states, 1, function(row) graph_text(decode_graph(row, target))),
    features = function(row, target) edge_names(decode_graph(row, target)), pictures = network_pictures,
    width = function(target) length(target$levels) * numbers_per_node(target),
    describe = function(target) {
      variables <- counted(length(target$levels), if (is_gaussian(target)) "measured variable" else "variable")
      paste("on", variables, "and", counted(nrow(target$values), "row"))
    },
    burn_in = function(target) c(ladder = 200, cells = 50000),
    evaluations = function(target) 4e8
  )
}

# Each node has so many numbers. Their digits in base 512, five to a number, are its parents.
numbers_per_node <- function(target) {
  max(1, ceiling(target$max_parents / 5))
}

parent_digits <- function(numbers) {
  lapply(512^(0:4), function(unit) numbers %/% unit - 512 * (numbers %/% (512 * unit)))
}

encode_graph <- function(graph, target, name) {
  graph <- check_graph(graph, node_names(target), name)
  room <- 5 * numbers_per_node(target)
  digits <- vapply(seq_len(ncol(graph)), function(node) {
    parents <- which(graph[, node] == 1)
    # Too many parents to store are as impossible as a node that is its own.
    c(if (length(parents) > room) node else parents, numeric(room))[seq_len(room)]
  }, numeric(room))
  colSums(matrix(digits, 5) * 512^(0:4))
}

decode_graph <- function(row, target) {
  graph <- empty_graph(node_names(target))
  graph[cbind(unlist(parent_digits(row)), rep(seq_len(ncol(graph)), each = numbers_per_node(target), times = 5))] <- 1L
  graph
}

edge_names <- function(graph) {
  edges <- which(graph == 1, arr.ind = TRUE)
  sprintf("%s>%s", rownames(graph)[edges[, 1]], rownames(graph)[edges[, 2]])
}

graph_text <- function(graph) if (any(graph == 1)) paste(edge_names(graph), collapse = " ") else "(no edges)"
