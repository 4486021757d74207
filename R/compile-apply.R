# Functions that take a function.
# nolint start: object_name_linter.

# The values of `value_at(i)` for i up to `count`. Many of one shape are rolled into a loop, if `i` may be traced.
map_turns <- function(count, value_at, can_roll) {
  loop <- tape$at
  values <- vector("list", count)
  for (i in seq_len(count)) {
    calls <- measured_turn(values[i] <- list(certain_value(value_at(i))))
    if (is_special(values[[i]])) refuse(varying_length)
    if (can_roll && is.complex(values[[i]]) && is_worth_rolling(loop, i, calls * (count - i))) {
      values[-seq_len(i)] <- rolled_values(loop, i + 1, count, value_at, values[[i]])
      break
    }
  }
  values
}

rolled_values <- function(loop, first, last, value_at, model) {
  size <- length(model)
  store <- copy_value(numeric(size * (last - first + 1)))
  within_loop(loop, count_turns(first, last, function(counter) {
    value <- certain_value(value_at(counter))
    if (!same_size(value, model) || is_flag(value) != is_flag(model)) refuse("gives values of changing kind or size")
    if (!identical(shape_of(value), shape_of(model))) model <<- with_unsure_names(model)
    places <- plus(if (size == 1) counter else times(counter, size), seq_len(size) - first * size)
    store_in_cell(store, list(places), value)
  }))
  values <- unname(split(retyped(store, type_of(model)), rep(first:last, each = size)))
  if (is.null(attributes(model))) values else lapply(values, shaped_like, model)
}

as_items <- function(x) {
  if (is.environment(x)) refuse(whole_environment, final = TRUE)
  if (is.object(x)) as.list(x) else x
}

traced_lapply <- function(X, FUN, ...) {
  fun <- as_function(FUN)
  items <- as_items(X)
  rest <- list(...)
  value_at <- function(i) apply_function(fun, c(list(take_element(items, i)), rest))
  stats::setNames(map_turns(length(items), value_at, is_numbers(items)), names(items))
}

simplified <- function(values, simplify) {
  if (isFALSE(fixed(simplify)) || length(values) == 0) {
    return(values)
  }
  blended(simplify2array(values, higher = identical(simplify, "array")), values)
}

traced_sapply <- function(X, FUN, ..., simplify = TRUE, USE.NAMES = TRUE) {
  values <- traced_lapply(X, FUN, ...)
  if (fixed(USE.NAMES) && is.character(X) && is.null(names(values))) names(values) <- X
  simplified(values, simplify)
}

traced_vapply <- function(X, FUN, FUN.VALUE, ..., USE.NAMES = TRUE) {
  values <- traced_sapply(X, FUN, ..., simplify = FALSE, USE.NAMES = USE.NAMES)
  if (is_known(values)) {
    return(vapply(values, identity, FUN.VALUE, USE.NAMES = USE.NAMES))
  }
  if (!is_numbers(FUN.VALUE) || (is_flag(FUN.VALUE) && !all(vapply(values, is_flag, NA)))) refuse("has the wrong type")
  model <- shaped_like(complex(length(FUN.VALUE)), FUN.VALUE)
  blended(vapply(values, identity, model, USE.NAMES = USE.NAMES), c(values, list(FUN.VALUE)))
}

traced_mapply <- function(FUN, ..., MoreArgs = NULL, SIMPLIFY = TRUE, USE.NAMES = TRUE) {
  fun <- as_function(FUN)
  columns <- lapply(list(...), as_items)
  count <- if (all(lengths(columns) > 0)) max(lengths(columns)) else 0
  columns <- lapply(columns, function(column) rep(column, length.out = count))
  values <- map_turns(
    count, function(i) apply_function(fun, c(lapply(columns, take_element, i), MoreArgs)),
    all(vapply(columns, is_numbers, NA))
  )
  if (fixed(USE.NAMES)) names(values) <- names(..1) %||% if (is.character(..1)) ..1
  simplified(values, SIMPLIFY)
}

# A function that Vectorize() has made.
apply_vectorized <- function(fun, arguments) {
  made <- function(name) environment_element(environment(fun), name)
  matched <- unlist(matched_numbers(fun, arguments, TRUE))
  arguments <- stats::setNames(arguments[matched], names(matched))
  mapped <- names(arguments) %in% made("vectorize.args")
  options <- list(MoreArgs = arguments[!mapped], SIMPLIFY = made("SIMPLIFY"), USE.NAMES = made("USE.NAMES"))
  do.call(traced_mapply, c(FUN = made("FUN"), arguments[mapped], options), quote = TRUE)
}

traced_apply <- function(X, MARGIN, FUN, ..., simplify = TRUE) {
  fun <- as_function(FUN)
  if (is.data.frame(X)) X <- call_base("as.matrix", X)
  others <- seq_along(dim(X))[-fixed(MARGIN)]
  count <- prod(dim(X)[MARGIN])
  columns <- matrix(aperm(X, c(others, MARGIN)), ncol = count)
  slice <- array(0, dim(X)[others], dimnames(X)[others])
  if (length(others) == 1) slice <- c(slice)
  whole <- Find(function(name) identical(fun, baseenv()[[name]]), c("sum", "prod", "max", "min"))
  values <- if (is.complex(X) && !is.null(whole) && ...length() == 0) {
    as.list(reduce_columns(whole, columns, nrow(columns)))
  } else {
    rest <- list(...)
    value_at <- function(i) apply_function(fun, c(list(shaped_like(take_part(columns, TRUE, i), slice)), rest))
    map_turns(count, value_at, is_numbers(X))
  }
  # R's own function puts the values together.
  turn <- 0
  next_value <- function(x) values[[turn <<- turn + 1]]
  blended(apply(array(0, dim(X), dimnames(X)), MARGIN, next_value, simplify = fixed(simplify)), values)
}

traced_outer <- function(X, Y, FUN = "*", ...) {
  fun <- as_function(FUN)
  model <- outer(shaped_like(numeric(length(X)), X), shaped_like(numeric(length(Y)), Y))
  values <- apply_function(fun, list(rep(unname(c(X)), length(Y)), rep(unname(c(Y)), each = length(X)), ...))
  if (is_special(values) || length(values) != length(model)) refuse("needs a function that gives a value for each pair")
  shaped_like(values, model)
}

traced_do_call <- function(what, args, quote = FALSE) {
  if (!is.list(args) || any(vapply(args, is.language, NA))) refuse("works on code", final = TRUE)
  apply_function(as_function(what), as.list(args))
}

traced_reduce <- function(f, x, init, right = FALSE, accumulate = FALSE) {
  fun <- as_function(f)
  items <- call_base("as.list", x)
  if (fixed(right)) items <- rev(items)
  if (!missing(init)) items <- c(list(init), items)
  for (i in seq_along(items)[-1]) {
    value <- certain_value(apply_function(fun, unname(items[if (right) c(i, i - 1) else c(i - 1, i)])))
    items[i] <- list(if (is_special(value)) refuse(varying_length) else value)
  }
  if (!fixed(accumulate)) {
    return(if (length(items) > 0) items[[length(items)]])
  }
  items <- unname(if (right) rev(items) else items)
  if (all(lengths(items) == 1)) simplified(items, TRUE) else items
}
# nolint end
