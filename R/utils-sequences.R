# Sequences as arguments, in the forms that users have.

# A character vector with a string for each sequence. The attribute `datatype` is as in with_datatype().
check_sequences <- function(x, name = argument_name(substitute(x))) {
  force(name)
  sequences <- sequence_strings(x)
  if (!is.character(sequences) || length(sequences) == 0) {
    reject(name, "sequences: strings, as from `read_sequences()`, or an object of ape, Biostrings or seqinr", x)
  }
  sequences <- stats::setNames(enc2utf8(as.vector(sequences)), names(sequences))
  for (i in utils::head(which(is.na(sequences) | !validUTF8(sequences)), 1)) {
    fail(paste(sequence_name(sequences, i), "is missing, or is not valid text."), "Leave it out.")
  }
  refuse_files(sequences, name)
  with_datatype(sequences, declared_type(x))
}

sequence_strings <- function(x) {
  if (isS4(x)) {
    biostrings_strings(x)
  } else if (inherits(x, c("DNAbin", "AAbin"))) {
    byte_strings(unclass(x), if (inherits(x, "DNAbin")) dnabin_letters() else as.raw(0:255))
  } else if (inherits(x, "phyDat")) {
    phydat_strings(x)
  } else if (inherits(x, "alignment") && is.list(x)) {
    seqinr_strings(x)
  } else if (inherits(x, c("SeqFastadna", "SeqFastaAA"))) {
    stats::setNames(join_letters(x), attr(x, "name"))
  } else if (is.character(x) && is.matrix(x)) {
    apply(x, 1, join_letters)
  } else if (is_text_list(x)) {
    vapply(x, join_letters, "")
  } else {
    x
  }
}

is_text_list <- function(x) {
  is.list(x) && !is.data.frame(x) && all(vapply(x, is.character, NA))
}

# seqinr calls whatever it reads DNA unless it is told otherwise, so that declares nothing.
declared_type <- function(x) {
  if (inherits(x, "phyDat")) {
    return(attr(x, "type"))
  }
  if (isS4(x) && is_biostrings(x)) {
    return(switch(Biostrings::seqtype(x), DNA = , RNA = "DNA", AA = "PROTEIN"))
  }
  if (inherits(x, "DNAbin")) {
    return("DNA")
  }
  first <- if (is.list(x) && length(x) > 0) x[[1]] else x
  if (inherits(x, "AAbin") || inherits(first, "SeqFastaAA")) "PROTEIN" else attr(x, "datatype")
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

is_biostrings <- function(x) {
  inherits(x, c("XString", "XStringSet", "XStringViews", "MaskedXString", "MultipleAlignment"))
}

# An alignment loses its masked rows and columns. A masked sequence keeps its positions, with unknown letters.
biostrings_strings <- function(x) {
  if (!is_biostrings(x)) {
    return(NULL)
  }
  rlang::check_installed("Biostrings")
  strings <- as.character(x)
  if (inherits(x, "MaskedXString")) chartr("#", if (Biostrings::seqtype(x) == "AA") "X" else "N", strings) else strings
}

# `spelling` has the letter for each value of a byte.
byte_strings <- function(x, spelling) {
  spell <- function(bytes) {
    spelled <- if (is.raw(bytes)) spelling[as.integer(bytes) + 1L] else as.raw(0)
    if (any(spelled == 0)) NA_character_ else rawToChar(spelled)
  }
  if (is.matrix(x)) apply(x, 1, spell) else if (is.list(x)) vapply(x, spell, "") else spell(x)
}

# The upper four bits of a DNAbin byte are A, G, C and T; 4 is a gap.
dnabin_letters <- function() {
  upper <- 0:255 %/% 16
  sets <- (upper %/% 8) + 4 * (upper %/% 4 %% 2) + 2 * (upper %/% 2 %% 2) + 8 * (upper %% 2)
  charToRaw(paste(replace(c("?", names(base_sets))[sets + 1], 5, "-"), collapse = ""))
}

# Its readers leave the line ends of some files in the sequences and the names.
seqinr_strings <- function(x) {
  strings <- unlist(x$seq)
  if (is.character(strings) && length(strings) == length(x$nam)) stats::setNames(drop_spaces(strings), trimws(x$nam))
}

# The pattern of each site. After a bootstrap or a subset, only the weights say how often each occurs.
phydat_index <- function(x) {
  index <- attr(x, "index")
  weight <- attr(x, "weight")
  check_numbers(weight, min = 0, size = length(x[[1]]), whole = TRUE, name = "The weights of a phyDat")
  current <- is.numeric(index) && identical(as.double(tabulate(index, length(weight))), as.double(weight))
  if (current) index[!is.na(index)] else rep(seq_along(weight), weight)
}

phydat_strings <- function(x) {
  if (any(nchar(attr(x, "levels")) != 1)) {
    fail("The phyDat has states of several characters, such as codons.", "Give sequences with a letter for each site.")
  }
  index <- phydat_index(x)
  vapply(unclass(x), function(codes) join_letters(attr(x, "allLevels")[codes[index]]), "")
}

sequence_name <- function(sequences, i) {
  label <- rlang::names2(sequences)[i]
  paste("Sequence", if (nzchar(label)) quoted(label) else i)
}

commonest <- function(values) {
  values[[which.max(tabulate(match(values, values)))]]
}
