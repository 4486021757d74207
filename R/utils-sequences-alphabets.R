# The alphabets of sequences: what their letters stand for, and which one is meant.

dna_bases <- c("A", "C", "G", "T")

# The bases that each code may stand for: bit 1 is A, 2 is C, 4 is G and 8 is T.
base_sets <- c(
  A = 1L, C = 2L, M = 3L, G = 4L, R = 5L, S = 6L, V = 7L, T = 8L, W = 9L, Y = 10L, H = 11L, K = 12L,
  D = 13L, B = 14L, N = 15L, X = 15L, "?" = 15L, "-" = 15L
)

amino_acids <- strsplit("ACDEFGHIKLMNPQRSTVWY", "")[[1]]

# Selenocysteine, pyrrolysine and a stop are states of their own.
protein_letters <- c(amino_acids, "U", "O", "*")

# For each symbol of the "dna" or "protein" alphabet, the letters that it may stand for.
letter_sets <- function(type) {
  if (type == "dna") {
    return(c(lapply(base_sets, function(bits) dna_bases[bitwAnd(bits, 2^(0:3)) > 0]), U = "T"))
  }
  c(
    as.list(stats::setNames(nm = protein_letters)),
    list(B = c("D", "N"), Z = c("E", "Q"), J = c("I", "L"), X = setdiff(protein_letters, "*")),
    list("?" = protein_letters, "-" = protein_letters)
  )
}

# The attribute `datatype` is the declared `type`, in the words of NEXUS or phangorn. DNA that looks it needs none.
with_datatype <- function(sequences, type) {
  attr(sequences, "datatype") <- NULL
  if (!identical(type, "DNA") || !reads_as_dna(sequences)) attr(sequences, "datatype") <- type
  sequences
}

# "dna", "protein" or "standard" for each declared type.
alphabet_of <- function(datatype) {
  known <- c(DNA = "dna", RNA = "dna", NUCLEOTIDE = "dna", PROTEIN = "protein", AA = "protein")[datatype]
  unname(replace(known, is.na(known), "standard"))
}

# How often some characters occur, in either case. The start of a long sequence tells enough.
count_letters <- function(sequences, set) {
  sum(nchar(gsub(paste0("(?i)[^", set, "]+"), "", substr(sequences, 1, 1e5), perl = TRUE)))
}

has_only_iupac <- function(sequences) {
  !grepl("(?i)[^ACGTUMRWSYKVHDBNX?.~-]", substr(sequences, 1, 1e5), perl = TRUE)
}

# Protein has letters that DNA lacks, or far too many of the ambiguous ones.
reads_as_dna <- function(sequences) {
  if (!is.null(attr(sequences, "datatype"))) {
    return(identical(attr(sequences, "datatype"), "DNA"))
  }
  count <- function(set) count_letters(sequences, set)
  all(has_only_iupac(sequences)) && count("ACGTU") >= max(1, 3 * count("MRWSYKVHDB"))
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

# Other alphabets can consist of IUPAC codes alone. Unlike genotypes, which have many codes for two bases,
# they then have many for three. And protein lacks B, while characters that are lettered from A do not reach T.
mimics_dna <- function(sequences) {
  count <- function(set) count_letters(sequences, set)
  count("ACGTU") < 3 * count("MRWSYKVHDB") && count("VHDB") > most_triple_share * count("ACGTUMRWSYKVHDB") &&
    min(count("B"), count("TU")) == 0
}

# For models that know only DNA.
check_dna <- function(x, name = argument_name(substitute(x))) {
  sequences <- dna_sequences(check_sequences(x, name))
  if (is.null(attr(sequences, "datatype")) && mimics_dna(sequences)) {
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
  for (type in setdiff(attr(sequences, "datatype"), "DNA")) {
    fail(
      paste0(sequence_name(sequences, 1), " is not DNA: its data are declared as ", quoted(type), "."),
      "Only nucleotides can be used. If these are, declare them as DNA."
    )
  }
  sequences[] <- chartr(".acgtumrwsykvhdbnxU~", "-ACGTTMRWSYKVHDBNXT-", sequences)
  refuse_strangers(sequences, "ACGTMRWSYKVHDBNX?-", "DNA", if (meant_as_dna(sequences)) {
    "Remove it, or write N for an unknown base."
  } else {
    "Give nucleotides, not protein. To read a file, use `read_sequences()`."
  })
  sequences
}

refuse_strangers <- function(sequences, allowed, kind, remedy) {
  stranger <- regexpr(paste0("[^", allowed, "]"), sequences, perl = TRUE)
  for (i in utils::head(which(stranger > 0), 1)) {
    symbol <- quoted(substr(sequences[i], stranger[i], stranger[i]))
    at <- format_count(stranger[i])
    fail(paste0(sequence_name(sequences, i), " is not ", kind, ": it has ", symbol, " at position ", at, "."), remedy)
  }
}

# O and U are a tenth of English, and next to nothing of protein.
most_rare_residues <- 0.03
# Fewer different letters may well be a word, or states that are lettered from A.
fewest_amino_acids <- 12

has_protein_letters <- function(sequences) {
  count <- function(set) count_letters(sequences, set)
  count("A-Z*?.~-") == count("\\s\\S") && count("OU") <= most_rare_residues * count("A-Z")
}

reads_as_protein <- function(sequences) {
  has_protein_letters(sequences) && sum(amino_acids %in% used_symbols(sequences)) >= fewest_amino_acids
}

used_symbols <- function(sequences) {
  codes <- lapply(toupper(substr(sequences, 1, 1e5)), function(own) unique(utf8ToInt(own)))
  setdiff(intToUtf8(unique(unlist(codes)), multiple = TRUE), c("?", "-", ".", "~"))
}

# States are numbered from 0 and go on with A after 9, or are lettered from A.
are_state_symbols <- function(used) {
  lettered <- setdiff(used, 0:9)
  setequal(lettered, LETTERS[seq_along(lettered)]) && (length(lettered) %in% c(0, length(used)) || "9" %in% used)
}

# A few sequences that are not DNA among many that are make faulty DNA.
mostly_dna <- function(sequences) {
  iupac <- has_only_iupac(sequences)
  if (all(iupac)) !mimics_dna(sequences) else mean(iupac) > 0.5 && reads_as_dna(sequences[iupac])
}

# The alphabet of an alignment that declares none, or NULL if its letters do not tell.
guessed_alphabet <- function(sequences) {
  if (mostly_dna(sequences)) {
    return("dna")
  }
  used <- used_symbols(sequences)
  # A large set of proteins can have every letter.
  if (are_state_symbols(used) && !("Y" %in% used && reads_as_protein(sequences))) {
    return("standard")
  }
  if (meant_as_dna(sequences)) {
    return("dna")
  }
  if (if ("B" %in% used) reads_as_protein(sequences) else has_protein_letters(sequences)) "protein"
}
