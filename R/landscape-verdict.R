# What a landscape can say of the minima that it has not seen.

say_verdict <- function(search, problems) {
  if (isTRUE(search$complete)) say("Every state that the start can reach was listed, so nothing is estimated.")
  if (isTRUE(search$runs > 1)) {
    say("Still unseen, judging by ", search$runs, " independent searches: ", unseen_text(search), ".")
  }
  if (length(problems) == 0) say(cli::col_green("All checks passed."))
  say_problems(problems)
}

# Format 1 stored estimates of the unseen for floods, whose runs cannot give them: see discrete_search_record().
search_of <- function(x) {
  baseless <- x$format_version < 2 && identical(x$method, "flood") && !is.null(x$search$runs)
  if (baseless) with_changes(x$search, unseen_minima = NA_real_, unseen_mass = NA_real_) else x$search
}

unseen_text <- function(search) {
  mass <- signif(search$unseen_mass, 1)
  if (is.na(search$unseen_minima)) {
    bound <- if (is.na(mass)) "an unknown share" else paste("up to about", mass)
    return(paste("an unknown number of minima, with", bound, "of the mass"))
  }
  # Chao's rule gives a lower bound.
  count <- counted(round(search$unseen_minima), "minimum", "minima")
  paste0("about ", count, if (search$unseen_mass > 0) " or more", ", and ", mass, " of the mass")
}

# How the independent searches compare. A minimum that turned up after them counts as found once.
search_record <- function(found_by_run, tree) {
  runs <- length(found_by_run)
  finders <- tabulate(unlist(lapply(found_by_run, unique)), minimum_count(tree))
  mass <- domain_masses(tree, 1)$mass
  rare <- finders < min(2, runs)
  record <- list(
    runs = runs, rare_mass = sum(mass[rare]), rare_minima = sum(rare),
    unseen_minima = (runs - 1) / runs * sum(rare) * (sum(rare) - 1) / (2 * (sum(finders == 2) + 1)),
    unseen_mass = sum(mass[rare]) / runs
  )
  if (runs == 1) record[c("unseen_minima", "unseen_mass")] <- NA_real_
  record
}
