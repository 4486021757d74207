# Each check returns a list of problems, or NULL if all is well.

pooled_calls <- function(calls) {
  total <- function(name) sum(unlist(lapply(calls, `[[`, name)))
  list(
    evaluations = total("evaluations"), undefined = total("undefined"),
    undefined_state = Find(length, lapply(calls, `[[`, "undefined_state"))
  )
}

undefined_problem <- function(calls, target) {
  state <- calls$undefined_state
  if (length(state) == 0) {
    return(NULL)
  }
  if (!is.list(state)) names(state) <- names(target$init)
  problem("undefined", count = calls$undefined, state = state)
}

range_problem <- function(found, target) {
  state <- found$overflow_state
  if (length(state) > 0) {
    code <- if (isTRUE(found$underflow)) "underflow" else "overflow"
    problem(code, state = stats::setNames(state, names(target$init)))
  }
}

overlap_problem <- function(overlap) {
  problem_if(overlap < 10, "no_overlap", overlap = overlap)
}

length_problem <- function(draws) {
  problem_if(draws < 10 * batch_count, "few_draws", draws = draws)
}

# A settled chain's energy has no trend that is large beside its spread. Chains are numbered from 1.
drift_problem <- function(energy, chain) {
  # `as.factor()` would sort and match millions of labels.
  chain <- structure(as.integer(chain), levels = as.character(seq_len(max(chain))), class = "factor")
  drifting <- vapply(split(energy, chain), function(trace) {
    if (length(trace) < 10 * batch_count) {
      return(FALSE)
    }
    pieces <- matrix(trace[round(seq(1, length(trace), length.out = 16 * 200))], ncol = 16)
    level <- colMeans(pieces)
    trend <- sum((rank(level) - 8.5) * (1:16 - 8.5)) / sum((1:16 - 8.5)^2)
    isTRUE(abs(trend) > 0.85 && abs(level[16] - level[1]) > 3 * stats::median(apply(pieces, 2, stats::sd)))
  }, NA)
  problem_if(any(drifting), "drift", chains = unname(which(drifting)))
}

# Of a coordinate's variance, a free random walk has 97% between its batches. A settled chain has this share at about 15
# effective draws, where errors from batches are already too small by a factor of 1.7.
most_between_batches <- 0.75
draws_per_checked_batch <- 10

# In a level valley the energy shows no trend, but the coordinates do. Ranks bear heavy tails. `states` is a numeric
# matrix, with its `chains` of equal length one after another.
wandering_problem <- function(states, chains) {
  each <- nrow(states) / chains
  checked <- draws_per_checked_batch * batch_count
  if (each < checked) {
    return(NULL)
  }
  rows <- outer(round(seq(1, each, length.out = checked)), each * (seq_len(chains) - 1), `+`)
  between <- vapply(seq_len(ncol(states)), function(coordinate) {
    ranks <- apply(matrix(states[rows, coordinate], checked), 2, rank) - (checked + 1) / 2
    mean(colMeans(matrix(ranks, draws_per_checked_batch))^2) / mean(ranks^2)
  }, 0)
  slow <- which(between > most_between_batches)
  problem_if(length(slow) > 0, "wandering", coordinates = coordinate_labels(states)[slow])
}

# An error of this size in the energy makes log Z wrong by about a tenth of the usual precision.
most_noise <- 0.1

# Among a crowd of minima that the draws reach without help, log Z needs no complete list of them.
covers_crowd <- function(found) isTRUE(found$checks$crowd_covered)

# A descent that ended more than `depth` above the lowest need not have come to rest.
minima_saddle_problems <- function(found, depth = Inf) {
  share <- exp(found$minima$log_mass - log_sum_exp(found$minima$log_mass))
  unfinished <- !found$minima$verified & !(share < notable_mass)
  energy <- found$minima$points$energy
  unfinished <- unfinished & energy <= min(energy) + depth
  crowd <- covers_crowd(found)
  c(
    problem_if(!found$search_finished && (crowd || !found$overflowed), "search_cut_short"),
    problem_if(found$overflowed && !crowd, "too_many_minima", limit = most_minima),
    problem_if(!found$passes_finished && !crowd, "saddles_cut_short"),
    problem_if(any(unfinished), "descent_unfinished", ids = which(unfinished)),
    problem_if(isTRUE(found$noise > most_noise), "noisy", noise = found$noise)
  )
}

