# What a landscape can say of the minima that it has not seen.

say_verdict <- function(problems) {
  if (length(problems) == 0) say(cli::col_green("All checks passed."))
  say_problems(problems)
}

say_unseen <- function(search) {
  if (isTRUE(search$complete)) say("Every state that the start can reach was listed, so nothing is estimated.")
  if (isTRUE(search$reach < 1)) {
    states <- format_count(floor(signif(1 / search$reach, 2)))
    say("Reach: a mode that is densest at 1 in ", states, " nearby states would likely be found.")
  } else if (isTRUE(search$runs > 1 && is.na(search$unseen_minima))) {
    mass <- signif(search$unseen_mass, 1)
    say(
      "Still unseen, judging by ", search$runs, " independent searches: an unknown number of minima, with ",
      if (is.na(mass)) "an unknown share" else paste("up to about", mass), " of the mass."
    )
  }
}

say_explored <- function(search) {
  if (isTRUE(search$hit_share < 1)) {
    say(
      "The search would have hit any mode that fills ", signif(100 * search$hit_share, 1), "% of the ",
      search$explored, "; a narrower one may be missing."
    )
  }
}

say_precision <- function(x) {
  if (is.null(x[["precision"]])) {
    return(invisible())
  }
  if (!isTRUE(x$evidence$se <= x$precision && max(domain_masses(class_tree(x), 1)$mass_se) <= x$precision / 2)) {
    say("The errors are above the `precision` of ", x$precision, ". `extend_run()` lowers them.")
  }
}

finder_counts <- function(found_by_run, tree) {
  tabulate(as.integer(unlist(lapply(found_by_run, unique))), minimum_count(tree))
}

# How the independent searches compare. A minimum that turned up after them counts as found once.
# Those that are `within_reach` of the draws say nothing about missing mass.
search_record <- function(found_by_run, tree, within_reach = FALSE, mass = domain_masses(tree, 1)$mass) {
  runs <- length(found_by_run)
  finders <- finder_counts(found_by_run, tree)
  rare <- finders < min(2, runs)
  remote <- rare & !within_reach
  record <- list(
    runs = runs, rare_mass = sum(mass[remote]), rare_minima = sum(remote),
    unseen_minima = (runs - 1) / runs * sum(rare) * (sum(rare) - 1) / (2 * (sum(finders == 2) + 1)),
    unseen_mass = sum(mass[remote]) / runs
  )
  if (runs <= 1) record[c("unseen_minima", "unseen_mass")] <- NA_real_
  record
}

# Draws cross a barrier that is less than this above a minimum, plus a quarter for each coordinate: half
# of the energy that they have above it.
crossable_depth <- 3

is_crossable <- function(height, tree) (height < crossable_depth + ncol(tree$minima$states) / 4) %in% TRUE

# For each minimum, the lowest energy at which it is joined to one of those that are `known`.
joining_levels <- function(tree, known, joins = tree_joins(tree)) {
  group <- seq_along(known)
  level <- ifelse(known, -Inf, Inf)
  for (i in seq_along(joins$elder)) {
    group[group == joins$younger[i]] <- joins$elder[i]
    own <- group == joins$elder[i]
    if (any(known[own])) level[own] <- pmin(level[own], tree$merges$energy[i])
  }
  level
}

# A heavy tail ends in light poles at the corners of its bounds. They are countless, and the draws reach them
# through it.
light_pole_mass <- 0.02

continuous_search_record <- function(found, tree, masses, prior_hints) {
  joins <- tree_joins(tree)
  rim <- pmin(
    tree$merges$energy[match(seq_len(minimum_count(tree)), joins$younger)],
    joining_levels(tree, finder_counts(found$found_by_run, tree) > 1, joins),
    na.rm = TRUE
  )
  within_reach <- is_crossable(rim - tree$minima$energy, tree)
  within_reach <- within_reach | (tree$minima$unbounded & masses$mass < light_pole_mass)
  record <- search_record(found$found_by_run, tree, within_reach, masses$mass)
  record$reach <- found$reach
  from_prior <- prior_hints > 0
  explored <- found$search_finished * prior_hints * min(record$runs, hint_sets) + found$explored
  if (explored == 0) {
    return(record)
  }
  c(record, hit_share = missed_draws / explored, explored = if (from_prior) "prior" else "box")
}
