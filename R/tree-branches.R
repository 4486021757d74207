#' The branches of a tree
#'
#' A branch is a component of the sublevel sets from the energy at which it forms, at a minimum or
#' a barrier, up to the barrier at which it joins another. Barriers that are equal to within 1e-6
#' make one branch.
#'
#' @inheritParams expected_value
#' @param f `NULL`, or a function of a state to average on each branch.
#' @return A data frame with a row for each branch. The leaves come first, with the ids of their
#'   minima.
#'
#' * `id`, and the `parent` that it joins, or `NA`.
#' * `minimum`: the lowest minimum under it.
#' * `energy` at its foot.
#' * `mass`, `mass_se`: the probability from its foot up to its parent. For a leaf that is only the
#'   bottom of the domain whose mass [minima()] gives.
#' * `subtree_mass`: with that of the branches under it.
#' * With `f`, its `mean` and `mean_se` on the branch; lists, if `f` returns several numbers.
#' @family landscapes
#' @examples
#' set.seed(1)
#' fit <- landscape(target_normal_mixture(c(-4, 0, 6), weights = c(1, 2, 3)))
#' branches(fit, f = identity)
#' @export
branches <- function(x, temperature = 1, f = NULL, vectorised = FALSE) {
  check_number(temperature, above = 0)
  check_function(f, optional = TRUE)
  tree <- split_ties(tree_of(x))
  check_reach(tree$samples, temperature)
  nodes <- branch_nodes(tree)
  branch <- branch_of_draws(tree, nodes)
  weight <- domain_weights(tree, temperature)
  shares <- group_shares(tree$samples, weight, branch + 1L, nrow(nodes) + 1)
  table <- nodes[c("id", "parent", "minimum", "energy")]
  table$mass <- shares$estimate[-1]
  table$mass_se <- shares$se[-1]
  table$subtree_mass <- sum_subtrees(table$mass, nodes$parent)
  if (!is.null(f)) {
    own <- means_states(f, tree$samples$target)
    values <- if (own) tree$samples$states else values_of(tree$samples, f, weight > 0, vectorised)
    means <- (if (own) state_means else group_means)(tree$samples, weight, values, branch, nrow(nodes))
    as_column <- if (ncol(values) == 1) as.vector else row_list
    table$mean <- as_column(means$estimate)
    table$mean_se <- as_column(means$se)
  }
  table
}

row_list <- function(values) {
  lapply(seq_len(nrow(values)), function(row) values[row, ])
}

# Children come before their parents. `exact` is about the barrier by which a branch joins its parent.
branch_nodes <- function(tree) {
  leaves <- minimum_count(tree)
  joins <- tree_joins(tree)
  energy <- c(tree$minima$energy, tree$merges$energy)
  parent <- rep(NA_integer_, length(energy))
  exact <- rep(TRUE, length(energy))
  # For each lowest minimum of a component, the branch at the top of that component.
  top <- seq_len(leaves)
  for (i in seq_along(joins$elder)) {
    children <- top[c(joins$elder[i], joins$younger[i])]
    parent[children] <- top[joins$elder[i]] <- leaves + i
    exact[children] <- tree$merges$exact[i]
  }
  fused <- seq_along(energy) > leaves & !is.na(parent) & energy[parent] - energy < 1e-6
  for (node in rev(which(fused[parent]))) parent[node] <- parent[parent[node]]
  kept <- which(!fused)
  data.frame(
    id = seq_along(kept), parent = match(parent[kept], kept),
    minimum = c(seq_len(leaves), joins$elder)[kept], energy = energy[kept], exact = exact[kept]
  )
}

sum_subtrees <- function(values, parent) {
  for (node in which(!is.na(parent))) values[parent[node]] <- values[parent[node]] + values[node]
  values
}

# A draw lies above its minimum, on the branch that spans its energy; 0 if it has no minimum.
branch_of_draws <- function(tree, nodes) {
  branch <- tree$domain
  # Strides of 1, 2, 4, ... parents, taken longest first, climb any height in few passes.
  strides <- list(nodes$parent)
  while (!all(is.na(strides[[1]]))) strides <- c(list(strides[[1]][strides[[1]]]), strides)
  for (stride in strides[-1]) {
    above <- c(NA, stride)[branch + 1L]
    climbing <- which(nodes$energy[above] <= tree$samples$energy)
    branch[climbing] <- above[climbing]
  }
  branch
}
