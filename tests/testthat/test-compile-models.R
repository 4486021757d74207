# Whole models, written in the many ways that people write them. Each is compared with R, and its gradient with R's
# differences.
# nolint start: object_name_linter, T_and_F_symbol_linter, seq_linter, vector_logic_linter, cyclocomp_linter.

set.seed(1)
n <- 400
X <- cbind(one = 1, a = rnorm(n), b = runif(n))
group <- sample(6, n, TRUE)
y <- drop(X %*% c(1, 0.5, -1)) + rnorm(n)
counts <- rpois(n, 3)
events <- rbinom(n, 1, 0.4)
frame <- data.frame(y, a = X[, 2], counts, site = factor(letters[group]), time = rexp(n) + 0.1)

test_that("regressions compile", {
  expect_compiles(function(theta, X, y) {
    beta <- theta[-length(theta)]
    sigma <- exp(tail(theta, 1))
    sum(dnorm(y, mean = X %*% beta, sd = sigma, log = T)) + sum(dt(beta / 2.5, df = 3, log = TRUE))
  }, c(1, 0, 0, 0), data = list(X = X, y = y))
  expect_compiles(function(b) {
    eta <- as.vector(X %*% b)
    p <- 1 / (1 + exp(-eta))
    sum(events * log(p) + (1 - events) * log(1 - p)) + sum(dbinom(events, 1, plogis(eta), log = TRUE)) - t(b) %*% b / 2
  }, c(0, 0, 0))
  expect_compiles(function(b) {
    eta <- drop(X %*% b)
    sum(ifelse(events == 1, pnorm(eta, log.p = TRUE), pnorm(eta, lower.tail = FALSE, log.p = TRUE)))
  }, c(0, 0, 0))
  expect_compiles(function(p, d) {
    with(as.list(p), sum(dnbinom(d$counts, mu = exp(a + b * d[, "a"]), size = exp(k), log = TRUE)))
  }, c(a = 1, b = 0, k = 1), data = list(d = frame))
  expect_compiles(function(p) {
    lambda <- exp(p["rate"])
    zero <- plogis(p["zero"])
    ll <- numeric(n)
    ll[counts == 0] <- log(zero + (1 - zero) * exp(-lambda))
    ll[counts > 0] <- log1p(-zero) + dpois(counts[counts > 0], lambda, TRUE)
    return(unname(sum(ll)))
  }, c(rate = 1, zero = -1))
  expect_compiles(function(p) {
    cuts <- c(-Inf, cumsum(c(p[1], exp(p[2:3]))), Inf)
    level <- pmin(counts, 3) + 1
    sum(log(plogis(cuts[level + 1] - p[4] * frame$a) - plogis(cuts[level] - p[4] * frame$a)))
  }, c(-1, 0, 0, 0.2))
  expect_compiles(function(p) {
    scores <- cbind(0, X %*% matrix(p, 3, 2))
    scores <- scores - apply(scores, 1, max)
    chances <- exp(scores) / rowSums(exp(scores))
    sum(log(chances[cbind(seq_len(n), group %% 3 + 1)]))
  }, rep(0.1, 6))
  expect_compiles(function(p) {
    r <- y - X %*% p
    -sum(r * (0.3 - (r < 0))) - sum(ifelse(abs(r) <= 1, r^2 / 2, abs(r) - 0.5)) - norm(as.matrix(p), "F")
  }, c(1, 0, 0))
})

