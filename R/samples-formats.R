#' Draws from other packages, and from files
#'
#' [as_samples()] reads `posterior` draws, `coda` chains, `rstan` fits, CmdStan's CSV files and data frames.
#' The energy is minus the column `lp__`, unless it is given. Chains keep their labels, and weights in
#' `.log_weight` are used. The states are all other columns, except those whose names end in two
#' underscores and `.iteration` and `.draw`.
#'
#' A file may be compressed, and may have a byte-order mark, comments, blank lines, and semicolons or
#' tabs with decimal commas. Warm-up draws are left out. So is a last line that is cut off, with a warning.
#'
#' Stan's `lp__` is the log density of its unconstrained parameters, less constants. So masses are right,
#' but minima are those of that density, and there is no log Z; see [as_target()]. Chains that stay in
#' different modes do not tell their masses, and trees warn of that.
#'
#' For nested sampling, give `as_samples()` the points, minus their log likelihoods as `energy`, and the log
#' of the prior mass that each stands for as `log_volume`. The standard error then leaves out that of those
#' masses, which the nested sampler reports.
#'
#' @param x The draws; or the names of CSV files, each with one chain or with a column `.chain`.
#' @param energy `NULL`; the name of a column that holds minus the log density; or numbers, as in
#'   [as_samples()].
#' @param variables `NULL`, or the names of the columns that make a state. `"mu"` also takes `mu[1]` and
#'   `mu.1`. Leave out generated quantities that are random.
#' @param chain,log_weight As in [as_samples()], or the name of a column.
#' @param target As in [as_samples()].
#' @param encoding String: the encoding of files that have no byte-order mark.
#' @param ... The other arguments of [as_samples()].
#' @return A `modescape_samples`.
#' @family samplers
#' @name imported_draws
#' @examples
#' set.seed(1)
#' mu <- rnorm(2000, rep(c(-3, 3), 1000))
#' path <- tempfile(fileext = ".csv")
#' write.csv(data.frame(lp__ = log(dnorm(mu, -3) + dnorm(mu, 3)), mu), path, row.names = FALSE)
#' sublevel_tree(as_samples(path))
NULL

# lintr knows a generic only in its own file.
# nolint start: object_name_linter.

#' @rdname imported_draws
#' @export
as_samples.data.frame <- function(x, energy = NULL, ...) {
  # Given numbers for `energy`, every column is a coordinate.
  labelled <- is.null(energy) && any(c("lp__", ".chain", ".log_weight") %in% names(x))
  if (labelled || is.character(energy) || "variables" %in% ...names()) {
    return(table_samples(as.data.frame(x), energy, ...))
  }
  as_samples.default(x, energy, ...)
}

#' @rdname imported_draws
#' @export
as_samples.character <- function(x, energy = NULL, ..., target = NULL, encoding = "UTF-8") {
  if (is_discrete(target)) {
    return(as_samples.default(x, energy, ..., target = target))
  }
  if (length(x) == 0 || is.matrix(x)) reject("`x`", "draws, or the names of files", x)
  table_samples(read_draw_files(x, encoding), energy, ..., target = target)
}

#' @rdname imported_draws
#' @export
as_samples.draws <- function(x, energy = NULL, ..., variables = NULL, chain = NULL, log_weight = NULL) {
  rlang::check_installed("posterior")
  table_samples(
    as.data.frame(posterior::as_draws_df(x)), energy, ..., variables = variables, chain = chain, log_weight = log_weight
  )
}

#' @rdname imported_draws
#' @export
as_samples.mcmc.list <- function(x, energy = NULL, ...) {
  chains <- lapply(x, function(own) as.matrix(unclass(own)))
  table <- as.data.frame(do.call(rbind, chains))
  table$.chain <- rep(seq_along(chains), vapply(chains, nrow, 0))
  table_samples(table, unlist(energy), ...)
}

#' @rdname imported_draws
#' @export
as_samples.mcmc <- function(x, energy = NULL, ...) {
  as_samples.mcmc.list(list(x), energy, ...)
}

#' @rdname imported_draws
#' @export
as_samples.stanfit <- function(x, energy = NULL, ...) {
  rlang::check_installed("rstan")
  if (x@mode != 0) fail("This fit has no draws.", "Run `rstan::sampling()`, or use `landscape(as_target(fit))`.")
  draws <- rstan::extract(x, permuted = FALSE)
  table <- as.data.frame(matrix(draws, ncol = dim(draws)[3], dimnames = list(NULL, dimnames(draws)[[3]])))
  table$.chain <- rep(seq_len(dim(draws)[2]), each = dim(draws)[1])
  table_samples(table, energy, ...)
}

# nolint end

table_samples <- function(table, energy = NULL, temperature = 1, chain = NULL, log_weight = NULL, log_volume = NULL,
                          target = NULL, ..., variables = NULL) {
  check_no_dots(...)
  given <- list(
    energy = energy, temperature = temperature, chain = chain %||% table[[".chain"]],
    log_weight = log_weight %||% if (is.null(log_volume)) table[[".log_weight"]], log_volume = log_volume
  )
  named <- unlist(Filter(rlang::is_string, given))
  for (name in setdiff(named, names(table))) fail(paste0("The draws have no column ", quoted(name), "."))
  given[names(named)] <- as.list(table)[named]
  if (is.null(energy) && is.null(target) && !is.null(table[["lp__"]])) {
    given$energy <- -check_rows(table["lp__"], "the draws")[, 1]
  }
  own <- !grepl("__$|^[.](chain|iteration|draw|log_weight)$", names(table)) & !names(table) %in% named
  if (!is.null(variables)) {
    stems <- sub("(\\[.*\\]|([.][0-9]+)+)$", "", names(table))
    for (name in setdiff(variables, c(stems, names(table)))) fail(
      paste0("The draws have no variable ", quoted(name), ".")
    )
    own <- stems %in% variables | names(table) %in% variables
  }
  do.call(as_samples.default, c(list(check_rows(table[own], "the draws"), target = target), given))
}
