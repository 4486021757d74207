domain_weights <- function(tree, temperature) {
  weight <- weights_at(tree$samples, temperature)
  if (is.null(tree$boost)) weight else proportions(weight * tree$boost)
}

# A minimum holds at least the mass of its own states, however few draws fell in its domain.
domain_masses <- function(tree, temperature) {
  if (!is.null(tree[["fits"]])) {
    return(choice_masses(tree, temperature))
  }
  if (!is.null(tree[["classes"]])) {
    return(copy_masses(tree, temperature))
  }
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
  parts <- split_ties(tree, states = FALSE)
  # Where labels have an error of their own, label weights serve means and leave the masses alone.
  label_variance <- tree$minima$label_variance
  if (!is.null(label_variance)) parts$boost <- NULL
  shares <- group_shares(parts$samples, domain_weights(parts, temperature), parts$domain + 1L, count + 1)
  # Spot checks found this much weight under a wrong label, and the unchecked draws keep theirs.
  wrong <- tree$misjudged
  weight <- if (length(wrong$draw) > 0) weights_at(tree$samples, temperature)[wrong$draw]
  moved <- rep(weight * (wrong$stands_for - 1), 2)
  doubt <- tapply(moved, factor(c(wrong$claimed, tree$domain[wrong$draw]), seq_len(count)), sum, default = 0)
  doubt <- doubt + undrawn_doubt(tree, shares$estimate[-1] > 0)
  if (!is.null(tree$minima$plateau)) doubt <- doubt + discrete_doubt(tree, domain_weights(tree, temperature))
  # Listed states have only the error of rounding.
  if (!is.null(tree$samples$listed)) doubt <- doubt + 1e-12 + 1e-10 * shares$estimate[-1]
  se <- shared_errors(c(shares$se[1], sqrt(shares$se[-1]^2 + as.vector(doubt)^2 + (label_variance %||% 0))))
  list(mass = shares$estimate[-1], mass_se = se[-1], rest = shares$estimate[1], rest_se = se[1])
}

# What one share gains the others lose, so no error can exceed the sum of the others. The first is that of the rest.
shared_errors <- function(se) {
  largest <- which.max(se)
  others <- sum(se[-largest])
  if (!isTRUE(se[largest] > others && is.finite(se[largest]))) {
    return(se)
  }
  if (others == 0) {
    return(replace(se, 1 + (largest == 1), se[largest]))
  }
  replace(se * se[largest] / others, largest, se[largest])
}

# A domain with no draws may hold what its curvature suggests. That says little of a dimple amid the draws.
undrawn_doubt <- function(tree, drawn) {
  doubt <- ifelse(drawn, 0, laplace_shares(tree))
  notable <- which(doubt > notable_mass)
  if (length(notable) > 0) doubt[notable[is_amid_draws(tree)[notable]]] <- notable_mass
  doubt
}

laplace_shares <- function(tree) {
  log_mass <- tree$minima$log_mass
  if (is.null(log_mass)) numeric(minimum_count(tree)) else exp(log_mass - log_sum_exp(log_mass))
}
