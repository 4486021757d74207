# Landscapes and trees of discrete targets.

graph_landscape <- function(target, evaluations, runs, run) {
  check_moves(target)
  input <- list(starts = check_starts(target$init, target, "`init`"), evaluations = evaluations - 1, runs = runs %||% 0)
  found <- discrete_survey(input, with_call_limit(target, evaluations - 1), run)
  samples <- new_samples(
    found$draws, found$log_volume, found$design,
    if (found$complete) "Enumeration" else "Flooding and tempering", target,
    absolute = found$absolute, seed = run$seed, evaluations = 1 + found$calls$evaluations,
    listed = found$listed, covered = if (found$complete) c(0, Inf) else range(found$temperatures, 1)
  )
  tree <- flooded_tree(found, samples, 1)
  if (found$complete) {
    return(new_landscape(tree, search = list(complete = TRUE, unseen_minima = 0, unseen_mass = 0)))
  }
  search <- search_record(found$found_by_run, tree)
  new_landscape(tree, c(search_problem(search), flooding_problems(found, tree)), search)
}

with_call_limit <- function(target, calls) {
  target$most_calls <- calls
  target
}

# The tree of any draws on a graph. The minima that the sampler met descend first.
# Given `leaves`, it has only the minima that they descend to.
graph_draws_tree <- function(samples, evaluations, run, leaves = NULL) {
  target <- samples$target
  check_moves(target)
  evaluations <- evaluations %||% (kind_of(target)$evaluations(target) / 2)
  seeds <- leaves %||% list(
    states = rbind(samples$states[0, , drop = FALSE], samples$modes$states, samples$known_minima$states),
    energy = c(samples$modes$energy, samples$known_minima$energy)
  )
  input <- c(
    samples[c("states", "energy")], list(weight = weights_at(samples, 1), seeds = seeds, evaluations = evaluations)
  )
  input$only_seeds <- !is.null(leaves)
  found <- run_core(core_graph_draws_tree, input, run, with_call_limit(target, evaluations))
  tree <- flooded_tree(found, samples, samples$evaluations)
  tree$problems <- c(tree$problems, unsampled_problem(tree), crossing_problem(tree))
  tree
}

flooded_tree <- function(found, samples, evaluations) {
  map <- found$tree
  minima <- c(map$minima, map[c("verified", "plateau")], list(unbounded = logical(length(map$verified))))
  tree <- new_tree(
    samples, minima, map$merges, map$domain, "flood", evaluations + found$calls$evaluations,
    boost = if (any(map$boost != 1)) map$boost
  )
  tree$problems <- unique(
    c(tree$problems, graph_tree_problems(map, tree), undefined_problem(found$calls, samples$target))
  )
  tree
}

graph_tree_problems <- function(map, tree) {
  masses <- domain_masses(tree, 1)
  unverified <- which(!map$verified & (masses$mass > notable_mass | seq_along(map$verified) == 1))
  c(
    problem_if(
      length(unverified) > 0,
      "Descent did not come to rest at minimum ", format_list(unverified), ", or its plateau is too large ",
      "to search for a way down. Raise `evaluations`, and check that the density has a finite sum."
    ),
    problem_if(
      map$parted, "No path was found between some minima, so their barrier shows as Inf. Raise `evaluations`."
    ),
    if (map$left_out == 0) rest_problem(tree),
    problem_if(
      map$left_out > 0 && !isTRUE(kind_of(tree$samples$target)$endless_minima) && masses$rest > 5 * notable_mass,
      "Only ", length(map$verified), " minima are listed, and the others hold ", signif(masses$rest, 2),
      " of the mass. For fewer minima, give each state more neighbours or sharpen the density."
    )
  )
}

# A minimum holds at least the mass of its own states.
unsampled_problem <- function(tree) {
  own <- log(tree$minima$plateau) - tree$minima$energy
  mass <- domain_masses(tree, 1)$mass
  seen <- first_occurrence(tree$samples$states, tree$samples$target) == seq_along(tree$domain)
  missed <- mass == 0 & own - log_sum_exp(c(own[mass == 0], -tree$samples$energy[seen])) > log(0.02)
  problem_if(
    any(missed) && tree$samples$sampler != "Enumeration" && length(seen) > 20 * sum(seen),
    "No draw reached a mode at energy ", format_list(signif(tree$minima$energy[missed], 6)),
    ", so the relative masses are not known. Use `landscape()` on the target, or a hotter ladder."
  )
}

flooding_problems <- function(found, tree) {
  if (!found$sampled) {
    return("The budget paid for no draws, so all mass beyond the listed states is missing. Raise `evaluations`.")
  }
  c(
    problem_if(
      found$lowest_hits < 2 && found$flood_depth < 30,
      "The search reached the lowest energy at most once, so lower minima may be missing. Raise `evaluations`."
    ),
    problem_if(!found$absolute, "The chains seldom met the listed states, so log Z is not known. Raise `evaluations`."),
    problem_if(found$overlap < 10, "The temperatures of the chains do not overlap. Raise `evaluations`."),
    problem_if(
      runs_disagree(tree, found$batches_per_run),
      "Independent runs disagree on the masses by more than their errors. Raise `evaluations`."
    )
  )
}

# An analysis of variance of the batches, for the domains whose errors matter.
runs_disagree <- function(tree, batches_per_run) {
  sums <- batch_sums(tree$samples, domain_weights(tree, 1), tree$domain + 1L, minimum_count(tree) + 1)
  deviation <- rbind(sums$deviation - sums$total %o% colSums(sums$deviation), colSums(sums$deviation))
  run <- (seq_len(ncol(deviation)) - 1) %/% batches_per_run
  if (batches_per_run < 2 || max(run) == 0) {
    return(FALSE)
  }
  deviation <- deviation[standard_error(deviation) > 0.001, , drop = FALSE]
  between <- colSums(rowsum(t(deviation), run)^2) / batches_per_run
  degrees <- c(max(run), length(run) - max(run) - 1)
  ratio <- (between / degrees[1]) / ((rowSums(deviation^2) - between) / degrees[2])
  any(stats::pf(ratio, degrees[1], degrees[2], lower.tail = FALSE) < 1e-4 / length(ratio))
}
