# Copies of the user's functions that hold what they use, globals included, and nothing else. Results keep them, and
# workers get them. Each environment has one copy, so functions that shared a variable still do. That of the workspace
# also takes what is used of attached data, and has the workspace as its parent.

# Text of more bytes than this, or in a list of more elements, is data and names no variables.
longest_mention <- 2000
longest_mentioning_list <- 100

self_contained <- function(x) with_copies(x, own_copies(parts_of(x))$value)

# The targets, moves, families and functions in `x`.
parts_of <- function(x) {
  parts <- list()
  with_parts(x, function(part) (parts[[length(parts) + 1]] <<- part))
  parts
}

with_copies <- function(x, copies) {
  taken <- 0
  with_parts(x, function(part) copies[[taken <<- taken + 1]])
}

# The copies as `value`, the `globals` and `packages` that a worker needs beside them, and whether they hold a native
# `pointer`, which would reach it empty.
own_copies <- function(parts) {
  made <- copy_all(parts)
  # Code that works out names as it runs may use any variable of the functions around it.
  if (made$reflective && !behave_alike(parts, made$value)) {
    whole <- copy_all(parts, whole = TRUE)
    if (behave_alike(parts, whole$value)) made <- whole
  }
  # Environments are compared by identity, so two runs from one seed are identical() only if they share their copy.
  if (!made$pointer && made$any) {
    contents <- function(x) rlang::hash(serialize(x, NULL))
    if (contents(made$value) != contents(session$last_copy)) session$last_copy <- made$value
    made$value <- session$last_copy
  }
  made
}

# States are passed over: there may be millions, and they hold no functions.
with_parts <- function(x, change) {
  if (is.function(x) || is_object(x, c("target", "move", "family"))) {
    return(change(x))
  }
  if (typeof(x) != "list") {
    return(x)
  }
  with_elements(x, !rlang::names2(x) %in% c("state", "states"), function(element) with_parts(element, change))
}

# No method of the list's class is called, and a list that does not change is not duplicated.
with_elements <- function(x, chosen, change) {
  bare <- unclass(x)
  chosen <- which(chosen & !vapply(bare, if (length(bare) > longest_mentioning_list) is_data else is_plain, NA))
  changed <- lapply(bare[chosen], change)
  if (identical(changed, bare[chosen], ignore.srcref = FALSE)) {
    return(x)
  }
  bare[chosen] <- changed
  oldClass(bare) <- oldClass(x)
  if (isS4(x)) asS4(bare) else bare
}

is_plain <- function(x) is.atomic(x) && !is.character(x) && is.null(attributes(x))

is_data <- function(x) {
  bare <- all(names(attributes(x)) %in% c("names", "dim", "dimnames", "row.names", "levels", "class")) &&
    (!is.object(x) || is.factor(x) || is.data.frame(x))
  bare && (is.atomic(x) || (is.list(x) && all(vapply(x, is_data, NA))))
}

behave_alike <- function(parts, copies) {
  first <- Position(function(part) is_object(part, "target"), parts)
  probe <- if (!is.na(first)) target_probe(parts[[first]])
  is.null(probe) || same_values(probe$values, probe_values(copies[[first]], probe$states))
}

copy_all <- function(parts, whole = FALSE) {
  found <- list2env(list(
    whole = whole, copies = new.env(), waiting = list(), open = list(), words = character(),
    mentions = new.env(), stems = character(), packages = character(), pointer = FALSE, reflective = FALSE
  ))
  value <- lapply(parts, copy_object, found)
  while (length(found$waiting) > 0 || seek_unnamed(found)) {
    wanted <- found$waiting
    found$waiting <- list()
    for (own in wanted) copy_binding(own$name, own$home, own$copy, found)
  }
  workspace <- as.list(found$copies[[rlang::obj_address(globalenv())]]$copy, all.names = TRUE)
  c(mget(c("packages", "pointer", "reflective"), found), list(
    value = value, any = length(found$copies) > 0,
    # Packages look for methods, and reflective code for anything, in the workspace itself.
    globals = if (found$reflective) workspace else workspace[methods_among(names(workspace), found$words)]
  ))
}

copy_object <- function(x, found) {
  # A Stan fit is made again from its data.
  if (is_plain(x) || inherits(x, c("stanfit", "classRepresentation", "genericFunction"))) {
    return(x)
  }
  note_object(x, found)
  if (typeof(x) == "environment") {
    return(copy_whole(x, found))
  }
  if (typeof(x) == "closure") x <- copy_function(x, found)
  if (typeof(x) == "list") {
    ours <- is_object(x, c("target", "move")) & rlang::names2(unclass(x)) %in% c("kind", "label", "caveat")
    x <- with_elements(x, !ours, function(element) copy_object(element, found))
  }
  # It is changed in place.
  if (inherits(x, "data.table")) x <- rlang::duplicate(x)
  if (typeof(x) %in% c("externalptr", "builtin", "special", "symbol")) x else copy_attributes(x, x, found)
}

note_object <- function(x, found) {
  if (typeof(x) == "externalptr") found$pointer <- TRUE
  if (is.object(x)) found$words <- union(found$words, class(x))
  text <- if (is.language(x)) all.names(x) else if (is.character(x)) as.vector(unclass(x))
  if (length(text) > 0 && sum(nchar(text, "bytes", keepNA = FALSE)) <= longest_mention) {
    assign(rlang::hash(text), text, found$mentions)
  }
}