test_that("hierarchies and survival models compile", {
  expect_compiles(function(p) {
    effects <- p[grep("^u", names(p))]
    with(frame, sum(dnorm(y, p[["mu"]] + effects[site], 1, TRUE))) + sum(dnorm(effects, 0, exp(p[["tau"]]), TRUE))
  }, c(mu = 0, tau = 0, u = numeric(6)))
  expect_compiles(function(p) {
    total <- 0
    for (j in unique(group)) total <- total + sum(dnorm(y[group == j], p[j], 1, log = TRUE))
    by_site <- tapply((frame$y - p[frame$site])^2, frame$site, mean)
    total - sum(by_site) - sum(rowsum(p[group] * y, group)^2) / 1e3 - sum(sapply(split(y * p[1], group), sd))
  }, 1:6 / 6)
  expect_compiles(function(p) {
    scale <- exp(p[2] + p[3] * frame$a)
    seen <- events == 1
    sum(dweibull(frame$time[seen], exp(p[1]), scale[seen], log = TRUE)) +
      sum(pweibull(frame$time[!seen], shape = exp(p[1]), scale = scale[!seen], lower.tail = FALSE, log.p = TRUE))
  }, c(0, 0, 0))
  expect_compiles(function(b) {
    eta <- c(X[, -1] %*% b)[order(frame$time)]
    sum((eta - log(rev(cumsum(rev(exp(eta))))))[events[order(frame$time)] == 1])
  }, c(0.1, 0.1))
  expect_compiles(function(p) {
    a <- exp(p[1])
    b <- exp(p[2])
    sum(lchoose(12, counts) + lbeta(counts + a, 12 - counts + b) - lbeta(a, b)) - 5 / 2 * log(a + b)
  }, c(0, 1))
})

test_that("mixtures compile, with helpers and their defaults", {
  log_sum_exp <- function(x, top = max(x)) top + log(sum(exp(x - top)))
  softmax <- function(z, ...) exp(z - log_sum_exp(z, ...))
  unpack <- function(p, K = length(p) / 3) list(mu = p[1:K], sd = exp(p[K + 1:K]), w = softmax(p[2 * K + 1:K]))
  start <- c(-1, 0, 1, 0, 0, 0, 0, 0, 0)
  expect_compiles(function(p) {
    q <- unpack(p)
    sum(sapply(y, function(own) log_sum_exp(log(q$w) + dnorm(own, q$mu, q$sd, log = TRUE))))
  }, start)
  expect_compiles(function(p) {
    q <- unpack(p)
    if (is.unsorted(q$mu) || any(q$sd <= 0)) {
      return(-Inf)
    }
    terms <- vapply(seq_along(q$mu), function(k) log(q$w[k]) + dnorm(y, q$mu[k], q$sd[k], TRUE), numeric(n))
    sum(apply(terms, 1, log_sum_exp))
  }, start)
  expect_compiles(function(p) {
    q <- unpack(p)
    sum(log(Reduce(`+`, Map(function(w, mu, sd) w * dnorm(y, mu, sd), q$w, q$mu, q$sd)))) +
      sum(log(sweep(outer(y, q$mu, dnorm, sd = 2), 2, q$w, "*") %*% rep(1, 3))) +
      sum(log(rowSums(do.call(cbind, lapply(1:3, function(k) q$w[k] * dcauchy(y, q$mu[k]))))))
  }, start)
  expect_compiles(function(p) {
    ll <- 0
    for (i in 1:n) {
      own <- 0
      for (k in 1:3) own <- own + dnorm(y[i], p[k], exp(p[3 + k])) / 3
      ll <- ll + log(own)
    }
    ll
  }, stats::setNames(start[1:6], letters[1:6]))
})

