# Draws in CSV files, as CmdStan, BEAST and MrBayes write them and as spreadsheets save them again.

# A data frame of all files, with the number of each as `.chain` unless they have that column.
read_draw_files <- function(paths, encoding) {
  tables <- lapply(paths, function(path) {
    withCallingHandlers(read_draw_file(path, encoding), modescape_error = function(condition) {
      if (!is.null(condition$line)) fail(
        paste0("Cannot read ", quoted(path), "."), parent = condition, line = condition$line
      )
    })
  })
  for (i in seq_along(tables)) {
    if (!setequal(names(tables[[i]]), names(tables[[1]]))) {
      fail(paste(quoted(paths[i]), "has other columns than", quoted(paths[1])), "Give the chains of one model.")
    }
  }
  chains <- lapply(seq_along(tables), function(i) paste(i, rep_len(tables[[i]][[".chain"]] %||% 1, nrow(tables[[i]]))))
  table <- do.call(rbind, tables)
  table$.chain <- unlist(chains)
  table
}

read_draw_file <- function(path, encoding) {
  lines <- read_lines(path, encoding)
  # A spreadsheet's errors, such as #N/A, start as comments do.
  comment <- "^[\\s\"]*(#(?!N/A|[A-Z/0]+[!?])|sep=.[\\s\"]*$|\\[ID:)"
  numbers <- grep(paste0(comment, "|^[\\s,;\"]*$"), lines, perl = TRUE, invert = TRUE)
  rows <- sampled_rows(lines, numbers[-1])
  if (length(rows) == 0) fail_at_line(
    max(1, length(lines)), "the file ends before any draw.", "Give a file with a header and draws."
  )
  marks <- c(",", ";", "\t", "|")
  unquoted <- gsub("\"[^\"]*\"|\\[[^]]*\\]", "", lines[numbers[1]])
  separator <- marks[which.max(vapply(marks, function(mark) nchar(gsub(paste0("[^", mark, "]"), "", unquoted)), 0))]
  header <- header_fields(lines[numbers[1]], separator, numbers[1])
  widths <- utils::count.fields(textConnection(lines[rows]), separator, "\"", comment.char = "")
  if (last_line_cut(path, lines, rows, widths, length(header), separator)) {
    caution(
      paste0("Line ", max(rows), " of ", quoted(path), " is cut off, so that draw was left out."),
      "The program that wrote the file may have been stopped, or may still be running."
    )
    rows <- utils::head(rows, -1)
  }
  for (i in utils::head(which(!widths[seq_along(rows)] %in% length(header)), 1)) {
    fail_at_line(
      rows[i],
      paste0("there are ", widths[i], " fields, but the header at line ", numbers[1], " has ", length(header), "."),
      "Mend that line, or start it with # to make it a comment."
    )
  }
  cells <- matrix(split_fields(lines[rows], separator), ncol = length(header), byrow = TRUE)
  columns <- lapply(which(nzchar(header)), function(j) parse_numbers(cells[, j], header[j], rows))
  list2DF(stats::setNames(columns, header[nzchar(header)]))
}

# A setting among the comments of CmdStan or rstan, or NA.
stan_setting <- function(comments, names) {
  pattern <- paste0("^[\\s\"]*#\\s*(?:", paste(names, collapse = "|"), ")\\s*=\\s*(\\w+).*")
  tolower(sub(pattern, "\\1", grep(pattern, comments, value = TRUE, perl = TRUE), perl = TRUE)[1])
}

# The `rows` after any warm-up. Stan marks its end only if it adapted.
sampled_rows <- function(lines, rows) {
  comments <- grep("#", lines, fixed = TRUE, value = TRUE)
  method <- stan_setting(comments, "method")
  others <- c("variational", "pathfinder", "optimize", "optim", "laplace", "generate_quantities", "diagnose")
  if (method %in% others) refuse_stan_method(paste(method, "method"))
  if (stan_setting(comments, c("algorithm", "sampler_t")) %in% "fixed_param") refuse_stan_method("fixed_param")
  adapted <- grep("^[\\s\"]*# Adaptation terminated", lines, perl = TRUE)
  if (length(adapted) > 1) fail_at_line(adapted[2], "a second chain begins.", "Give each chain's own file.")
  count <- function(names) suppressWarnings(as.numeric(stan_setting(comments, names)))
  warm_up <- if (length(adapted) == 1) {
    sum(rows < adapted)
  } else if (stan_setting(comments, "save_warmup") %in% c("1", "true")) {
    max(0, ceiling(count(c("num_warmup", "warmup")) / max(1, count("thin"), na.rm = TRUE)), na.rm = TRUE)
  } else {
    0
  }
  if (warm_up > 0 && warm_up >= length(rows)) {
    fail_at_line(
      length(lines), "the file ends during warm-up, before any draw from the posterior.", "Let the sampler finish."
    )
  }
  rows[seq_along(rows) > warm_up]
}

split_fields <- function(lines, separator) {
  scan(
    text = lines, what = "", sep = separator, quote = "\"", strip.white = TRUE, na.strings = character(),
    blank.lines.skip = FALSE, quiet = TRUE, encoding = "UTF-8"
  )
}

# Names such as m[1,2] may come without quotes.
header_fields <- function(line, separator, number) {
  if (!grepl("\"", line, fixed = TRUE)) line <- gsub("([^,;\t|[]*\\[[^]]*\\])", "\"\\1\"", line)
  header <- trimws(
    tryCatch(
      split_fields(line, separator), warning = function(condition) fail_at_line(number, "a quote is not closed.")
    )
  )
  if (!anyNA(suppressWarnings(as.numeric(chartr(",", ".", header))))) {
    fail_at_line(number, "there are numbers where the names of the columns should be.", "Add a header.")
  }
  for (name in utils::head(header[duplicated(header) & nzchar(header)], 1)) {
    fail_at_line(number, paste0("two columns are named ", quoted(name), "."))
  }
  header
}

# A line without its end may be whole, if a person saved the file and its last number looks so.
last_line_cut <- function(path, lines, rows, widths, width, separator) {
  if (max(rows) < length(lines) || length(rows) == 1) {
    return(FALSE)
  }
  if (!isTRUE(widths[length(rows)] >= width)) {
    return(TRUE)
  }
  if (any(utils::tail(read_bytes(path), 4) %in% as.raw(c(10, 13)))) {
    return(FALSE)
  }
  last <- sub(paste0(".*[", separator, "]"), "", lines[rows])
  any(startsWith(lines, "# stan_version")) || grepl("[-+eE.,]$", last[length(last)]) ||
    nchar(last[length(last)]) < min(nchar(utils::head(last, -1))) - 1
}

parse_numbers <- function(text, name, lines) {
  # A comma that is left within a field is a decimal mark, unless its column has points too.
  values <- suppressWarnings(as.numeric(chartr(",\u2212", ".-", text)))
  if (any(grepl(".", text, fixed = TRUE))) values[grepl(",", text, fixed = TRUE)] <- NA
  missing <- grepl("^([-+]?nan|na|)$", text, ignore.case = TRUE)
  if (all(is.na(values) & !missing)) {
    return(text)
  }
  for (i in utils::head(which(is.na(values) & !missing), 1)) {
    fail_at_line(
      lines[i], paste0(quoted(text[i]), " in column ", quoted(name), " is not a number."),
      "Write plain numbers, with one kind of decimal mark and no separator for thousands."
    )
  }
  values
}
