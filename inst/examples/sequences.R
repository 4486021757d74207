# Simulated DNA, for tests and validation.

random_dna <- function(size, letters = c("A", "C", "G", "T")) {
  paste(sample(letters, size, TRUE), collapse = "")
}

# A copy in which this share of the bases is inserted before, deleted or replaced.
garbled_copy <- function(text, share) {
  bases <- strsplit(text, "")[[1]]
  for (i in sample(length(bases), share * length(bases))) {
    bases[i] <- switch(sample(3, 1),
      paste0(random_dna(1), bases[i]),
      "",
      random_dna(1, setdiff(c("A", "C", "G", "T"), bases[i]))
    )
  }
  paste(bases, collapse = "")
}

# Pieces of these sizes, each with a row of `compositions` for A, C, G and T.
segmented_dna <- function(sizes, compositions) {
  piece <- function(i) paste(sample(c("A", "C", "G", "T"), sizes[i], TRUE, compositions[i, ]), collapse = "")
  paste(vapply(seq_along(sizes), piece, ""), collapse = "")
}

# The segmentations at distance 1: a position at the end of a segment joins the next, or stands alone.
nearby_changes <- function(changes, size, most) {
  moved <- lapply(c(2, size, changes - 1, changes + 1), function(at) union(changes, at))
  for (i in seq_along(changes)) moved <- c(moved, lapply(changes[i] + c(-1, 1), function(at) replace(changes, i, at)))
  moved <- unique(lapply(moved, function(new) sort(setdiff(new, c(1, size + 1)))))
  Filter(function(new) length(new) <= most && !setequal(new, changes), moved)
}

# The recursion of Liu and Lawrence in vectorised R: for each number of change points, the log sum (or
# with `maximise`, the best) of the segments' log likelihoods. `score` takes a matrix of counts.
recursion_in_r <- function(letters, most, score, maximise = FALSE) {
  counts <- rbind(
    0, apply(outer(letters, unique(letters[!is.na(letters)]), function(a, b) a == b & !is.na(a)), 2, cumsum)
  )
  sums <- matrix(-1e300, most + 2, length(letters) + 1)
  sums[1, 1] <- 0
  for (end in seq_along(letters)) {
    own <- score(rep(counts[end + 1, ], each = end) - counts[seq_len(end), , drop = FALSE])
    terms <- sums[-(most + 2), seq_len(end), drop = FALSE] + rep(own, each = most + 1)
    top <- terms[cbind(seq_len(most + 1), max.col(terms, "first"))]
    sums[-1, end + 1] <- top + if (maximise) 0 else log(rowSums(exp(terms - top)))
  }
  sums[-1, length(letters) + 1]
}
