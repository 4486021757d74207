# What a worker needs beside its task. A function's own environment travels with it; the workspace and
# attached packages do not, and native pointers arrive empty.

# Follows every way from the user's objects to a function: lists, attributes, environments, and the variables
# that functions use. Returns the `values` to send, the `packages` to attach, and whether it met a `pointer`.
user_globals <- function(shared) {
  found <- list2env(list(values = list(), packages = character(), pointer = FALSE, words = character()))
  seen <- new.env(parent = emptyenv())
  waiting <- shared[intersect(c("target", "move", "recipe", "plan"), names(shared))]
  # Holding what was seen keeps its address from being used again.
  is_new <- function(x) {
    address <- rlang::obj_address(x)
    fresh <- !exists(address, seen)
    assign(address, x, seen)
    fresh
  }
  while (length(waiting) > 0) {
    waiting <- Filter(is_new, Filter(function(x) !is.atomic(x) || !is.null(attributes(x)), waiting))
    waiting <- do.call(c, lapply(unname(waiting), reachable_from, found))
    if (length(waiting) == 0) waiting <- workspace_methods(found)
  }
  mget(c("values", "packages", "pointer"), found)
}

reachable_from <- function(x, found) {
  # A Stan fit is made again from its data.
  if (inherits(x, "stanfit")) {
    return(list())
  }
  if (typeof(x) == "externalptr") found$pointer <- TRUE
  if (is.object(x)) found$words <- union(found$words, class(x))
  inside <- if (typeof(x) == "closure") {
    used_values(x, environment(x), found)
  } else if (inherits(x, "formula")) {
    used_values(x, environment(x) %||% emptyenv(), found)
  } else if (is.language(x)) {
    used_values(x, globalenv(), found)
  } else if (typeof(x) == "environment") {
    if (travels(x)) lapply(ls(x, all.names = TRUE), bound_value, x)
  } else if (is.list(x)) {
    as.list(unclass(x))
  }
  # A pointer in an attribute, as data.table keeps, is its owner's to renew.
  extras <- attributes(x)[setdiff(names(attributes(x)), c("names", "class", "srcref", "row.names"))]
  unname(c(list(), inside, Filter(function(own) typeof(own) != "externalptr", extras)))
}

# R sends other environments by name alone.
travels <- function(home) {
  !(isNamespace(home) || identical(home, emptyenv()) || identical(home, globalenv()) || identical(home, baseenv()) ||
    startsWith(environmentName(home), "package:"))
}

# An argument may be missing, or fail when it is forced.
bound_value <- function(name, home) {
  if (!bindingIsActive(name, home)) {
    tryCatch(if (name == "...") eval(quote(list(...)), home) else get(name, home), error = function(condition) NULL)
  }
}

# The values of the variables that `code` uses. A string may name one too, for get() or do.call().
used_values <- function(code, home, found) {
  if (isNamespace(home)) {
    return(list())
  }
  parts <- if (is.function(code)) c(as.list(formals(code)), body(code)) else list(code)
  used <- if (is.function(code)) globals::findGlobals(code, dotdotdot = "ignore") else all.names(code)
  names <- unique(c(used, unlist(lapply(parts, strings_in)), if ("..." %in% unlist(lapply(parts, all.names))) "..."))
  found$words <- union(found$words, names)
  do.call(c, lapply(names, function(name) values_named(name, home, found)))
}

strings_in <- function(code) {
  if (is.call(code)) {
    return(unlist(lapply(as.list(code), strings_in)))
  }
  # R limits names to 10,000 bytes.
  if (is.character(code)) code[!is.na(code) & nchar(code, "bytes") %in% 1:10000]
}

# A call passes over variables that are not functions, so the search goes on to the first function.
values_named <- function(name, home, found) {
  values <- list()
  while (!identical(home, emptyenv())) {
    if (exists(name, home, inherits = FALSE)) {
      label <- environmentName(home)
      if (startsWith(label, "package:")) found$packages <- union(found$packages, sub("package:", "", label))
      if (of_package(home)) break
      value <- bound_value(name, home)
      if (length(values) == 0 || is.function(value)) {
        values <- c(values, list(value))
        note_global(name, value, home, found)
      }
      if (is.function(value)) break
    }
    home <- parent.env(home)
  }
  values
}

of_package <- function(home) {
  !identical(home, globalenv()) && (!travels(home) || startsWith(environmentName(home), "imports:"))
}

note_global <- function(name, value, home, found) {
  attached <- any(vapply(seq_along(search()), function(i) identical(as.environment(i), home), NA))
  if (attached && !name %in% names(found$values)) found$values[name] <- list(value)
}

# No code names an S3 method. Those of the workspace are sent if their generic or their class was met.
workspace_methods <- function(found) {
  generics <- paste0(c(found$words, "Ops", "Math", "Summary"), ".")
  names <- setdiff(grep(".", ls(globalenv()), fixed = TRUE, value = TRUE), names(found$values))
  names <- Filter(function(name) any(startsWith(name, generics), endsWith(name, paste0(".", found$words))), names)
  methods <- Filter(is.function, mget(names, globalenv()))
  found$values[names(methods)] <- methods
  methods
}
