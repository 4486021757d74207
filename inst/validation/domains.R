# Masses where domains overlap: random mixtures of thin, rotated t densities that touch one another, in 2 to 12
# dimensions. Truth is the share of exact draws that an explicit integration of the gradient flow takes to each minimum.
source("inst/validation/report.R")
Rcpp::sourceCpp("inst/validation/domains-flow.cpp")

targets <- as.integer(Sys.getenv("TARGETS", "60"))
exact_draws <- 10000

random_mixture <- function() {
  d <- sample(c(2, 3, 5, 8, 12), 1)
  count <- sample(2:6, 1)
  df <- sample(c(4, 10, 100), 1)
  weights <- proportions(rgamma(count, 2))
  means <- matrix(rnorm(d * count, sd = runif(1, 1.5, 3) / sqrt(d)), d)
  roots <- replicate(count, qr.Q(qr(matrix(rnorm(d^2), d))) * exp(runif(d, -0.5, 1.7)), simplify = FALSE)
  heights <- log(weights) + vapply(roots, function(root) c(determinant(root)$modulus), 0)
  stacked <- do.call(rbind, roots)
  shifts <- c(vapply(seq_len(count), function(k) roots[[k]] %*% means[, k], numeric(d)))
  log_density <- function(x) {
    log(sum(exp(heights - (df + d) / 2 * log1p(colSums(matrix((stacked %*% x - shifts)^2, d)) / df))))
  }
  draws <- vapply(sample(count, exact_draws, TRUE, weights), function(k) {
    means[, k] + solve(roots[[k]], rnorm(d)) * sqrt(df / rchisq(1, df))
  }, numeric(d))
  list(target = target(log_density, rnorm(d)), ends = flow_ends(draws, stacked, shifts, heights, df))
}

# For each minimum with 1% of the mass by either account, the error in standard errors of both.
compare <- function(fit, ends) {
  found <- minima(fit)
  distance <- vapply(found$state, function(state) sqrt(colSums((ends - state)^2)), numeric(exact_draws))
  nearest <- max.col(-distance, "first")
  reached <- distance[cbind(seq_len(exact_draws), nearest)] < 0.05
  truth <- tabulate(nearest[reached], nrow(found)) / exact_draws
  z <- ((found$mass - truth) / sqrt(found$mass_se^2 + (truth * (1 - truth) + 1 / exact_draws) / exact_draws))
  z <- z[pmax(found$mass, truth) > 0.01 & nrow(found) > 1]
  c(
    ok = fit$evidence$ok, lost = mean(!reached), masses = length(z), covered = sum(abs(z) < 1.96),
    z = max(0, abs(z)), error = max(abs(found$mass - truth))
  )
}

for (precision in list(0.02, NULL)) {
  section(if (is.null(precision)) "defaults" else "precision", {
    runs <- over_seeds(targets, function() {
      own <- random_mixture()
      compare(suppressWarnings(landscape(own$target, precision = precision, threads = 1)), own$ends)
    })
    report("ok", sum(runs["ok", ]), mean(runs["ok", ]) >= 0.95, truth = targets)
    report("most mass that flows to no listed minimum", max(runs["lost", ]), max(runs["lost", ]) < 0.005)
    inform("masses above 1%", sum(runs["masses", ]))
    covered <- 100 * sum(runs["covered", ]) / sum(runs["masses", ])
    report("% of their 95% intervals that cover", covered, covered >= 90, truth = 95)
    report("worst error in se", max(runs["z", ]), max(runs["z", ]) < 4)
    inform("worst error", max(runs["error", ]))
  })
}

finish()
