# Chains compare two sides of a barrier only by going back and forth between them. In parallel
# tempering a swap moves nothing across, so the walkers are followed instead of the chains.
crossing_problem <- function(tree) {
  samples <- tree$samples
  if (is.null(samples$chain) || minimum_count(tree) == 1) {
    return(NULL)
  }
  scarce_crossings_problem(tree) %||% disagreement_problem(tree)
}

# Draws near a boundary may pass for crossings, but chains of one ensemble must also agree on where they were.
disagreement_problem <- function(tree) {
  samples <- tree$samples
  if (nrow(samples$design$counts) > 1 || max(samples$chain) == 1 || min(tabulate(samples$chain)) < 100) {
    return(NULL)
  }
  shares <- vapply(
    split(tree$domain, samples$chain), function(own) tabulate(own, minimum_count(tree)) / length(own),
    tree$minima$energy
  )
  gap <- apply(shares, 1, function(own) diff(range(own)))
  problem_if(max(gap) > 0.7, "chains_disagree", id = unname(which.max(gap)))
}

scarce_crossings_problem <- function(tree) {
  samples <- tree$samples
  walker <- samples$walker %||% samples$chain
  rows <- if (is.null(samples$walker)) order(walker) else order(walker, chain_steps(samples$chain))
  # In a run that mixes well, a short stretch has crossings enough.
  early <- domain_changes(tree, walker, utils::head(rows, 20000))
  splits <- utils::tail(forest_splits(tree), 200)
  splits <- splits[vapply(splits, count_crossings, 0, early) < 10]
  if (length(splits) > 0) splits <- weighty_splits(tree, splits)
  changes <- if (length(splits) > 0) domain_changes(tree, walker, rows)
  for (split in splits) {
    crossings <- count_crossings(split, changes)
    if (crossings < 10) {
      return(problem("few_crossings", ids = c(split$elder[1], split$younger[1]), count = crossings))
    }
  }
  NULL
}

# Those with a hundredth of the mass, or a tenth of the draws, on each side.
weighty_splits <- function(tree, splits) {
  stake <- tabulate(tree$domain, minimum_count(tree)) / length(tree$domain) / 10
  listed <- which(stake > 0)
  stake[listed] <- pmax(stake[listed], utils::tail(c(rowsum(domain_weights(tree, 1), tree$domain)), length(listed)))
  Filter(function(split) min(sum(stake[split$elder]), sum(stake[split$younger])) >= 0.01, splits)
}

domain_changes <- function(tree, walker, rows) {
  rows <- rows[tree$domain[rows] > 0]
  rows <- rows[c(TRUE, diff(tree$domain[rows]) != 0 | diff(walker[rows]) != 0)]
  list(domain = tree$domain[rows], walker = walker[rows], minima = minimum_count(tree))
}

count_crossings <- function(split, changes) {
  side <- replace(replace(integer(changes$minima), split$elder, 1L), split$younger, 2L)[changes$domain]
  sum(diff(side[side > 0]) != 0 & diff(changes$walker[side > 0]) == 0, na.rm = TRUE)
}
