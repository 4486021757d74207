# Sequences as arguments.

dna_bases <- c("A", "C", "G", "T")

# The bases that each code may stand for: bit 1 is A, 2 is C, 4 is G and 8 is T.
base_sets <- c(
  A = 1L, C = 2L, M = 3L, G = 4L, R = 5L, S = 6L, V = 7L, T = 8L, W = 9L, Y = 10L, H = 11L, K = 12L,
  D = 13L, B = 14L, N = 15L, X = 15L, "?" = 15L, "-" = 15L
)

# A character vector with a string for each sequence, from any of the forms that users have. If they
# are declared to be other than DNA, the attribute `datatype` says what they are.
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
  refuse_files(sequences, name)
  structure(sequences, datatype = declared_type(x))
}

declared_type <- function(x) {
  type <- if (inherits(x, "phyDat")) attr(x, "type") else attr(x, "datatype")
  if (!identical(type, "DNA")) type
}

# No system has longer paths.
longest_path <- 4096

# A path, or the text of a file, would pass for a sequence in an alphabet of its own.
refuse_files <- function(sequences, name) {
  remedy <- "Read the file with `read_sequences()`, and give the result."
  if (all(nchar(sequences, "bytes") < longest_path)) {
    ending <- "(?i)\\.(fa|fas|fasta|fna|ffn|faa|fsa|fq|fastq|phy|phylip|nex|nexus|nxs|aln|seq|gb|gbk|txt|gz|bz2|xz)$"
    # A file that happens to be called like a word or a sequence is not meant.
    present <- grepl("[^A-Za-z]", sequences) & suppressWarnings(utils::file_test("-f", sequences))
    named <- grepl(ending, sequences, perl = TRUE) & !grepl("^[ACGTN.-]+$", sequences)
    if (all(present | named)) fail(paste0(name, " is the name of a file, ", quoted(sequences[1]), "."), remedy)
  }
  header <- grepl("^>\\w", substr(sequences[1], 1, 2))
  if (header && (length(sequences) > 1 || grepl("\n", sequences[1], fixed = TRUE))) {
    fail(paste(name, "is the text of a FASTA file."), remedy)
  }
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
  if (any(nchar(attr(x, "levels")) != 1)) {
    fail("The phyDat has states of several characters, such as codons.", "Give DNA, with a letter for each site.")
  }
  vapply(unclass(x), function(codes) join_letters(attr(x, "allLevels")[codes[index]]), "")
}

sequence_name <- function(sequences, i) {
  label <- rlang::names2(sequences)[i]
  paste("Sequence", if (nzchar(label)) quoted(label) else i)
}

# How often some characters occur, in either case. The start of a long sequence tells enough.
count_letters <- function(sequences, set) {
  sum(nchar(gsub(paste0("(?i)[^", set, "]+"), "", substr(sequences, 1, 1e5), perl = TRUE)))
}

# Protein has letters that DNA lacks, or far too many of the ambiguous ones.
reads_as_dna <- function(sequences) {
  count <- function(set) count_letters(sequences, set)
  is.null(attr(sequences, "datatype")) && count("ACGTUMRWSYKVHDBNX?.~-") == count("\\s\\S") &&
    count("ACGTU") >= max(1, 3 * count("MRWSYKVHDB"))
}

# These letters make up about a third of protein and of English.
least_base_share <- 0.8

# DNA with a few stray characters is faulty DNA, not text in which case and N would count.
meant_as_dna <- function(sequences) {
  count <- function(set) count_letters(sequences, set)
  if (reads_as_dna(sequences)) {
    return(TRUE)
  }
  is.null(attr(sequences, "datatype")) && sum(vapply(c("A", "C", "G", "TU"), count, 0) > 0) > 2 &&
    count("ACGTUN") >= least_base_share * (count("\\S") - count("0-9?.~-"))
}

# For models that know only DNA. Other alphabets can consist of IUPAC codes alone. Unlike genotypes,
# which have many codes for two bases, they then have many for three. And protein lacks B, while
# characters that are lettered from A do not reach T.
check_dna <- function(x, name = argument_name(substitute(x))) {
  given <- check_sequences(x, name)
  sequences <- dna_sequences(given)
  count <- function(set) count_letters(sequences, set)
  foreign <- count("ACGT") < 3 * count("MRWSYKVHDB") && count("VHDB") > most_triple_share * count("ACGTMRWSYKVHDB")
  if (foreign && min(count("B"), count("T")) == 0 && !inherits(x, c("DNAbin", "phyDat"))) {
    fail(
      paste(name, "is not DNA, to judge by its many B, D, H and V. It may be protein or morphology."),
      "Only nucleotides can be used. If these are IUPAC codes, give them as a DNAbin."
    )
  }
  sequences
}

# A quarter of their share in protein that has only IUPAC codes.
most_triple_share <- 0.05

# In upper case, with T for U and - for any gap.
dna_sequences <- function(sequences) {
  for (type in attr(sequences, "datatype")) {
    fail(
      paste0(sequence_name(sequences, 1), " is not DNA: its data are declared as ", quoted(type), "."),
      "Only nucleotides can be used. If these are, declare them as DNA."
    )
  }
  sequences[] <- chartr(".acgtumrwsykvhdbnxU~", "-ACGTTMRWSYKVHDBNXT-", sequences)
  stranger <- regexpr("[^ACGTMRWSYKVHDBNX?-]", sequences, perl = TRUE)
  for (i in utils::head(which(stranger > 0), 1)) {
    fail(
      paste0(
        sequence_name(sequences, i), " is not DNA: it has ", quoted(substr(sequences[i], stranger[i], stranger[i])),
        " at position ", format_count(stranger[i]), "."
      ),
      if (meant_as_dna(sequences)) {
        "Remove it, or write N for an unknown base."
      } else {
        "Give nucleotides, not protein. To read a file, use `read_sequences()`."
      }
    )
  }
  sequences
}

check_alignment <- function(alignment) {
  if (!inherits(alignment, c("DNAbin", "phyDat"))) {
    alignment <- resolve_dots(check_sequences(alignment), "auto", "Replace them by bases or by `-`.")
  }
  sequences <- check_dna(alignment)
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
