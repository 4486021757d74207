# The tree of any draws on a graph. The minima that the sampler met descend first.
# Given `leaves`, it has only the minima that they descend to.
discrete_draws_tree <- function(samples, evaluations, run, leaves = NULL) {
  target <- samples$target
  check_moves(target)
  evaluations <- evaluations %||% (model_of(target)$evaluations(target) / 2)
  none <- list(states = samples$states[0, , drop = FALSE])
  seeds <- leaves %||% bind_draws(list(none, samples$modes, samples$known_minima))
  input <- list(weight = weights_at(samples, 1), seeds = seeds, evaluations = evaluations)
  input <- c(samples[c("states", "energy")], input, only_seeds = !is.null(leaves))
  found <- run_core(core_graph_draws_tree, input, run, with_changes(target, most_calls = evaluations))
  tree <- flooded_tree(found, samples, samples$evaluations)
  add_problems(tree, unsampled_problem(tree), crossing_problem(tree))
}

flooded_tree <- function(found, samples, evaluations) {
  map <- found$tree
  minima <- c(map$minima, map[c("verified", "plateau")], list(unbounded = logical(length(map$verified))))
  tree <- new_tree(
    samples, minima, map$merges, map$domain, "flood", evaluations + found$calls$evaluations,
    label_weight = if (any(map$boost != 1)) map$boost
  )
  if (any(lengths(map$ties) > 0)) tree$ties <- map$ties
  add_problems(tree, flooded_tree_problems(map, tree), undefined_problem(found$calls, samples$target))
}

# For sums by domain: a draw whose descent ties gives way to a copy in each of its domains, weighted by
# its share. `ties` is DrawTies in the core. Without `states`, only the weights may be used.
split_ties <- function(tree, states = TRUE) {
  ties <- tree[["ties"]]
  tree$ties <- NULL
  if (length(ties$draw) == 0) {
    return(tree)
  }
  label_weight <- tree$boost %||% rep(1, length(tree$domain))
  copies <- tabulate(ties$draw, length(tree$domain))
  whole <- seq_along(tree$domain)[-ties$draw]
  if (!states) tree$samples$states <- tree$samples$states[, 0, drop = FALSE]
  tree$samples$log_volume[ties$draw] <- (tree$samples$log_volume - log(copies))[ties$draw]
  tree$samples <- keep_draws(tree$samples, c(whole, ties$draw))
  tree$domain <- c(tree$domain[whole], ties$domain)
  # The copies divide the volume equally, so that sums over all draws stay what they were.
  tree$boost <- c(label_weight[whole], (label_weight * copies)[ties$draw] * ties$share)
  tree
}

# The weight of a typical draw among those that stand for the states that were not listed.
draw_weight <- function(tree, weight) {
  weight <- weight[seq_along(weight) > tree$samples$listed]
  if (sum(weight) > 0) sum(weight^2) / sum(weight) else 0
}

# What the batches do not show of the error of each mass in a discrete space.
discrete_doubt <- function(tree, weight) {
  by_domain <- function(values, rows) {
    rowsum(c(values[rows], numeric(minimum_count(tree) + 1)), c(tree$domain[rows], 0:minimum_count(tree)))[-1]
  }
  ties <- tree[["ties"]]
  doubt <- by_domain(weight, ties$unshared)
  if (is.null(tree$samples$listed)) {
    return(doubt)
  }
  tree$domain[ties$draw] <- as.integer(ties$domain)
  drawn <- ties$drawn[ties$drawn <= tree$samples$listed]
  # A domain that got no draw may still hold as much as one stands for.
  doubt + sqrt(by_domain(weight^2, drawn) + max(0, weight[drawn], draw_weight(tree, weight))^2)
}

discrete_exact_tree <- function(samples, rough, evaluations, run) {
  discrete_draws_tree(samples, evaluations, run, rough$minima[c("states", "energy")])
}
