most_motif_bases <- 1e6
most_motif_windows <- 2e7 # Of all widths; each takes 16 bytes.
column_pseudo_counts <- c(0.7, 5) # Of a conserved column and of a loose one. Real motifs have both.
usual_motif_widths <- c(6, 24) # From the core of a zinc finger's site to that of a bacterial dimer.

#' The sites of a DNA motif
#'
#' The posterior over the places of a motif, with its weight matrix integrated out. A state is a data
#' frame of sites that do not overlap: `sequence` (its name as a factor, or its number if there are no
#' names), `start` (of the leftmost base, on either strand) and `strand` (`"+"` or `"-"`), and
#' `width` if the target has several. The energy is minus the log of the prior times the likelihood, over the
#' likelihood of background alone. So an energy below 0 is strong evidence of a motif. A weaker motif may
#' lose to the empty state at every one of its variants, and still outweigh it with all of them together:
#' [motifs()] gives those odds.
#'
#' The width is part of the state, and all widths are equally likely beforehand. Since the matrix is
#' integrated out, a column that adds no information lowers the odds, and widths compete fairly.
#'
#' `sites = "any"` with `background = 1` and one `width` is the model of Kou, Zhou and Wong: every
#' position has the same chance to start a site, and that chance has a uniform prior. It suits sequences with
#' repeats. Under `"zero_or_one"`, which does better on small real sets, every sequence has the same chance to
#' hold a site, at any of its places alike. No site covers an ambiguous base.
#'
#' A step of a chain is a Gibbs sweep, a shift of all sites, changes of width, and in one step of ten a proposal of all
#' sites from their weight matrix. Neighbours differ in one site, or by a shift or a change of strand or
#' width of all. [anneal()] and [landscape()] also grow motifs from single windows.
#'
#' @param sequences DNA: strings, as from [read_sequences()], or a `DNAbin`; a million bases at most.
#' @param width Whole numbers from 2 to 100: the bases in a site. Two are the ends of a range, and more
#'   are the widths to choose from. `NULL` is 6 to 24, as far as the shortest sequence allows.
#' @param sites `"zero_or_one"`, `"one"` or `"any"`: how many sites each sequence has.
#' @param background Whole number from 0 to 5: the order of the Markov chain that is fitted to the
#'   sequences, with one added to each count. `NULL` chooses it by BIC, up to 3.
#' @param both_strands `TRUE` to let sites lie on the reverse strand too.
#' @param prior Positive numbers: the Dirichlet pseudo-count of all bases in a column, or of A, C, G
#'   and T. With `NULL`, each column is as likely to be conserved as loose. Its pseudo-counts then sum
#'   to 0.7 or to 5, in proportion to the frequencies of the bases.
#' @param max_sites For `"any"`: whole number, the most sites in all. `NULL` is 100, or 3 for each
#'   sequence if that is more.
#' @return A `modescape_target`.
#' @family targets
#' @family motifs
#' @inherit target_hp references
#' @examples
#' source(system.file("examples", "sequences.R", package = "modescape"))
#' set.seed(1)
#' planted <- plant_sites(replicate(10, random_dna(40)), motif_matrix("TGACGTCA"), 10)
#' best <- anneal(target_motif(planted$sequences, 6:12))
#' best
#' best$state
#' @export
target_motif <- function(sequences, width = NULL, sites = c("zero_or_one", "one", "any"), background = NULL,
                         both_strands = FALSE, prior = NULL, max_sites = NULL) {
  sequences <- check_dna(sequences)
  check_numbers(width, min = 2, whole = TRUE, optional = TRUE)
  sites <- check_choice(sites, c("zero_or_one", "one", "any"))
  check_count(background, min = 0, max = 5, optional = TRUE)
  check_flag(both_strands)
  check_numbers(prior, min = 1e-6, max = 1e6, size = c(1, 4), optional = TRUE)
  check_count(max_sites, max = 1e5, optional = TRUE)
  width <- motif_widths(sequences, width)
  sizes <- unname(nchar(sequences))
  bases <- match(utf8ToInt(paste(sequences, collapse = "")), utf8ToInt("ACGT")) - 1L
  owner <- rep(seq_along(sizes), sizes)
  background <- background %||% background_order(bases, sizes)
  log_background <- window_sums(background_logs(bases, sizes, background, both_strands), sizes, width)
  places <- lapply(log_background, function(own) tabulate(owner[!is.na(own)], length(sizes)))
  check_motif_places(sequences, places[[if (sites == "one") length(width) else 1]], sites)
  frequencies <- word_counts(bases, 1, both_strands)
  frequencies <- stats::setNames(frequencies / sum(frequencies), dna_bases)
  most <- length(sizes)
  if (sites == "any") most <- min(sum(sizes %/% width[1]), max_sites %||% max(100, 3 * most))
  bonus <- unlist(Map(function(own, count) {
    -own - log(1 + both_strands) - if (sites == "any") 0 else log(count)[owner]
  }, log_background, places))
  made <- new_object(list(
    kind = "motif", label = "Motif", names = if (rlang::is_named(sequences)) make.unique(names(sequences)),
    bases = as.raw(replace(bases, is.na(bases), 4L)), ends = cumsum(sizes), width = width, sites = sites,
    both_strands = both_strands, frequencies = frequencies,
    prior = if (is.null(prior)) c(frequencies %o% column_pseudo_counts) else rep_len(as.double(prior), 4),
    background = background, bonus = replace(bonus, is.na(bonus), -Inf),
    log_prior = site_count_prior(sites, most, if (sites == "any") sum(sizes) else sum(places[[1]] > 0), length(width))
  ), "target")
  first <- which(!is.na(log_background[[1]]))
  made$init <- site_table(if (sites == "one") 2 * first[!duplicated(owner[first])] - 1 else numeric(), made)
  made
}

