# Posteriors of kinds that applied statisticians fit. Each function returns the arguments of target() and
# the true `log_z`, from quadrature or a closed form. Their data come from a stream of their own.

with_own_seed <- function(seed, code) {
  saved <- globalenv()$.Random.seed
  on.exit(if (!is.null(saved)) assign(".Random.seed", saved, globalenv()))
  set.seed(seed)
  code
}

log_total <- function(x) max(x) + log(sum(exp(x - max(x))))

# The midpoint rule over a box, with `count` points on each axis.
grid_log_z <- function(log_density, lower, upper, count) {
  axes <- Map(function(from, to) from + (seq_len(count) - 0.5) * (to - from) / count, lower, upper)
  log_total(apply(as.matrix(expand.grid(axes)), 1, log_density)) + sum(log((upper - lower) / count))
}

# A logistic regression whose data are separated, so that only its Cauchy priors keep it proper.
separated_logistic <- function() {
  x <- c(-2.1, -1.4, -0.9, -0.3, 0.2, 0.6, 1.1, 1.9)
  sign <- ifelse(x > 0, 1, -1)
  log_likelihood <- function(b) sum(plogis(sign * (b[[1]] + b[[2]] * x), log.p = TRUE))
  list(
    log_density = function(b) log_likelihood(b) + sum(dcauchy(b, 0, 2.5, TRUE)), init = c(intercept = 0, slope = 1),
    log_z = function() grid_log_z(function(u) log_likelihood(qcauchy(u, 0, 2.5)), c(0, 0), c(1, 1), 700)
  )
}

# The scales of a Gaussian process, which may explain the data as wiggles or as noise.
gaussian_process <- function() {
  x <- with_own_seed(2, sort(runif(14, 0, 10)))
  y <- with_own_seed(3, sin(2.2 * x) + 0.25 * (x - 5) + rnorm(14, 0, 0.3))
  apart <- outer(x, x, "-")^2
  log_density <- function(p) {
    root <- chol(exp(2 * p[[2]] - apart / (2 * exp(2 * p[[1]]))) + diag(exp(2 * p[[3]]), 14))
    -sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2 - 7 * log(2 * pi) - log(7 * 6 * 7)
  }
  box <- list(lower = c(-3, -3, -5), upper = c(4, 3, 2))
  c(box, list(
    log_density = log_density, init = c(log_length = 0, log_signal = 0, log_noise = 0),
    log_z = function() grid_log_z(log_density, box$lower, box$upper, 56)
  ))
}

# Four means under a centred horseshoe prior: each has a neck of its own.
horseshoe <- function() {
  y <- c(0.3, -1.2, 2.5, 6)
  marginal <- function(own) integrate(function(s) 2 * dcauchy(s) * dnorm(own, 0, sqrt(1 + s^2)), 0, Inf)$value
  list(
    log_density = function(p) {
      sum(dnorm(y, p[1:4], 1, TRUE), dnorm(p[1:4], 0, p[5:8], TRUE), dcauchy(p[5:8], log = TRUE)) + 4 * log(2)
    },
    init = c(mean = y, scale = rep(1, 4)), lower = rep(c(-Inf, 0), each = 4),
    log_z = function() sum(log(vapply(y, marginal, 0)))
  )
}

# Yearly maxima under a generalised extreme-value distribution, whose support moves with its parameters.
extreme_values <- function() {
  y <- with_own_seed(4, 10 + 2 * (rexp(25)^0.3 - 1) / -0.3)
  log_density <- function(p) {
    t <- 1 + p[[3]] * (y - p[[1]]) / p[[2]]
    if (any(t <= 0)) {
      return(-Inf)
    }
    log_rate <- if (abs(p[[3]]) < 1e-9) (p[[1]] - y) / p[[2]] else -log(t) / p[[3]]
    sum((1 + p[[3]]) * log_rate - exp(log_rate)) - 25 * log(p[[2]]) +
      dnorm(p[[1]], 10, 5, TRUE) + dexp(p[[2]], 0.5, TRUE) + dnorm(p[[3]], 0, 0.3, TRUE)
  }
  list(
    log_density = log_density, init = c(location = 10, scale = 3, shape = 0.1), lower = c(-Inf, 0, -Inf),
    log_z = function() grid_log_z(log_density, c(7, 0.6, -1.2), c(13, 5.5, 1), 80)
  )
}

# A regression whose mean jumps where a covariate passes a threshold: uneven steps, which its prior tilts.
threshold_regression <- function() {
  x <- with_own_seed(5, sort(runif(40, 0, 10)))
  y <- with_own_seed(6, rnorm(40, ifelse(x < 4, 0, 0.9)))
  side <- function(own) {
    -length(own) / 2 * log(2 * pi) - log1p(4 * length(own)) / 2 - (sum(own^2) - sum(own)^2 / (length(own) + 0.25)) / 2
  }
  list(
    log_density = function(p) {
      sum(dnorm(y, ifelse(x < p[[1]], p[[2]], p[[3]]), 1, TRUE), dnorm(p[2:3], 0, 2, TRUE), dnorm(p[[1]], 5, 3, TRUE))
    },
    init = c(threshold = 5, below = 0, above = 0),
    log_z = function() {
      splits <- vapply(0:40, function(k) side(y[seq_len(k)]) + side(y[seq_len(40 - k) + k]), 0)
      log_total(splits + log(diff(pnorm(c(-Inf, x, Inf), 5, 3))))
    }
  )
}

applied_posteriors <- list(
  separated_logistic = separated_logistic, gaussian_process = gaussian_process, horseshoe = horseshoe,
  extreme_values = extreme_values, threshold_regression = threshold_regression
)

posterior_target <- function(posterior) {
  do.call(target, posterior[setdiff(names(posterior), "log_z")])
}
