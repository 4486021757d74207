#' Minima and the barriers between them
#'
#' Given samples, these build [sublevel_tree()] first. To read several things, build it once.
#'
#' @inheritParams expected_value
#' @return `minima()` returns a data frame, lowest first:
#'
#' * `id`, `energy`, and `state` (a list).
#' * `mass`, `mass_se`: the probability of the domain of attraction, which is the set of states
#'   that reach this minimum by steepest descent. The error covers doubtful domain labels too,
#'   except in a tree made from draws alone. In a discrete space, a state whose descent ties shares
#'   its mass evenly among the ways down.
#' * `barrier`: the energy at which it joins an earlier row, or `Inf` if it never does. `joins` is
#'   the lowest minimum that it then reaches.
#' * `verified`: it is a minimum of the target, not just a low draw.
#' * `barrier_exact`: the barrier is a saddle of the target. Otherwise it is an upper bound from a
#'   path, or an estimate from draws alone. A lower saddle that no search met cannot be ruled out.
#'   In a discrete space it means that no path is lower: see [target_discrete()].
#' * `unbounded`: the density has a pole here, so `energy` only shows how close a state came.
#' * `plateau`, for a discrete target: the number of states that make up the minimum.
#' * `constrained`, for a Stan model: the state on the model's own scale (a list).
#'
#' `barriers()` returns a symmetric matrix in that order: the lowest energy at which two minima are
#' connected. Its diagonal holds their energies.
#' @family landscapes
#' @examples
#' set.seed(1)
#' fit <- landscape(target_normal_mixture(c(-4, 0, 6), weights = c(1, 2, 3)))
#' minima(fit)
#' barriers(fit)
#' @export
minima <- function(x, temperature = 1) {
  check_number(temperature, above = 0)
  tree <- tree_of(x)
  check_reach(tree$samples, temperature)
  minima_table(tree, temperature)
}

#' @rdname minima
#' @export
barriers <- function(x) {
  tree <- tree_of(x)
  count <- minimum_count(tree)
  if (count > 10000) {
    fail(
      paste0("There are ", format_count(count), " minima; the limit for a matrix is 10,000."),
      "Read `barrier` and `joins` in `minima()`, or raise `min_depth` in `sublevel_tree()`."
    )
  }
  heights <- matrix(Inf, count, count, dimnames = list(seq_len(count), seq_len(count)))
  diag(heights) <- tree$minima$energy
  for (split in tree_splits(tree)) {
    heights[split$elder, split$younger] <- heights[split$younger, split$elder] <- split$energy
  }
  heights
}

# For each merge, the minima on the side with the lowest (`elder`) and on the other, lowest first.
tree_splits <- function(tree) {
  joins <- tree_joins(tree)
  members <- as.list(seq_len(minimum_count(tree)))
  lapply(seq_along(joins$elder), function(i) {
    split <- list(
      elder = members[[joins$elder[i]]], younger = members[[joins$younger[i]]],
      energy = tree$merges$energy[i]
    )
    members[[joins$elder[i]]] <<- c(split$elder, split$younger)
    split
  })
}

# The splits of a tree, and those between its separate parts.
forest_splits <- function(tree) {
  roots <- setdiff(seq_len(minimum_count(tree)), tree_joins(tree)$younger)[-1]
  tree$merges <- list(
    from = c(tree$merges$from, rep(1L, length(roots))), to = c(tree$merges$to, roots),
    energy = c(tree$merges$energy, rep(Inf, length(roots)))
  )
  tree_splits(tree)
}

# For each merge, the lowest minimum on each side.
tree_joins <- function(tree) {
  leader <- seq_len(minimum_count(tree))
  elder <- younger <- integer(length(tree$merges$from))
  for (i in seq_along(elder)) {
    ends <- c(tree$merges$from[i], tree$merges$to[i])
    sides <- ends
    while (any(leader[sides] != sides)) sides <- leader[sides]
    elder[i] <- min(sides)
    younger[i] <- max(sides)
    leader[c(ends, sides)] <- elder[i]
  }
  list(elder = elder, younger = younger)
}

minima_table <- function(tree, temperature) {
  count <- minimum_count(tree)
  masses <- domain_masses(tree, temperature)
  joins <- tree_joins(tree)
  merge <- match(seq_len(count), joins$younger)
  table <- data.frame(
    id = seq_len(count), energy = tree$minima$energy, mass = masses$mass, mass_se = masses$mass_se,
    barrier = ifelse(is.na(merge), Inf, tree$merges$energy[merge]), joins = joins$elder[merge],
    verified = tree$minima$verified,
    barrier_exact = ifelse(is.na(merge), seq_len(count) == 1, tree$merges$exact[merge]),
    unbounded = tree$minima$unbounded
  )
  table$state <- state_list(tree$minima$states, tree$samples$target)
  if (!is.null(tree$minima$constrained)) table$constrained <- row_list(tree$minima$constrained)
  table$plateau <- tree$minima$plateau
  table
}