motif_widths <- function(sequences, width) {
  sizes <- nchar(sequences)
  if (sum(sizes) > most_motif_bases) {
    fail(paste0("The limit is ", format_count(most_motif_bases), " bases."), "Take fewer or shorter sequences.")
  }
  width <- width %||% pmin(usual_motif_widths, max(usual_motif_widths[1], min(sizes)))
  for (i in utils::head(which(sizes < max(width)), 1)) {
    fail(
      paste0(sequence_name(sequences, i), " has ", counted(sizes[i], "base"), ", fewer than `width`."),
      "Lower `width`, or leave the sequence out."
    )
  }
  check_numbers(width, max = 100)
  width <- if (length(width) == 2) seq(min(width), max(width)) else sort(unique(width))
  if (length(width) * sum(sizes) > most_motif_windows) {
    fail(paste0("The limit is ", format_count(most_motif_windows), " bases times widths."), "Give fewer widths.")
  }
  as.double(width)
}

check_motif_places <- function(sequences, places, sites) {
  if (all(places == 0) || (sites == "one" && any(places == 0))) {
    fail(
      paste(sequence_name(sequences, which.min(places)), "has no window of `width` without an ambiguous base."),
      "Leave it out, or lower `width`."
    )
  }
}

# Of one set of 0, 1, ... sites out of so many `chances`, at one of so many `widths`. The last is never reached.
site_count_prior <- function(sites, most, chances, widths) {
  count <- pmin(0:(most + 1), chances)
  -log(widths) * (count > 0) + if (sites == "one") 0 else lbeta(count + 1, chances - count + 1)
}

# The log prior of all states but the empty one. Each number of sites is as likely as none.
log_prior_of_sites <- function(target) {
  if (target$sites == "one") 0 else log(length(target$log_prior) - 2) + target$log_prior[1]
}

motif_model <- function() {
  discrete_model(
    encode = row_by_row(encode_sites),
    decode = function(row, target) site_table(row[row > 0], target),
    numbers = function(states, target) {
      cbind(sites = rowSums(states > 0), width = if (length(target$width) > 1) site_widths(states[, 1], target))
    },
    text = function(states, target) apply(states, 1, function(row) sites_text(row[row > 0], target)),
    features = function(row, target) site_names(site_table(row[row > 0], target)), pictures = motif_pictures,
    title = function(states, target) sites_text(states[states > 0], target),
    width = function(target) length(target$log_prior) - 2,
    describe = describe_motif,
    evaluations = function(target) 3e8 + 3e4 * min(length(target$bases), 5e4),
    chance_mass = 0.02, # Any few windows that happen to look alike are a minimum.
    endless_minima = TRUE, postscript = say_motifs
  )
}

site_names <- function(sites) sprintf("%s:%d%s", as.character(sites$sequence), sites$start, sites$strand)

