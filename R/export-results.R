#' Results for other packages
#'
#' `posterior::as_draws()` and `coda::as.mcmc.list()` give equally weighted draws at temperature 1, with
#' `lp__` for minus the energy. They are the chains that ran at that temperature, in their order, if there
#' are any and `n` is not given. Otherwise they are one chain of resampled draws in random order, on which
#' checks of convergence mean nothing: use [diagnose_run()]. A discrete state gives the numbers that
#' `summary()` shows.
#'
#' `as.dendrogram()` and `ape::as.phylo()` give the tree of sublevel sets, with the ids of [minima()] as
#' labels. Heights are energies above the lowest minimum, and branch lengths are differences of energy.
#' Parts that never join meet a little above everything else, with a warning.
#'
#' A valid `phylo` has two tips or more, so `as.phylo()` refuses a single minimum.
#'
#' `generics::tidy()` gives the table of a result, and `generics::glance()` one row that sums it up.
#'
#' All of these warn if the result has problems, except where the row has a column `ok`.
#'
#' @param x,object A result.
#' @param n Whole number of draws to resample, or `NULL`: as many as are effective, up to 4000.
#' @param ... Must be empty.
#' @return A `draws_df`, an `mcmc.list`, a `dendrogram`, a `phylo` or a data frame.
#' @name exported_results
#' @examples
#' set.seed(1)
#' fit <- landscape(target_normal_mixture(c(-4, 0, 6)))
#' plot(as.dendrogram(fit))
#' if (requireNamespace("generics")) generics::glance(fit)
NULL

# lintr does not know the generics of packages that are only suggested.
# nolint start: object_name_linter, object_length_linter.

#' @rdname exported_results
#' @exportS3Method posterior::as_draws
as_draws.modescape_samples <- function(x, n = NULL, ...) {
  check_no_dots(...)
  chains <- exported_chains(x, n)
  table <- as.data.frame(do.call(rbind, chains))
  table$.chain <- rep(seq_along(chains), each = nrow(chains[[1]]))
  posterior::as_draws_df(table)
}

#' @exportS3Method posterior::as_draws
as_draws.modescape_tree <- as_draws.modescape_samples

#' @rdname exported_results
#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.modescape_samples <- function(x, n = NULL, ...) {
  check_no_dots(...)
  coda::mcmc.list(lapply(exported_chains(x, n), coda::mcmc))
}

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.modescape_tree <- as.mcmc.list.modescape_samples

#' @rdname exported_results
#' @exportS3Method ape::as.phylo
as.phylo.modescape_tree <- function(x, ...) {
  check_no_dots(...)
  joins <- joined_nodes(x)
  tips <- minimum_count(x)
  if (tips == 1) {
    fail("There is one minimum, but a valid `phylo` has two tips or more.", "Use `minima()` or `as.dendrogram()`.")
  }
  # ape numbers the root first among the inner nodes.
  number <- c(seq_len(tips), rev(seq_along(joins$height)[-seq_len(tips)]))
  parent <- tips + (seq_along(joins$children) + 1) %/% 2
  ape::reorder.phylo(structure(list(
    edge = cbind(number[parent], number[joins$children]), tip.label = as.character(seq_len(tips)),
    edge.length = joins$height[parent] - joins$height[joins$children], Nnode = length(number) - tips
  ), class = "phylo"))
}

#' @rdname exported_results
#' @exportS3Method generics::tidy
tidy.modescape_tree <- function(x, ...) {
  check_no_dots(...)
  check_version(x)
  as.data.frame(announce_problems(x))
}

#' @exportS3Method generics::tidy
tidy.modescape_evidence <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_domains <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_dos <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_network <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_motifs <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_segmentation <- tidy.modescape_tree

#' @exportS3Method generics::tidy
tidy.modescape_samples <- function(x, ...) {
  check_no_dots(...)
  check_version(x)
  if (is_object(x, "samples")) announce_estimates(x) else announce_problems(x)
  summary(x)
}

#' @exportS3Method generics::tidy
tidy.modescape_anneal <- tidy.modescape_samples