# A pointer in an attribute, as data.table keeps, is its owner's to renew.
copy_attributes <- function(to, from, found) {
  for (name in setdiff(names(attributes(from)), c("names", "dimnames", "levels", "class", "srcref", "row.names"))) {
    old <- attr(from, name, exact = TRUE)
    new <- if (name == ".Environment" && is.language(from) && is.environment(old)) {
      copy_scope(old, variables_in(from), all.names(from), TRUE, found)
    } else if (typeof(old) == "externalptr") {
      old
    } else {
      copy_object(old, found)
    }
    if (!identical(new, attr(to, name, exact = TRUE), ignore.srcref = FALSE)) attr(to, name) <- new
  }
  to
}

copy_function <- function(fun, found) {
  home <- environment(fun)
  if (!is_users(home)) {
    return(fun)
  }
  # A reference to the source holds the whole script.
  fun <- without_source(fun)
  key <- rlang::hash(list(formals(fun), body(fun)))
  used <- session$names_used[[key]] <- session$names_used[[key]] %||% names_used(fun)
  found$reflective <- found$reflective || used$reflective
  found$stems <- union(found$stems, words_in(as.character(used$strings)))
  # The methods of a function with a class, such as an ecdf, read its environment.
  if (is.object(fun) && !identical(topenv(home), globalenv())) copy_whole(home, found)
  environment(fun) <- copy_scope(home, used$variables, used$calls, used$reflective, found)
  fun
}

without_source <- function(fun) {
  bare <- utils::removeSource(as.function(c(formals(fun), list(body(fun))), environment(fun)))
  attributes(bare) <- attributes(fun)[names(attributes(fun)) != "srcref"]
  if (isS4(fun)) asS4(bare) else bare
}

# The environment of some code. If it is `open`, names that turn up elsewhere may be looked up there too.
copy_scope <- function(home, variables, calls, open, found) {
  found$words <- union(found$words, calls)
  if (open) found$open[[rlang::obj_address(home)]] <- home
  for (name in variables) want_name(name, home, TRUE, found)
  for (name in setdiff(calls, variables)) want_name(name, home, FALSE, found)
  copy_environment(home, found)
}

# It is empty until some of its variables are wanted.
copy_environment <- function(home, found) {
  attached <- is_attached(home)
  if (!is_users(home)) {
    return(home)
  }
  if (attached) home <- globalenv()
  key <- rlang::obj_address(home)
  if (is.null(found$copies[[key]])) {
    parent <- if (attached) globalenv() else copy_environment(parent.env(home), found)
    found$copies[[key]] <- list(home = home, copy = new.env(parent = parent), wanted = new.env())
    if (found$whole && !attached) for (name in names(home)) want_binding(name, home, found)
  }
  found$copies[[key]]$copy
}

is_users <- function(home) travels(home) || identical(home, globalenv())

is_attached <- function(home) {
  any(vapply(seq_along(search()), function(i) identical(as.environment(i), home), NA))
}

# An environment that is itself a value. One that owns a native pointer is not copied, lest its finaliser free that.
copy_whole <- function(home, found) {
  if (!travels(home) || is_attached(home)) {
    return(home)
  }
  key <- rlang::obj_address(home)
  if (isTRUE(found$copies[[key]]$whole)) {
    return(found$copies[[key]]$copy)
  }
  if (any(vapply(names(home), function(name) typeof(bound_value(name, home)) == "externalptr", NA))) {
    found$pointer <- TRUE
    return(home)
  }
  copy <- copy_environment(home, found)
  found$copies[[key]]$whole <- TRUE
  found$open[[key]] <- home
  for (name in names(home)) want_binding(name, home, found)
  oldClass(copy) <- oldClass(home)
  copy_attributes(copy, home, found)
}

# A call passes over variables that are not functions, so the search goes on to the first function.
want_name <- function(name, home, as_variable, found) {
  while (!identical(home, emptyenv()) && !isNamespace(home)) {
    if (exists(name, home, inherits = FALSE)) {
      if (!is_users(home)) {
        found$packages <- union(found$packages, sub("package:", "", environmentName(home)))
        break
      }
      is_function <- is.function(bound_value(name, home))
      if (as_variable || is_function) want_binding(name, home, found)
      if (is_function) break
      as_variable <- FALSE
    }
    home <- parent.env(home)
  }
}

want_binding <- function(name, home, found) {
  copy <- copy_environment(home, found)
  wanted <- found$copies[[rlang::obj_address(if (is_attached(home)) globalenv() else home)]]$wanted
  if (is.null(wanted[[name]]) && name != ".Random.seed") {
    wanted[[name]] <- TRUE
    found$waiting[[length(found$waiting) + 1]] <- list(name = name, home = home, copy = copy)
  }
}

copy_binding <- function(name, home, copy, found) {
  if (bindingIsActive(name, home)) {
    return(makeActiveBinding(name, copy_object(activeBindingFunction(name, home), found), copy))
  }
  value <- copy_object(bound_value(name, home), found)
  if (name != "...") {
    return(assign(name, value, copy))
  }
  forced <- function(...) list(environment(), ...)[[1]]
  list2env(as.list(do.call(forced, as.list(value), quote = TRUE), all.names = TRUE), copy)
}

# Wants the S3 methods, and what reflective code may read: the variables that an expression or a string names, and
# those whose names it may build from its own strings. TRUE if any is new.
seek_unnamed <- function(found) {
  for (own in as.list(found$copies)) {
    for (name in methods_among(names(own$home), found$words)) want_name(name, own$home, FALSE, found)
  }
  mentioned <- as.character(unlist(as.list(found$mentions)))
  if (any(parsing_functions %in% found$words)) mentioned <- words_in(mentioned)
  for (home in if (found$reflective) found$open) {
    scope <- Filter(is_users, c(home, rlang::env_parents(home)))
    names <- as.character(unlist(lapply(scope, names)))
    for (name in names[names %in% mentioned | has_stem(names, found$stems)]) want_name(name, home, TRUE, found)
  }
  length(found$waiting) > 0
}
