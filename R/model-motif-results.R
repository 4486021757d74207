#' Motifs and their sites
#'
#' Sets of sites that are shifted or reversed copies of each other are one motif, however many domains
#' they fill. Each draw is matched to a motif, and moved into the frame of that motif's lowest state
#' before its sites are counted.
#'
#' @param x Samples, a tree or a landscape of a [target_motif()].
#' @param motif `NULL` for the whole posterior, or an `id` of `motifs()` for the probabilities given that
#'   motif.
#' @param align `FALSE` to count the sites as they were drawn.
#' @param least Number from 0 to 1: less probable sites are left out.
#' @return `motif_sites()` returns a data frame of `sequence`, `start`, `strand` and `probability`, in
#'   order of position.
#'
#'   `motifs()` returns a `modescape_motifs`, heaviest first. It has the heaviest motif, and any other
#'   that holds 1% of the mass or has an energy below 0. It is a list with `table` (`id`, `consensus`, the
#'   mean number of `sites`, the lowest `energy`, `mass`, `mass_se`), which `as.data.frame()` returns,
#'   and `matrices`: for each motif, the probability of each base (row) in each column. `plot()` draws
#'   their logos, and [write_meme()] exports them.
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
  target <- matched$samples$target
  counts <- lapply(matched$table$id, function(id) {
    shares <- site_shares(matched, id)
    site_counts(shares$number, shares$probability, target)
  })
  table <- data.frame(
    matched$table["id"],
    consensus = vapply(counts, consensus_text, ""), sites = vapply(counts, sum, 0) / target$width, matched$table[-1]
  )
  new_object(list(
    table = table, matrices = lapply(counts, proportions, 2), background = target$frequencies,
    both_strands = target$both_strands
  ), "motifs", estimate_problems(x))
}

#' @rdname motifs
#' @export
motif_sites <- function(x, motif = NULL, align = TRUE, least = 0.001) {
  check_flag(align)
  check_number(least, min = 0, max = 1)
  matched <- matched_motifs(x, "`motif_sites()`")
  check_count(motif, max = nrow(matched$table), optional = TRUE)
  announce_estimates(x)
  if (!align) matched$shift[] <- matched$flipped[] <- FALSE
  shares <- site_shares(matched, motif)
  kept <- shares$probability >= least
  cbind(site_table(shares$number[kept], matched$samples$target), probability = shares$probability[kept])
}

# For each draw, its `motif` (0 for none) and the `shift` and flip that align it.
matched_motifs <- function(x, what) {
  samples <- samples_of(x)
  if (!identical(samples$target$kind, "motif")) fail(paste(what, "needs a result for a `target_motif()`."))
  lows <- if (is_object(x, "tree")) x$minima else samples
  lows <- list(states = lows$states[order(lows$energy), , drop = FALSE], energy = sort(lows$energy))
  found <- run_core(
    core_match_motifs, list(states = samples$states, candidates = lows, most = 20), target = samples$target
  )
  shares <- group_shares(samples, weights_at(samples, 1), found$motif + 1L, length(found$leaders) + 1)
  table <- data.frame(energy = lows$energy[found$leaders], mass = shares$estimate[-1], mass_se = shares$se[-1])
  ranked <- order(-table$mass)
  kept <- ranked[table$mass[ranked] >= 0.01 | table$energy[ranked] < 0 | seq_along(ranked) == 1]
  list(
    samples = samples, table = data.frame(id = seq_along(kept), table[kept, ], row.names = NULL),
    leaders = lows$states[found$leaders[kept], , drop = FALSE], motif = match(found$motif, kept, 0L),
    shift = found$shift, flipped = found$flipped
  )
}

# The `number` of each site that was drawn, and its `probability`.
site_shares <- function(matched, motif) {
  samples <- matched$samples
  target <- samples$target
  log_weight <- log_weights_at(samples, 1)
  if (!is.null(motif)) log_weight[matched$motif != motif] <- -Inf
  rows <- which(log_weight > max(log_weight) - 40)
  if (length(rows) == 0) {
    number <- setdiff(matched$leaders[motif, ], 0)
    return(list(number = number, probability = rep(1, length(number))))
  }
  states <- samples$states[rows, , drop = FALSE]
  cells <- which(states > 0)
  row <- rows[(cells - 1) %% length(rows) + 1]
  forward <- states[cells] %% 2 == 1
  drawn <- (states[cells] + 1) %/% 2
  position <- drawn + ifelse(forward, 1, -1) * matched$shift[row]
  # No shift is as long as a site, so one that leaves its sequence ends where no window starts.
  fits <- position %in% which(target$bonus > -Inf)
  weight <- exp(log_weight[row] - log_sum_exp(log_weight[rows]))
  number <- as.integer(2 * position - xor(forward, matched$flipped[row]))
  sums <- rowsum(weight[fits], number[fits])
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

say_motifs <- function(tree) {
  found <- motifs(tree)$table
  if (nrow(found) > 0) say("Motifs: ", format_list(paste0(found$consensus, " (", format_share(found$mass), ")")), ".")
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
