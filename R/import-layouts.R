# How the rows of a file make up its sequences. A layout gives each row's `owner` and its piece of sequence,
# the owners' `names`, and whether they are `interleaved`.

# The first word of each row is its `name`, and the `rest` has no spaces.
split_names <- function(text) {
  name <- sub("^\\s*+(\\S++).*", "\\1", text, perl = TRUE)
  list(name = name, rest = substring(drop_spaces(text), nchar(name) + 1, .Machine$integer.max))
}

# Every row has the name of its owner.
named_layout <- function(named) {
  labels <- unique(named$name)
  list(owner = match(named$name, labels), pieces = named$rest, names = labels, interleaved = TRUE)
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

# The first block of an interleaved matrix names every sequence once.
check_blocks <- function(layout, count, rows) {
  first <- seq_along(rows) <= count
  for (row in utils::head(which(layout$interleaved & first == duplicated(layout$owner)), 1)) {
    cause <- if (first[row]) "is a duplicate in the first block." else "is not in the first block."
    fail_at_line(
      rows[row], paste("the name", quoted(layout$names[layout$owner[row]]), cause),
      "Check the names, and any stated number."
    )
  }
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
