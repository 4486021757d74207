# Each function of the machine against R's own, over its range and at its edges.
# nolint start: object_name_linter.

# The function of a state that passes its coordinates to `name`. With `wide`, they go through the vector kernels.
calling <- function(name, count, options = list(), wide = FALSE) {
  operands <- lapply(seq_len(count), function(i) {
    if (wide) bquote((x[.(i)] * c(1, 1, 1, 1, 1) + -0 * (1:5))) else bquote(x[.(i)])
  })
  if (!is.null(names(count))) names(operands) <- replace(character(count), count, names(count))
  code <- as.call(c(as.name(name), operands, options))
  plain_target(function_of("x", bquote(as.numeric(.(code)[.(if (wide) 5 else 1)]))), numeric(count))
}

# Where R has a value, the program may defer only if `may_defer`.
expect_function_of_r <- function(name, states, options = list(), count = ncol(states), tolerance = 1e-11, slopes = 3,
                                 wide = FALSE, may_defer = FALSE) {
  target <- calling(name, count, options, wide)
  program <- program_of(target)
  label <- format_code(as.call(c(as.name(name), options)))
  if (may_defer) states <- states[!run_program(program, states)$deferred, , drop = FALSE]
  expect_values_of_r(target, program, states, label, tolerance)
  for (row in seq_len(slopes)) expect_slopes_of_r(target, program, states[row, ], label)
}

edges <- c(-Inf, -2, -1, -0.5, 0, 0.5, 1, 2, 3, Inf, NaN)
grid_of <- function(...) unname(as.matrix(expand.grid(...)))

test_that("functions of one number are R's", {
  set.seed(1)
  numbers <- c(
    0.3, 0.7, 1.6, edges, NA, rnorm(30), rnorm(30, 0, 30), 10^runif(20, -320, 5), -10^runif(10, -20, 2), 709.7, -745
  )
  for (name in c("exp", "expm1", "log", "log1p", "sin", "cos", "abs", "plogis", "is.na", "is.finite", "!", "-")) {
    for (wide in c(FALSE, TRUE)) {
      expect_function_of_r(name, cbind(c(numbers, 3e7, 1e300)), wide = wide, tolerance = 2e-15)
    }
  }
  for (name in c(
    "sqrt", "log2", "log10", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "sinpi",
    "cospi", "tanpi", "lgamma", "floor", "ceiling", "trunc", "round", "sign", "is.nan", "is.infinite", "lfactorial"
  )) {
    expect_function_of_r(name, cbind(numbers))
  }
  for (name in c("gamma", "digamma", "trigamma", "factorial")) {
    expect_function_of_r(name, cbind(numbers[is.finite(numbers) & abs(numbers) > 1e-100]))
  }
})

test_that("vector kernels keep their relative accuracy in the tails", {
  set.seed(2)
  for (case in list(
    list(exp, runif(400, -700, 700)), list(expm1, 10^runif(400, -30, 1) * c(1, -1)), list(log, 1 + rnorm(400, 0, 1e-9)),
    list(log1p, 10^runif(400, -30, 0) * c(1, -1)), list(sin, 10^runif(400, -30, 6)), list(dnorm, runif(400, -37, 37))
  )) {
    fun <- case[[1]]
    truth <- fun(case[[2]])
    program <- program_of(plain_target(function(x) max(abs(fun(x) / truth - 1)), case[[2]]))
    expect_lt(run_program(program, t(case[[2]]))$values, if (identical(fun, dnorm)) 2e-13 else 1e-15)
  }
})

