#' Read sequences from a file
#'
#' Reads FASTA, PHYLIP or NEXUS, plain or compressed by gzip, and tells the format from the contents.
#' A file that is cut short or garbled gives an error with the line. A FASTA file does not state its
#' size, so one that is cut within a sequence only shows as unequal lengths in an alignment.
#'
#' * FASTA: a name is the whole header line. Spaces are dropped, and `~` is a gap.
#' * PHYLIP: sequential or interleaved, with names of ten columns or names that end at a space. `.`
#'   repeats the first sequence.
#' * NEXUS: all `DATA` and `CHARACTERS` blocks, joined by the names of the taxa, each with its own symbols
#'   for gaps, missing data and matches. Sets of bases, such as `{AG}`, become IUPAC codes. The sites of
#'   `ELIMINATE`, a default `EXSET` or `EXCLUDE` are left out. Commands that weigh or order characters,
#'   or delete taxa, are not applied, and give a warning.
#'
#' @param path String: the name of the file, which may hold up to 2 GB of text.
#' @param encoding String: the encoding, if it is neither UTF-8 nor UTF-16 nor marked in the file.
#' @param ... Must be empty.
#' @param dots String: whether a `.` is a `"match"` with the first sequence or a `"gap"`. `"auto"` follows
#'   the format. Where that does not say, dots are matches if no base of the first sequence is spelled out
#'   again, gaps if most are or the first has dots itself, and otherwise an error.
#' @return A named character vector with a string for each sequence, in upper case. Gaps are `-`, and
#'   RNA has `T` for `U`. Ambiguous bases stay as they are, so positions are those of the file, unless
#'   it excludes some: the attribute `excluded` then lists them. If the file declares data other than DNA
#'   or RNA, the attribute `datatype` names them, and models of DNA refuse them.
#' @examples
#' path <- tempfile()
#' writeLines(c(">mouse", "acgt", "nn-a", ">rat", "ACGUACGU"), path)
#' read_sequences(path)
#' @export
read_sequences <- function(path, encoding = "UTF-8", ..., dots = c("auto", "match", "gap")) {
  check_no_dots(...)
  dots <- check_choice(dots, c("auto", "match", "gap"))
  if (!rlang::is_string(encoding)) reject("`encoding`", "one string", encoding)
  lines <- read_lines(path, encoding)
  first <- match(TRUE, grepl("\\S", lines, perl = TRUE))
  if (is.na(first)) fail_at_line(1, "the file is empty.", "Check that it was written in full.")
  reader <- if (grepl("^\\s*#NEXUS", lines[first], ignore.case = TRUE)) {
    read_nexus
  } else if (grepl("^\\s*[0-9]+\\s+[0-9]+(\\s|$)", lines[first])) {
    read_phylip
  } else if (grepl("^\\s*[>;#]", lines[first])) {
    read_fasta
  } else {
    fail_at_line(first, "this is not FASTA, PHYLIP or NEXUS.", "They begin with `>`, two counts, or `#NEXUS`.")
  }
  found <- reader(lines)
  for (i in utils::head(which(duplicated(found$names) | !nzchar(found$names)), 1)) {
    cause <- if (nzchar(found$names[i])) {
      paste("the name", quoted(found$names[i]), "is a duplicate.")
    } else {
      "a name is empty."
    }
    fail_at_line(found$lines[i], cause, "Give each sequence a name of its own.")
  }
  sequences <- chartr(paste(letters, collapse = ""), paste(LETTERS, collapse = ""), found$sequences)
  if (dots == "auto") dots <- found[["dots"]] %||% dots
  sequences <- resolve_dots(sequences, dots, "Choose with `dots = \"match\"` or `dots = \"gap\"`.")
  sequences <- structure(chartr(".~", "--", sequences), datatype = found$datatype)
  if (any(grepl("U", sequences, fixed = TRUE)) && reads_as_dna(sequences)) sequences <- chartr("U", "T", sequences)
  structure(sequences, names = found$names, excluded = found$excluded)
}

# Fills in the dots that stand for the letter of the first sequence. Those that stay are gaps.
resolve_dots <- function(sequences, dots, remedy) {
  dotted <- grepl(".", sequences, fixed = TRUE)
  if (!any(dotted) || dots == "gap") {
    return(sequences)
  }
  aligned <- all(nchar(sequences[dotted]) == nchar(sequences[1]))
  if (dots == "match" && !aligned) fail("Dots cannot repeat a first sequence of another length.", remedy)
  possible <- all(aligned, !dotted[1])
  matches <- dots == "match" || (possible && dots_match(sequences[1], sequences[dotted], remedy))
  if (matches) fill_matches(sequences, ".") else sequences
}

# Who writes dots for matches spells out only differences, whereas aligned sequences mostly agree.
dots_match <- function(first, others, remedy) {
  first <- utf8ToInt(toupper(first))
  unknown <- utf8ToInt(".?~-NX")
  counts <- rowSums(vapply(toupper(others), function(sequence) {
    own <- utf8ToInt(sequence)
    spelled <- !own %in% unknown & !first %in% unknown
    c(sum(spelled & own == first), sum(spelled & own != first))
  }, numeric(2)))
  if (counts[1] > 0 && counts[1] <= counts[2]) {
    fail("The dots may be gaps, or may stand for the letter of the first sequence.", remedy)
  }
  counts[1] == 0
}

drop_spaces <- function(text) {
  gsub("\\s+", "", text, perl = TRUE)
}

# `pieces` of sequences stand on these `lines`.
check_residues <- function(pieces, lines, allowed = "A-Za-z?*.~-") {
  stranger <- regexpr(paste0("[^", allowed, "]"), pieces, perl = TRUE)
  for (i in utils::head(which(stranger > 0), 1)) {
    symbol <- substr(pieces[i], stranger[i], stranger[i])
    fail_at_line(lines[i], paste(quoted(symbol), "cannot be part of a sequence."), "Mend or remove it.")
  }
}

join_pieces <- function(pieces, owner, count) {
  vapply(split(pieces, factor(owner, seq_len(count))), paste, "", collapse = "", USE.NAMES = FALSE)
}

# Replaces each `symbol` by the letter of the first sequence.
fill_matches <- function(sequences, symbol) {
  first <- utf8ToInt(sequences[1])
  for (i in grep(symbol, sequences, fixed = TRUE)) {
    own <- utf8ToInt(sequences[i])
    sequences[i] <- intToUtf8(ifelse(own == utf8ToInt(symbol), first, own))
  }
  sequences
}

read_fasta <- function(lines) {
  header <- grepl("^\\s*>", lines, perl = TRUE)
  body <- which(!header & grepl("^\\s*[^;#\\s]", lines, perl = TRUE))
  owner <- cumsum(header)[body]
  if (!any(header) || 0 %in% owner) {
    fail_at_line(c(body, length(lines))[1], "a header is missing.", "Begin each sequence with `>` and its name.")
  }
  pieces <- drop_spaces(lines[body])
  check_residues(pieces, body)
  labels <- trimws(sub("^\\s*>", "", lines[header]))
  for (i in utils::head(which(tabulate(owner, length(labels)) == 0), 1)) {
    fail_at_line(which(header)[i], paste(quoted(labels[i]), "has no sequence."), "The file may be cut short.")
  }
  list(names = labels, lines = which(header), sequences = join_pieces(pieces, owner, length(labels)))
}
