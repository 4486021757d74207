# The functions that take code rather than values, apart from branches and loops.

translate_braces <- function(code, frame) {
  value <- NULL
  for (i in seq_along(code)[-1]) {
    if (!tape$foreign && is.symbol(code[[i]])) tape$at <- code[[i]]
    value <- interpret(code[[i]], frame)
  }
  value
}

translate_inside <- function(code, frame) {
  if (length(code) != 2) refuse(unusual_arguments, final = TRUE)
  interpret(code[[2]], frame)
}

translate_assignment <- function(code, frame) {
  value <- interpret(code[[3]], frame)
  stand_at(code, frame)
  assign_to(code[[2]], value, frame)
  value
}

assign_to <- function(place, value, frame) {
  if (!is.call(place)) {
    return(write_variable(as.character(place), value, frame))
  }
  name <- call_name(place)
  if (!nzchar(name)) refuse("assigns through a function that is not a name", final = TRUE)
  setter <- find_function(paste0(name, "<-"), frame)
  indexes <- identical(setter, `[<-`) || identical(setter, `[[<-`)
  arguments <- if (name == "$") {
    list(as.character(place[[3]]))
  } else if (indexes) {
    translate_indices(place, frame)
  } else {
    translate_arguments(place, frame, skip = 2L)
  }
  cell <- if (indexes && is.symbol(place[[2]])) frame[[as.character(place[[2]])]]
  if (is_numeric_cell(cell)) {
    return(store_in_cell(cell$value, arguments, value))
  }
  whole <- interpret(place[[2]], frame)
  if (is.environment(whole)) refuse(side_effect, final = TRUE)
  tape$caller <- frame
  assign_to(place[[2]], apply_function(setter, c(list(whole), arguments, list(value = value))), frame)
}

# `<<-` is no side effect if it changes a variable of the same evaluation. Branches keep track of their own frames only.
translate_outer_assignment <- function(code, frame) {
  name <- assigned_name(code[[2]])
  owner <- parent.env(frame)
  while (!is.null(attr(owner, "block")) && !exists(name, owner, inherits = FALSE)) owner <- parent.env(owner)
  if (is.null(attr(owner, "block"))) refuse(side_effect, final = TRUE)
  value <- interpret(code[[3]], frame)
  stand_at(code, frame)
  changed <- list2env(stats::setNames(list(read_variable(name, owner)), name), parent = frame)
  if (name %in% names(frame)) refuse("has two variables of one name", final = TRUE)
  assign_to(code[[2]], value, changed)
  if (attr(owner, "block") != tape$block) refuse("changes an outer variable after a branch on the state")
  assign(name, changed[[name]], owner)
  value
}

# Methods are looked for where the generic was called, and then among those that are registered.
translate_dispatch <- function(code, frame) {
  called <- attr(frame, "called")
  if (length(code) != 2 || length(called$arguments) == 0) refuse(unknown_function, final = TRUE)
  object <- certain_value(read_variable(names(attr(frame, "formals"))[1], frame))
  if (is_special(object)) refuse(varying_length)
  if (is.complex(object)) object <- known_like(object)
  table <- topenv(get(home_name, frame)$real)[[".__S3MethodsTable__."]] %||% emptyenv()
  for (name in paste0(interpret(code[[2]], frame), ".", c(.class2(object), "default"))) {
    method <- get0(name, called$from, mode = "function") %||%
      read_real(name, get(home_name, called$from)$real, "function")
    if (!is.function(method)) method <- read_real(name, table, "function", inherits = FALSE)
    if (is.function(method)) leave_for(attr(frame, "exit"), apply_function(method, called$arguments))
  }
  refuse("has no method", final = TRUE)
}

# Packages such as Matrix make S4 generics of R's own functions. The method is that for plain numbers of this shape.
apply_s4_generic <- function(fun, arguments) {
  matched <- matched_numbers(fun, arguments)
  classes <- vapply(setdiff(fun@signature, "..."), function(name) {
    x <- if (!is.null(matched[[name]])) certain_value(arguments[[matched[[name]]]])
    if (is_special(x, "selection")) x <- x$values
    if (is.object(x)) check_methods(x)
    if (is.null(matched[[name]])) "missing" else class(if (is.complex(x)) known_like(x) else x)[1]
  }, "")
  method <- if (length(classes) > 0) methods::selectMethod(fun, classes, optional = TRUE)
  if (is.null(method)) refuse(unknown_function, final = TRUE)
  default <- inherits(method, "derivedDefaultMethod")
  apply_function(if (default) asNamespace(attr(fun@generic, "package"))[[fun@generic]] else method@.Data, arguments)
}

side_effect <- "has a side effect"

translate_function <- function(code, frame) {
  rlang::new_function(code[[2]], code[[3]], frame)
}

translate_dollar <- function(code, frame) {
  whole <- certain_value(interpret(code[[2]], frame))
  name <- as.character(code[[3]])
  stand_at(code, frame)
  if (is.object(whole)) check_methods(whole)
  if (is.environment(whole)) {
    return(environment_element(whole, name))
  }
  if (is_special(whole)) refuse(varying_length)
  check_names_sure(names(whole))
  do.call(`$`, list(whole, name), quote = FALSE)
}

translate_export <- function(code, frame) {
  checked_datum(eval(code, baseenv()))
}

translate_missing <- function(code, frame) {
  name <- as.character(code[[2]])
  if (name == "...") {
    return(length(frame[[dots_name]]) == 0)
  }
  if (!name %in% names(attr(frame, "formals"))) refuse("asks about something that is not an argument", final = TRUE)
  value <- frame[[name]]
  unchanged <- is_special(value, "default") || identical(value, missing_argument) ||
    identical(list(value), unname(as.list(attr(frame, "formals"))[name]))
  !name %in% attr(frame, "given") && unchanged
}

translate_match_arg <- function(code, frame) {
  code <- match.call(function(arg, choices) NULL, code)
  choices <- code$choices %||% attr(frame, "formals")[[as.character(code$arg)]]
  match.arg(fixed(interpret(code$arg, frame)), fixed(interpret(choices, frame)))
}

translate_stopifnot <- function(code, frame) {
  if (any(names(code) %in% c("exprs", "exprObject", "local"))) refuse(unusual_arguments, final = TRUE)
  for (condition in as.list(code)[-1]) {
    value <- interpret(condition, frame)
    if (!is_special(value) && !is_flag(value)) raise_error()
    raise_error_if(negation(is_true(call_base("all", value))))
  }
}
