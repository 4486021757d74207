# The header and the fields of a table in a text file. The separator "" is any run of spaces.

# Titles and notes above a table take a few lines; these also show what a row of numbers is like.
most_header_lines <- 50

# The filled `rows` without any titles above the header, and without units below it.
from_header <- function(lines, rows) {
  first <- utils::head(rows, most_header_lines)
  words <- strsplit(trimws(gsub("[,;\t|\" ]+", " ", plain_digits(lines[first]), perl = TRUE)), " ", fixed = TRUE)
  numbers <- vapply(words, function(own) sum(grepl("(?i)^[-+(]?([.]?\\d[-+.e\\d')]*|nan?|inf)$", own, perl = TRUE)), 0)
  start <- match(TRUE, numbers > 0 & (numbers > lengths(words) / 2 | numbers >= stats::median(numbers)))
  if (!isTRUE(start > 2)) {
    return(rows)
  }
  above <- seq_len(start - 1)
  header <- which.max(vapply(lines[first[above]], header_merit, 0, lines[first[start]]))
  setdiff(rows, first[above[above < header | (above > header & numbers[above] == 0)]])
}

# Best is a line that names a log density, then one that has as many different names as the `row` has fields.
header_merit <- function(line, row) {
  separator <- header_separator(line)
  labels <- tryCatch(header_fields(line, separator, 1), modescape_error = function(condition) character())
  width <- field_counts(row, separator)
  if (!isTRUE((width - length(labels)) %in% 0:1)) {
    return(-1)
  }
  4 * (!is.null(density_columns(labels))) + 2 * nzchar(separator) + sum(nzchar(labels)) / max(1, width)
}

header_separator <- function(line) {
  marks <- c(",", ";", "\t", "|")
  unquoted <- gsub("\"[^\"]*+\"|\\[[^][]*+\\]", "", line, perl = TRUE)
  counts <- vapply(marks, function(mark) nchar(gsub(paste0("[^", mark, "]+"), "", unquoted, perl = TRUE)), 0)
  if (any(counts > 0)) marks[which.max(counts)] else ""
}

# NA for a line whose quote is not closed.
field_counts <- function(lines, separator) {
  open <- grepl("\"", lines, fixed = TRUE)
  open[open] <- nchar(gsub("[^\"]+", "", lines[open], perl = TRUE)) %% 2 == 1
  connection <- textConnection(plain_quotes(lines[!open], separator), encoding = "bytes")
  on.exit(close(connection))
  counts <- rep(NA_integer_, length(lines))
  counts[!open] <- utils::count.fields(connection, separator, "\"", blank.lines.skip = FALSE, comment.char = "")
  counts
}

# Between spaces, R's readers take a backslash for an escape, and disagree about quotes within a word.
plain_quotes <- function(lines, separator) {
  if (nzchar(separator)) {
    return(lines)
  }
  gsub("(?<!\\S)\"[^\"\\\\]*+\"(?!\\S)(*SKIP)(*FAIL)|[\"\\\\]", "?", lines, perl = TRUE)
}

split_fields <- function(lines, separator) {
  scan(
    text = plain_quotes(lines, separator), what = "", sep = separator, quote = "\"", strip.white = TRUE,
    na.strings = character(), blank.lines.skip = FALSE, quiet = TRUE, encoding = "UTF-8"
  )
}

# Names such as m[1,2] may come without quotes. Those that Stan reserves may come in any case.
header_fields <- function(line, separator, number) {
  if (nzchar(separator) && !grepl("\"", line, fixed = TRUE)) {
    line <- gsub("(?<![^,;\t|])([^,;\t|[]*+\\[[^]]*+\\])", "\"\\1\"", line, perl = TRUE)
  }
  header <- trimws(
    tryCatch(
      split_fields(line, separator), warning = function(condition) fail_at_line(number, "a quote is not closed.")
    )
  )
  if (!anyNA(suppressWarnings(as.numeric(chartr(",", ".", header[nzchar(header)]))))) {
    fail_at_line(number, "there are numbers where the names of the columns should be.", "Add a header.")
  }
  header <- ifelse(endsWith(header, "__"), tolower(header), header)
  for (name in utils::head(header[duplicated(header) & nzchar(header)], 1)) {
    fail_at_line(number, paste0("two columns are named ", quoted(name), "."))
  }
  header
}

# Rows may all end with a separator, or begin with the row names of write.table(), where the header has nothing.
with_unnamed_field <- function(header, lines, widths, separator) {
  if (!isTRUE(commonest(widths) == length(header) + 1)) {
    return(header)
  }
  lines <- lines[widths %in% (length(header) + 1)]
  if (nzchar(separator) && all(endsWith(lines, separator))) {
    return(c(header, ""))
  }
  labels <- sub("^\\s*+(\"[^\"]*+\"|\\d++(?![.]))?.*", "\\1", lines, perl = TRUE)
  quoted <- all(startsWith(labels, "\"")) && !anyDuplicated(labels) && !any(endsWith(lines, "\""))
  if (quoted || identical(labels, as.character(seq_along(lines)))) c("", header) else header
}