search_problem <- function(search) {
  problem_if(
    search$rare_mass / max(1, search$runs) > notable_mass, "searches_disagree",
    count = search$rare_minima, mass = search$rare_mass
  )
}

rest_problem <- function(tree, masses = domain_masses(tree, 1)) {
  problem_if(masses$rest > 5 * notable_mass, "untraced_mass", share = masses$rest)
}

# The mass of a pole can only be guessed from its shape, so a light one may prove to have none.
unvisited_problem <- function(tree) {
  least <- ifelse(tree$minima$unbounded %||% FALSE, light_pole_mass, notable_mass)
  unvisited <- tabulate(tree$domain, minimum_count(tree)) == 0 & laplace_shares(tree) > least
  if (any(unvisited)) unvisited <- unvisited & !is_amid_draws(tree)
  problem_if(any(unvisited), "unvisited_mode", energy = tree$minima$energy[unvisited])
}

# Below this depth, a minimum is too far from a parabola for Laplace's estimate.
dimple_depth <- 1

# Minima that are weighed with their neighbours, whatever their curvature suggests: a light dimple beside a domain that
# has draws, and any dimple in their midst. A landscape aims its own draws at every minimum, so there a deeper one too.
is_amid_draws <- function(tree) {
  level <- joining_levels(tree, tabulate(tree$domain, minimum_count(tree)) > 0)
  dimple <- level - tree$minima$energy < dimple_depth
  amid <- is_crossable(level - min(tree$minima$energy), tree)
  (dimple & laplace_shares(tree) < light_pole_mass) | (amid & (dimple | !is.null(tree[["checks"]])))
}

# The core adds parts to its proposal until less than this is left out, if the budget allows.
largest_uncovered_share <- 0.012

mass_problems <- function(found, tree, masses = domain_masses(tree, 1)) {
  checks <- found$checks
  if (checks$rungs == 0) {
    return(c(problem("unchecked"), rest_problem(tree, masses), unvisited_problem(tree)))
  }
  left_out <- checks$uncovered_share
  c(
    if (!covers_crowd(found)) c(rest_problem(tree, masses), unvisited_problem(tree)),
    problem_if(isTRUE(left_out > largest_uncovered_share), "unweighed_minima", share = left_out),
    problem_if(!checks$tail_sound, "heavy_tail", pareto_k = checks$pareto_k),
    problem_if(!checks$chains_agree, "chains_unmixed", r_hat = checks$r_hat),
    problem_if(!checks$estimates_agree, "estimates_disagree", second_log_z = checks$second_log_z),
    problem_if(checks$proposal_se > largest_error, "proposal_unsettled", rise = checks$proposal_se)
  )
}

# Errors that are larger than this, unless as much was asked for, are themselves too uncertain to use.
largest_error <- 0.05

is_imprecise <- function(log_z_se, mass_se, draws, precision) {
  limit <- max(largest_error, 1.5 * precision)
  log_z_se > limit || mass_se > limit / 2 || draws < 200
}

precision_problem <- function(tree, masses) {
  samples <- tree$samples
  log_z_se <- if (samples$absolute) samples_evidence(samples, NULL)$se else 0
  # A class is judged by its copies, as it would be if its symmetry had not been found.
  mass_se <- max(masses$mass_se / (tree$minima[["copies"]] %||% 1))
  draws <- effective_draws(samples, 1)
  problem_if(
    is_imprecise(log_z_se, mass_se, draws, tree[["precision"]]), "imprecise",
    log_z_se = log_z_se, mass_se = mass_se, draws = draws
  )
}
