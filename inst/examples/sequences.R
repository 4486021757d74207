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
