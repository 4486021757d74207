# PHYLIP does not say how it is laid out, so each layout is tried against the stated size.
read_phylip <- function(lines) {
  filled <- grep("\\S", lines, perl = TRUE)
  size <- as.numeric(strsplit(trimws(lines[filled[1]]), "\\s+")[[1]][1:2])
  rows <- filled[-1]
  if (min(size) == 0) fail_at_line(filled[1], "the numbers of sequences and sites must be positive.")
  if (length(rows) < size[1]) {
    fail_at_line(max(filled), paste("the file ends before its", size[1], "sequences do."), "It may be cut short.")
  }
  text <- lines[rows]
  relaxed <- split_names(text)
  strict <- list(name = trimws(substr(text, 1, 10)))
  readings <- pack_sets(c(drop_spaces(c(text, substring(text, 11, .Machine$integer.max))), relaxed$rest))
  plain <- readings[seq_along(text)]
  strict$rest <- readings[length(text) + seq_along(text)]
  relaxed$rest <- readings[2 * length(text) + seq_along(text)]
  layouts <- list(
    interleaved_layout(relaxed, plain, size), interleaved_layout(strict, plain, size),
    sequential_layout(nchar(relaxed$rest), nchar(plain), size, relaxed, plain),
    sequential_layout(nchar(strict$rest), nchar(plain), size, strict, plain)
  )
  best <- layouts[[which.max(vapply(layouts, layout_fit, 0, size, usual_residues(relaxed$rest)))]]
  check_residues(best$pieces, rows, mean(unique(best$owner) %in% best$owner[grepl("[0-9]", best$pieces)]) > 0.5)
  check_layout(best, size, rows)
  sequences <- unpack_sets(join_pieces(best$pieces, best$owner, size[1]), attr(readings, "tokens"))
  list(
    names = best$names, lines = rows[!duplicated(best$owner)], sequences = sequences,
    dots = if (!grepl(".", sequences[1], fixed = TRUE)) "match"
  )
}

interleaved_layout <- function(named, plain, size) {
  owner <- (seq_along(plain) - 1) %% size[1] + 1
  labels <- named$name[seq_len(size[1])]
  # Some programs repeat the names in every block.
  with_name <- seq_along(plain) <= size[1] | mean(named$name == labels[owner]) > 0.99
  list(owner = owner, pieces = ifelse(with_name, named$rest, plain), names = labels, interleaved = TRUE)
}

# The codes of the characters that tell a sequence from a name, given some `pieces` that hold no name.
usual_residues <- function(pieces) {
  some <- utils::head(pieces, 100)
  utf8ToInt(paste(c("?-.", if (meant_as_dna(some)) "ACGTUNacgtun" else substr(some, 1, 100)), collapse = ""))
}

# Highest for the right layout, even if the file has a fault.
layout_fit <- function(layout, size, residues) {
  lengths <- layout_lengths(layout)
  whole <- length(lengths) == size[1] && all(lengths == size[2])
  clean <- mean(c(TRUE, utf8ToInt(paste(substr(layout$pieces, 1, 12), collapse = "")) %in% residues))
  usual <- commonest(lengths)
  2 * whole + mean(lengths == usual) * (usual == size[2] || layout$interleaved) + clean
}
