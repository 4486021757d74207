#' What the data cannot tell
#'
#' The directions along which a minimum is not fixed: a ridge, as when only the ratio of two parameters matters, or a
#' ring, as when factors can be rotated. The minimum that is listed is then an arbitrary point. Masses and log Z are
#' still right, but estimates of the variables that take part reflect only bounds and priors.
#'
#' A direction of little curvature is followed along the floor of its valley, so a thin or curved valley with one
#' lowest point is not reported. Nor is a step of a density with jumps. A proper prior gives most ridges a lowest point;
#' to see what the data alone cannot tell, give the likelihood to [find_modes()].
#'
#' [landscape()] and [find_modes()] make this check of their main minima, and their print gives the outcome in a line.
#' They leave it out if it would pass their budget, or add more than a quarter to their calls. This function always
#' makes it, at a cost of twice the square of the number of coordinates for each minimum, and of some descents for each
#' doubtful direction. It takes at most 500 coordinates.
#'
#' @param x A landscape, a tree or samples with a continuous target, or the result of [find_modes()].
#' @param ... Must be empty. The arguments after it need their full names.
#' @param mode Whole numbers: ids of minima. `NULL` takes those with 0.1% of the mass, and one copy of each class; for
#'   [find_modes()], those within 10 of the lowest energy. A pole has no directions.
#' @return A data frame with a row for each variable that takes part in each direction, and none if there is none:
#'
#' * `id` of the minimum, and the number of the `direction` there.
#' * `variable`, `loading`: the direction at the minimum, as a vector of length 1. Where several are flat, each has
#'   one variable that the others leave alone.
#' * `exact`: the energy is level, to 1e-6. Otherwise it changes, but by too little to close the direction: it levels
#'   off, and stays within 2 of the minimum, which is the end of a 95% interval, up to a bound.
#' * `bounded`: only a bound ends it, on one side or both. A ring is `exact` and not `bounded`.
#' * `curved`: it bends, so the loadings hold only near the minimum, where some may be zero.
#' @family landscapes
#' @concept identifiability
#' @examples
#' y <- c(2.1, 1.7, 2.6, 1.9)
#' sum_only <- function(p) sum(dnorm(y, p[["a"]] + 2 * p[["b"]], exp(p[["log_sd"]]), log = TRUE))
#' set.seed(1)
#' modes <- find_modes(target(sum_only, c(a = 0, b = 0, log_sd = 0), lower = -5, upper = 5))
#' modes
#' flat_directions(modes)
#' @export
flat_directions <- function(x, ..., mode = NULL) {
  check_no_dots(...)
  x <- with_minima(x)
  target <- scaled_target(walkable_target(x, "`flat_directions()`"))
  check_numbers(mode, min = 1, max = minimum_count(x), whole = TRUE, optional = TRUE)
  if (length(target$init) > most_dense) {
    fail(paste0("`flat_directions()` takes at most ", most_dense, " coordinates."), "Use `profile()` on a few.")
  }
  announce_problems(problem_fields(doubting_minima(problems_of(x))))
  run <- new_run()
  table <- flat_table(new_prober(target, run), x$minima, unique(mode) %||% sort(main_minima(x)))
  say_log(run$log)
  table
}

# Without masses, minima matter within this of the lowest energy, as in a profile.
mattering_depth <- 10

# One copy of each class, heaviest first.
main_minima <- function(x) {
  if (is_object(x, "modes")) {
    return(which(x$minima$energy <= min(x$minima$energy) + mattering_depth))
  }
  mass <- domain_masses(class_tree(x), 1)$mass
  rows <- order(-mass)[seq_len(notable_count(mass))]
  if (is.null(x[["classes"]])) rows else c(stats::na.omit(match(rows, x$minima$class)))
}

