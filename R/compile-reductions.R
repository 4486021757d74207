# Sums, products, extremes and order.

# Of each column, where the elements of `x` fill columns of this height.
reduce_columns <- function(operation, x, height = length(x)) {
  if (height == 1) {
    return(as_number(without_shape(x)))
  }
  size <- length(x) %/% height
  span <- whole_span(x)
  first <- emit(operation, size, span, height)
  if (operation == "sum" && size == 1 && !is_flag(x)) tape$made[[paste("terms", first)]] <- span
  traced(first, size)
}

# In `sum(weights) > 1` the last bit decides. Running sums are slower, but round as R's sums do.
with_sum_of_r <- function(x) {
  span <- if (is.complex(x) && length(x) == 1) tape$made[[paste("terms", as.integer(Im(x)))]]
  if (is.null(span)) x else traced_like(emit("cumsum", span[2], span) + span[2] - 1L, x)
}

# `pairwise` is the function that does to two values what `operation` does to many.
reduction <- function(operation, pairwise, neutral) {
  function(..., na.rm = FALSE) { # nolint: object_name_linter.
    parts <- lapply(list(...), counted_values, neutral, fixed(na.rm))
    known <- !vapply(parts, is.complex, NA)
    totals <- lapply(parts[!known], reduce_columns, operation = operation)
    if (any(known)) totals <- c(totals, do.call(operation, c(neutral, parts[known])))
    Reduce(function(a, b) call_base(pairwise, a, b), totals)
  }
}

traced_sum <- function(...) reduction("sum", "+", 0)(...)

traced_any <- function(..., na.rm = FALSE) { # nolint: object_name_linter.
  Reduce(function(a, b) call_base("|", a, b), lapply(list(...), function(x) {
    x <- without_shape(counted_values(x, FALSE))
    if (!is.complex(x)) {
      return(any(x, na.rm = na.rm))
    }
    if (!is_flag(x)) x <- call_base("!=", x, 0)
    # The second sum is NA if any element is.
    call_base("|", traced_sum(is_true(x)), if (fixed(na.rm)) FALSE else traced_sum(x))
  }))
}

traced_all <- function(..., na.rm = FALSE) { # nolint: object_name_linter.
  negation(do.call(traced_any, c(lapply(list(...), negation), na.rm = na.rm)))
}

running <- function(operation) {
  force(operation)
  function(x) stats::setNames(traced(emit(operation, length(x), whole_span(as_operand(x))), length(x)), names(x))
}

# rowSums() and its kin.
margin_total <- function(by_row, mean) {
  function(x, na.rm = FALSE, dims = 1) { # nolint: object_name_linter.
    if (is.data.frame(x)) x <- call_base("as.matrix", x)
    # R's own function checks the arguments, and shapes the result.
    model <- (if (by_row) rowSums else colSums)(shaped_like(numeric(length(x)), x), dims = fixed(dims))
    count <- length(x) %/% length(model)
    total <- function(x) {
      if (!by_row) {
        return(reduce_columns("sum", x, count))
      }
      matrix_product("product", x, rep(1, count), length(model), count, 1)
    }
    result <- total(counted_values(x, 0, fixed(na.rm)))
    if (mean) result <- over(result, if (na.rm) total(negation(call_base("is.na", x))) else count)
    shaped_like(result, model)
  }
}

traced_order <- function(x, decreasing = FALSE) {
  x <- as_operand(if (fixed(decreasing)) call_base("-", x) else x)
  traced(emit("order", length(x), whole_span(x)), length(x))
}

# R drops NA from what it sorts, which would change the length.
traced_sort <- function(x, decreasing = FALSE) {
  defer_if_na(x)
  take_part(x, traced_order(x, decreasing))
}

which_extreme <- function(largest) {
  function(x) {
    defer_unless(negation(call_base("all", call_base("is.na", x))))
    place <- traced_order(x, largest)[1]
    if (is.null(names(x))) place else with_unsure_names(place)
  }
}

# Without its options: see the stand-in of findInterval().
traced_interval <- function(x, breaks, left_open) {
  spans <- c(whole_span(as_operand(x)), whole_span(as_operand(breaks)))
  if (length(x) == 0) numeric() else traced(emit("interval", length(x), spans, fixed(left_open)), length(x))
}

traced_filter <- function(x, filter, method = "convolution", sides = 2, circular = FALSE,
                          init = 0 * seq_along(filter)) {
  if (!is.null(dim(x))) refuse("filters a matrix", final = TRUE)
  x <- without_shape(as_operand(x))
  if (match.arg(fixed(method), c("convolution", "recursive")) == "recursive") {
    if (length(init) != length(filter)) refuse("has an `init` of the wrong length", final = TRUE)
    spans <- c(whole_span(x), whole_span(as_operand(filter)), whole_span(as_operand(init)))
    return(traced(emit("recursion", length(x), spans), length(x)))
  }
  places <- outer(seq_along(x) + if (fixed(sides) == 2) length(filter) %/% 2 else 0, seq_along(filter) - 1, "-")
  if (fixed(circular)) places <- (places - 1) %% length(x) + 1
  inside <- rowSums(places < 1 | places > length(x)) == 0
  sums <- matrix_product("product", take_part(x, c(places[inside, ])), filter, sum(inside), length(filter), 1)
  put_part(rep(NA_real_, length(x)), inside, value = sums)
}
