#' @details
#' Describe a density with [target()], and hand it to [landscape()]. Read the result with
#' [minima()], [barriers()], [domains()] and [evidence()]. `vignette("modescape")` is a tour.
#'
#' Logarithms are natural. The *energy* of a state is minus its log density. [set.seed()] fixes
#' every result, whatever the number of threads. Results are plain R data that survive
#' [saveRDS()], and carry a `format_version`. Errors have class `modescape_error` and warnings
#' `modescape_warning`.
#'
#' No finite run can prove that nothing was missed: a narrow mode that leaves no trace in the
#' density around it can only be found by luck.
#' @keywords internal
#' @useDynLib modescape, .registration = TRUE
#' @importFrom Rcpp evalCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom rlang .data %||%
#' @importFrom stats predict
"_PACKAGE"

#' Arguments shared by functions that run
#'
#' @param ... Must be empty: the arguments that follow are given by name.
#' @param threads Whole number. Targets written in R are always evaluated on one thread. The
#'   result does not depend on it.
#' @param progress `TRUE` to show a progress bar.
#' @name running
#' @keywords internal
NULL

#' Arguments shared by long runs
#'
#' @param checkpoint `NULL`, or the name of a file to save the work in and to resume from: see
#'   [long_runs].
#' @param runs Whole number of independent runs, which are pooled with equal weight. They go to the
#'   workers of `future::plan()`.
#' @name resuming
#' @keywords internal
NULL

#' @importFrom ggplot2 autoplot
#' @export
ggplot2::autoplot

session <- new.env(parent = emptyenv())

.onLoad <- function(libname, pkgname) {
  session$process <- Sys.getpid()
}
