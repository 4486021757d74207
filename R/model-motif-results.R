#' Motifs and their sites
#'
#' Sets of sites that are shifted, reversed, wider or narrower copies of each other are one motif, however many
#' domains they fill. Each draw is matched to a motif, and moved into the frame of that motif's lowest state
#' before its sites are counted.
#'
#' The *odds* of a motif are the Bayes factor of all its variants together against no site at all. They are
#' the posterior odds if a motif, any motif, was as likely as none beforehand, so they allow for the search.
#' They come from importance sampling around the motif, which does not depend on how often a chain got
#' there. Their log is good to about a half, and errs on the low side, by more with hundreds of sites. The same
#' draws give the matrix and the sites of a motif that `x` has seldom visited.
#'
#' @param x Samples, a tree, a landscape or the result of [anneal()], for a [target_motif()].
#' @param motif `NULL` for the whole posterior, or an `id` of `motifs()` for the probabilities given that
#'   motif. After annealing, `NULL` is 1.
#' @param align `FALSE` to count the sites as they were drawn.
#' @param least Number from 0 to 1: less probable sites are left out.
#' @return `motif_sites()` returns a data frame of `sequence`, `start`, `strand`, the `width` if the target has
#'   several, and `probability`, in order of width and position.
#'
#'   `motifs()` returns a `modescape_motifs`, heaviest first. It has the motif with the best odds, even if they
#'   are against it, and any other that they favour, that holds 1% of the mass or that has an energy below 0. It is a
#'   list with:
#'   * `table`, which `as.data.frame()` returns: `id`, `consensus`, the mean number of `sites`, the lowest `energy`,
#'     `mass` and `mass_se` (`NA` after annealing), the `width` of the lowest state, and `log_odds`;
#'   * `matrices`: for each motif, the probability of each base (row) in each column. `plot()` draws their
#'     logos, and [write_meme()] exports them;
#'   * `widths`: the probability of each width (column) given each motif (row).
#' @family motifs
#' @examples
#' source(system.file("examples", "sequences.R", package = "modescape"))
#' set.seed(1)
#' planted <- plant_sites(replicate(10, random_dna(40)), motif_matrix("TGACGTCA"), 10)
#' fit <- landscape(target_motif(planted$sequences, 8), evaluations = 2e7)
#' motif_sites(fit, least = 0.5)
#' found <- motifs(fit)
#' found
#' plot(found)
#' @export
motifs <- function(x) {
  matched <- matched_motifs(x, "`motifs()`")
  target <- matched$target
  draws <- lapply(matched$table$id, motif_draws, matched)
  counts <- lapply(draws, function(own) {
    shares <- site_shares(own$aligned, own$weight)
    site_counts(shares$number, shares$probability, target)
  })
  widths <- lapply(draws, function(own) {
    tapply(own$weight, factor(site_widths(own$states[, 1], target), target$width), sum, default = 0)
  })
  table <- data.frame(
    matched$table["id"],
    consensus = vapply(counts, consensus_text, ""), sites = vapply(counts, sum, 0) / matched$table$width,
    matched$table[-1]
  )
  new_object(list(
    table = table, matrices = lapply(counts, proportions, 2), widths = do.call(rbind, widths),
    background = target$frequencies, both_strands = target$both_strands
  ), "motifs", matched$problems)
}

#' @rdname motifs
#' @export
motif_sites <- function(x, motif = NULL, align = TRUE, least = 0.001) {
  check_flag(align)
  check_number(least, min = 0, max = 1)
  matched <- matched_motifs(x, "`motif_sites()`")
  check_count(motif, max = nrow(matched$table), optional = TRUE)
  if (is_object(x, "anneal")) {
    announce_problems(x)
    motif <- motif %||% 1
  } else {
    announce_estimates(x)
  }
  draws <- motif_draws(motif, matched)
  shares <- site_shares(if (align) draws$aligned else draws$states, draws$weight)
  kept <- shares$probability >= least
  cbind(site_table(shares$number[kept], matched$target), probability = shares$probability[kept])
}

