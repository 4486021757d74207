# Numbers as spreadsheets and people write them.

# With the digits and signs of ASCII for full-width and typographic ones.
plain_digits <- function(text) {
  odd <- grep("[^ -~\t]", text, perl = TRUE, useBytes = TRUE)
  wide <- intToUtf8(c(0xFF10:0xFF19, 0xFF0B, 0xFF0C, 0xFF0E, 0x2009, 0x202F, 0x2019))
  text[odd] <- gsub("[\u2212\u2013\uff0d]", "-", chartr(wide, "0123456789+,.  '", text[odd]), perl = TRUE)
  text
}

# A named list of the columns of `cells`, whose rows are these `lines`. A column without any number stays text.
parse_numbers <- function(cells, lines, separator) {
  values <- array(suppressWarnings(as.numeric(cells)), dim(cells))
  odd <- which(is.na(values))
  missing <- array(FALSE, dim(cells))
  missing[odd] <- grepl("^([-+]?nan|na|)$", cells[odd], ignore.case = TRUE)
  odd <- odd[!missing[odd]]
  text <- replace(cells, odd, plain_signs(cells[odd]))
  values[odd] <- suppressWarnings(as.numeric(text[odd]))
  marked <- grepl("^[-+\\d]*+(,|\\.\\d++[.,])[-+.,eE\\d]*+$", text[odd], perl = TRUE)
  if (any(marked)) values <- marked_numbers(text, separator)
  lapply(stats::setNames(seq_len(ncol(cells)), colnames(cells)), function(j) {
    unread <- is.na(values[, j]) & !missing[, j]
    doubtful <- grepl(doubtful_number, text[unread, j], perl = TRUE)
    if (any(unread) && all(is.na(values[, j])) && !any(doubtful)) {
      return(cells[, j])
    }
    for (i in utils::head(which(unread), 1)) {
      cause <- if (doubtful[1]) "may have a decimal mark or a separator of thousands." else "is not a number."
      fail_at_line(
        lines[i], paste(quoted(cells[i, j]), "in column", quoted(colnames(cells)[j]), cause),
        "Write plain numbers, with one kind of decimal mark and no separator for thousands."
      )
    }
    values[, j]
  })
}

# Accountants write (1.5) or 1.5- for -1.5. Spaces and apostrophes can only separate thousands.
plain_signs <- function(text) {
  text <- sub("^\\((\\d[-+.,eE\\d ']*)\\)$|^(\\d[.,\\d ']*)-$", "-\\1\\2", plain_digits(text), perl = TRUE)
  grouped <- grep("^[-+]?\\d{1,3}([ ']\\d{3})++([.,]\\d*)?$", text, perl = TRUE)
  replace(text, grouped, gsub("[ ']", "", text[grouped]))
}

doubtful_number <- "^[-+]?[1-9]\\d{0,2}[.,]\\d{3}$"

# The decimal mark is that which the column shows, or else the file. The other mark separates thousands where
# that is plain from some number of the file, or from small whole numbers among large ones. Otherwise it gives NA.
marked_numbers <- function(text, separator) {
  has <- function(pattern) array(grepl(pattern, text, perl = TRUE), dim(text))
  doubtful <- has(doubtful_number)
  readings <- lapply(list(point = c(".", ","), comma = c(",", ".")), function(marks) {
    grouped <- has(sprintf("^[-+]?[1-9]\\d{0,2}([%s]\\d{3})++([%s]\\d*)?$", marks[2], marks[1]))
    plain <- gsub(marks[2], "", text, fixed = TRUE)
    values <- array(suppressWarnings(as.numeric(chartr(",", ".", plain))), dim(text))
    values[plain != text & !grouped] <- NA
    list(values = values, grouped = grouped)
  })
  shown <- cbind(
    colSums(!is.na(readings$point$values) & is.na(readings$comma$values)),
    colSums(is.na(readings$point$values) & !is.na(readings$comma$values))
  )
  usual <- which(colSums(shown) > 0)
  small <- has("^[-+]?\\d{1,3}$")
  values <- vapply(seq_len(ncol(text)), function(j) {
    mark <- if (any(shown[j, ] > 0)) which.max(shown[j, ]) else if (length(usual) == 1) usual
    own <- readings[[mark %||% if (separator == ";" && any(readings$point$grouped[, j])) 2 else 1]]
    counts <- !is.null(mark) && any(small[, j]) && all(small[, j] | doubtful[, j])
    replace(own$values[, j], own$grouped[, j] & !(counts || any(own$grouped & !doubtful)), NA)
  }, numeric(nrow(text)))
  array(values, dim(text))
}