test_that("time series compile", {
  expect_compiles(function(p) {
    h <- rep(var(y), n)
    for (t in 2:n) h[t] <- exp(p[1]) + plogis(p[2]) * (y[t - 1] - p[4])^2 + plogis(p[3]) * h[t - 1]
    sum(dnorm(y, p[4], sqrt(h), log = TRUE))
  }, c(0, -2, 0, 0))
  expect_compiles(function(p) {
    gamma <- diag(2)
    gamma[!gamma] <- exp(p[3:4])
    gamma <- gamma / apply(gamma, 1, sum)
    phi <- solve(t(diag(2) - gamma + 1), c(1, 1))
    scale <- 0
    for (i in seq_along(counts)) {
      phi <- phi %*% gamma * dpois(counts[i], exp(p[1:2]))
      scale <- scale + log(sum(phi))
      phi <- phi / sum(phi)
    }
    scale
  }, c(0.5, 1.5, -2, -2))
  expect_compiles(function(p) {
    alpha <- matrix(NA, n, 2)
    moves <- log(matrix(c(plogis(p[3]), 1 - plogis(p[3]), 0.2, 0.8), 2, byrow = TRUE))
    alpha[1, ] <- dnorm(y[1], p[1:2], log = TRUE)
    for (t in 2:n) {
      for (j in 1:2) alpha[t, j] <- log(sum(exp(alpha[t - 1, ] + moves[, j] + t))) - t + dnorm(y[t], p[j], log = TRUE)
    }
    max(alpha[n, ])
  }, c(0, 1, 1), spread = 0.1)
  gappy <- replace(y, c(5, 77, 300), NA)
  expect_compiles(function(p) {
    move <- matrix(c(1, 0, 1, tanh(p[3])), 2)
    state <- c(0, 0)
    P <- diag(10, 2)
    ll <- 0
    for (t in seq_len(n)) {
      state <- move %*% state
      P <- move %*% P %*% t(move) + diag(exp(p[1:2]))
      if (is.na(gappy[t])) next
      spread <- P[1, 1] + 1
      gain <- P[, 1] / spread
      ll <- ll + dnorm(gappy[t], state[1], sqrt(spread), log = TRUE)
      state <- state + gain * (gappy[t] - state[1])
      P <- P - tcrossprod(gain) * spread
    }
    ll + sum(dnorm(gappy, p[1], log = TRUE), na.rm = TRUE)
  }, c(-1, -2, 0.3))
  expect_compiles(function(p) {
    e <- stats::filter(y[-1] - p[1] * y[-n], -tanh(p[2]), method = "recursive")
    lagged <- stats::filter(Nile / 1000, c(0, p[1], p[2]), sides = 1)
    -sum(e^2) / 2 - sum((Nile / 1000 - lagged)^2, na.rm = TRUE) - sum(diff(p, differences = 2)^2)
  }, c(0.2, 0.1, 0))
  expect_compiles(function(p) {
    errors <- c()
    for (t in 3:60) errors <- c(errors, y[t] - sum(p * y[(t - 1):(t - 2)]))
    total <- 0
    for (t in 3:n) total <- total + (y[t] - sum(p * y[(t - 1):(t - 2)]))^2
    -sum(errors^2) - total
  }, c(0.2, 0.1))
})

test_that("change points compile, however the data are split", {
  year <- seq_len(n)
  expect_compiles(function(p) {
    k <- floor(p[1])
    sum(dpois(counts[1:k], p[2], log = TRUE)) + sum(dpois(counts[(k + 1):n], p[3], log = TRUE)) +
      mean(y[-(1:k)]) * p[2] + sum(y[seq_len(k)] * p[3])
  }, c(150.5, 3, 3))
  expect_compiles(function(p) {
    early <- year < p[1]
    rate <- rep(p[3], n)
    rate[early] <- p[2] + y[early] / 100
    sum(dpois(counts, rate, log = TRUE)) + sum(dnorm(y[which(!early)], p[2], log = TRUE)) +
      length(y[early]) * sd(y[early])
  }, c(150.5, 3, 3))
  expect_compiles(function(p) {
    level <- p[3:5][findInterval(year, sort(p[1:2])) + 1]
    total <- 0
    for (i in 1:round(p[1])) total <- total + y[i] * p[3]
    total + sum(dnorm(y, level, log = TRUE))
  }, c(250.2, 100.5, 0, 1, 0))
})