#' @rdname exported_results
#' @exportS3Method generics::glance
glance.modescape_tree <- function(x, ...) {
  check_no_dots(...)
  samples <- samples_of(x)
  found <- x[["evidence"]] %||% samples_evidence(samples, NULL)
  data.frame(
    minima = if (is_object(x, "tree")) minimum_count(x) else NA_integer_,
    energy = min(x[["minima"]]$energy, samples$energy), log_z = found$log_z, log_z_se = found$se,
    draws = length(samples$energy), evaluations = x$evaluations, ok = length(estimate_problems(x)) == 0
  )
}

#' @exportS3Method generics::glance
glance.modescape_samples <- glance.modescape_tree

#' @exportS3Method generics::glance
glance.modescape_evidence <- tidy.modescape_tree

#' @exportS3Method generics::glance
glance.modescape_anneal <- function(x, ...) {
  check_no_dots(...)
  check_version(x)
  announce_problems(x)
  data.frame(x[c("energy", "hits", "evaluations")], restarts = nrow(x$restarts))
}

# nolint end

#' @rdname exported_results
#' @importFrom stats as.dendrogram
#' @export
as.dendrogram.modescape_tree <- function(object, ...) {
  check_no_dots(...)
  joins <- joined_nodes(object)
  nodes <- lapply(seq_len(minimum_count(object)), function(id) {
    structure(id, label = as.character(id), members = 1L, height = joins$height[id], leaf = TRUE, midpoint = 0)
  })
  for (i in seq_len(length(joins$children) / 2)) {
    sides <- nodes[joins$children[2 * i - 1:0]]
    members <- vapply(sides, attr, 0L, "members")
    nodes[[length(nodes) + 1]] <- structure(
      sides,
      members = sum(members), height = joins$height[length(nodes) + 1],
      midpoint = (members[1] + sum(vapply(sides, attr, 0, "midpoint"))) / 2
    )
  }
  structure(nodes[[length(nodes)]], class = "dendrogram")
}

# Nodes are the minima and then the joins. `children` has two for each join.
joined_nodes <- function(tree) {
  check_result(tree)
  announce_problems(tree)
  splits <- forest_splits(tree)
  top <- seq_len(minimum_count(tree))
  children <- integer(2 * length(splits))
  for (i in seq_along(splits)) {
    children[2 * i - 1:0] <- top[c(splits[[i]]$elder[1], splits[[i]]$younger[1])]
    top[splits[[i]]$elder[1]] <- length(top) + i
  }
  height <- c(tree$minima$energy, vapply(splits, `[[`, 0, "energy")) - tree$minima$energy[1]
  if (any(height == Inf)) caution(
    "Some parts never join, and are drawn as if they did at the top.", "See `barriers()`."
  )
  list(children = children, height = pmin(height, 1 + 1.1 * max(height[is.finite(height)])))
}

announce_estimates <- function(x) announce_problems(problem_fields(estimate_problems(x)))

# A list of matrices with equally many rows.
exported_chains <- function(x, n) {
  samples <- samples_of(x)
  check_count(n, max = 1e8, optional = TRUE)
  announce_estimates(x)
  plain <- samples$ladder$temperature == 1
  # Above its coldest chain, an equi-energy sampler flattens the density.
  if (!is.null(samples$ladder$energy_level)) plain <- plain & !duplicated(samples$ladder[["run"]] %||% (0 * plain))
  if (is.null(n) && !is.null(samples$chain) && any(plain)) {
    rows <- which(plain[samples$design$law])
    chains <- unname(split(rows, samples$chain[rows]))
    chains <- lapply(chains, utils::head, min(lengths(chains)))
  } else {
    weight <- weights_at(samples, 1)
    rows <- systematic_rows(weight, n %||% min(4000, max(100, ceiling(effective_draws(samples, 1)))), stats::runif(1))
    chains <- list(rows[sample.int(length(rows))])
  }
  lapply(chains, function(rows) {
    states <- samples$states[rows, , drop = FALSE]
    values <- constrained_states(states, samples$target) %||% state_numbers(states, samples$target)
    colnames(values) <- coordinate_labels(values)
    cbind(values, lp__ = -samples$energy[rows])
  })
}
