most_motif_bases <- 1e6

#' The sites of a DNA motif
#'
#' The posterior over the places of a motif, with its weight matrix integrated out. A state is a data
#' frame of sites that do not overlap: `sequence` (its name as a factor, or its number if there are no
#' names), `start` (of the leftmost base, on either strand) and `strand` (`"+"` or `"-"`). The energy is
#' minus the log of the prior times the likelihood, over the likelihood of background alone. So log Z
#' is a log Bayes factor, and an energy below 0 is strong evidence of a motif.
#'
#' `sites = "any"` with `background = 1` is the paper's model: each position starts a site with one
#' chance, whose prior is uniform. Under `"zero_or_one"`, each sequence has a site with such a chance,
#' at any of its places alike. On small real sets the defaults do better than the paper's model, which
#' suits sequences with repeats. No site covers an ambiguous base.
#'
#' A step of a chain is a Gibbs sweep, a shift of all sites, and in one step of ten a proposal of all
#' sites from their weight matrix. Neighbours differ in one site, or by a shift or a change of strand of
#' all. [anneal()] and [landscape()] also grow motifs from single windows.
#'
#' @param sequences DNA: strings, as from [read_sequences()], or a `DNAbin`; a million bases at most.
#' @param width Whole number of bases in a site, from 2 to 100.
#' @param sites `"zero_or_one"`, `"one"` or `"any"`: how many sites each sequence has.
#' @param background Whole number from 0 to 5: the order of the Markov chain that is fitted to the
#'   sequences, with one added to each count.
#' @param both_strands `TRUE` to let sites lie on the reverse strand too.
#' @param prior Positive numbers: the Dirichlet pseudo-count of all bases in a column, or of A, C, G
#'   and T. `NULL` shares 2 among them, by their frequencies.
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
#' best <- anneal(target_motif(planted$sequences, 8))
#' best$state
#' @export
target_motif <- function(sequences, width, sites = c("zero_or_one", "one", "any"), background = 0,
                         both_strands = FALSE, prior = NULL, max_sites = NULL) {
  sequences <- check_dna(sequences)
  check_count(width, min = 2)
  sites <- check_choice(sites, c("zero_or_one", "one", "any"))
  check_count(background, min = 0, max = 5)
  check_flag(both_strands)
  check_numbers(prior, min = 1e-6, max = 1e6, size = c(1, 4), optional = TRUE)
  check_count(max_sites, max = 1e5, optional = TRUE)
  check_motif_room(sequences, width)
  sizes <- unname(nchar(sequences))
  bases <- match(utf8ToInt(paste(sequences, collapse = "")), utf8ToInt("ACGT")) - 1L
  owner <- rep(seq_along(sizes), sizes)
  log_background <- window_sums(background_logs(bases, sizes, background, both_strands), sizes, width)
  places <- tabulate(owner[!is.na(log_background)], length(sizes))
  check_motif_places(sequences, places, sites)
  frequencies <- word_counts(bases, 1, both_strands)
  frequencies <- stats::setNames(frequencies / sum(frequencies), dna_bases)
  most <- if (sites == "any") min(sum(sizes %/% width), max_sites %||% max(100, 3 * length(sizes))) else length(sizes)
  bonus <- -log_background - log(1 + both_strands) - if (sites == "any") 0 else log(places[owner])
  made <- new_object(list(
    kind = "motif", label = "Motif", names = if (rlang::is_named(sequences)) make.unique(names(sequences)),
    bases = as.raw(replace(bases, is.na(bases), 4L)), ends = cumsum(sizes), width = width, sites = sites,
    both_strands = both_strands, frequencies = frequencies, prior = rep_len(as.double(prior %||% (2 * frequencies)), 4),
    bonus = replace(bonus, is.na(bonus), -Inf),
    log_prior = site_count_prior(sites, most, if (sites == "any") sum(sizes) else sum(places > 0))
  ), "target")
  first <- which(!is.na(bonus))
  made$init <- site_table(if (sites == "one") 2 * first[!duplicated(owner[first])] - 1 else numeric(), made)
  made
}

check_motif_room <- function(sequences, width) {
  if (sum(nchar(sequences)) > most_motif_bases) {
    fail(paste0("The limit is ", format_count(most_motif_bases), " bases."), "Take fewer or shorter sequences.")
  }
  for (i in utils::head(which(nchar(sequences) < width), 1)) {
    fail(
      paste0(sequence_name(sequences, i), " has ", counted(nchar(sequences[i]), "base"), ", fewer than `width`."),
      "Lower `width`, or leave the sequence out."
    )
  }
  check_count(width, max = 100)
}