test_that("Gaussian processes and covariance models compile", {
  at <- X[1:15, 2]
  z <- y[1:15]
  distances <- as.matrix(dist(at))
  kernel <- function(p) exp(p[1]) * exp(-distances^2 / exp(p[2])) + diag(exp(p[3]), length(at))
  expect_compiles(function(p) {
    K <- kernel(p)
    as.numeric(-0.5 * t(z) %*% solve(K) %*% z - 0.5 * determinant(K, logarithm = TRUE)$modulus) -
      log(det(K)) - sum(z * solve(K, z)) - mahalanobis(z, rep(p[1], 15), K)
  }, c(0, 0, -1))
  expect_compiles(function(p) {
    L <- t(chol(kernel(p)))
    -sum(log(diag(L))) - sum(forwardsolve(L, z)^2) / 2 - drop(crossprod(z, backsolve(t(L), forwardsolve(L, z))))
  }, c(0, 0, -1))
  expect_compiles(function(p) {
    root <- tryCatch(chol(matrix(c(1, p[1], p[1], p[2]), 2)), error = function(e) NULL)
    if (is.null(root)) {
      return(-Inf)
    }
    inverse <- try(solve(crossprod(root)), silent = TRUE)
    if (inherits(inverse, "try-error")) -1e10 else -sum(diag(chol2inv(root) %*% cov(X[, -1]))) + sum(inverse)
  }, c(0.8, 1), spread = 0.5)
  expect_compiles(function(p) {
    L <- matrix(0, 3, 3)
    L[lower.tri(L, diag = TRUE)] <- p
    diag(L) <- exp(diag(L))
    S <- L %*% t(L)
    -sum(cov2cor(S)^2) - sum(kronecker(S, diag(2)) %*% (1:6)) - sum(solve(crossprod(X), L)) + sum(toeplitz(p[1]^(0:3)))
  }, rep(0.3, 6))
})

test_that("differential equations and iterations compile", {
  rates <- function(state, parameters) {
    with(as.list(c(state, parameters)), c(-beta * S * I, beta * S * I - gamma * I))
  }
  expect_compiles(function(p) {
    state <- c(S = 0.99, I = 0.01)
    path <- matrix(0, 200, 2, dimnames = list(NULL, names(state)))
    for (step in 1:200) {
      half <- state + rates(state, exp(p)) / 20
      state <- state + rates(half, exp(p)) / 10
      path[step, ] <- state
    }
    sum(dpois(counts[1:20], 30 * path[seq(10, 200, by = 10), "I"], log = TRUE))
  }, c(beta = 0, gamma = -1))
  kepler <- function(M, e) {
    E <- M
    repeat {
      step <- (E - e * sin(E) - M) / (1 - e * cos(E))
      E <- E - step
      if (max(abs(step)) < 1e-12) break
    }
    2 * atan2(sqrt(1 + e) * sin(E / 2), sqrt(1 - e) * cos(E / 2))
  }
  expect_compiles(function(p) {
    -sum((y[1:30] - cos(kepler((1:30 * p[1]) %% (2 * pi), 0.8 * plogis(p[2])) + p[3]))^2)
  }, c(1, 0, 0))
  expect_compiles(function(p) {
    term <- total <- 1
    j <- 0
    while (term > 1e-15 * total && j < 500) {
      j <- j + 1
      term <- term * exp(p[1]) / j^exp(p[2])
      total <- total + term
    }
    sum(counts * p[1] - exp(p[2]) * lfactorial(counts)) - n * log(total)
  }, c(rate = 1, shape = 0))
})

test_that("functions that make functions, and options, compile", {
  make <- function(data, link = c("log", "identity"), prior = NULL) {
    link <- match.arg(link)
    force(data)
    function(p) {
      stopifnot(is.numeric(p), length(p) == 2, !anyNA(p))
      inverse <- switch(link,
        identity = ,
        linear = identity,
        log = exp,
        stop("no such link")
      )
      value <- sum(stats::dpois(data$counts, inverse(p[1] + p[2] * data[["a"]]), log = TRUE))
      if (!is.null(prior)) value <- value + prior(p)
      if (!is.finite(value)) value <- -1e300
      value
    }
  }
  expect_compiles(make(frame, prior = function(p) sum(dlogis(p, log = TRUE))), c(1, 0))
  expect_compiles(make(as.list(frame), "identity"), c(3, 0), spread = 0.6)
  skeleton <- list(mu = 0, L = diag(2))
  store <- list2env(list(weight = 3))
  expect_compiles(function(p) {
    q <- utils::relist(p, skeleton)
    q$mu <- q$mu * store$weight
    q$L[1, 2] <- 0
    names(q)[1] <- "centre"
    out <- list()
    for (name in names(q)) out[[name]] <- sum(q[[name]]^2)
    -sum(unlist(out)) + out$centre / 2
  }, c(1, 1, 0, 0, 1))
})

