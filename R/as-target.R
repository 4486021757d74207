#' Stan and TMB models as targets
#'
#' The model's own density and gradient are used.
#'
#' @section Stan:
#' A state is the unconstrained parameters, on which Stan samples. Minima are also shown on the
#' constrained scale: [minima()] has a column `constrained`, and printed tables and
#' [exported draws][exported_results] use it.
#'
#' The density includes the Jacobian of the constraints. So masses and log Z belong to the posterior, but a
#' minimum is a mode of the unconstrained density: it is not where `rstan::optimizing()` stops, and the number
#' of modes may differ. Statements with `~` drop constants, which shifts every energy and log Z alike. To
#' compare models, write `target += normal_lpdf(...)` throughout, with proper priors.
#'
#' A fit holds its model only in the session that made it. Given `data`, the target makes the model again
#' after `readRDS()` and on workers; without, it runs in this process alone.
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
  functions <- stan_functions(x, data)
  model <- functions$revive()@.MISC$stan_fit_instance
  starts <- stan_starts(x, functions$revive())
  colnames(starts) <- stan_names(model$unconstrained_param_names(FALSE, FALSE))
  start <- starts[which.max(apply(starts, 1, functions$log_density)), ]
  # A name keeps its meaning only where the parameter has no constraint.
  shown <- functions$constrain(start)
  changed <- !abs(shown[names(start)] - start) < 1e-12 | !names(start) %in% names(shown)
  names(start)[changed] <- paste0(names(start)[changed], "_free")
  function_target(
    "Stan model", functions$log_density, start, list(), -Inf, Inf, functions$gradient, FALSE,
    revive = functions$revive, constrain = functions$constrain, landmarks = unname(starts), immobile = is.null(data)
  )
}

stan_names <- function(names) {
  chartr(".", ",", sub("[.](.*)", "[\\1]", names))
}

stan_functions <- function(fit, data) {
  force(fit)
  force(data)
  revive <- function() {
    rlang::check_installed("rstan")
    if (inherits(try(rstan::get_num_upars(fit), silent = TRUE), "try-error")) {
      if (is.null(data)) fail("The Stan model of this fit is no longer loaded.", "Use `as_target(fit, data = )`.")
      fit <<- suppressMessages(rstan::sampling(fit@stanmodel, data, chains = 0, seed = 1))
    }
    fit
  }
  # Stan throws where it would reject a state.
  list(
    revive = revive,
    log_density = function(x) tryCatch(fit@.MISC$stan_fit_instance$log_prob(x, TRUE, FALSE), error = function(e) -Inf),
    gradient = function(x) tryCatch(c(fit@.MISC$stan_fit_instance$grad_log_prob(x, TRUE)), error = function(e) x * NaN),
    constrain = function(x) {
      wanted <- fit@.MISC$stan_fit_instance$constrained_param_names(TRUE, FALSE)
      values <- rstan::constrain_pars(fit, unname(x))[unique(sub("[.].*", "", wanted))]
      stats::setNames(unlist(values, use.names = FALSE), stan_names(wanted))
    }
  )
}

# Some of the draws, unconstrained; or points round the origin, as Stan itself starts from.
stan_starts <- function(fit, live) {
  size <- rstan::get_num_upars(live)
  if (size == 0) fail("This model has no parameters.")
  around <- matrix(2 * sin(seq_len(20 * size)^2), ncol = size)
  if (fit@mode != 0) {
    return(around)
  }
  draws <- as.matrix(fit)
  stems <- sub("\\[.*", "", colnames(draws))
  starts <- lapply(unique(round(seq(1, nrow(draws), length.out = 40))), function(row) {
    values <- Map(
      function(own, shape) if (length(shape) > 0) array(own, shape) else own,
      split(unname(draws[row, ]), stems)[unique(stems)], fit@par_dims[unique(stems)]
    )
    # The fit may have saved only some of its parameters.
    tryCatch(rstan::unconstrain_pars(live, values), error = function(condition) NULL)
  })
  do.call(rbind, starts) %||% around
}

# States as the user's model shows them, or NULL if that is how they are.
constrained_states <- function(states, target) {
  if (!is.null(target[["constrain"]])) {
    target$revive()
    do.call(rbind, lapply(row_list(states), target$constrain))
  }
}
