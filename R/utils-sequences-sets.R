# Sites that are written with several characters, such as {01}. Packed, each is one character for private use,
# so that positions in a string are sites. The attribute `tokens` holds what those characters stand for.

first_token_code <- 0xF0000
most_tokens <- 65000

set_pattern <- "\\{[[:alnum:]*,/&\\h-]+\\}|\\([[:alnum:]*,/&\\h-]+\\)|\\[[[:alnum:]*,/&\\h-]+\\]"
packed_range <- paste0(intToUtf8(first_token_code), "-", intToUtf8(first_token_code + most_tokens))

packed_symbols <- function(tokens) {
  if (length(tokens) > most_tokens) {
    fail(paste("There are more than", format_count(most_tokens), "different states and sets of states."), "Merge some.")
  }
  intToUtf8(first_token_code + seq_along(tokens), multiple = TRUE)
}

# Text that is not ASCII is searched by bytes, which is much faster.
has_packed <- function(text) {
  grepl("\\xF3[\\xB0-\\xBF]", text, perl = TRUE, useBytes = TRUE)
}

pack_sets <- function(text) {
  if (any(has_packed(text))) fail("A sequence has a character for private use.", "Mend or remove it.")
  some <- grep("[[{(]", text, perl = TRUE)
  places <- gregexpr(set_pattern, text[some], perl = TRUE)
  found <- regmatches(text[some], places)
  tokens <- as.character(unique(unlist(found)))
  symbols <- packed_symbols(tokens)
  regmatches(text[some], places) <- lapply(found, function(own) symbols[match(own, tokens)])
  structure(text, tokens = tokens)
}

unpack_sets <- function(text, tokens) {
  for (i in which(has_packed(text))) text[i] <- paste(site_tokens(utf8ToInt(text[i]), tokens), collapse = "")
  structure(text, tokens = NULL)
}

# The text of the sites with these character `codes`.
site_tokens <- function(codes, tokens) {
  packed <- codes > first_token_code & codes <= first_token_code + length(tokens)
  replace(intToUtf8(codes, multiple = TRUE), packed, tokens[codes[packed] - first_token_code])
}

without_packed <- function(text) {
  some <- has_packed(text)
  text[some] <- gsub(paste0("[", packed_range, "]"), "?", text[some], perl = TRUE)
  text
}

# The states that each token names: {01}, (0 1), 0/1 and 0&1 all have two.
token_members <- function(tokens) {
  inner <- trimws(sub("^[[{(](.+)[]})]$", "\\1", tokens))
  bracketed <- inner != trimws(tokens)
  separated <- grepl(".[/&].", inner) | (bracketed & grepl("[,[:space:]]", inner))
  members <- as.list(tokens)
  members[bracketed] <- strsplit(inner[bracketed], "")
  members[separated] <- strsplit(inner[separated], "[,/&[:space:]]+")
  members
}
