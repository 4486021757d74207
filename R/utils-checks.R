# Checks of arguments. Each names the argument as its caller spelled it.

argument_name <- function(expression) {
  paste0("`", deparse(expression)[1], "`")
}

reject <- function(name, wanted, value) {
  fail(paste0(name, " must be ", wanted, ", not ", describe_value(value), "."))
}

describe_range <- function(min, max, above) {
  low <- if (above > -Inf) paste("above", above) else if (min > -Inf) paste("at least", min)
  high <- if (max < Inf) paste("at most", format_count(max))
  if (is.null(c(low, high))) "" else paste0(" (", paste(c(low, high), collapse = " and "), ")")
}

describe_amount <- function(size, whole) {
  kind <- if (whole) "whole number" else "finite number"
  amount <- paste(unique(size), collapse = " or ")
  if (amount == "1") paste("a", kind) else trimws(paste0(amount, " ", kind, "s"))
}

# `size` is the allowed lengths; NULL allows any but 0.
check_numbers <- function(x, min = -Inf, max = Inf, above = -Inf, size = NULL, whole = FALSE,
                          optional = FALSE, name = argument_name(substitute(x))) {
  if (optional && is.null(x)) {
    return(invisible())
  }
  sized <- if (is.null(size)) length(x) > 0 else length(x) %in% size
  valid <- is.numeric(x) && sized && all(is.finite(x), x >= min, x <= max, x > above)
  if (!valid || any(whole & x != round(x))) {
    reject(name, paste0(describe_amount(size, whole), describe_range(min, max, above)), x)
  }
}

check_number <- function(x, ...) {
  check_numbers(x, ..., size = 1, name = argument_name(substitute(x)))
}

check_count <- function(x, min = 1, max = 1e15, optional = FALSE) {
  check_numbers(x, min, max, size = 1, whole = TRUE, optional = optional, name = argument_name(substitute(x)))
}

check_increasing <- function(x, ..., strictly = TRUE) {
  name <- argument_name(substitute(x))
  check_numbers(x, ..., optional = TRUE, name = name)
  if (!is.null(x) && is.unsorted(x, strictly = strictly)) reject(name, "in increasing order", x)
}

check_flag <- function(x) {
  if (!rlang::is_bool(x)) reject(argument_name(substitute(x)), "TRUE or FALSE", x)
}

check_function <- function(x, optional = FALSE) {
  if (!is.function(x) && !(optional && is.null(x))) {
    reject(argument_name(substitute(x)), "a function", x)
  }
}

check_choice <- function(x, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  if (!rlang::is_string(x, choices)) {
    reject(argument_name(substitute(x)), paste(quoted(choices), collapse = " or "), x)
  }
  x
}

check_no_dots <- function(...) {
  if (...length() == 0) {
    return(invisible())
  }
  named <- setdiff(...names(), c("", NA))
  if (length(named) > 0) {
    fail(paste0("There is no argument `", named[1], "`."), "Check its spelling on the help page.")
  }
  fail("There are too many unnamed arguments.", "Give the settings by name.")
}

check_running <- function(threads, progress) {
  check_count(threads, max = 1024)
  check_flag(progress)
}

# A numeric matrix with an item per row, from a matrix, a data frame or a vector.
check_rows <- function(x, name = argument_name(substitute(x))) {
  force(name)
  if (is.data.frame(x)) {
    others <- names(x)[!vapply(x, is.numeric, NA)]
    if (length(others) > 0) {
      fail(paste0("Column ", quoted(others[1]), " of ", name, " is not numeric."), "Leave it out.")
    }
    x <- as.matrix(x)
  }
  if (!is.numeric(x) || length(x) == 0 || length(dim(x)) > 2) reject(name, "a numeric matrix", x)
  x <- matrix(as.double(x), NROW(x), dimnames = list(NULL, if (is.matrix(x)) colnames(x)))
  if (!all(is.finite(x))) {
    row <- min(which(!is.finite(x), arr.ind = TRUE)[, 1])
    column <- colnames(x)[!is.finite(x[row, ])][1]
    fail(
      paste0(
        "Row ", row, " of ", name, " has a missing or infinite value",
        if (!is.null(column)) paste(" for", quoted(column)), "."
      ),
      "Remove that row, or that column."
    )
  }
  x
}
