# Clustal and Stockholm: blocks of rows, each with a name and a piece of its sequence.

# Rows that begin with a space mark the conserved sites. A row may end with a count of residues.
read_clustal <- function(lines) {
  rows <- grep("\\S", lines, perl = TRUE)[-1]
  rows <- rows[!grepl("^\\s[\\s*:.]*$", lines[rows], perl = TRUE)]
  read_named_rows(sub("^(\\s*+\\S++\\s++\\S.*?)\\s++[0-9]++\\s*+$", "\\1", lines[rows], perl = TRUE), rows, lines)
}

read_stockholm <- function(lines) {
  filled <- grep("\\S", lines, perl = TRUE)
  end <- grep("^\\s*//\\s*$", lines, perl = TRUE)[1]
  if (is.na(end)) fail_at_line(max(filled), "the alignment has no closing `//`.", "The file may be cut short.")
  for (line in utils::head(filled[filled > end], 1)) {
    fail_at_line(line, "more follows the end of the alignment.", "Save each alignment in its own file.")
  }
  rows <- filled[filled < end & !grepl("^\\s*#", lines[filled], perl = TRUE)]
  c(read_named_rows(lines[rows], rows, lines), dots = "gap")
}

# The `text` of these `rows` of the file.
read_named_rows <- function(text, rows, lines) {
  if (length(rows) == 0) fail_at_line(length(lines), "the file ends before any sequence.", "It may be cut short.")
  named <- split_names(text)
  layout <- named_layout(named)
  # An empty line ends the first block, unless one follows every row.
  blanks <- cumsum(!grepl("\\S", lines, perl = TRUE))[rows]
  count <- sum(blanks == blanks[1])
  if (count == 1) count <- length(layout$names)
  check_residues(layout$pieces, rows, mostly_digits(layout$pieces))
  check_blocks(layout, count, rows)
  check_layout(layout, c(count, max(1, commonest(layout_lengths(layout)))), rows)
  list(
    names = layout$names, lines = rows[!duplicated(layout$owner)],
    sequences = join_pieces(layout$pieces, layout$owner, count)
  )
}
