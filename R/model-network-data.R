# Tables of categories or of measurements, and the interventions on their rows.

most_categories <- 100
most_numeric_categories <- 20

check_network_table <- function(data) {
  name <- argument_name(substitute(data))
  if (inherits(data, c("table", "ftable"))) {
    data <- as.table(data)
    if ("Freq" %in% names(dimnames(data))) refuse_column("Freq", "has the name of the counts", "Rename it.")
    data <- as.data.frame(data)
  }
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.data.frame(data) || any(dim(data) == 0)) reject(name, "a data frame with rows and columns", data)
  if (ncol(data) > most_nodes) {
    fail(paste0(name, " has ", format_count(ncol(data)), " columns; the limit is ", most_nodes, "."), "Choose fewer.")
  }
  labels <- rlang::names2(data)
  for (column in utils::head(which(duplicated(labels) | !nzchar(labels)), 1)) {
    fail(paste0("Column ", column, " of ", name, " has no name of its own."), "Give each column a different name.")
  }
  as.data.frame(data)
}

# Rows are copied by their counts, at a few bytes for each value.
most_counted_values <- 5e8

# The row of `data` for each observation. A numeric `Freq` holds counts, as in the data frame of a table.
observed_rows <- function(data) {
  counts <- data[["Freq"]]
  if (!is.numeric(counts)) {
    return(NULL)
  }
  if (ncol(data) == 1 || !isTRUE(all(counts >= 0, counts == round(counts), any(counts > 0)))) {
    refuse_column(
      "Freq", "must count the rows of other columns, in whole numbers that are not all 0",
      "Give counts, not shares. If it is a variable, rename it."
    )
  }
  if (sum(as.double(counts)) * ncol(data) > most_counted_values) {
    refuse_column("Freq", paste("counts", format_count(sum(as.double(counts))), "rows, too many to hold"), "Use fewer.")
  }
  rep(seq_along(counts), counts)
}

refuse_column <- function(name, cause, remedy) {
  fail(paste0("Column ", quoted(name), " ", cause, "."), remedy)
}

is_measurement <- function(column) {
  if (!is.numeric(column)) {
    return(FALSE)
  }
  distinct <- unique(as.vector(column))
  distinct <- distinct[!is.na(distinct)]
  length(distinct) > most_numeric_categories || any(distinct != round(distinct))
}

suited_score <- function(data) {
  measured <- vapply(data, is_measurement, NA)
  if (any(measured) && !all(measured)) {
    hold <- function(chosen) paste(format_and(quoted(names(data)[chosen])), if (sum(chosen) == 1) "holds" else "hold")
    fail(
      paste0("The columns are of two kinds: ", hold(measured), " measurements, but ", hold(!measured), " categories."),
      paste(
        "Leave out one kind, or divide the measurements into a few classes with `cut()`.",
        if (all(vapply(data, is.numeric, NA))) "To take all columns as measurements, give `score = \"bge\"`."
      )
    )
  }
  if (any(measured)) "bge" else "bdeu"
}

column_of <- function(data, name) {
  if (!name %in% names(data)) refuse_column(name, "is missing", "Give every variable of the network.")
  data[[name]]
}

# The `distinct` values of a column as text, in a form that is the same for whole numbers of either type, and
# the `place` of each row's among them.
column_text <- function(column, name) {
  if (!is.null(dim(column)) || !any(is.factor(column), is.character(column), is.logical(column), is.numeric(column))) {
    refuse_column(name, "is not a discrete variable", "Make it a factor, or leave it out.")
  }
  plain <- if (is.factor(column)) as.integer(column) else column
  distinct <- unique(plain)
  place <- match(plain, distinct)
  text <- if (is.factor(column)) levels(column)[distinct] else as.character(distinct)
  if (is.numeric(column)) text <- replace(sprintf("%.15g", distinct + 0), is.na(distinct), NA)
  if (anyNA(text)) {
    refuse_column(
      name, paste("has a missing value in row", which(is.na(text)[place])[1]),
      "Leave such rows out, or make \"missing\" a level."
    )
  }
  list(distinct = text, place = place)
}

