missed_own_share <- 0.02 # A minimum this heavy by its own states should have been drawn.
repeats_per_state <- 20 # With fewer repeats, the states that were seen say little of the total.
safe_flood_depth <- 30 # A flood this far above the lowest energy has left no mass that matters beside it.
least_ladder_overlap <- 10 # Effective draws that neighbouring temperatures must share to be joined.
least_compared_se <- 0.001 # Runs that differ by less do no harm.
false_alarm_rate <- 1e-4 # Of the test that runs disagree, over all domains.

flooded_tree_problems <- function(map, tree) {
  masses <- domain_masses(tree, 1)
  unverified <- which(!map$verified & (masses$mass > notable_mass | seq_along(map$verified) == 1))
  c(
    problem_if(length(unverified) > 0, "plateau_unfinished", ids = unverified),
    problem_if(map$parted, "no_path"),
    if (map$left_out == 0) rest_problem(tree),
    problem_if(
      map$left_out > 0 && !model_of(tree$samples$target)$endless_minima && masses$rest > 5 * notable_mass,
      "unlisted_minima", listed = length(map$verified), share = masses$rest
    )
  )
}

# A minimum holds at least the mass of its own states.
unsampled_problem <- function(tree) {
  own <- log(tree$minima$plateau) - tree$minima$energy
  mass <- drawn_masses(tree, 1)$mass
  seen <- first_occurrence(tree$samples$states, tree$samples$target) == seq_along(tree$domain)
  missed <- mass == 0 & own - log_sum_exp(c(own[mass == 0], -tree$samples$energy[seen])) > log(missed_own_share)
  problem_if(
    any(missed) && tree$samples$sampler != "Enumeration" && length(seen) > repeats_per_state * sum(seen),
    "unvisited_mode", energy = tree$minima$energy[missed]
  )
}

flooding_problems <- function(found, tree) {
  if (!found$sampled) {
    return(problem("no_draws"))
  }
  hits <- found$lowest_hits
  c(
    problem_if(hits < 2 && found$flood_depth < safe_flood_depth, "lowest_seen_once", hits = hits),
    problem_if(!found$absolute, "listed_states_missed"),
    problem_if(found$overlap < least_ladder_overlap, "ladder_gap", overlap = found$overlap),
    problem_if(runs_disagree(tree, found$batches_per_run), "runs_disagree")
  )
}

# An analysis of variance of the batches, for the domains whose errors matter.
runs_disagree <- function(tree, batches_per_run) {
  tree <- split_ties(tree, states = FALSE)
  sums <- batch_sums(tree$samples, domain_weights(tree, 1), tree$domain + 1L, minimum_count(tree) + 1)
  deviation <- rbind(sums$deviation - sums$total %o% colSums(sums$deviation), colSums(sums$deviation))
  run <- (seq_len(ncol(deviation)) - 1) %/% batches_per_run
  if (batches_per_run < 2 || max(run) == 0) {
    return(FALSE)
  }
  deviation <- deviation[standard_error(deviation) > least_compared_se, , drop = FALSE]
  between <- colSums(rowsum(t(deviation), run)^2) / batches_per_run
  degrees <- c(max(run), length(run) - max(run) - 1)
  ratio <- (between / degrees[1]) / ((rowSums(deviation^2) - between) / degrees[2])
  any(stats::pf(ratio, degrees[1], degrees[2], lower.tail = FALSE) < false_alarm_rate / length(ratio))
}
