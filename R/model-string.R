longest_string <- 1e5

#' Densities on strings
#'
#' A state is one string, which may be empty. Neighbours differ by one insertion, deletion or
#' substitution. `target_string()` takes any density. The energy of `target_consensus()` is the sum
#' of the edit distances to the sequences, so [anneal()] finds their consensus.
#'
#' A step is one cycle of the string sampler: from left to right, each gap and each letter is drawn
#' anew given the rest. For `target_consensus()` a cycle takes about as long as 50 evaluations of the
#' whole string. Minima and barriers are as in [target_discrete()].
#'
#' Sequences that read as DNA or RNA are taken in upper case, without gaps, over the alphabet A, C, G,
#' T. There an ambiguous base matches every base that it may stand for. Proteins are taken likewise, over
#' the amino acids, with `B`, `Z`, `J` and `X` as ambiguous. Other text is taken as it is. Peptides too short
#' to show 12 different amino acids pass for text, unless their object or `type` declares them.
#'
#' @param log_density Function of a string that returns one number; `-Inf` outside the support.
#' @param init A string with a finite log density.
#' @param alphabet Character vector of single characters, or one string of them; at most 255, or 64
#'   for a consensus. For a consensus, `NULL` takes the letters of the sequences.
#' @param max_length Whole number of characters, at most 100,000. For a consensus, `NULL` is 20 more
#'   than one and a half times the longest sequence.
#' @param data Named list. Its elements reach the log density as named arguments.
#' @param sequences Character vector, as from [read_sequences()], or any object of sequences that
#'   [target_parsimony()] takes. Their total length times `max_length` may be at most 2 billion.
#' @param ... Must be empty.
#' @param type String: `"dna"`, `"protein"` or `"text"`. `NULL` follows the object, or else the letters. With
#'   an `alphabet` the sequences are text.
#' @return A `modescape_target`.
#' @family targets
#' @references Keith, Kroese and Bryant (2004). A generalized Markov sampler. *Methodology and
#'   Computing in Applied Probability* 6.
#' @examples
#' set.seed(1)
#' anneal(target_consensus(c("GATTACA", "GATACA", "GCTTACA", "GATTACCA", "ATTACA")))
#'
#' alternating <- function(s) sum(diff(utf8ToInt(s)) != 0) - nchar(s)
#' landscape(target_string(alternating, init = "a", alphabet = c("a", "b"), max_length = 6))
#' @export
target_string <- function(log_density, init, alphabet, max_length, data = list()) {
  check_function(log_density)
  check_count(max_length, max = longest_string)
  if (!rlang::is_string(init)) reject("`init`", "one string", init)
  made <- new_object(list(
    kind = "string", label = "R function", init = init, log_density = log_density,
    data = check_state_data(data, log_density), alphabet = check_alphabet(alphabet, 255), max_length = max_length
  ), "target")
  check_starts(init, made, "`init`")
  made
}

#' @rdname target_string
#' @export
target_consensus <- function(sequences, max_length = NULL, alphabet = NULL, ..., type = NULL) {
  check_no_dots(...)
  sequences <- check_sequences(sequences)
  check_count(max_length, max = longest_string, optional = TRUE)
  type <- consensus_type(type, sequences, alphabet)
  if (type != "text") sequences <- gsub("-", "", residue_sequences(sequences, type), fixed = TRUE)
  sizes <- nchar(sequences)
  max_length <- max_length %||% (ceiling(1.5 * max(sizes)) + 20)
  if (max_length > longest_string || max_length * sum(sizes + 64) > 2e9) {
    fail(
      "The sequences are too long: their total length times `max_length` may be at most 2 billion.",
      "Find the consensus piece by piece."
    )
  }
  pieces <- strsplit(unname(sequences), "")
  symbols <- sort(unique(unlist(pieces)), method = "radix")
  meanings <- if (type == "text") symbols else letter_sets(type)[symbols]
  own <- switch(type, dna = dna_bases, protein = union(amino_acids, intersect(protein_letters, symbols)), symbols)
  alphabet <- check_alphabet(alphabet %||% own, 64)
  matches <- matrix(vapply(meanings, `%in%`, logical(length(alphabet)), x = alphabet), length(alphabet))
  # The search starts from a sequence of middling length, in letters of the alphabet.
  middling <- match(pieces[[order(sizes)[ceiling(length(sizes) / 2)]]], symbols)
  init <- alphabet[max.col(t(matches), "first")[utils::head(middling, max_length)]]
  new_object(list(
    kind = "consensus", label = paste("Consensus of", counted(length(sizes), "sequence")),
    init = paste(init, collapse = ""), alphabet = alphabet, max_length = max_length, dna = type == "dna",
    protein = type == "protein", symbols = lapply(pieces, match, symbols), matches = matches + 0
  ), "target")
}