domain_weights <- function(tree, temperature) {
  weight <- weights_at(tree$samples, temperature) * (tree$boost %||% 1)
  weight / sum(weight)
}

# For sums by domain: a draw whose descent ties gives way to a copy in each of its domains, boosted by
# its share. `ties` is DrawTies in the core. Without `states`, only the weights may be used.
split_ties <- function(tree, states = TRUE) {
  ties <- tree[["ties"]]
  tree$ties <- NULL
  if (length(ties$draw) == 0) {
    return(tree)
  }
  boost <- tree$boost %||% rep(1, length(tree$domain))
  whole <- seq_along(tree$domain)[-ties$draw]
  if (!states) tree$samples$states <- tree$samples$states[, 0, drop = FALSE]
  tree$samples$log_volume[ties$draw] <- (tree$samples$log_volume - log(tabulate(ties$draw, length(boost))))[ties$draw]
  tree$samples <- keep_draws(tree$samples, c(whole, ties$draw))
  tree$domain <- c(tree$domain[whole], ties$domain)
  # The copies divide the volume equally, so that sums over all draws stay what they were.
  tree$boost <- c(boost[whole], (boost * tabulate(ties$draw, length(boost)))[ties$draw] * ties$share)
  tree
}

# The weight of a typical draw among those that stand for the states that were not listed.
draw_weight <- function(tree, weight) {
  weight <- weight[seq_along(weight) > tree$samples$listed]
  if (sum(weight) > 0) sum(weight^2) / sum(weight) else 0
}

# What the batches do not show of the error of each mass in a discrete space.
graph_doubt <- function(tree, weight) {
  by_domain <- function(values, rows) {
    sums <- rowsum(c(values[rows], numeric(minimum_count(tree) + 1)), c(tree$domain[rows], 0:minimum_count(tree)))
    sums[-1]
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

# A minimum holds at least the mass of its own states, however few draws fell in its domain.
domain_masses <- function(tree, temperature) {
  masses <- drawn_masses(tree, temperature)
  if (is.null(tree$minima$plateau) || !tree$samples$absolute) {
    return(masses)
  }
  log_z <- log_sum_exp(log_weights_at(tree$samples, temperature))
  own <- exp(log(tree$minima$plateau) - tree$minima$energy / temperature - log_z)
  own <- own / max(1, sum(own))
  spare <- pmax(c(masses$rest, masses$mass - own), 0)
  if (sum(spare) > 0) spare <- spare * max(0, 1 - sum(own)) / sum(spare)
  mass <- own + spare[-1]
  with_changes(masses, mass = mass, mass_se = sqrt(masses$mass_se^2 + (mass - masses$mass)^2), rest = spare[1])
}

drawn_masses <- function(tree, temperature) {
  count <- minimum_count(tree)
  weight <- domain_weights(tree, temperature)
  parts <- split_ties(tree, states = FALSE)
  shares <- group_shares(parts$samples, domain_weights(parts, temperature), parts$domain + 1L, count + 1)
  # Spot checks found this much weight under a wrong label, and the unchecked draws keep theirs.
  wrong <- tree$misjudged
  moved <- rep(weight[wrong$draw] * (wrong$stands_for - 1), 2)
  doubt <- tapply(moved, factor(c(wrong$claimed, tree$domain[wrong$draw]), seq_len(count)), sum, default = 0)
  # A domain with no draws may hold what its curvature suggests.
  doubt <- doubt + ifelse(shares$estimate[-1] > 0, 0, laplace_shares(tree))
  if (!is.null(tree$minima$plateau)) doubt <- doubt + graph_doubt(tree, weight)
  # Listed states have only the error of rounding.
  if (!is.null(tree$samples$listed)) doubt <- doubt + 1e-12 + 1e-10 * shares$estimate[-1]
  list(
    mass = shares$estimate[-1], mass_se = sqrt(shares$se[-1]^2 + as.vector(doubt)^2),
    rest = shares$estimate[1], rest_se = shares$se[1]
  )
}

laplace_shares <- function(tree) {
  log_mass <- tree$minima$log_mass
  if (is.null(log_mass)) numeric(minimum_count(tree)) else exp(log_mass - log_sum_exp(log_mass))
}