test_that("less usual ways to write a model compile", {
  skip_if_not_installed("boot")
  at <- X[1:6, 2:3]
  each_way <- Vectorize(function(u, centre, power) if (u > centre) (u - centre)^power else 0, c("u", "centre"))
  curve <- approxfun(-5:5, (-5:5)^2, rule = 2)
  bodies <- expression(
    sum(ave(p[1] * y, group)^2) + sum(each_way(y, p[1], power = 2)) + sum(Vectorize(function(u) u * p[2])(1:3)),
    sum(dnorm(y, c(rep(p[1], round(100 * p[2])), rep(p[3], n - round(100 * p[2]))), log = TRUE)),
    sum(y * rep(p[1:2], c(round(100 * p[2]), n - round(100 * p[2])))) + sum(y[-which(y > p[1])] * p[3]),
    sum(log(eigen(crossprod(at) + tcrossprod(p[1:2]), only.values = TRUE)$values)) + min(eigen(diag(p))$values),
    sum(exp(-as.matrix(dist(at * rep(p[1:2], each = 6))))[1, ]) + sum(dist(p, "manhattan") * dist(1:3)),
    sum(curve(4 * p)) + sum(approx(1:3, p, xout = c(1, 1.5, 2.9, 3))$y^2) + sum(na.omit(c(p, NA))),
    sum(rank(p) * p, quantile(p * y[1:3], c(0.1, 0.7)), mad(p), cor(p, y[1:3]), weighted.mean(y[1:3], p)),
    sum((frame[1:2] - p[1])^2) + sum(table(group)[1:3] * p) + sum(splines::bs(y, df = 3) %*% p),
    sum(scale(at, p[1:2], exp(p[2:3]))^2, prop.table(exp(at * p), 1)^2, seq(p[1], p[2], length.out = 4)^2),
    if (isTRUE(all.equal(sum(p), 1))) -Inf else dmultinom(1:3, prob = exp(p), log = TRUE),
    sum(apply(array(p, 2:4) * 1:24, c(1, 3), var)) + sum(mapply(function(a, b) a * p[1] + b * p[2]^2, y, counts)),
    sum(Reduce(function(a, b) a * b, p, 2, accumulate = TRUE, right = TRUE)) + sum(boot::inv.logit(p)),
    {
      total <- 0
      add <- function(term) total <<- total + term
      for (i in 1:3) add(p[i]^2)
      total
    },
    {
      level <- list(mean = 0, path = c(0, 0))
      for (i in seq_len(n)) {
        level$mean <- 0.9 * level$mean + p[1] * y[i]
        level$path[i %% 2 + 1] <- level$mean + p[frame$site[i]]
      }
      sum(level$path, na.rm = TRUE) + level$mean
    }
  )
  for (code in bodies) expect_compiles(function_of("p", code), c(0.5, 1.003, 0.3), spread = 0.1)
})

