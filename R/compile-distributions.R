# The densities, distribution functions and quantiles of stats, with R's names for their arguments.
# nolint start: object_name_linter, cyclocomp_linter. A list of functions would count as one function.

from_log <- function(value, log) if (fixed(log)) value else call_base("exp", value)

density_of <- function(family, log, ...) from_log(several(paste0("d_", family), ...), log)

tail_of <- function(family, lower.tail, log.p, ...) {
  from_log(several(paste0(if (fixed(lower.tail)) "lower_" else "upper_", family), ...), log.p)
}

central <- function(ncp_missing) {
  if (!ncp_missing) refuse("has an `ncp`, for which R's own values are too rough to match", final = TRUE)
}

gamma_scale <- function(rate, scale) {
  if (!is.null(rate) && !is.null(scale)) refuse("has both a rate and a scale", final = TRUE)
  scale %||% over(1, rate %||% 1)
}

# Up to this count, the terms of the plain formulas cancel with an error below 1e-12.
largest_plain_count <- 500

are_plain_counts <- function(x) {
  (is.numeric(x) || is.logical(x)) && all(as.vector(x) %in% 0:largest_plain_count)
}

traced_densities <- list(
  dnorm = function(x, mean = 0, sd = 1, log = FALSE) {
    value <- if (fixed(log)) {
      map_elements("log_dnorm", list(x, mean, sd, call_base("log", sd)))
    } else {
      map_elements("dnorm", list(x, mean, sd, over(stats::dnorm(0), sd)))
    }
    shaped_by_first(value, list(x, mean, sd))
  },
  dunif = function(x, min = 0, max = 1, log = FALSE) density_of("unif", log, x, min, max),
  dcauchy = function(x, location = 0, scale = 1, log = FALSE) density_of("cauchy", log, x, location, scale),
  dlogis = function(x, location = 0, scale = 1, log = FALSE) density_of("logis", log, x, location, scale),
  dlnorm = function(x, meanlog = 0, sdlog = 1, log = FALSE) density_of("lnorm", log, x, meanlog, sdlog),
  dexp = function(x, rate = 1, log = FALSE) density_of("exp", log, x, over(1, rate)),
  dgamma = function(x, shape, rate = NULL, scale = NULL, log = FALSE) {
    density_of("gamma", log, x, shape, gamma_scale(rate, scale))
  },
  dchisq = function(x, df, ncp, log = FALSE) {
    if (missing(ncp)) {
      return(density_of("gamma", log, x, over(df, 2), 2))
    }
    density_of("noncentral_gamma", log, x, over(df, 2), 2, over(ncp, 2))
  },
  dweibull = function(x, shape, scale = 1, log = FALSE) density_of("weibull", log, x, shape, scale),
  dbeta = function(x, shape1, shape2, ncp, log = FALSE) {
    if (missing(ncp)) {
      return(density_of("beta", log, x, shape1, shape2))
    }
    density_of("noncentral_beta", log, x, shape1, shape2, over(ncp, 2))
  },
  dt = function(x, df, ncp, log = FALSE) {
    central(missing(ncp))
    density_of("t", log, x, df)
  },
  df = function(x, df1, df2, ncp, log = FALSE) {
    if (missing(ncp)) {
      return(density_of("f", log, x, df1, df2))
    }
    ratio <- over(df1, df2)
    odds <- times(ratio, call_base("abs", x))
    share <- over(times(ratio, x), plus(1, odds))
    value <- density_of("noncentral_beta", TRUE, share, over(df1, 2), over(df2, 2), over(ncp, 2))
    from_log(plus(value, minus(call_base("log", ratio), times(2, call_base("log1p", odds)))), log)
  },
  dpois = function(x, lambda, log = FALSE) {
    if (!are_plain_counts(x)) {
      return(density_of("pois", log, x, lambda))
    }
    from_log(several("poisson_counts", x, lambda, -lfactorial(as.vector(x))), log)
  },
  dbinom = function(x, size, prob, log = FALSE) {
    paired <- length(size) %in% c(1, length(x))
    if (!paired || !are_plain_counts(x) || !are_plain_counts(size) || any(as.vector(x) > as.vector(size))) {
      return(density_of("binom", log, x, size, prob))
    }
    from_log(several("binomial_counts", x, size, prob, lchoose(as.vector(size), as.vector(x))), log)
  },
  dgeom = function(x, prob, log = FALSE) density_of("nbinom", log, x, 1, prob),
  dnbinom = function(x, size, prob, mu, log = FALSE) {
    if (missing(mu) == missing(prob)) refuse("needs one of `prob` and `mu`", final = TRUE)
    if (missing(mu)) density_of("nbinom", log, x, size, prob) else density_of("nbinom_mu", log, x, size, mu)
  }
)

