# Functions that look names up in data, or that take names and code as values.

# A frame in which the elements of `data` are variables.
data_scope <- function(data, frame) {
  data <- certain_value(data)
  if (!is.list(data) || is_special(data)) refuse("needs a list or a data frame")
  if (is.object(data)) check_methods(data)
  data <- as.list(data)[nzchar(check_names_sure(rlang::names2(data))) & !duplicated(rlang::names2(data))]
  list2env(data, new_frame(frame))
}

# The call with its arguments named as those of `model`, which has just the ones that compile.
matched_as <- function(model, code) {
  tryCatch(match.call(model, code), error = function(condition) refuse(unusual_arguments, final = TRUE))
}

unusual_arguments <- "has arguments that do not compile"

# with() and local() run code as a function without arguments would.
translate_with <- function(code, frame) {
  code <- matched_as(function(data, expr) NULL, code)
  translate_body(code$expr, data_scope(interpret(code$data, frame), frame))
}

translate_local <- function(code, frame) {
  translate_body(matched_as(function(expr) NULL, code)$expr, new_frame(frame))
}

translate_eval <- function(code, frame) {
  code <- matched_as(function(expr, envir) NULL, code)
  quoted <- interpret(code$expr, frame)
  if (!is.language(quoted)) {
    return(quoted)
  }
  if (is.expression(quoted)) quoted <- as.call(c(`{`, as.list(quoted)))
  if (is.null(code$envir) && acts(quoted)) refuse("works on code that assigns or leaves", final = TRUE)
  translate_body(quoted, data_scope(if (is.null(code$envir)) list() else interpret(code$envir, frame), frame))
}

translate_subset <- function(code, frame) {
  code <- matched_as(function(x, subset, select) NULL, code)
  x <- certain_value(interpret(code$x, frame))
  if (!is.data.frame(x) && (!is_numbers(x) || !is.null(dim(x)))) refuse("needs a vector or a data frame")
  rows <- interpret(code$subset %||% TRUE, if (is.data.frame(x)) data_scope(x, frame) else frame)
  rows <- call_base("&", rows, negation(call_base("is.na", rows)))
  if (!is.data.frame(x)) {
    return(take_part(x, rows))
  }
  places <- stats::setNames(as.list(seq_along(x)), names(x))
  x[fixed(rows), fixed(interpret(code$select %||% TRUE, data_scope(places, frame))), drop = FALSE]
}

plain_data_frame <- function(code, frame) {
  x <- certain_value(interpret(code, frame))
  if (!identical(class(x), "data.frame")) refuse("needs a plain data frame")
  x
}

with_columns <- function(x, columns) {
  for (name in names(columns)) x <- put_element(x, name, value = columns[[name]])
  x
}

translate_transform <- function(code, frame) {
  x <- plain_data_frame(code[[2]], frame)
  columns <- translate_arguments(code, data_scope(x, frame), skip = 2L)
  if (!rlang::is_dictionaryish(columns) || any(vapply(columns, is.matrix, NA))) refuse(unusual_arguments)
  with_columns(x, lapply(columns, unname))
}

# R puts the newest column first among those that it adds.
translate_within <- function(code, frame) {
  code <- matched_as(function(data, expr) NULL, code)
  x <- plain_data_frame(code$data, frame)
  scope <- data_scope(x, frame)
  interpret(code$expr, scope)
  changed <- intersect(rev(assigned_names(code$expr)), names(scope))
  with_columns(x, lapply(stats::setNames(nm = changed), read_variable, scope))
}

# A rolled loop must see from its code which variables it changes.
write_named <- function(values, frame) {
  if (length(tape$loops) > 0) refuse("assigns by name in a long loop")
  for (name in check_names_sure(names(values))) write_variable(name, values[[name]], frame)
}

translate_assign <- function(code, frame) {
  if (length(code) != 3) refuse(side_effect, final = TRUE)
  code <- matched_as(function(x, value) NULL, code)
  values <- stats::setNames(list(interpret(code$value, frame)), fixed(interpret(code$x, frame)))
  write_named(values, frame)
  values[[1]]
}

