# Sequences as arguments.

dna_bases <- c("A", "C", "G", "T")

# The bases that each code may stand for: bit 1 is A, 2 is C, 4 is G and 8 is T.
base_sets <- c(
  A = 1L, C = 2L, M = 3L, G = 4L, R = 5L, S = 6L, V = 7L, T = 8L, W = 9L, Y = 10L, H = 11L, K = 12L,
  D = 13L, B = 14L, N = 15L, X = 15L, "?" = 15L, "-" = 15L
)

# A character vector with a string for each sequence, from any of the forms that users have.
check_sequences <- function(x, name = argument_name(substitute(x))) {
  force(name)
  sequences <- if (inherits(x, "DNAbin")) {
    dnabin_strings(unclass(x))
  } else if (inherits(x, "phyDat")) {
    phydat_strings(x)
  } else if (all(is.character(x), is.matrix(x))) {
    apply(x, 1, join_letters)
  } else if (all(is.list(x), !is.data.frame(x)) && all(vapply(x, is.character, NA))) {
    vapply(x, join_letters, "")
  } else {
    x
  }
  if (!is.character(sequences) || length(sequences) == 0) {
    reject(name, "sequences: strings, as from `read_sequences()`, or a DNAbin", x)
  }
  sequences <- stats::setNames(enc2utf8(as.vector(sequences)), names(sequences))
  for (i in utils::head(which(is.na(sequences) | !validUTF8(sequences)), 1)) {
    fail(paste(sequence_name(sequences, i), "is missing, or is not valid text."), "Leave it out.")
  }
  sequences
}

join_letters <- function(pieces) {
  if (anyNA(pieces)) NA_character_ else paste(pieces, collapse = "")
}

# The upper four bits of a DNAbin byte are A, G, C and T; 4 is a gap.
dnabin_strings <- function(x) {
  upper <- 0:255 %/% 16
  sets <- (upper %/% 8) + 4 * (upper %/% 4 %% 2) + 2 * (upper %/% 2 %% 2) + 8 * (upper %% 2)
  codes <- charToRaw(paste(replace(c("?", names(base_sets))[sets + 1], 5, "-"), collapse = ""))
  spell <- function(bytes) rawToChar(codes[as.integer(bytes) + 1L])
  if (is.matrix(x)) apply(x, 1, spell) else if (is.list(x)) vapply(x, spell, "") else spell(x)
}

phydat_strings <- function(x) {
  index <- attr(x, "index")
  # After a bootstrap or a subset, only the weights say how often each pattern occurs.
  if (!is.numeric(index) || !identical(as.double(tabulate(index, length(x[[1]]))), as.double(attr(x, "weight")))) {
    index <- rep(seq_along(attr(x, "weight")), attr(x, "weight"))
  }
  vapply(unclass(x), function(codes) join_letters(attr(x, "allLevels")[codes[index]]), "")
}

sequence_name <- function(sequences, i) {
  label <- rlang::names2(sequences)[i]
  paste("Sequence", if (nzchar(label)) quoted(label) else i)
}

# Protein has letters that DNA lacks, or far too many of the ambiguous ones.
reads_as_dna <- function(sequences) {
  sequences <- toupper(substr(sequences, 1, 1e5))
  count <- function(pattern) sum(nchar(gsub(pattern, "", sequences, perl = TRUE)))
  count("[ACGTUMRWSYKVHDBNX?.-]+") == 0 && count("[^ACGTU]+") >= max(1, 3 * count("[^MRWSYKVHDB]+"))
}

# In upper case, with T for U and - for any gap.
dna_sequences <- function(sequences) {
  sequences[] <- chartr(".acgtumrwsykvhdbnxU~", "-ACGTTMRWSYKVHDBNXT-", sequences)
  stranger <- regexpr("[^ACGTMRWSYKVHDBNX?-]", sequences, perl = TRUE)
  for (i in utils::head(which(stranger > 0), 1)) {
    fail(
      paste0(
        sequence_name(sequences, i), " is not DNA: it has ", quoted(substr(sequences[i], stranger[i], stranger[i])),
        " at position ", format_count(stranger[i]), "."
      ),
      "Give nucleotides, not protein. To read a file, use `read_sequences()`."
    )
  }
  sequences
}

check_alignment <- function(alignment) {
  sequences <- dna_sequences(check_sequences(alignment))
  labels <- rlang::names2(sequences)
  names(sequences) <- ifelse(nzchar(labels), labels, paste0("t", seq_along(labels)))
  for (i in utils::head(which(duplicated(names(sequences))), 1)) {
    fail(paste(sequence_name(sequences, i), "has a duplicate name."), "Give each sequence a name of its own.")
  }
  sizes <- nchar(sequences)
  usual <- commonest(sizes)
  for (i in utils::head(which(sizes != usual | sizes == 0), 1)) {
    fail(
      paste0(
        sequence_name(sequences, i), " has length ", sizes[i], if (usual > 0) paste(", but others have", usual), "."
      ),
      "Align the sequences first."
    )
  }
  sequences
}

commonest <- function(values) {
  values[[which.max(tabulate(match(values, values)))]]
}