# The `levels` of each column, in order of appearance, and the `values` as their places among them, from 0.
coded_columns <- function(data, keep_levels) {
  columns <- Map(function(column, name) {
    text <- column_text(column, name)
    if (is.numeric(column) && is_measurement(as.double(text$distinct))) {
      refuse_column(
        name, "holds measurements, not categories", "Divide it into a few classes with `cut()`, or make it a factor."
      )
    }
    levels <- unique(c(text$distinct, if (keep_levels) levels(column)))
    if (length(levels) > most_categories) {
      refuse_column(
        name, paste("takes", format_count(length(levels)), "values; the limit is", most_categories),
        "Merge rare ones, or leave it out."
      )
    }
    list(levels = levels, values = as.raw(match(text$distinct, levels) - 1L)[text$place])
  }, data, names(data))
  list(levels = lapply(columns, `[[`, "levels"), values = unname(do.call(cbind, lapply(columns, `[[`, "values"))))
}

# A matrix with the place of each value among the `levels` of its column.
level_codes <- function(data, levels) {
  codes <- lapply(names(levels), function(name) {
    text <- column_text(column_of(data, name), name)
    code <- match(text$distinct, levels[[name]])
    if (anyNA(code)) {
      refuse_column(
        name, paste("has the value", quoted(text$distinct[is.na(code)][1]), "which the network never saw"),
        "Leave such rows out, or learn from factors with `keep_levels = TRUE`."
      )
    }
    code[text$place]
  })
  do.call(cbind, codes)
}

measured_values <- function(data, nodes) {
  do.call(cbind, lapply(nodes, function(name) {
    column <- column_of(data, name)
    if (!is.numeric(column) || NCOL(column) != 1) {
      refuse_column(name, "does not hold measurements", "Make it one column of numbers, or leave it out.")
    }
    for (row in utils::head(which(!is.finite(column)), 1)) {
      cause <- if (is.na(column[row])) "has a missing value in row" else "has an infinite value in row"
      refuse_column(name, paste(cause, row), "Leave such rows out.")
    }
    as.double(column)
  }))
}

# Measurements have no `levels`. Their `values` are less the `centre` and over the `spread` of their column.
standardised_columns <- function(data) {
  values <- measured_values(data, names(data))
  centre <- colMeans(values)
  # Squares of the values themselves might overflow or vanish.
  reach <- apply(values, 2, function(column) max(column) - min(column))
  for (name in utils::head(names(data)[reach == 0 | reach == Inf], 1)) {
    refuse_column(name, "is constant, or too large to standardise", "Leave it out.")
  }
  spread <- reach * apply(standardise(values, centre, reach), 2, stats::sd)
  list(
    levels = lapply(data, function(column) NULL), values = standardise(values, centre, spread),
    centre = centre, spread = spread
  )
}

standardise <- function(values, centre, spread) {
  (values - rep(centre, each = nrow(values))) / rep(spread, each = nrow(values))
}

node_numbers <- function(given, nodes, name) {
  found <- if (is.numeric(given)) match(given, seq_along(nodes)) else match(as.character(given), nodes)
  if (anyNA(found)) {
    fail(
      paste0(name, " has ", describe_value(as.vector(given[is.na(found)][1])), ", which is not one of the variables."),
      "Give the name or the number of a column."
    )
  }
  found
}

# A logical matrix of rows by nodes.
check_interventions <- function(interventions, rows, nodes) {
  fixed <- matrix(FALSE, rows, length(nodes))
  if (is.null(interventions)) {
    return(fixed)
  }
  if (is.data.frame(interventions)) {
    alone <- ncol(interventions) == 1 && !names(interventions) %in% nodes
    interventions <- if (alone) interventions[[1]] else as.matrix(interventions)
  }
  if (NROW(interventions) != rows || !is.atomic(interventions)) {
    reject("`interventions`", paste("a vector or a matrix for", counted(rows, "row")), interventions)
  }
  if (is.matrix(interventions)) {
    fixed[, intervened_columns(interventions, nodes)] <- interventions == 1
    return(fixed)
  }
  named <- !is.numeric(interventions) & interventions %in% nodes
  some <- which(named | !(is.na(interventions) | interventions %in% c(0, "")))
  fixed[cbind(some, node_numbers(interventions[some], nodes, "`interventions`"))] <- TRUE
  fixed
}

intervened_columns <- function(flags, nodes) {
  if (!all(flags %in% c(0, 1, "TRUE", "FALSE")) || is.character(flags) ||
    (is.null(colnames(flags)) && ncol(flags) != length(nodes))) {
    reject("A matrix of `interventions`", "TRUE or FALSE for each variable", flags)
  }
  node_numbers(colnames(flags) %||% nodes, nodes, "`interventions`")
}
