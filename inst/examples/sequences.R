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

# A first-order chain that repeats its last base with chance 1 - 3 `alpha`.
repetitive_dna <- function(size, alpha = 0.12) {
  steps <- sample(0:3, size, TRUE, c(1 - 3 * alpha, alpha, alpha, alpha))
  paste(c("A", "C", "G", "T")[(sample(4, 1) + cumsum(steps)) %% 4 + 1], collapse = "")
}

# Each column has its base of the `consensus` with this chance, and the others alike.
motif_matrix <- function(consensus, chance = 0.9) {
  ifelse(outer(c("A", "C", "G", "T"), strsplit(consensus, "")[[1]], `==`), chance, (1 - chance) / 3)
}

# Writes `count` sites over the sequences, taking those in turn, and over none of the `earlier` sites.
plant_sites <- function(sequences, matrix, count, earlier = NULL) {
  width <- ncol(matrix)
  sites <- data.frame(sequence = rep_len(seq_along(sequences), count), start = -Inf)
  for (k in seq_len(count)) {
    i <- sites$sequence[k]
    taken <- c(sites$start[sites$sequence == i], earlier$start[earlier$sequence == i])
    free <- Filter(function(start) all(abs(start - taken) >= width), seq_len(nchar(sequences[i]) - width + 1))
    start <- sites$start[k] <- free[sample.int(length(free), 1)]
    site <- apply(matrix, 2, function(column) sample(c("A", "C", "G", "T"), 1, prob = column))
    substr(sequences[i], start, start + width - 1) <- paste(site, collapse = "")
  }
  list(sequences = sequences, sites = sites)
}

# Ten sequences of 800 bases, two thirds of them A or T. With a `matrix`, each has one site, on either strand.
simulated_promoters <- function(matrix = NULL) {
  sequences <- replicate(10, random_dna(800, c("A", "A", "C", "G", "T", "T")))
  if (is.null(matrix)) {
    return(list(sequences = sequences))
  }
  planted <- plant_sites(sequences, matrix, 10)
  for (i in which(runif(10) < 0.5)) {
    planted$sequences[i] <- chartr("ACGT", "TGCA", intToUtf8(rev(utf8ToInt(planted$sequences[i]))))
    planted$sites$start[i] <- 802 - ncol(matrix) - planted$sites$start[i]
  }
  planted
}

# The true and the false among `found` sites, under the best common shift of at most `slack`.
site_hits <- function(found, truth, slack = 0) {
  true <- max(vapply(-slack:slack, function(shift) {
    sum(paste(truth$sequence, truth$start) %in% paste(as.integer(found$sequence), found$start + shift))
  }, 0))
  c(true = true, false = nrow(found) - true)
}

# The known sites in a FASTA file whose headers list their starts.
listed_sites <- function(path) {
  starts <- lapply(strsplit(grep("^>", readLines(path), value = TRUE), "[[:space:]]+"), `[`, -1)
  data.frame(sequence = rep(seq_along(starts), lengths(starts)), start = as.integer(unlist(starts)))
}