# The `table` of motifs, and two sets of draws: those `given`, and each motif's `own`. A set has the `states`, those
# `aligned`, the `motif` of each (0 for none) and its `log_weight`.
matched_motifs <- function(x, what) {
  annealed <- is_object(x, "anneal")
  samples <- if (annealed) x else samples_of(x)
  target <- samples$target
  if (!identical(target$kind, "motif")) fail(paste(what, "needs a result for a `target_motif()`."))
  if (annealed) samples <- list(states = check_states(x$restarts$state, target), energy = x$restarts$energy)
  lows <- if (is_object(x, "tree")) x$minima else samples
  lows <- take_rows(lows[c("states", "energy")], order(lows$energy))
  input <- list(states = samples$states, candidates = lows, search = annealed && x$energy >= 0)
  found <- run_core(core_match_motifs, input, target = target)
  count <- length(found$log_mass)
  shares <- list(estimate = rep(NA_real_, count + 1), se = rep(NA_real_, count + 1))
  if (!annealed) shares <- group_shares(samples, weights_at(samples, 1), found$given$motif + 1L, count + 1)
  table <- data.frame(
    energy = found$leaders$energy, mass = shares$estimate[-1], mass_se = shares$se[-1],
    width = site_widths(found$leaders$states[, 1], target), log_odds = found$log_mass - log_prior_of_sites(target)
  )
  ranked <- order(-table$log_odds)
  kept <- ranked[which((table$mass >= 0.01 | table$energy < 0 | table$log_odds > 0)[ranked] | seq_len(count) == 1)]
  draw_set <- function(states, match, log_weight) {
    list(states = states, aligned = match$aligned$states, motif = match(match$motif, kept, 0L), log_weight = log_weight)
  }
  list(
    target = target, table = data.frame(id = seq_along(kept), table[kept, ], row.names = NULL),
    problems = if (annealed) problems_of(x) else estimate_problems(x),
    given = if (!annealed) draw_set(samples$states, found$given, log_weights_at(samples, 1)),
    own = draw_set(found$own_draws$states, found$own, 0 * found$own_draws$energy)
  )
}

# With a larger relative error in its mass, a motif was visited only a dozen times.
most_motif_error <- 0.3

# The draws of one motif, or for NULL of the whole posterior, each with its `weight`.
motif_draws <- function(motif, matched) {
  row <- matched$table[motif, ]
  draws <- if (is.null(motif) || isTRUE(row$mass_se < most_motif_error * row$mass)) matched$given else matched$own
  if (!is.null(motif)) draws$log_weight[draws$motif != motif] <- -Inf
  draws <- take_rows(draws, which(draws$log_weight > max(draws$log_weight) - 40))
  c(draws, list(weight = exp(draws$log_weight - log_sum_exp(draws$log_weight))))
}

# The `number` of each site in these states, and its `probability`.
site_shares <- function(states, weight) {
  cells <- which(states > 0)
  sums <- rowsum(weight[(cells - 1) %% nrow(states) + 1], as.integer(states[cells]))
  list(number = as.integer(rownames(sums)), probability = pmin(1, as.vector(sums)))
}

#' @export
as.data.frame.modescape_motifs <- function(x, ...) {
  x$table
}

#' @export
summary.modescape_motifs <- function(object, ...) {
  cbind(object$table, bits = vapply(object$matrices, function(shares) sum(column_bits(shares)), 0))
}

column_bits <- function(shares) {
  2 + colSums(shares * log2(pmax(shares, 1e-300)))
}

#' @export
print.modescape_motifs <- function(x, ...) {
  say_heading(x, counted(nrow(x$table), "motif"))
  if (nrow(x$table) > 0) say_table(x$table, most = 20, digits = 3)
  say_problems(x$problems)
  invisible(x)
}

format_odds <- function(log_odds) {
  times <- exp(abs(log_odds))
  size <- ifelse(times < 1e6, vapply(signif(times, 2), format_count, ""), paste0("1e", round(abs(log_odds) / log(10))))
  paste(size, "to 1", ifelse(log_odds > 0, "on", "against"))
}

say_motifs <- function(x) {
  found <- motifs(x)$table
  if (nrow(found) == 0) {
    return(invisible())
  }
  shares <- if (!is_object(x, "anneal")) paste0(format_share(found$mass), " of the mass, ")
  say(
    if (found$log_odds[1] > 0) "Motifs, with all their variants: " else "The odds favour no motif. The best is ",
    format_list(paste0(found$consensus, " (", shares, "odds ", format_odds(found$log_odds), ")")), "."
  )
}

#' Write motifs in MEME's minimal format
#'
#' @param x The result of [motifs()], or anything that it takes.
#' @param path The name of the file.
#' @return `path`, invisibly.
#' @family motifs
#' @examples
#' set.seed(1)
#' draws <- sample_markov(target_motif(c("TTGACGTCATT", "GACGTCACCCC", "AAAAGACGTCA"), 7, "one"), 2000)
#' writeLines(readLines(write_meme(draws, tempfile())))
#' @export
write_meme <- function(x, path) {
  if (!is_object(x, "motifs")) x <- motifs(x)
  announce_problems(x)
  blocks <- lapply(x$table$id, function(id) {
    shares <- x$matrices[[id]]
    c(
      "", paste0("MOTIF motif", id, " ", toupper(x$table$consensus[id])),
      sprintf("letter-probability matrix: alength= 4 w= %d nsites= %.0f", ncol(shares), max(1, x$table$sites[id])),
      apply(shares, 2, function(column) paste(sprintf("%.6f", column), collapse = " "))
    )
  })
  write_lines(c(
    "MEME version 4", "", "ALPHABET= ACGT", "", if (x$both_strands) "strands: + -" else "strands: +", "",
    "Background letter frequencies", paste(dna_bases, sprintf("%.6f", x$background), collapse = " "), unlist(blocks)
  ), path)
}