# (q - location) / scale, with its sign turned for the upper tail. It is NaN unless the scale is positive.
standard_score <- function(q, location, scale, lower.tail) {
  z <- without_shape(as_operand(q))
  if (!identical(location, 0)) z <- minus(z, without_shape(as_operand(location)))
  if (!identical(scale, 1)) z <- over(z, without_shape(choose_by(call_base("<", scale, 0), NaN, scale)))
  shaped_by_first(if (fixed(lower.tail)) z else call_base("-", z), list(q, location, scale))
}

normal_tail <- function(q, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
  operation <- if (fixed(log.p)) "log_normal_tail" else "normal_tail"
  machine_or(operation, function(z) stats::pnorm(z, log.p = log.p), standard_score(q, mean, sd, lower.tail))
}

traced_tails <- list(
  pnorm = normal_tail,
  plnorm = function(q, meanlog = 0, sdlog = 1, lower.tail = TRUE, log.p = FALSE) {
    normal_tail(call_base("log", call_base("pmax", q, 0)), meanlog, sdlog, lower.tail, log.p)
  },
  plogis = function(q, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    operation <- if (fixed(log.p)) "log_logistic" else "logistic"
    machine_or(operation, function(z) stats::plogis(z, log.p = log.p), standard_score(q, location, scale, lower.tail))
  },
  punif = function(q, min = 0, max = 1, lower.tail = TRUE, log.p = FALSE) {
    share <- standard_score(q, if (fixed(lower.tail)) min else max, minus(max, min), lower.tail)
    share <- call_base("pmin", call_base("pmax", share, 0), 1)
    if (fixed(log.p)) call_base("log", share) else share
  },
  pcauchy = function(q, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    tail_of("cauchy", lower.tail, log.p, q, location, scale)
  },
  pexp = function(q, rate = 1, lower.tail = TRUE, log.p = FALSE) tail_of("exp", lower.tail, log.p, q, over(1, rate)),
  pgamma = function(q, shape, rate = NULL, scale = NULL, lower.tail = TRUE, log.p = FALSE) {
    tail_of("gamma", lower.tail, log.p, q, shape, gamma_scale(rate, scale))
  },
  pchisq = function(q, df, ncp, lower.tail = TRUE, log.p = FALSE) {
    if (missing(ncp)) {
      return(tail_of("gamma", lower.tail, log.p, q, over(df, 2), 2))
    }
    tail_of("noncentral_gamma", lower.tail, log.p, q, over(df, 2), 2, over(ncp, 2))
  },
  pweibull = function(q, shape, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    tail_of("weibull", lower.tail, log.p, q, shape, scale)
  },
  pbeta = function(q, shape1, shape2, ncp, lower.tail = TRUE, log.p = FALSE) {
    if (missing(ncp)) {
      return(tail_of("beta", lower.tail, log.p, q, shape1, shape2))
    }
    tail_of("noncentral_beta", lower.tail, log.p, q, shape1, shape2, over(ncp, 2))
  },
  pt = function(q, df, ncp, lower.tail = TRUE, log.p = FALSE) {
    central(missing(ncp))
    tail_of("t", lower.tail, log.p, q, df)
  },
  pf = function(q, df1, df2, ncp, lower.tail = TRUE, log.p = FALSE) {
    if (missing(ncp)) {
      return(tail_of("f", lower.tail, log.p, q, df1, df2))
    }
    odds <- times(over(df1, df2), call_base("pmax", q, 0))
    tail_of("noncentral_beta", lower.tail, log.p, over(odds, plus(1, odds)), over(df1, 2), over(df2, 2), over(ncp, 2))
  },
  ppois = function(q, lambda, lower.tail = TRUE, log.p = FALSE) tail_of("pois", lower.tail, log.p, q, lambda),
  pbinom = function(q, size, prob, lower.tail = TRUE, log.p = FALSE) tail_of("binom", lower.tail, log.p, q, size, prob),
  pgeom = function(q, prob, lower.tail = TRUE, log.p = FALSE) tail_of("nbinom", lower.tail, log.p, q, 1, prob),
  pnbinom = function(q, size, prob, mu, lower.tail = TRUE, log.p = FALSE) {
    if (missing(mu) == missing(prob)) refuse("needs one of `prob` and `mu`", final = TRUE)
    tail_of(if (missing(mu)) "nbinom" else "nbinom_mu", lower.tail, log.p, q, size, if (missing(mu)) prob else mu)
  }
)

