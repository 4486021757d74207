nexus_quote <- "'(?:[^'\\n]|'')*+'"

read_nexus <- function(lines) {
  commands <- nexus_commands(without_comments(paste(lines, collapse = "\n")))
  matrices <- which(commands$word == "matrix" & commands$block %in% c("data", "characters"))
  if (length(matrices) == 0) {
    fail_at_line(length(lines), "the file ends with no MATRIX in a DATA or CHARACTERS block.", "It may be cut short.")
  }
  if (nrow(commands) %in% matrices) {
    fail_at_line(length(lines), "the MATRIX has no closing `;`.", "The file may be cut short.")
  }
  blocks <- lapply(matrices, nexus_block, commands)
  found <- join_blocks(blocks)
  excluded <- which(excluded_sites(commands, matrices, vapply(blocks, function(own) nchar(own$sequences[1]), 0)))
  if (length(excluded) == nchar(found$sequences[1])) fail("The file excludes every site.", "Remove its exclusions.")
  if (length(excluded) > 0) {
    found$sequences <- unname(vapply(found$sequences, function(own) intToUtf8(utf8ToInt(own)[-excluded]), ""))
    found$excluded <- excluded
  }
  announce_unapplied(commands)
  found
}

# A row for each command: its first `word` and the `line` of that, the `rest`, and the kind and `number`
# of its block. The last row is what follows the last semicolon.
nexus_commands <- function(text) {
  text <- paste0(sub("(?i)^(\\s*)#NEXUS", "\\1", text, perl = TRUE), " ")
  marked <- gsub(paste0("(?<![^\\s=])", nexus_quote, "(*SKIP)(*FAIL)|;"), "\r", text, perl = TRUE)
  pieces <- strsplit(marked, "\r", fixed = TRUE)[[1]]
  breaks <- function(text) nchar(gsub("[^\n]+", "", text, perl = TRUE))
  opening <- regmatches(pieces, regexpr("^\\s*[A-Za-z]*", pieces, perl = TRUE))
  word <- tolower(trimws(opening))
  rest <- substring(pieces, nchar(opening) + 1, .Machine$integer.max)
  number <- cumsum(word == "begin")
  data.frame(
    word = word, rest = rest, line = 1 + cumsum(breaks(pieces)) - breaks(rest), number = number,
    block = c("", tolower(trimws(rest[word == "begin"])))[number + 1]
  )
}

nexus_block <- function(at, commands) {
  earlier <- commands[seq_len(at - 1), ]
  settings <- function(rows) paste(earlier$rest[rows], collapse = " ")
  format <- nexus_format(
    settings(earlier$word == "dimensions"),
    settings(earlier$word %in% c("dimensions", "format") & earlier$number == commands$number[at]), commands$line[at]
  )
  rows <- strsplit(commands$rest[at], "\n", fixed = TRUE)[[1]]
  filled <- grep("\\S", rows, perl = TRUE)
  if (length(filled) == 0) fail_at_line(commands$line[at], "the MATRIX is empty.")
  nexus_matrix(rows[filled], commands$line[at] + filled - 1, format)
}

join_blocks <- function(blocks) {
  found <- blocks[[1]]
  # To NEXUS, an underscore is a space and case does not count.
  key <- function(names) tolower(chartr("_", " ", names))
  for (block in blocks[-1]) {
    rows <- if (setequal(found$names, block$names)) {
      match(found$names, block$names)
    } else {
      match(key(found$names), key(block$names))
    }
    for (name in utils::head(c(found$names[is.na(rows)], block$names[!seq_along(block$names) %in% rows]), 1)) {
      fail_at_line(
        block$lines[1], paste("the taxon", quoted(name), "is not once in every MATRIX."),
        "Give all blocks the same taxa, with ? for missing data, or save each block in its own file."
      )
    }
    found$sequences <- paste0(found$sequences, block$sequences[rows])
    found$datatype <- found$datatype %||% block$datatype
  }
  found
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
  type <- nexus_type(setting("datatype"), block)
  dna <- type %in% c("DNA", "RNA", "NUCLEOTIDE")
  list(
    size = size, interleaved = flag("interleave"), dna = dna, datatype = if (!dna && !is.na(type)) type,
    symbols = substr(c(setting("missing"), setting("gap"), setting("matchchar")), 1, 1)
  )
}

nexus_type <- function(stated, block) {
  has <- function(pattern) grepl(pattern, block, ignore.case = TRUE, perl = TRUE)
  type <- sub("\\(.*", "", stated)
  if (type %in% "MIXED" && !has("protein|standard|restriction|continuous")) type <- "DNA"
  # STANDARD is the default, but many files of DNA leave the type out.
  if (is.na(type) && has("\\bsymbols\\s*=\\s*[\"'][ACGTU\\s]*+[^\"']")) type <- "STANDARD"
  type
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
  if (!is.na(format$symbols[3])) sequences <- chartr(".", "-", fill_matches(sequences, "."))
  list(names = layout$names, lines = rows[!duplicated(layout$owner)], sequences = sequences, datatype = format$datatype)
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
      if (is.null(format$datatype) && bits > 0) names(base_sets)[bits] else "?"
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
