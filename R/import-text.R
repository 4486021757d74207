# Text files as lines, whatever their compression, encoding and line ends.

fail_at_line <- function(line, cause, remedy = NULL) {
  fail(paste0("At line ", format(line, scientific = FALSE), ": ", cause), remedy, line = line)
}

read_lines <- function(path, encoding) {
  if (!rlang::is_string(path)) reject("`path`", "the name of one file", path)
  if (!file.exists(path) || dir.exists(path) || file.access(path, 4) != 0) {
    fail(paste0("There is no readable file ", quoted(path), "."), "Check the name and the working directory.")
  }
  bytes <- read_bytes(normalizePath(path))
  encoding <- marked_encoding(bytes) %||% encoding
  bytes <- as_utf8_bytes(bytes, encoding)
  for (at in grepRaw(as.raw(0), bytes, fixed = TRUE)) {
    fail_at_line(line_of_byte(bytes, at), "there is a zero byte.", "The file is damaged, or is not text.")
  }
  text <- rawToChar(bytes)
  rm(bytes)
  if (grepl("\r", text, fixed = TRUE, useBytes = TRUE)) {
    text <- gsub("\r+\n|\r", "\n", text, perl = TRUE, useBytes = TRUE)
  }
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1]]
  guessed <- which(!validUTF8(lines))
  for (line in if (encoding != "UTF-8") utils::head(guessed, 1)) {
    fail_at_line(line, "the text is not valid in its encoding.", "If the file is whole, give its right `encoding`.")
  }
  # Older programs on Windows write this. It leaves five bytes without a meaning.
  lines[guessed] <- iconv(lines[guessed], "CP1252", "UTF-8", sub = "?")
  Encoding(lines) <- "UTF-8"
  # Joined files keep their marks, and pasted text its hard spaces.
  odd <- grep("[^ -~\t]", lines, perl = TRUE, useBytes = TRUE)
  lines[odd] <- gsub("\u00a0", " ", gsub("^\ufeff|\u001a$", "", lines[odd]))
  structure(lines, guessed = guessed)
}

# For `labels` that were read from these `rows` of the `lines`.
mention_guessed_encoding <- function(lines, rows, labels) {
  for (label in utils::head(labels[rows %in% attr(lines, "guessed") & grepl("[^ -~]", labels, perl = TRUE)], 1)) {
    rlang::inform(
      c(
        paste0("The file is not UTF-8, so names such as ", quoted(label), " were read as Windows-1252."),
        i = "If they look wrong, give the `encoding`."
      ),
      class = "modescape_message"
    )
  }
}

line_of_byte <- function(bytes, at) {
  1 + sum(bytes[seq_len(at)] == as.raw(10))
}

read_bytes <- function(path) {
  connection <- gzfile(path, "rb")
  on.exit(close(connection))
  chunks <- list(raw())
  whole <- tryCatch(
    {
      while (length(chunk <- readBin(connection, raw(), 2^20)) > 0) {
        chunks[[length(chunks) + 1]] <- chunk
        if (length(chunks) > 2000) fail("The file holds more than 2 GB of text.", "Split it.")
      }
      TRUE
    },
    warning = function(condition) FALSE,
    simpleError = function(condition) FALSE
  )
  bytes <- unlist(chunks)
  if (!whole || gzip_cut_short(path, length(bytes))) {
    fail_at_line(
      line_of_byte(bytes, length(bytes)), "the compressed data are cut short or damaged.", "Copy the file again."
    )
  }
  bytes
}

# R reads a cut-off gzip file without complaint. A whole one ends with the size of its last member.
gzip_cut_short <- function(path, size) {
  packed <- readBin(path, raw(), 2)
  if (!identical(packed, as.raw(c(0x1f, 0x8b)))) {
    return(FALSE)
  }
  packed <- readBin(path, raw(), file.size(path))
  stated <- sum(as.integer(utils::tail(packed, 4))[1:4] * 256^(0:3))
  several <- length(grepRaw(as.raw(c(0x1f, 0x8b, 8)), packed, offset = 2, fixed = TRUE)) > 0
  length(packed) < 18 || !(stated == size || (several && stated < size))
}

# NULL unless the first bytes tell.
marked_encoding <- function(bytes) {
  first <- paste(utils::head(bytes, 4), collapse = "")
  marks <- c(
    "UTF-32LE" = "^fffe0000", "UTF-32BE" = "^0000feff", "UTF-16LE" = "^(fffe|..00..00)",
    "UTF-16BE" = "^(feff|00..00..)",
    "UTF-8" = "^efbbbf"
  )
  Find(function(encoding) grepl(marks[[encoding]], first), names(marks))
}

as_utf8_bytes <- function(bytes, encoding) {
  if (encoding == "UTF-8") {
    return(bytes)
  }
  # A byte that is never valid stands in for what cannot be converted, and so shows its line.
  tryCatch(
    iconv(list(bytes), encoding, "UTF-8", sub = rawToChar(as.raw(255)), toRaw = TRUE)[[1]],
    error = function(condition) reject("`encoding`", "one of `iconvlist()`", encoding)
  )
}
