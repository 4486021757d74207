#' The density of states
#'
#' The volume of each band of energy, and optionally the microcanonical average of a function in
#' each. Volumes are absolute if [evidence()] can be had; otherwise they are scaled so that the
#' normalising constant at temperature 1 is 1.
#'
#' @inheritParams expected_value
#' @param f `NULL`, or a function of a state to average in each band.
#' @param breaks Increasing energies at the edges of the bands; or a whole number of equal bands;
#'   or `NULL` for equal bands narrow enough to resolve temperature 1, or a band for each
#'   level if the energies are discrete.
#' @param by_branch `TRUE` for the local density of states of every branch of the tree: see
#'   [branches()].
#' @return A `modescape_dos`. `as.data.frame()` gives a row for each band that has draws: its
#'   middle `energy`, `log_volume` and its `se`, the edges `lower` and `upper`, `log_density` (the
#'   log volume per unit of energy) and `draws`; the `branch` if asked for; and with `f` its `mean`
#'   and `mean_se`, which are matrices if `f` returns several numbers.
#' @family estimates
#' @references Kou, Zhou and Wong (2006). Equi-energy sampler with applications in statistical
#'   inference and statistical mechanics. *Annals of Statistics* 34.
#' @examples
#' set.seed(1)
#' draws <- sample_equi_energy(target_normal_mixture(t(c(0, 0, 0, 0))), 10000)
#' plot(density_of_states(draws))
#' @export
density_of_states <- function(x, f = NULL, breaks = NULL, by_branch = FALSE, vectorised = FALSE) {
  check_function(f, optional = TRUE)
  check_flag(by_branch)
  levels <- if (is.null(breaks)) model_of(samples_of(x)$target)$exact_levels(samples_of(x))
  edges <- if (is.null(levels)) band_edges(samples_of(x), breaks) else c(levels, Inf)
  if (by_branch) x <- split_ties(tree_of(x))
  samples <- scaled_samples(samples_of(x))
  band <- findInterval(samples$energy, edges, rightmost.closed = TRUE)
  band[band == length(edges)] <- 0L
  log_volume <- samples$log_volume
  branch <- rep(1L, length(band))
  if (by_branch) {
    branch <- branch_of_draws(x, branch_nodes(x))
    log_volume <- log_volume + log(x$boost %||% 1)
  }
  key <- ifelse(band > 0 & branch > 0 & log_volume > -Inf, band + length(edges) * branch, NA)
  keys <- sort(unique(key))
  if (length(keys) == 0) fail("No draw lies between the `breaks`.", "Leave them out.")
  group <- match(key, keys, nomatch = 0L)
  sums <- group_log_sums(samples, log_volume, group, length(keys))
  lower <- edges[keys %% length(edges)]
  upper <- if (is.null(levels)) edges[keys %% length(edges) + 1] else lower
  width <- if (is.null(levels)) upper - lower else 1
  bands <- data.frame(
    energy = (lower + upper) / 2, log_volume = sums$estimate, se = standard_error(sums$deviation),
    lower = lower, upper = upper, log_density = sums$estimate - log(width),
    draws = tabulate(group, length(keys))
  )
  if (by_branch) bands$branch <- as.integer(keys %/% length(edges))
  if (!is.null(f)) {
    weight <- exp(log_volume - c(Inf, sums$estimate)[group + 1])
    means <- group_means(samples, weight, values_of(samples, f, group > 0, vectorised), group, length(keys))
    bands$mean <- means$estimate[, , drop = ncol(means$se) == 1]
    bands$mean_se <- means$se[, , drop = ncol(means$se) == 1]
  }
  new_object(list(bands = bands, absolute = samples$absolute), "dos", problems_of(x))
}

# Absolute volumes if possible, or else those that make the normalising constant 1.
scaled_samples <- function(samples) {
  samples <- absolute_samples(samples)
  if (samples$absolute) samples else normalised_samples(samples)
}

# The energies, if there are so few that each is a level of its own. Those that differ by rounding are one.
rounded_levels <- function(samples) {
  levels <- sort(unique(samples$energy))
  levels <- levels[c(TRUE, diff(levels) > 1e-11 + 1e-12 * abs(levels[-1]))]
  if (has_moves(samples$target) && (length(levels) <= 200 || all(abs(diff(levels) - round(diff(levels))) < 1e-6))) {
    levels
  }
}

# A table of draws without a target may come from a discrete space.
tabled_levels <- function(samples) {
  levels <- unique(samples$energy)
  if (is.null(samples$target) && length(levels) <= min(1000, length(samples$energy) / 50)) sort(levels)
}

band_edges <- function(samples, breaks) {
  if (length(breaks) == 1) check_count(breaks, max = 1e5) else check_increasing(breaks)
  if (length(breaks) > 1) {
    return(as.double(breaks))
  }
  energy <- samples$energy
  weight <- weights_at(samples, 1)
  centre <- sum(weight * energy)
  spread <- sqrt(sum(weight * (energy - centre)^2))
  # Bands above this would hold a draw or two each.
  top <- stats::quantile(energy, 0.998, names = FALSE)
  if (!is.null(samples$listed)) top <- max(energy)
  # Proposals with heavy tails leave a thin scatter of draws up to any energy.
  if (is.null(samples$ladder) && is.null(samples$listed)) {
    top <- min(top, max(centre + 20 * max(spread, 1), stats::quantile(energy, 0.9, names = FALSE)))
  }
  span <- max(top - min(energy), 1e-6 * max(1, abs(top)))
  count <- breaks %||% min(1000, max(40, ceiling(3 * span / max(spread, 0.5))))
  min(energy) + span * (1 + 1e-9) * (0:count) / count
}

#' @export
print.modescape_dos <- function(x, ...) {
  say_heading(
    x, counted(nrow(x$bands), "band"), " of energy, with ",
    if (x$absolute) "absolute volumes" else "volumes up to a common factor"
  )
  say_table(x$bands[setdiff(names(x$bands), c("lower", "upper"))])
  say_problems(x$problems)
  invisible(x)
}

#' @export
as.data.frame.modescape_dos <- function(x, ...) {
  x$bands
}

#' @export
summary.modescape_dos <- function(object, ...) {
  bands <- object$bands
  data.frame(
    bands = nrow(bands), lower = min(bands$lower), upper = max(bands$upper),
    log_volume = log_sum_exp(bands$log_volume), absolute = object$absolute
  )
}
