nexus_quote <- "'(?:[^'\\n]|'')*+'"

read_nexus <- function(lines) {
  text <- without_comments(paste(lines, collapse = "\n"))
  line_at <- function(position) 1 + nchar(gsub("[^\n]+", "", substr(text, 1, position), perl = TRUE))
  opening <- regexpr("(?is)\\bbegin\\s+(data|characters)\\s*;.*?(?<=;)\\s*matrix\\b", text, perl = TRUE)
  if (opening < 0) {
    fail_at_line(length(lines), "the file ends with no MATRIX in a DATA or CHARACTERS block.", "It may be cut short.")
  }
  start <- opening + attr(opening, "match.length")
  format <- nexus_format(substr(text, 1, start - 1), substr(text, opening, start - 1), line_at(start - 1))
  body <- substr(text, start, .Machine$integer.max)
  end <- regexpr(paste0("(?<!\\S)", nexus_quote, "(*SKIP)(*FAIL)|;"), body, perl = TRUE)
  if (end < 0) fail_at_line(length(lines), "the MATRIX has no closing `;`.", "The file may be cut short.")
  rows <- strsplit(substr(body, 1, end - 1), "\n", fixed = TRUE)[[1]]
  filled <- grep("\\S", rows, perl = TRUE)
  if (length(filled) == 0) fail_at_line(line_at(start - 1), "the MATRIX is empty.")
  nexus_matrix(rows[filled], line_at(start - 1) + filled - 1, format)
}

# Comments nest, and give way to their line ends.
without_comments <- function(text) {
  comments <- gregexpr(paste0("(?<!\\S)", nexus_quote, "(*SKIP)(*FAIL)|(\\[(?:[^][]++|(?1))*+\\])"), text, perl = TRUE)
  regmatches(text, comments) <- list(gsub("[^\n]+", "", regmatches(text, comments)[[1]]))
  text
}

# The number of taxa may stand in an earlier block.
nexus_format <- function(before, block, line) {
  setting <- function(key, text = block) {
    found <- regmatches(text, gregexpr(paste0("(?i)\\b", key, "\\s*=\\s*['\"]?\\K[^\\s;'\"]+"), text, perl = TRUE))[[1]]
    toupper(utils::tail(c(NA, found), 1))
  }
  flag <- function(key) grepl(paste0("(?i)\\b", key, "\\b(?!\\s*=\\s*no)"), block, perl = TRUE)
  size <- suppressWarnings(as.integer(c(setting("ntax", before), setting("nchar"))))
  if (!isTRUE(all(size > 0))) fail_at_line(line, "no DIMENSIONS with NTAX and NCHAR come before the MATRIX.")
  if (flag("transpose") || flag("nolabels") || identical(setting("datatype"), "CONTINUOUS")) {
    fail_at_line(
      line, "the MATRIX is transposed, unlabelled or continuous.", "Save it with a named sequence in each row."
    )
  }
  list(
    size = size, interleaved = flag("interleave"), dna = setting("datatype") %in% c("DNA", "RNA", "NUCLEOTIDE"),
    symbols = substr(c(setting("missing"), setting("gap"), setting("matchchar")), 1, 1)
  )
}

nexus_matrix <- function(text, rows, format) {
  label <- regexpr(paste0("^\\s*(", nexus_quote, "|\"[^\"]*\"|\\S+)"), text, perl = TRUE)
  named <- list(
    name = unquote(trimws(regmatches(text, label))),
    rest = nexus_residues(substring(text, attr(label, "match.length") + 1, .Machine$integer.max), format)
  )
  layout <- if (format$interleaved) {
    list(
      owner = match(named$name, unique(named$name)), pieces = named$rest, names = unique(named$name), interleaved = TRUE
    )
  } else {
    plain <- nexus_residues(text, format)
    sequential_layout(nchar(named$rest), nchar(plain), format$size, named, plain)
  }
  check_residues(layout$pieces, rows, if (format$dna) "ACGTUMRWSYKVHDBNX?.-" else "A-Z0-9?*.-")
  check_blocks(layout, format$size[1], rows)
  check_layout(layout, format$size, rows)
  sequences <- join_pieces(layout$pieces, layout$owner, format$size[1])
  if (!is.na(format$symbols[3])) sequences <- fill_matches(sequences, ".")
  list(names = layout$names, lines = rows[!duplicated(layout$owner)], sequences = chartr(".", "-", sequences))
}

# The first block of an interleaved matrix names every sequence once.
check_blocks <- function(layout, count, rows) {
  first <- seq_along(rows) <= count
  for (row in utils::head(which(layout$interleaved & first == duplicated(layout$owner)), 1)) {
    cause <- if (first[row]) "is a duplicate in the first block." else "is not in the first block."
    fail_at_line(
      rows[row], paste("the name", quoted(layout$names[layout$owner[row]]), cause), "Check the names and NTAX."
    )
  }
}

unquote <- function(labels) {
  inside <- grepl("^('.*'|\".*\")$", labels)
  labels[inside] <- gsub("''", "'", substr(labels[inside], 2, nchar(labels[inside]) - 1), fixed = TRUE)
  labels
}

# One character for each site, with ? for missing, - for a gap and . for a match.
nexus_residues <- function(text, format) {
  text <- toupper(drop_spaces(text))
  own <- !is.na(format$symbols) & !duplicated(format$symbols)
  # N is missing in any case, and is a base to others who read the result.
  own[1] <- own[1] && format$symbols[1] != "N"
  if (any(own)) text <- translate(text, format$symbols[own], c("?", "-", ".")[own])
  sets <- gregexpr("[{(][A-Z0-9,/]+[})]", text, perl = TRUE)
  regmatches(text, sets) <- lapply(regmatches(text, sets), function(found) {
    vapply(strsplit(chartr("U", "T", found), ""), function(members) {
      bits <- Reduce(bitwOr, base_sets[intersect(members, names(base_sets))], 0L)
      if (format$dna && bits > 0) names(base_sets)[bits] else "?"
    }, "")
  })
  text
}

# Unlike chartr(), this reads no ranges into a hyphen.
translate <- function(text, old, new) {
  old <- vapply(old, utf8ToInt, 0L)
  new <- vapply(new, utf8ToInt, 0L)
  if (all(old == new)) {
    return(text)
  }
  vapply(text, function(row) {
    codes <- utf8ToInt(row)
    intToUtf8(ifelse(codes %in% old, new[match(codes, old)], codes))
  }, "", USE.NAMES = FALSE)
}