consensus_type <- function(type, sequences, alphabet) {
  if (!is.null(type)) {
    type <- check_choice(type, c("dna", "protein", "text"))
    if (type != "text" && !is.null(alphabet)) fail("DNA and protein have their own `alphabet`.", "Leave it out.")
    return(type)
  }
  declared <- attr(sequences, "datatype")
  if (!is.null(alphabet) || !is.null(declared)) {
    return(if (is.null(alphabet)) sub("standard", "text", alphabet_of(declared)) else "text")
  }
  if (meant_as_dna(sequences)) "dna" else if (reads_as_protein(sequences)) "protein" else "text"
}

# In upper case, with - for any gap.
residue_sequences <- function(sequences, type) {
  if (type == "dna") {
    return(dna_sequences(structure(sequences, datatype = NULL)))
  }
  sequences[] <- chartr(".~", "--", toupper(sequences))
  refuse_strangers(sequences, "A-Z*?-", "protein", "Remove it, or write X for an unknown amino acid.")
  sequences
}

check_alphabet <- function(alphabet, most) {
  valid <- is.character(alphabet) && !anyNA(alphabet) && all(validUTF8(enc2utf8(alphabet)))
  characters <- if (valid) unlist(strsplit(enc2utf8(unname(alphabet)), ""))
  if (!valid || (length(alphabet) > 1 && any(nchar(alphabet) != 1)) || !length(characters) %in% seq_len(most)) {
    reject("`alphabet`", paste("from 1 to", most, "single characters"), alphabet)
  }
  unique(characters)
}

string_model <- function(slow = FALSE, ...) {
  discrete_model(
    slow = slow, as_list = as.list, encode = encode_strings,
    decode = function(row, target) row,
    numbers = function(states, target) cbind(length = nchar(states[, 1])),
    text = function(states, target) states[, 1],
    width = function(target) 1 + target$max_length / 10,
    describe = function(target) {
      paste("on strings of up to", format_count(target$max_length), "of", format_list(quoted(target$alphabet)))
    },
    evaluations = function(target) if (slow) 2e6 else 2e9 / (4 + length(target$symbols)),
    ...
  )
}

encode_strings <- function(states, target, name) {
  if (length(states) == 0 || !all(vapply(states, rlang::is_string, NA))) reject(name, "strings", unlist(states))
  strings <- enc2utf8(unlist(states, use.names = FALSE))
  if (!all(validUTF8(strings))) fail(paste(name, "is not valid text."), "Convert it with `iconv()`.")
  if (isTRUE(target$dna)) strings <- chartr("U", "T", toupper(strings))
  if (isTRUE(target[["protein"]])) strings <- toupper(strings)
  for (stranger in utils::head(setdiff(unlist(strsplit(unique(strings), "")), target$alphabet), 1)) {
    fail(paste0(name, " has the character ", quoted(stranger), ", which is not in the `alphabet`."))
  }
  if (max(nchar(strings)) > target$max_length) {
    fail(paste0(name, " has ", max(nchar(strings)), " characters, but `max_length` is ", target$max_length, "."))
  }
  matrix(strings)
}