test_that("functions of two numbers are R's", {
  set.seed(3)
  pairs <- rbind(matrix(runif(40, 0.2, 5), ncol = 2), matrix(rnorm(60, 0, 4), ncol = 2), grid_of(edges, edges))
  for (name in c("+", "-", "*", "/", "^", "<", "<=", ">", ">=", "==", "!=", "&", "|", "pmax", "pmin", "xor")) {
    for (wide in c(FALSE, TRUE)) expect_function_of_r(name, pairs, wide = wide, tolerance = 1e-14)
  }
  finite <- pairs[is.finite(rowSums(pairs)), ]
  for (name in c("%%", "%/%", "atan2", "log", "max", "min")) expect_function_of_r(name, finite)
  for (name in c("lbeta", "beta")) expect_function_of_r(name, rbind(finite, 10^matrix(runif(80, -3, 12), ncol = 2)))
  for (name in c("choose", "lchoose")) {
    expect_function_of_r(name, rbind(cbind(finite[, 1], round(finite[, 2])), c(60, 30), c(1e6, 17), c(5, 5), c(5, 6)))
  }
  expect_function_of_r("besselI", grid_of(c(0.3, 2, 40, 0, 600), c(0.5, 0, 1, 7)))
  expect_function_of_r("besselK", grid_of(c(0.3, 2, 40, 1e-6, 600), c(0.5, 0, -1, 7.3)), tolerance = 1e-13)
  expect_function_of_r("besselK", grid_of(c(900, 5e7), c(0.5, 0, 30)), list(expon.scaled = TRUE), tolerance = 1e-13)
  expect_function_of_r("besselI", grid_of(c(900, 5e4), c(0.5, 0, 1)), list(expon.scaled = TRUE), slopes = 2)
})

# A variate and parameters of each family, of every order of size.
family_states <- function(family, count = 40) {
  positive <- function(low = -1, high = 2.5) 10^c(runif(5, -0.3, 0.5), runif(count - 5, low, high))
  real <- function() rnorm(count) * positive()
  share <- function() c(runif(5, 0.2, 0.8), plogis(rnorm(count - 5, 0, 3)))
  whole <- function(high = 3.5) round(positive(-1, high))
  switch(family,
    norm = , cauchy = , logis = cbind(real(), real(), positive()),
    lnorm = cbind(positive(), rnorm(count), positive()),
    unif = cbind(real(), -positive(), positive()),
    exp = , chisq = cbind(positive(), positive()),
    gamma = , f = cbind(positive(), positive(-2, 3.5), positive()),
    weibull = cbind(positive(), positive(-1, 1), positive()),
    beta = cbind(share(), positive(-2, 3), positive(-2, 3)),
    t = cbind(real(), positive(-1, 5)),
    pois = cbind(whole(), positive(-2, 4)),
    binom = cbind(whole(2), whole() + 3, share()),
    geom = cbind(whole(), share()),
    nbinom = cbind(whole(), positive(-2, 3), share())
  )
}

families <- c(
  "norm", "cauchy", "logis", "lnorm", "unif", "exp", "chisq", "gamma", "f", "weibull", "beta", "t", "pois", "binom",
  "geom", "nbinom"
)

test_that("densities of counts that are data are R's", {
  for (count in c(0, 1, 7, 500)) {
    for (wide in c(FALSE, TRUE)) {
      means <- cbind(c(0.5, 3, 480, edges, NA, 1e-320, 1e300))
      expect_function_of_r("dpois", means, list(x = count, log = TRUE), wide = wide)
      chances <- cbind(c(0.3, 0.9, 0.02, edges, NA, 1e-300, 1 - 1e-16))
      for (size in unique(c(count, 500))) {
        expect_function_of_r("dbinom", chances, list(x = count, size = size, log = TRUE), wide = wide)
      }
    }
  }
})

