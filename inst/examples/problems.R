# Standard test problems, written as a user would: plain R functions, without gradients.

rastrigin_log_density <- function(x) -sum(x^2) - 2 * (length(x) - sum(cos(pi * x)))

# Six observations in three pairs (Zhou and Wong 2008); `a` sets the gap within each pair.
t_observations <- function(a = c(4, 4, 4)) {
  rbind(
    c(40, 40, a[1], a[1], 0, 0), c(40, 40, 0, 0, a[1], a[1]),
    c(a[2], a[2], 40, 40, 0, 0), c(0, 0, 40, 40, a[2], a[2]),
    c(a[3], a[3], 0, 0, 40, 40), c(0, 0, a[3], a[3], 40, 40)
  )
}

t_posterior <- function(a = c(4, 4, 4)) {
  y <- t(t_observations(a))
  target(function(mu) -5.5 * sum(log1p(colSums((y - mu)^2) / 5)), y[, 1])
}

# The twenty normal components of Kou, Zhou and Wong (2006, section 3.4).
mixture20 <- function(equal = TRUE) {
  means <- cbind(
    c(
      2.18, 8.67, 4.24, 8.41, 3.93, 3.25, 1.70, 4.59, 6.91, 6.87,
      5.41, 2.70, 4.98, 1.14, 8.33, 4.93, 1.83, 2.26, 5.54, 1.69
    ),
    c(
      5.76, 9.59, 8.48, 1.68, 8.82, 3.47, 0.50, 5.60, 5.81, 5.40,
      2.65, 7.88, 3.70, 2.39, 9.50, 1.50, 0.09, 0.31, 6.86, 8.11
    )
  )
  distance <- if (equal) rep(2, 20) else sqrt(rowSums((means - 5)^2))
  list(means = means, sd = distance / 20, weights = (1 / distance) / sum(1 / distance))
}

mixture20_target <- function(equal = TRUE, init = c(0.5, 0.5)) {
  parts <- mixture20(equal)
  first <- parts$means[, 1]
  second <- parts$means[, 2]
  spread <- 2 * parts$sd^2
  height <- parts$weights / (pi * spread)
  target(function(x) log(sum(height * exp(-((x[1] - first)^2 + (x[2] - second)^2) / spread))), init)
}

mueller_brown <- function(init = c(0, 0.5)) {
  target(function(p) {
    x <- p[1] - c(1, 0, -0.5, -1)
    y <- p[2] - c(0, 0.5, 1.5, 1)
    exponent <- c(-1, -1, -6.5, 0.7) * x^2 + c(0, 0, 11, 0.6) * x * y + c(-10, -10, -6.5, 0.7) * y^2
    -sum(c(-200, -100, -170, 15) * exp(exponent))
  }, init)
}

eggbox <- function() {
  target(
    function(x) (2 + cos(x[1] / 2) * cos(x[2] / 2))^5 - 2 * log(10 * pi), c(15, 14),
    lower = 0, upper = 10 * pi
  )
}

gaussian_shells <- function(dimension) {
  centre <- c(3.5, numeric(dimension - 1))
  target(function(x) {
    terms <- dnorm(c(sqrt(sum((x - centre)^2)), sqrt(sum((x + centre)^2))), 2, 0.1, log = TRUE)
    max(terms) + log1p(exp(-abs(terms[1] - terms[2]))) - dimension * log(12)
  }, rep(0.5, dimension), lower = -6, upper = 6)
}

# Normals with random axes and means about 15 apart, and a gradient. It uses R's random stream.
rotated_normals <- function(dimension = 30, weights = c(0.5, 0.3, 0.18, 0.019, 0.001)) {
  parts <- lapply(weights, function(weight) {
    sd <- runif(dimension, 0.5, 1.5)
    axes <- qr.Q(qr(matrix(rnorm(dimension^2), dimension)))
    list(
      mean = rnorm(dimension, sd = 15 / sqrt(2 * dimension)), precision = axes %*% (t(axes) / sd^2),
      height = log(weight) - sum(log(sd)) - dimension / 2 * log(2 * pi)
    )
  })
  means <- vapply(parts, `[[`, numeric(dimension), "mean")
  heights <- vapply(parts, `[[`, 0, "height")
  stacked <- do.call(rbind, lapply(parts, `[[`, "precision"))
  centres <- vapply(parts, function(part) part$precision %*% part$mean, numeric(dimension))
  log_density <- function(x) {
    terms <- heights + colSums((centres - c(stacked %*% x)) * (x - means)) / 2
    max(terms) + log(sum(exp(terms - max(terms))))
  }
  gradient <- function(x) {
    slopes <- centres - c(stacked %*% x)
    terms <- heights + colSums(slopes * (x - means)) / 2
    share <- exp(terms - max(terms))
    c(slopes %*% share) / sum(share)
  }
  list(target = target(log_density, means[, 1], gradient = gradient), means = means, weights = weights)
}
