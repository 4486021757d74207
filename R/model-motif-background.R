# The Markov chain that stands for the bases outside sites. Bases count from 0, and are NA if ambiguous.

most_chosen_order <- 3 # A longer memory would learn the motif itself.

# For each size up to `order` + 1, the word that ends at each base: a number in base 4, first base highest.
ending_words <- function(bases, sizes, order) {
  first <- sequence(sizes) == 1
  words <- list(bases)
  for (size in seq_len(order)) words[[size + 1]] <- replace(4 * c(NA, words[[size]][-length(bases)]) + bases, first, NA)
  words
}

word_counts <- function(words, size, both_strands) {
  counts <- tabulate(words + 1, 4^size)
  if (both_strands) counts <- counts + rev(aperm(array(counts, rep(4, size))))
  counts + 1
}

# By BIC, on the bases that have a whole memory at every order.
background_order <- function(bases, sizes) {
  words <- ending_words(bases, sizes, most_chosen_order)
  shared <- !is.na(words[[length(words)]])
  fits <- vapply(seq_along(words), function(size) {
    counts <- matrix(tabulate(words[[size]][shared] + 1, 4^size), 4)
    sum((counts * log(proportions(counts, 2)))[counts > 0]) - 1.5 * ncol(counts) * log(1 + sum(shared))
  }, 0)
  which.max(fits) - 1
}

# The log probability of each base, given as many of the `order` bases before it as are known.
background_logs <- function(bases, sizes, order, both_strands) {
  logs <- rep(NA_real_, length(bases))
  words <- ending_words(bases, sizes, order)
  for (size in seq_along(words)) {
    counts <- matrix(word_counts(words[[size]], size, both_strands), 4)
    known <- !is.na(words[[size]])
    logs[known] <- log(proportions(counts, 2))[words[[size]][known] + 1]
  }
  logs
}

# A vector for each of the ascending `widths`. NA for a window that has a missing value or leaves its sequence.
window_sums <- function(values, sizes, widths) {
  room <- rep(sizes, sizes) - sequence(sizes) + 1
  total <- 0
  sums <- list()
  for (width in seq_len(max(widths))) {
    total <- total + values[seq_along(values) + width - 1]
    if (width %in% widths) sums <- c(sums, list(replace(total, room < width, NA)))
  }
  sums
}