test_that("densities are R's", {
  set.seed(4)
  for (family in families) {
    states <- family_states(family)
    name <- paste0("d", family)
    for (log in c(TRUE, FALSE)) expect_function_of_r(name, states, list(log = log))
    at_edges <- do.call(grid_of, c(list(edges), rep(list(c(-1, 0, 0.5, 1, 3, NaN)), ncol(states) - 1)))
    expect_function_of_r(name, at_edges, list(log = TRUE), slopes = 0, may_defer = family == "f")
  }
  for (log in c(TRUE, FALSE)) {
    states <- rbind(family_states("norm"), grid_of(edges, edges, edges))
    expect_function_of_r("dnorm", states, list(log = log), wide = TRUE)
  }
  expect_function_of_r("dgamma", family_states("gamma"), list(log = TRUE), c(scale = 3))
  expect_function_of_r("dnbinom", cbind(family_states("pois"), 10^runif(40, -1, 3)), list(log = TRUE), c(mu = 3))
  expect_function_of_r("dnbinom", grid_of(edges, c(-1, 0, 2), c(-1, 0, 2)), list(log = TRUE), c(mu = 3), slopes = 0)
  urns <- grid_of(c(-1, 0, 2, 2.5, 7), c(0, 5, 40), c(3, 2.5), c(0, 4, 8))
  expect_function_of_r("dhyper", urns, list(log = TRUE), slopes = 0)
  expect_function_of_r("dpois", grid_of(1e9, 1e9 + c(-1e5, 3, 1e4)), list(log = TRUE), slopes = 0)
  expect_function_of_r("dbinom", grid_of(3e8, 1e9, 0.3 + c(0, 1e-5)), list(log = TRUE), slopes = 0)
  expect_function_of_r("dt", grid_of(c(0.5, 30, 1e200), c(1e9, 1e300, Inf)), list(log = TRUE), slopes = 0)
})

test_that("distribution functions and quantiles are R's, in either tail", {
  set.seed(5)
  for (family in families) {
    states <- family_states(family)
    name <- paste0("p", family)
    for (lower in c(TRUE, FALSE)) {
      expect_function_of_r(name, states, list(lower.tail = lower), slopes = 1)
      # R's incomplete beta function loses digits as it nears underflow.
      usual <- do.call(name, c(asplit(states, 2), lower.tail = lower, log.p = TRUE)) > -500
      expect_function_of_r(name, states[usual, ], list(lower.tail = lower, log.p = TRUE), slopes = 2)
    }
    at_edges <- do.call(grid_of, c(list(edges), rep(list(c(-1, 0.5, 3, NaN)), ncol(states) - 1)))
    if (family == "unif") at_edges <- at_edges[which(at_edges[, 2] != at_edges[, 3]), ]
    expect_function_of_r(name, at_edges, slopes = 0)
  }
  expect_function_of_r("pnbinom", cbind(family_states("pois"), 10^runif(40, -1, 3)), count = c(mu = 3))
  expect_function_of_r("pnorm", cbind(-10^seq(0, 8, 0.25)), list(log.p = TRUE), tolerance = 1e-14)
  nearly_normal <- grid_of(c(-3, 1, -8), c(3e5, 1e7, 1e12))
  expect_function_of_r("pt", nearly_normal, list(log.p = TRUE), tolerance = 1e-10, slopes = 0)
  for (family in c("norm", "lnorm", "logis", "unif", "cauchy", "exp", "weibull", "gamma", "chisq", "t", "beta", "f")) {
    states <- family_states(family)
    states[, 1] <- c(runif(30), 1e-30, 1e-200, 0, 1, -1, 2, NaN, 0.5, 0.999, 1e-5)
    for (lower in c(TRUE, FALSE)) expect_function_of_r(paste0("q", family), states, list(lower.tail = lower))
    states[, 1] <- -10^runif(40, -2, 2)
    expect_function_of_r(paste0("q", family), states, list(log.p = TRUE))
  }
})

# R sums these series to about 1e-9.
test_that("non-central families are R's", {
  set.seed(6)
  draw <- function(count) matrix(runif(12 * count, 0.5, 6), 12)
  for (kind in c("d", "p")) {
    expect_function_of_r(paste0(kind, "chisq"), draw(3), tolerance = 1e-8)
    expect_function_of_r(paste0(kind, "f"), draw(4), tolerance = 1e-8, slopes = if (kind == "d") 3 else 0)
    states <- cbind(runif(12), draw(3))
    expect_function_of_r(paste0(kind, "beta"), states, tolerance = 1e-8, slopes = if (kind == "d") 3 else 0)
  }
  expect_function_of_r("pchisq", draw(3), list(lower.tail = FALSE, log.p = TRUE), tolerance = 1e-8)
  expect_match(obstacle_of(function(x) dt(x[1], 3, ncp = x[2])), "ncp")
})
# nolint end