translate_list2env <- function(code, frame) {
  code <- matched_as(function(x, envir) NULL, code)
  own <- identical(code$envir, quote(environment())) && identical(find_function("environment", frame), environment)
  if (!own) refuse(side_effect, final = TRUE)
  write_named(as.list(data_scope(interpret(code$x, frame), frame), all.names = TRUE), frame)
  void("which is an environment")
}

translate_get <- function(code, frame) {
  read_variable(fixed(interpret(matched_as(function(x) NULL, code)$x, frame)), frame)
}

translate_exists <- function(code, frame) {
  name <- fixed(interpret(matched_as(function(x) NULL, code)$x, frame))
  if (is_special(get0(name, frame), "void")) refuse("asks for a variable that may not exist")
  exists(name, frame) || !identical(read_real(name, get(home_name, frame)$real), absent)
}

translate_rm <- function(code, frame) {
  names <- vapply(as.list(code)[-1], function(part) if (is.call(part)) "" else as.character(part), "")
  if (!is.null(names(code)) || !all(names %in% names(frame))) refuse(unusual_arguments, final = TRUE)
  write_named(lapply(stats::setNames(nm = names), function(name) void("which was removed")), frame)
}

# To attach a package again does nothing.
translate_library <- function(code, frame) {
  code <- matched_as(function(package, quietly) NULL, code)
  if (!paste0("package:", as.character(code$package)[1]) %in% search()) refuse(side_effect, final = TRUE)
  if (call_name(code) == "require") TRUE else void("which lists packages")
}

translate_formula <- function(code, frame) structure(code, class = "formula", .Environment = frame)

# R works the matrix out, from the data and from what else the formula names.
known_model_matrix <- function(object, data = NULL, ...) {
  if (!identical(class(object), "formula") || !is_known(list(data, ...))) refuse("needs a formula and fixed data")
  home <- frame_parent(environment(object))
  variables <- setdiff(all.vars(object), c(names(data), "."))
  called <- setdiff(all.names(object), all.vars(object))
  functions <- lapply(stats::setNames(nm = setdiff(called, c("~", "(", "$", "[", "[["))), find_function, home)
  if (!all(vapply(functions, function(fun) isTRUE(rule_for(fun)$pure), NA))) refuse(unknown_function, final = TRUE)
  values <- fixed(lapply(stats::setNames(nm = variables), read_variable, home))
  environment(object) <- list2env(c(values, functions), parent = baseenv())
  stats::model.matrix(object, data %||% environment(object), ...)
}

# magrittr's pipe.
translate_pipe <- function(code, frame) {
  step <- if (is.call(code[[3]]) && !call_name(code[[3]]) %in% c("(", "::")) code[[3]] else as.call(list(code[[3]]))
  if (acts(step)) refuse(acting_argument, final = TRUE)
  has_dot <- call_name(step) == "{" || any(vapply(as.list(step)[-1], identical, NA, quote(.)))
  if (!has_dot) step <- as.call(append(as.list(step), quote(.), 1))
  interpret(step, list2env(list(. = interpret(code[[2]], frame)), new_frame(frame)))
}

add_scope_rules <- function(add) {
  syntax <- list(
    with = translate_with, local = translate_local, eval = translate_eval, subset = translate_subset,
    transform = translate_transform, within = translate_within, assign = translate_assign,
    list2env = translate_list2env, get = translate_get, exists = translate_exists, `~` = translate_formula,
    rm = translate_rm, library = translate_library, require = translate_library,
    quote = function(code, frame) code[[2]], expression = function(code, frame) as.expression(as.list(code)[-1])
  )
  add(names(syntax), syntax = syntax, pure = FALSE)
  add("model.matrix", traced = known_model_matrix, pure = FALSE, home = asNamespace("stats"))
}