describe_motif <- function(target) {
  width <- target$width
  paste0(
    "of width ", if (all(diff(width) == 1)) paste(unique(range(width)), collapse = " to ") else toString(width), " in ",
    counted(length(target$ends), "sequence"),
    if (!is.null(target[["background"]])) paste(", on a background of order", target$background)
  )
}

# The windows of all widths are counted in turn, as in `bonus`. A site's number is twice its window's, less 1 on
# the forward strand. Its position is that in the joined sequences.
site_positions <- function(numbers, target) {
  (numbers - 1) %/% 2 %% length(target$bases) + 1
}

# 0 for no site.
site_widths <- function(numbers, target) {
  c(0, target$width)[(numbers - 1) %/% (2 * length(target$bases)) + 2]
}

site_table <- function(numbers, target) {
  position <- site_positions(numbers, target)
  owner <- findInterval(position - 1, target$ends) + 1L
  list2DF(c(list(
    sequence = if (is.null(target$names)) owner else structure(owner, levels = target$names, class = "factor"),
    start = as.integer(position - c(0, target$ends)[owner]), strand = c("-", "+")[numbers %% 2 + 1]
  ), if (length(target$width) > 1) list(width = as.integer(site_widths(numbers, target)))))
}

# The place of the sites' width among those of the target.
site_frame <- function(sites, target, name) {
  frame <- match(unique(sites[["width"]]), target$width)
  if (nrow(sites) == 0 || length(target$width) == 1) frame <- 1
  if (length(frame) != 1 || is.na(frame)) {
    fail(paste(name, "must have a column `width`, with one of the target's widths in all rows."))
  }
  frame
}

encode_sites <- function(sites, target, name) {
  if (!is.data.frame(sites) || !"sequence" %in% names(sites) || !is.numeric(sites[["start"]])) {
    reject(name, "a data frame of `sequence`, `start` and `strand`", sites)
  }
  count <- length(target$ends)
  frame <- site_frame(sites, target, name)
  owner <- match(sites$sequence, if (is.numeric(sites$sequence)) seq_len(count) else target$names %||% seq_len(count))
  position <- c(0, target$ends)[owner] + sites$start
  window <- position + (frame - 1) * length(target$bases)
  strand <- match(sites[["strand"]] %||% rep("+", nrow(sites)), c("+", if (target$both_strands) "-"))
  fits <- sites$start >= 1 & position <= target$ends[owner] & window == round(window) &
    target$bonus[pmax(1, window)] > -Inf
  for (row in utils::head(which(!fits | is.na(fits + strand)), 1)) {
    fail(
      paste0("Row ", row, " of ", name, " is no place for a site."),
      "A site lies within a sequence and covers no ambiguous base. Strand \"-\" needs `both_strands`."
    )
  }
  check_site_counts(tabulate(owner, count), target, name)
  if (any(diff(sort(position)) < target$width[frame])) fail(paste("Two sites of", name, "overlap."))
  c(sort(2 * window - 2 + strand), numeric(length(target$log_prior) - 2 - nrow(sites)))
}

check_site_counts <- function(counts, target, name) {
  if (sum(counts) > length(target$log_prior) - 2 || !switch(target$sites,
    one = all(counts == 1),
    zero_or_one = all(counts <= 1),
    any = TRUE
  )) {
    fail(paste0(name, " has a number of sites that `sites = ", quoted(target$sites), "` or `max_sites` rules out."))
  }
}

# The weighted count of each base in each column of these sites, which have one width.
site_counts <- function(numbers, weight, target) {
  width <- site_widths(numbers[1], target)
  position <- site_positions(numbers, target)
  forward <- numbers %% 2 == 1
  counts <- vapply(seq_len(width), function(column) {
    base <- as.integer(target$bases[position + ifelse(forward, column - 1, width - column)])
    vapply(0:3, function(own) sum(weight[ifelse(forward, base, 3 - base) == own]), 0)
  }, numeric(4))
  matrix(counts, 4, dimnames = list(dna_bases, NULL))
}

# In lower case where the commonest base has less than 0.6 of a column.
consensus_text <- function(counts) {
  top <- dna_bases[apply(counts, 2, which.max)]
  paste(ifelse(apply(counts, 2, max) >= 0.6 * colSums(counts), top, tolower(top)), collapse = "")
}

sites_text <- function(numbers, target) {
  if (length(numbers) == 0) {
    return("(no sites)")
  }
  paste(consensus_text(site_counts(numbers, rep(1, length(numbers)), target)), "at", counted(length(numbers), "site"))
}