flat_table <- function(prober, minima, ids) {
  none <- data.frame(
    id = integer(), direction = integer(), variable = character(), loading = numeric(), exact = logical(),
    bounded = logical(), curved = logical()
  )
  rows <- lapply(setdiff(ids, which(minima$unbounded)), function(id) {
    point <- minimum_point(minima, id)
    valleys <- flat_valleys(prober, point)
    scale <- if (length(valleys) > 0) coordinate_scale(prober$target, minima$states[id, ])
    do.call(rbind, Map(function(valley, direction) {
      data.frame(id = as.integer(id), direction = direction, valley_loadings(valley, point, scale, prober$target))
    }, valleys, seq_along(valleys)))
  })
  `rownames<-`(do.call(rbind, c(list(none), rows)), NULL)
}

# A run checks so many minima, for at most this share of its calls. Their curvatures get a fifth of that.
most_checked_minima <- 5
flat_share <- 0.25

# The result of a finished `leg` with its table `flat`, if the `evaluations` that were allowed pay for it. The `old`
# result may have it already.
with_flat_directions <- function(x, leg, evaluations, old, run) {
  if (!leg$finished) {
    return(x)
  }
  target <- x[["target"]] %||% x$samples$target
  ids <- utils::head(main_minima(x), most_checked_minima)
  if (!is.null(old[["flat"]]) && isTRUE(all.equal(old$flat$states, x$minima$states[ids, , drop = FALSE], 1e-6))) {
    return(with_changes(x, flat = with_changes(old$flat, ids = ids)))
  }
  most <- min(evaluations + sum(old$evaluations) - x$evaluations, flat_share * x$evaluations)
  ids <- utils::head(ids, (flat_share / 5 * x$evaluations) %/% (2 * length(target$init)^2))
  own <- with_changes(new_run(threads = 1), log = run$log, went_back = went_back(run))
  found <- with_one_program(target, own, function(own) {
    prober <- new_prober(target, own, most, function() !is.null(why_stopped(run)))
    tables <- lapply(ids, function(id) {
      tryCatch(
        quietly(flat_table(prober, x$minima, id)),
        modescape_spent = function(condition) NULL, modescape_error = function(condition) NULL
      )
    })
    list(tables = tables, calls = prober$calls())
  })
  ids <- ids[lengths(found$tables) > 0]
  x$evaluations <- x$evaluations + found$calls
  if (length(ids) > 0) {
    x$flat <- list(ids = ids, states = x$minima$states[ids, , drop = FALSE], tables = Filter(length, found$tables))
  }
  x
}

# A direction is spelled out if it has at most so many variables, and a minimum gets at most so many lines.
most_spelled_loadings <- 4
most_flat_lines <- 3

say_flat <- function(x) {
  flat <- x[["flat"]]
  lines <- lapply(flat$tables, flat_lines)
  rows <- rep(if (has_copies(x)) x$minima$class[flat$ids] else flat$ids, lengths(lines))
  for (line in unique(unlist(lines))) {
    own <- sort(rows[unlist(lines) == line])
    place <- if (minimum_count(x) > 1) paste(" in", mode_word(class_tree(x), length(own) > 1), format_and(own))
    say(cli::col_yellow("Not determined", place, ": ", line))
  }
}

flat_lines <- function(table) {
  directions <- split(table, table$direction)
  if (length(directions) > most_flat_lines) {
    return(paste0(
      format_coordinates(unique(table$variable)), ", in ", length(directions), " directions: see `flat_directions()`."
    ))
  }
  vapply(directions, function(own) {
    way <- if (nrow(own) == 1) {
      ""
    } else if (own$curved[1] || nrow(own) > most_spelled_loadings) {
      paste0(" along a ", if (own$curved[1]) "curve" else "line", " (see `flat_directions()`)")
    } else {
      paste(" as they move in the ratio", paste(signif(own$loading / max(own$loading), 2), collapse = ":"))
    }
    paste0(
      (if (nrow(own) > most_spelled_loadings) format_coordinates else format_and)(own$variable),
      ". The density is ", if (own$exact[1]) "exactly" else "nearly", " flat", way,
      if (own$bounded[1]) ", and only a bound closes that", "."
    )
  }, "", USE.NAMES = FALSE)
}
