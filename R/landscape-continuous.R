continuous_landscape <- function(target, evaluations, runs, run, known = NULL) {
  start_energy(target, target$init)
  input <- list(evaluations = evaluations - 1, runs = runs %||% 0, hints = landscape_hints(target, evaluations, known))
  found <- journaled_landscape(input, target, run)
  tree <- tree_with_masses(found, target, run, 1)
  search <- search_record(found$found_by_run, tree)
  new_landscape(tree, c(search_problem(search), mass_problems(found, tree)), search)
}

# `known` minima are among the hints of every search.
landscape_hints <- function(target, evaluations, known) {
  hints <- search_hints(target, min(2000, evaluations %/% 50))
  with_known <- function(own) list(states = rbind(known, own$states))
  if (is.null(known)) hints else lapply(c(hints, list(NULL))[seq_len(max(1, length(hints)))], with_known)
}

# The tree of a landscape that made its own draws.
tree_with_masses <- function(found, target, run, evaluations) {
  inside <- which(found$draws$energy < Inf)
  if (length(inside) == 0) {
    # The budget paid for no draws. The minima stand in, as one batch, so that errors are unknown.
    found$draws <- found$minima$points
    inside <- seq_along(found$draws$energy)
    found$log_volume <- found$minima$log_mass + found$draws$energy
    found$design <- plain_design(rep(1L, length(inside)))
    found$labels <- list(domain = inside)
  }
  samples <- new_samples(
    found$draws, found$log_volume, found$design, "Bridge sampling across domains", target,
    absolute = TRUE, seed = run$seed, evaluations = evaluations + found$calls$evaluations,
    improper_above = found$hottest, known_minima = found$minima$points
  )
  keep_tree_draws(tree_from_core(found, samples, "survey", evaluations), inside)
}

keep_tree_draws <- function(tree, rows) {
  tree$samples <- keep_draws(tree$samples, rows)
  tree$domain <- tree$domain[rows]
  tree["boost"] <- list(tree$boost[rows])
  tree$misjudged$draw <- match(tree$misjudged$draw, rows)
  tree$misjudged <- take_rows(tree$misjudged, !is.na(tree$misjudged$draw))
  tree
}

extend_continuous_landscape <- function(old, target, evaluations, run) {
  pool_landscapes(old, continuous_landscape(target, max(2, evaluations), NULL, run, old$minima$states))
}

pool_landscapes <- function(old, new) {
  spread <- spread_of(rbind(new$minima$states, typical_states(new)$states))
  renumbered <- vapply(seq_len(minimum_count(old)), function(id) {
    apart <- colSums(abs(t(new$minima$states) - old$minima$states[id, ]) / spread)
    if (min(apart) < 0.01) which.min(apart) else NA_integer_
  }, 0L)
  new$evaluations <- new$evaluations + old$evaluations
  lasting <- problems_caused_by(c(problems_of(old), problems_of(new)), "density")
  sound <- function(x, causes) length(problems_caused_by(problems_of(x), causes)) == 0
  # Draws that were sorted into other domains are of no use.
  same_minima <- setequal(renumbered, seq_len(minimum_count(new)))
  mendable <- c("search", "draws", "tree")
  if (sound(old, mendable) && !sound(new, if (same_minima) "draws" else mendable)) {
    fail("So few evaluations add nothing to this landscape.", "Allow at least as many as it took.")
  }
  if (!same_minima || !sound(old, mendable)) {
    return(new_landscape(new, lasting, new$search))
  }
  pooled <- with_problems(pool_trees(old, new, renumbered, integer()), lasting)
  new_landscape(pooled, c(problems_caused_by(problems_of(new), "tree"), rest_problem(pooled)), old$search)
}
