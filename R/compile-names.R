# Looks names up as R would. A frame is an environment of translated values. Above the outermost frame lie two
# more, with the variables and the functions that have been read from the real environment, which is their `home`.

home_name <- ".modescape_home"
absent <- new.env()

new_frame <- function(parent) {
  frame <- new.env(parent = parent)
  attr(frame, "block") <- tape$block
  frame
}

# The parent of a closure's frames.
frame_parent <- function(home) {
  if (exists(home_name, home)) {
    return(home)
  }
  key <- rlang::obj_address(home)
  if (is.null(tape$made[[key]])) {
    functions <- new.env(parent = emptyenv())
    variables <- tape$made[[key]] <- new.env(parent = functions)
    variables[[home_name]] <- list(real = home, variables = variables, functions = functions)
  }
  tape$made[[key]]
}

# `absent` if there is none.
real_value <- function(name, home, mode = "any", inherits = TRUE) {
  while (!identical(home, emptyenv())) {
    if (exists(name, home, inherits = FALSE)) {
      if (bindingIsActive(name, home)) refuse(paste0("reads `", name, "`, which is an active binding"), final = TRUE)
      value <- get(name, home)
      if (mode == "any" || is.function(value)) {
        return(value)
      }
    }
    home <- if (inherits) parent.env(home) else emptyenv()
  }
  absent
}

# A program stays right for as long as all these readings give the same.
read_real <- function(...) {
  value <- real_value(...)
  set_on_tape("readings", list(how = list(...), value = value))
  value
}

readings_hold <- function(readings) {
  holds <- function(reading) identical(do.call(real_value, reading$how), reading$value, num.eq = FALSE)
  isTRUE(tryCatch(all(vapply(readings, holds, NA)), error = function(condition) FALSE))
}

stored_value <- function(name, frame) {
  value <- get0(name, frame, ifnotfound = absent)
  if (is.environment(value) && identical(value, absent)) {
    home <- get(home_name, frame)
    value <- read_real(name, home$real)
    if (identical(value, absent)) refuse(paste0("uses `", name, "`, which does not exist"), final = TRUE)
    assign(name, checked_datum(value), home$variables)
  }
  value
}

read_variable <- function(name, frame) {
  value <- stored_value(name, frame)
  if (!is.object(value) || !is_special(value)) {
    return(value)
  }
  switch(value$form,
    void = refuse(paste0("uses `", name, "`, ", value$why)),
    cell = read_cell(value$value),
    default = default_value(name, value, frame),
    value
  )
}

# A default is worked out at its first use. If nothing can change what it uses, any later time does as well.
default_value <- function(name, default, frame) {
  if (!default$steady && (!identical(frame, default$frame) || length(tape$loops) > 0)) {
    refuse(paste0("uses the default of `", name, "`, which depends on when it is first used"))
  }
  value <- deeper(interpret(default$code, default$frame))
  if (!default$steady) assign(name, value, frame)
  value
}

write_variable <- function(name, value, frame) {
  if (is_special(frame[[name]], "cell")) write_cell(frame[[name]]$value, value) else assign(name, value, frame)
}

find_function <- function(name, frame) {
  found <- get0(name, frame, ifnotfound = absent)
  if (is.function(found)) {
    return(found)
  }
  if (is_special(found, "default") && is.function(found <- read_variable(name, frame))) {
    return(found)
  }
  if (!is.null(fun <- get0(name, frame, mode = "function"))) {
    return(fun)
  }
  home <- get(home_name, frame)
  fun <- read_real(name, home$real, "function")
  if (!is.function(fun)) refuse(paste0("calls `", name, "`, which does not exist"), final = TRUE)
  # A variable of that name hides the function from other uses.
  if (is.function(value <- read_real(name, home$real))) value <- fun
  assign(name, if (holds_complex(value)) void("which has complex numbers") else value, home$variables)
  assign(name, fun, home$functions)
}

# As match.fun().
as_function <- function(x, frame = tape$caller) {
  if (rlang::is_string(x)) x <- find_function(x, frame)
  if (!is.function(x)) refuse("needs a function")
  x
}

whole_environment <- "reads all of an environment"

environment_element <- function(home, name) {
  value <- read_real(name, home, inherits = FALSE)
  if (!identical(value, absent)) checked_datum(value)
}

# R's functions are called on known objects only if that cannot lead to a method of the user's.
check_methods <- function(x) {
  if (isS4(x)) refuse("uses an S4 object", final = TRUE)
  for (class in class(x)) {
    key <- paste("class", class)
    if (is.null(tape$made[[key]])) tape$made[[key]] <- users_methods(class, get(home_name, tape$caller)$real)
    for (method in tape$made[[key]]) refuse(paste0("may call the method `", method, "`"), final = TRUE)
  }
}

# Whether R's own functions may call this generic.
may_dispatch_unseen <- function(generic) {
  fun <- if (nzchar(generic)) get0(generic, asNamespace("stats"), inherits = FALSE)
  nzchar(generic) && !generic %in% c("print", "format", "summary", "plot", "toString") &&
    (generic %in% c("Ops", "Math", "Summary", "matrixOps", "head", "tail") || exists(generic, baseenv()) ||
      (is.function(fun) && !is.null(rule_for(fun))))
}

users_methods <- function(class, home) {
  homes <- list(globalenv(), baseenv()[[".__S3MethodsTable__."]])
  while (travels(home)) {
    homes <- c(homes, home)
    home <- parent.env(home)
  }
  as.character(unlist(lapply(homes, function(home) {
    names <- names(home)[endsWith(names(home), paste0(".", class))]
    Filter(function(name) {
      method <- bound_value(name, home)
      is.function(method) && !isNamespace(environment(method) %||% .BaseNamespaceEnv)
    }, names[vapply(substr(names, 1, nchar(names) - nchar(class) - 1), may_dispatch_unseen, NA)])
  })))
}