# The logs of the probabilities below and above a quantile.
log_tails <- function(p, lower.tail, log.p) {
  if (!fixed(log.p)) p <- choose_by(call_base("<", p, 0), NaN, p)
  p <- choose_by(call_base(">", p, if (log.p) 0 else 1), NaN, p)
  own <- if (log.p) p else call_base("log", p)
  other <- call_base("log1p", call_base("-", if (log.p) call_base("exp", p) else p))
  if (log.p) other <- choose_by(call_base("<", p, -1), other, call_base("log", call_base("-", call_base("expm1", p))))
  if (fixed(lower.tail)) list(below = own, above = other) else list(below = other, above = own)
}

quantile_of <- function(family, lower.tail, log.p, p, ...) {
  several(paste0("quantile_", family), log_tails(p, lower.tail, log.p)$below, ...)
}

located <- function(z, location, scale) {
  if (!identical(scale, 1)) z <- times(z, choose_by(call_base("<", scale, 0), NaN, scale))
  if (identical(location, 0)) z else plus(z, location)
}

normal_quantile <- function(p, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
  z <- machine_or("normal_quantile", function(x) stats::qnorm(x, log.p = TRUE), log_tails(p, TRUE, log.p)$below)
  located(if (fixed(lower.tail)) z else call_base("-", z), mean, sd)
}

traced_quantiles <- list(
  qnorm = normal_quantile,
  qgamma = function(p, shape, rate = NULL, scale = NULL, lower.tail = TRUE, log.p = FALSE) {
    located(quantile_of("gamma", lower.tail, log.p, p, shape, 1), 0, gamma_scale(rate, scale))
  },
  qchisq = function(p, df, lower.tail = TRUE, log.p = FALSE) quantile_of("gamma", lower.tail, log.p, p, over(df, 2), 2),
  qt = function(p, df, lower.tail = TRUE, log.p = FALSE) quantile_of("t", lower.tail, log.p, p, df),
  qf = function(p, df1, df2, lower.tail = TRUE, log.p = FALSE) quantile_of("f", lower.tail, log.p, p, df1, df2),
  qbeta = function(p, shape1, shape2, lower.tail = TRUE, log.p = FALSE) {
    quantile_of("beta", lower.tail, log.p, p, shape1, shape2)
  },
  qlnorm = function(p, meanlog = 0, sdlog = 1, lower.tail = TRUE, log.p = FALSE) {
    call_base("exp", normal_quantile(p, meanlog, sdlog, lower.tail, log.p))
  },
  qlogis = function(p, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    tails <- log_tails(p, lower.tail, log.p)
    located(minus(tails$below, tails$above), location, scale)
  },
  qunif = function(p, min = 0, max = 1, lower.tail = TRUE, log.p = FALSE) {
    located(call_base("exp", log_tails(p, lower.tail, log.p)$below), min, minus(max, min))
  },
  qcauchy = function(p, location = 0, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    tails <- log_tails(p, lower.tail, log.p)
    share <- call_base("exp", call_base("pmin", tails$below, tails$above))
    size <- over(call_base("cospi", share), call_base("sinpi", share))
    located(choose_by(call_base("<", tails$below, tails$above), call_base("-", size), size), location, scale)
  },
  qexp = function(p, rate = 1, lower.tail = TRUE, log.p = FALSE) {
    located(call_base("-", log_tails(p, lower.tail, log.p)$above), 0, over(1, rate))
  },
  qweibull = function(p, shape, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    power <- over(1, choose_by(call_base("<=", shape, 0), NaN, shape))
    located(call_base("^", call_base("-", log_tails(p, lower.tail, log.p)$above), power), 0, scale)
  }
)
# nolint end
