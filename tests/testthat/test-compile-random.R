# Random programs, against R. They have numbers `s` and `u`, vectors `v` and `w` of length 4, a 4 x 4 matrix `M` and a
# list `l`; branches on the state; and loops that are unrolled or rolled, with every way out of them.

pick <- function(...) {
  choices <- as.list(substitute(list(...)))[-1]
  choices[[sample(length(choices), 1)]]
}

# Replaces each S, V, A, C, I and B in `code` by a random number, vector, matrix, condition, index or block.
filled <- function(code, depth, in_loop = FALSE) {
  if (is.call(code)) {
    fill <- function(part) if (missing(part)) rlang::missing_arg() else filled(part, depth, in_loop)
    return(as.call(lapply(code, fill)))
  }
  maker <- if (is.symbol(code)) random_parts[[as.character(code)]]
  if (is.null(maker)) {
    return(code)
  }
  filled(maker(depth > 0 && runif(1) < 0.8, in_loop), depth - 1, in_loop || identical(code, quote(L)))
}

# nolint start: object_usage_linter, object_name_linter, cyclocomp_linter. This is a grammar, not code to run.
random_parts <- list(
  S = function(deep, in_loop) {
    if (!deep) {
      return(pick(s, u, x[1], x[["b"]], v[I], w[[I]], M[I, I], l$a, 0.7, -2L, known[I], x[I]))
    }
    pick(
      S + S, S - S, S * S, S / (1 + S^2), sin(S), exp(-abs(S)), sum(V), mean(V), max(V), min(S, V), prod(tanh(V)),
      if (C) S else S, drop(V %*% V), sum(V[V > S]), sum(A), (V)[I], sd(V), helper(S, by = S), sum(diag(A)),
      dnorm(S, S, 1 + S^2, log = TRUE), determinant(crossprod(A) + diag(4))$modulus[[1]], sum(diff(V)^2), (C) * S,
      sum(known[1:I]), sum(V[-2]), median(V), l[["b"]][I]
    )
  },
  V = function(deep, in_loop) {
    if (!deep) {
      return(pick(v, w, x, known, M[I, ], M[, I], l$b, rev(x), c(s, u, 1, 2)))
    }
    pick(
      V + V, V * S, S - V, V * c(S, 2), tanh(V), ifelse(V > 0.1, V, S), pmax(V, S), pmin(V, V), cumsum(V),
      drop(A %*% V),
      rowSums(A), colMeans(A), sort(V), c(S, (V)[-1]), rep(c(S, S), 2), sapply(V, function(z) z * S), plogis(V),
      (V)[c(I, 2, 2, I)], replace(V, I, S), if (C) V else V, apply(A, 2, max), cumprod(cos(V)), cummax(V),
      (1 + V^2)^sin(S),
      solve(tcrossprod(A) + diag(4), V), vapply(1:4, function(k) (V)[[k]] + k, 0)
    )
  },
  A = function(deep, in_loop) {
    if (!deep) {
      return(pick(M, t(M), diag(4), matrix(known, 4, 4)))
    }
    pick(
      A + A, A * V, sin(A %*% A), outer(V, V), outer(V, V, "-"), diag(V), cbind(V, V, S, 1), (A)[4:1, ], sweep(A, 2, V),
      chol(crossprod(A) + diag(4))
    )
  },
  C = function(deep, in_loop) {
    if (deep) {
      return(pick(C && C, C || C, !(C), any(V > S), all(V < 2), S < S))
    }
    pick(s > 0.13, u < x[2], x[3] > 0, TRUE, v[I] > 0.21)
  },
  I = function(deep, in_loop) {
    if (in_loop && runif(1) < 0.6) quote(i %% 4 + 1) else pick(1, 2, 3L, 4, 1 + (x[4] > 0), which.max(x))
  },
  B = function(deep, in_loop) as.call(c(quote(`{`), replicate(sample(3, 1), random_statement(deep, in_loop)))),
  L = function(deep, in_loop) quote(B)
)

# Values are kept small, so that loops do not magnify rounding.
random_statement <- function(deep, in_loop) {
  if (deep && runif(1) < 0.5) {
    if (in_loop) {
      return(pick(
        if (C) B else B, if (C) B, if (C) next, if (i > 3 && C) break, for (j in 1:4) w[j] <- sin(w[j] + S) / 2
      ))
    }
    return(pick(
      if (C) B else B, if (C) return(S), for (i in 1:2) L, for (i in 1:7) L, for (i in c(5, 2, 8, 3, 4)) L,
      for (i in seq_len(3 + 2 * I)) L,
      {
        i <- 0
        while ((i <- i + 1) < 4 + 3 * abs(x[1])) L
      }
    ))
  }
  pick(
    s <- sin(S), u <- (u + tanh(S)) / 2, v <- sin(V), w[I] <- sin(S), v[c(1, 3)] <- cos(S), w[w < S] <- sin(S),
    M[I, ] <- sin(V), M[I, I] <- cos(S), M <- sin(A), w <- v, diag(M) <- sin(V), u <- s, l$a <- sin(S), l$b[I] <- sin(S)
  )
}
# nolint end

random_program <- function() {
  known <- c(0.3, -1.2, 0.8, 2) # nolint: object_usage_linter.
  helper <- function(z, by = 1) { # nolint: object_usage_linter.
    if (z > 0.17) {
      return(z * by)
    }
    z - by
  }
  start <- quote({
    s <- x[[1]]
    u <- 0.4
    v <- x / 2
    w <- known
    M <- outer(known, unname(x)) # nolint: object_name_linter.
    l <- list(a = 1.1, b = x)
  })
  middle <- replicate(3, filled(quote(B), 3))
  end <- quote(s + u + sum(v * known, w^2, M * 1:16 / 16, l$a, l$b))
  function_of("x", as.call(c(as.list(start), middle, end)))
}

test_that("random programs have R's values and slopes", {
  init <- c(a = 0, b = 0, c = 0, d = 0)
  for (seed in seq_len(as.numeric(Sys.getenv("MODESCAPE_RANDOM_PROGRAMS", 60)))) {
    set.seed(seed)
    target <- plain_target(random_program(), init)
    # Odd seeds roll every loop that they can.
    program <- tryCatch(
      translate_function_of_state(target, traced_log_density, new.env(), if (seed %% 2 == 1) 0 else Inf),
      modescape_obstacle = function(condition) testthat::fail(paste("Program", seed, conditionMessage(condition)))
    )
    if (typeof(program) != "externalptr") next
    states <- states_near(init, 6, 1)
    expect_values_of_r(target, program, states, paste("Program", seed), 1e-9)
    expect_slopes_of_r(target, program, states[1, ], paste("Program", seed))
  }
})

test_that("a state has one value, whichever others run abreast of it", {
  y <- sin(1:40)
  branching <- function(p) {
    level <- 0
    total <- 0
    for (t in seq_along(y)) {
      level <- if (y[t] > p[1]) p[2] * level + y[t] else sqrt(abs(level)) - y[1 + (t + floor(9 * p[3])) %% 40]
      total <- total + dnorm(y[t], level, exp(p[3]), log = TRUE)
    }
    if (p[2] > 1) stop("explosive") else total
  }
  set.seed(1)
  made <- plain_target(branching, c(0, 0.5, 0))
  program <- program_of(made)
  states <- states_near(made$init, 43, 0.5)
  expect_values_of_r(made, program, states, "a loop that branches")
  together <- run_program(program, states, abreast = TRUE)
  expect_true(any(together$deferred))
  expect_identical(together$values, apply(states, 1, function(x) run_program(program, t(x), abreast = TRUE)$values))
})
