#' Stan and TMB models as targets
#'
#' The model's own density and gradient are used.
#'
#' @section Stan:
#' A state is the unconstrained parameters, on which Stan samples. Minima are also shown on the
#' constrained scale: [minima()] has a column `constrained`, and printed tables and
#' [exported draws][exported_results] use it. Where the model's generated quantities throw, rstan cannot give
#' that scale, and it is `NA`, with a warning. A coordinate whose parameter has a constraint has `_free` in its name.
#'
#' The density includes the Jacobian of the constraints. So masses and log Z belong to the posterior, but a
#' minimum is a mode of the unconstrained density: it is not where `rstan::optimizing()` stops, and the number
#' of modes may differ. Statements with `~` drop constants, which shifts every energy and log Z alike. To
#' compare models, write `target += normal_lpdf(...)` throughout, with proper priors.
#'
#' A fit holds its model only in the session that made it. Given `data`, the target makes the model again
#' after `readRDS()` and on workers; without, it runs in this process alone. Data that give
#' another density than the fit's are refused.
#'
#' @section TMB:
#' The energy is the object's `fn`, minus the log likelihood, with any random effects integrated out by
#' Laplace's method. A state is its `par`. No Jacobian is added, so log Z is for a flat prior on that scale,
#' unless the template has priors. Workers load the model's library from its path. The object is silenced.
#'
#' @param x An `rstan` fit, which may have no draws; or the result of `TMB::MakeADFun()`.
#' @param data `NULL`, or the list of data that the fit was given.
#' @inheritParams target
#' @param ... For methods.
#' @return A `modescape_target`.
#' @family targets
#' @examples
#' # Any list with `par`, `fn` and `gr` will do, as for optim().
#' model <- list(par = c(mu = 1), fn = function(x) (x^2 - 4)^2, gr = function(x) 4 * x * (x^2 - 4))
#' set.seed(1)
#' landscape(as_target(model))
#' @export
as_target <- function(x, ...) {
  UseMethod("as_target")
}

#' @export
as_target.modescape_target <- function(x, ...) {
  check_no_dots(...)
  x
}

#' @rdname as_target
#' @export
as_target.default <- function(x, lower = -Inf, upper = Inf, ...) {
  check_no_dots(...)
  if (!is.list(x) || !is.numeric(x[["par"]]) || !is.function(x[["fn"]])) {
    fail(
      paste0("`x` must be an rstan fit or a TMB object, not ", describe_value(x), "."),
      "For a function, use `target()`."
    )
  }
  init <- x$par
  if (anyDuplicated(names(init))) {
    repeated <- names(init) %in% names(init)[duplicated(names(init))]
    place <- stats::ave(seq_along(init), names(init), FUN = seq_along)
    names(init)[repeated] <- paste0(names(init), "[", place, "]")[repeated]
  }
  library <- if (is.environment(x[["env"]])) getLoadedDLLs()[[x$env$DLL]][["path"]]
  functions <- objective_functions(x, library)
  check_gradient(function_target(
    "TMB model", functions$log_density, init, list(), lower, upper, if (is.function(x[["gr"]])) functions$gradient,
    FALSE,
    revive = functions$revive
  ))
}

objective_functions <- function(objective, library) {
  force(objective)
  force(library)
  list(
    log_density = function(x) -as.vector(objective$fn(unname(x))),
    gradient = function(x) -as.vector(objective$gr(unname(x))),
    revive = function() {
      if (is.null(library)) {
        return()
      }
      rlang::check_installed("TMB")
      if (!objective$env$DLL %in% names(getLoadedDLLs())) {
        if (!file.exists(library)) fail(
          paste0("The model's library ", quoted(library), " is gone."), "Compile and load it again."
        )
        dyn.load(library)
      }
      objective$env$beSilent()
    }
  )
}

#' @rdname as_target
#' @export
as_target.stanfit <- function(x, data = NULL, ...) {
  check_no_dots(...)
  rlang::check_installed("rstan")
  if (!is.null(data) && !is.list(data) && !is.environment(data)) reject("`data`", "a named list", data)
  functions <- stan_functions(x, data)
  live <- functions$revive()
  starts <- stan_starts(x, live)
  if (!is.null(data)) check_stan_data(x, live, starts, data)
  states <- starts$states
  best <- order(-apply(states, 1, functions$log_density))
  start <- stats::setNames(states[best[1], ], stan_coordinate_names(live, states[best, , drop = FALSE]))
  function_target(
    "Stan model", functions$log_density, start, list(), -Inf, Inf, functions$gradient, FALSE,
    revive = functions$revive, constrain = functions$constrain, unconstrain = functions$unconstrain,
    landmarks = unname(states), immobile = is.null(data)
  )
}