test_that("formulas, families and the verbs of data frames compile", {
  curve <- quote(u * exp(-v * time))
  earlier <- lm(y ~ a, frame)
  weight <- frame$time
  bodies <- expression(
    sum(dnorm(y, model.matrix(~ I(a^2) + log(weight), frame) %*% p, log = TRUE)),
    sum(dbinom(events, 1, binomial()$linkinv(X %*% p), log = TRUE), binomial()$linkfun(plogis(p))),
    sum(log(binomial()$linkinv(c(-60, 60) * p[2]))),
    sum(dpois(counts, poisson()$linkinv(X %*% p), log = TRUE), make.link("cloglog")$linkinv(p)),
    sum(subset(frame, site == "a" & a > 0, y:a) * p[1], subset(y * p[2], y > p[3])),
    sum(transform(frame, r = y - p[1] * a, a = p[2])[c("r", "a")]^2),
    sum(within(frame, {
      mu <- p[1] + p[2] * a
      r <- y - mu
    })[[6]]^2),
    sum(eval(curve, c(as.list(p), frame)), eval(expression(p[3]^2)), get(paste0("d", "logis"))(p)),
    {
      list2env(as.list(p), environment())
      for (name in names(p)) assign(toupper(name), 2 * p[[name]])
      u * V + if (exists("w") && !exists("no_such_name")) W^2 else 0
    },
    {
      library(stats)
      squares <- suppressMessages(p^2)
      total <- sum(squares, convolve(y[1:9], p, type = "o")^2, convolve(y[1:9], p, type = "f")^2)
      rm(squares)
      total + sum(tabulate(findInterval(y, sort(p)), 2)) + anyDuplicated(c(round(p), 0))
    },
    {
      root <- try(chol(diag(p - 0.3)), silent = TRUE)
      number <- try(chol(p[3] - 0.3)[1], silent = TRUE)
      failed <- c(class(root)[1] == "try-error", "try-error" %in% class(root), class(number) != "numeric")
      if (methods::is(root, "try-error")) sum(failed) + p[1] else sum(root, failed)
    },
    mahalanobis(p[1:2], coef(earlier), vcov(earlier)) + sum(max.col(X[1:5, ] * p[1], "first"))
  )
  start <- c(u = 0.5, v = 1, w = 0.3)
  for (code in bodies) expect_compiles(function_of("p", code), start, spread = 0.1)
  expect_match(obstacle_of(function(p) sum(model.matrix(~ jitter(a), frame) %*% p)), "is not among")
  expect_match(obstacle_of(function(p) assign("kept", -sum(p^2), globalenv())), "side effect")
})

test_that("pipes, maps and the generics of Matrix compile", {
  for (package in c("magrittr", "purrr", "Matrix")) skip_if_not_installed(package)
  `%>%` <- magrittr::`%>%`
  expect_compiles(function(p) (y - p[1]) %>% dnorm(0, ., exp(p[2]), log = TRUE) %>% sum %>% `*`(2), c(0, 0))
  expect_compiles(function(p) sum(purrr::map_dbl(y, dnorm, p[1], log = TRUE), unlist(purrr::map(p, exp))), c(0, 0))
  attached <- list2env(mget(getNamespaceExports("Matrix"), asNamespace("Matrix"), inherits = TRUE))
  expect_compiles(local(envir = attached, function(p) {
    S <- diag(2) + crossprod(t(p))
    -drop(t(p) %*% solve(S) %*% p) - log(det(S)) - mean(rowSums(chol(S))) - mean(y[which(y > p[1])] * p[2])
  }), c(1, 0.5))
})

test_that("the densities of other packages compile", {
  skip_if_not_installed("matrixStats")
  expect_compiles(function(p) {
    terms <- outer(y, p, dnorm, log = TRUE)
    sum(matrixStats::rowLogSumExps(terms), matrixStats::colLogSumExps(terms)) - matrixStats::logSumExp(p) +
      sum(matrixStats::rowMaxs(terms[1:5, ]))
  }, c(0, 1))
  skip_if_not_installed("mvtnorm")
  expect_compiles(function(p) {
    sum(mvtnorm::dmvnorm(X[, -1], p[1:2], matrix(c(1, p[3], p[3], 1), 2), log = TRUE), mvtnorm::dmvnorm(p))
  }, c(0, 0.5, 0.7))
})
# nolint end