check_motif_places <- function(sequences, places, sites) {
  if (all(places == 0) || (sites == "one" && any(places == 0))) {
    fail(
      paste(sequence_name(sequences, which.min(places)), "has no window of `width` without an ambiguous base."),
      "Leave it out, or lower `width`."
    )
  }
}

# Of one set of 0, 1, ... sites out of so many `chances`. The last is never reached.
site_count_prior <- function(sites, most, chances) {
  count <- pmin(0:(most + 1), chances)
  if (sites == "one") 0 * count else lbeta(count + 1, chances - count + 1)
}

# `words` of `size` bases are numbers in base 4, first base highest.
word_counts <- function(words, size, both_strands) {
  counts <- tabulate(words + 1, 4^size)
  if (both_strands) counts <- counts + rev(aperm(array(counts, rep(4, size))))
  counts + 1
}

# The log probability of each base, given as many of the `order` bases before it as are known.
background_logs <- function(bases, sizes, order, both_strands) {
  logs <- rep(NA_real_, length(bases))
  words <- bases
  for (size in seq_len(order + 1)) {
    counts <- matrix(word_counts(words, size, both_strands), 4)
    known <- !is.na(words)
    logs[known] <- log(proportions(counts, 2))[words[known] + 1]
    words <- replace(4 * c(NA, words[-length(words)]) + bases, sequence(sizes) == 1, NA)
  }
  logs
}

# NA for a window that has a missing value or leaves its sequence.
window_sums <- function(values, sizes, width) {
  total <- ifelse(sequence(sizes) + width - 1 <= rep(sizes, sizes), 0, NA)
  for (offset in seq_len(width) - 1) total <- total + values[seq_along(values) + offset]
  total
}

motif_model <- function() {
  discrete_model(
    encode = row_by_row(encode_sites),
    decode = function(row, target) site_table(row[row > 0], target),
    numbers = function(states, target) cbind(sites = rowSums(states > 0)),
    text = function(states, target) apply(states, 1, function(row) sites_text(row[row > 0], target)),
    width = function(target) length(target$log_prior) - 2,
    describe = function(target) paste("of width", target$width, "in", counted(length(target$ends), "sequence")),
    evaluations = function(target) 3e8 + 3e4 * min(length(target$bases), 5e4),
    endless_minima = TRUE, postscript = say_motifs
  )
}

# A site's number is twice its position in the joined sequences, less 1 on the forward strand.
site_table <- function(numbers, target) {
  position <- (numbers + 1) %/% 2
  owner <- findInterval(position - 1, target$ends) + 1L
  list2DF(list(
    sequence = if (is.null(target$names)) owner else structure(owner, levels = target$names, class = "factor"),
    start = as.integer(position - c(0, target$ends)[owner]), strand = c("-", "+")[numbers %% 2 + 1]
  ))
}

encode_sites <- function(sites, target, name) {
  if (!is.data.frame(sites) || !"sequence" %in% names(sites) || !is.numeric(sites[["start"]])) {
    reject(name, "a data frame of `sequence`, `start` and `strand`", sites)
  }
  count <- length(target$ends)
  owner <- match(sites$sequence, if (is.numeric(sites$sequence)) seq_len(count) else target$names %||% seq_len(count))
  position <- c(0, target$ends)[owner] + sites$start
  strand <- match(sites[["strand"]] %||% rep("+", nrow(sites)), c("+", if (target$both_strands) "-"))
  fits <- sites$start >= 1 & position <= target$ends[owner] & position %in% which(target$bonus > -Inf)
  for (row in utils::head(which(!fits | is.na(fits + strand)), 1)) {
    fail(
      paste0("Row ", row, " of ", name, " is no place for a site."),
      "A site lies within a sequence and covers no ambiguous base. Strand \"-\" needs `both_strands`."
    )
  }
  check_site_counts(tabulate(owner, count), target, name)
  if (any(diff(sort(position)) < target$width)) fail(paste("Two sites of", name, "overlap."))
  c(sort(2 * position - 2 + strand), numeric(length(target$log_prior) - 2 - nrow(sites)))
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

# The weighted count of each base in each column of these sites.
site_counts <- function(numbers, weight, target) {
  forward <- numbers %% 2 == 1
  counts <- vapply(seq_len(target$width), function(column) {
    base <- as.integer(target$bases[(numbers + 1) %/% 2 + ifelse(forward, column - 1, target$width - column)])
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
