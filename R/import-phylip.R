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
  plain <- drop_spaces(text)
  relaxed <- list(name = sub("^\\s*(\\S+).*", "\\1", text, perl = TRUE))
  relaxed$rest <- substring(plain, nchar(relaxed$name) + 1, .Machine$integer.max)
  strict <- list(name = trimws(substr(text, 1, 10)), rest = drop_spaces(substring(text, 11, .Machine$integer.max)))
  layouts <- list(
    interleaved_layout(relaxed, plain, size), interleaved_layout(strict, plain, size),
    sequential_layout(nchar(relaxed$rest), nchar(plain), size, relaxed, plain),
    sequential_layout(nchar(strict$rest), nchar(plain), size, strict, plain)
  )
  best <- layouts[[which.max(vapply(layouts, layout_fit, 0, size))]]
  check_residues(best$pieces, rows)
  check_layout(best, size, rows)
  sequences <- join_pieces(best$pieces, best$owner, size[1])
  list(
    names = best$names, lines = rows[!duplicated(best$owner)], sequences = sequences,
    dots = if (!grepl(".", sequences[1], fixed = TRUE)) "match"
  )
}

# A layout gives each row's `owner` and its piece of sequence, and the owners' `names`.
interleaved_layout <- function(named, plain, size) {
  owner <- (seq_along(plain) - 1) %% size[1] + 1
  labels <- named$name[seq_len(size[1])]
  # Some programs repeat the names in every block.
  with_name <- seq_along(plain) <= size[1] | mean(named$name == labels[owner]) > 0.99
  list(owner = owner, pieces = ifelse(with_name, named$rest, plain), names = labels, interleaved = TRUE)
}

# `first_sizes` and `sizes` are the residues on each row if it starts a sequence, and if it does not.
sequential_layout <- function(first_sizes, sizes, size, named, plain) {
  starts <- logical(length(sizes))
  wanted <- 0
  for (row in seq_along(sizes)) {
    # A row that would overshoot by more than the shortfall starts the next sequence.
    starts[row] <- 2 * wanted <= sizes[row]
    wanted <- if (starts[row]) size[2] - first_sizes[row] else wanted - sizes[row]
  }
  list(
    owner = cumsum(starts), pieces = ifelse(starts, named$rest, plain), names = named$name[starts], interleaved = FALSE
  )
}

layout_lengths <- function(layout) {
  as.vector(rowsum(nchar(layout$pieces), layout$owner))
}

# Highest for the right layout, even if the file has a fault.
layout_fit <- function(layout, size) {
  lengths <- layout_lengths(layout)
  whole <- length(lengths) == size[1] && all(lengths == size[2])
  residues <- unlist(lapply(layout$pieces, function(piece) utf8ToInt(substr(piece, 1, 12))))
  clean <- mean(c(TRUE, residues %in% utf8ToInt("ACGTUNacgtun?-.")))
  usual <- commonest(lengths)
  2 * whole + mean(lengths == usual) * (usual == size[2] || layout$interleaved) + clean
}

check_layout <- function(layout, size, rows) {
  lengths <- layout_lengths(layout)
  wrong <- which(lengths != size[2])
  if (length(wrong) == 0 && length(lengths) > size[1]) {
    fail_at_line(rows[match(size[1] + 1, layout$owner)], paste("there are more than", size[1], "sequences."))
  }
  if (length(wrong) == 0 && length(lengths) < size[1]) {
    fail_at_line(
      max(rows), paste("the data end after", length(lengths), "of", size[1], "sequences."), "The file may be cut short."
    )
  }
  if (length(wrong) == 0) {
    return(invisible())
  }
  row <- if (layout$interleaved) odd_row(layout, wrong) else max(which(layout$owner == wrong[1]))
  owner <- layout$owner[row]
  if (!owner %in% wrong) owner <- wrong[1]
  fail_at_line(
    rows[row], paste0("sequence ", quoted(layout$names[owner]), " has ", lengths[owner], " sites, not ", size[2], "."),
    "The file may be cut short or garbled, or its stated size wrong."
  )
}

# The first row of a `wrong` sequence that is not as long as the others of its block, or else the last.
odd_row <- function(layout, wrong) {
  sizes <- nchar(layout$pieces)
  block <- stats::ave(layout$owner, layout$owner, FUN = seq_along)
  odd <- which(sizes != stats::ave(sizes, block, FUN = commonest) & layout$owner %in% wrong)
  c(odd, if (length(wrong) == 1) max(which(layout$owner == wrong)), length(sizes))[1]
}
