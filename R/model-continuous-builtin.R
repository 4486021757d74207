#' Built-in continuous targets
#'
#' Test problems from the literature, compiled and with exact gradients.
#'
#' * `target_rastrigin()` has energy `sum(x^2) + a * (dim - sum(cos(pi * x)))`, and by default 81
#'   minima.
#' * `target_normal_mixture()` is a normalised mixture of spherical normal densities.
#' * `target_t_location()` is the posterior, under a flat prior, of the location of multivariate t
#'   observations with unit scale. Its energy is `(df + ncol(y)) / 2` times the sum over rows of
#'   `log(1 + distance^2 / df)`.
#' * `target_exp_regression()` is the posterior of a mixture of two exponential regressions with
#'   means `exp(x %*% beta)`. A state is `alpha`, the share of the first, and then each one's
#'   coefficients. The priors are uniform and normal, without their normalising constants.
#'
#' @param dim Whole number of coordinates.
#' @param a Number: the height of the ripples.
#' @param means Numeric matrix with a mean in each row, or a vector in one dimension.
#' @param sd Positive numbers: one standard deviation, or one for each component.
#' @param weights Positive numbers: one, or one for each component. They are scaled to sum to 1.
#' @param y For `target_t_location()`, a numeric matrix with an observation in each row. For
#'   `target_exp_regression()`, a vector of non-negative responses.
#' @param df Positive number of degrees of freedom.
#' @param x Numeric matrix of covariates with a row for each response, including any column of
#'   ones. A plain vector is one covariate, and gets an intercept.
#' @param prior_sd Positive number: the prior standard deviation of each coefficient.
#' @param ... Must be empty.
#' @param starts States to search for modes from, as in [target()]. `TRUE` takes those that the model
#'   suggests: the means, the observations, or `init` with its labels swapped. `NULL` gives no help.
#' @return A `modescape_target`.
#' @family targets
#' @references Kou, Zhou and Wong (2006). Equi-energy sampler with applications in statistical
#'   inference and statistical mechanics. *Annals of Statistics* 34.
#'
#'   Zhou and Wong (2008). Reconstructing the energy landscape of a distribution from Monte Carlo
#'   samples. *Annals of Applied Statistics* 2.
#' @examples
#' energy(target_rastrigin(), c(1.8, 0, 0, 0))
#' target_normal_mixture(rbind(c(0, 0), c(5, 5)), sd = 1, weights = c(3, 1))
#' @name builtin_targets
NULL

#' @rdname builtin_targets
#' @export
target_rastrigin <- function(dim = 4, a = 2) {
  check_count(dim, max = most_dimensions)
  check_number(a)
  continuous_target("rastrigin", "Rastrigin function", numeric(dim), a = a)
}

#' @rdname builtin_targets
#' @export
target_normal_mixture <- function(means, sd = 1, weights = 1, ..., starts = TRUE) {
  check_no_dots(...)
  means <- check_rows(means)
  check_numbers(sd, above = 0, size = c(1, nrow(means)))
  check_numbers(weights, above = 0, size = c(1, nrow(means)))
  weights <- rep_len(as.double(weights), nrow(means))
  continuous_target(
    "normal_mixture", "Normal mixture", means[1, ],
    points = t(means), sd = rep_len(as.double(sd), nrow(means)), weights = weights / sum(weights),
    starts = suggested_starts(starts, means)
  )
}

#' @rdname builtin_targets
#' @export
target_t_location <- function(y, df, ..., starts = TRUE) {
  check_no_dots(...)
  y <- check_rows(y)
  check_number(df, above = 0)
  continuous_target(
    "t_location", "Location of t data", y[1, ],
    points = t(y), df = df, starts = suggested_starts(starts, y)
  )
}

#' @rdname builtin_targets
#' @export
target_exp_regression <- function(y, x, prior_sd = 10, ..., starts = TRUE) {
  check_no_dots(...)
  check_numbers(y, min = 0)
  check_number(prior_sd, above = 0)
  if (is.numeric(x) && is.null(dim(x))) x <- cbind(1, x)
  x <- check_rows(x)
  if (nrow(x) != length(y)) {
    fail(paste("`x` has", nrow(x), "rows, but `y` has", length(y), "values."), "Give a row for each.")
  }
  # Separate fits to the responses below and above a common one.
  response <- log(pmax(y, max(1e-8 * stats::median(y), 1e-300)))
  high <- stats::lm.fit(x, response)$residuals > 0
  init <- c(0.5, vapply(list(!high, high), function(rows) {
    if (!any(rows)) rows <- TRUE
    unname(stats::lm.fit(x[rows, , drop = FALSE], response[rows])$coefficients)
  }, numeric(ncol(x))))
  init[is.na(init)] <- 0
  names(init) <- c("alpha", paste0("beta", rep(1:2, each = ncol(x)), "_", seq_len(ncol(x))))
  continuous_target(
    "exp_regression", "Mixture of exponential regressions", init, c(alpha = 0), c(alpha = 1),
    points = t(x), y = as.double(y), prior_sd = prior_sd,
    starts = suggested_starts(starts, t(unname(init[c(1, 1 + ncol(x) + seq_len(ncol(x)), 1 + seq_len(ncol(x)))])))
  )
}

suggested_starts <- function(starts, suggested) {
  if (isTRUE(starts)) suggested else if (!isFALSE(starts)) starts
}

# A mixture can be drawn exactly within a box, so TPA needs no chains.
heaviest_component_box <- function(target, settings) {
  heaviest <- which.max(target$weights)
  central_box(target, target$points[, heaviest], rep(target$sd[heaviest], length(target$init)), settings)
}
