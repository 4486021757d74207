# Symmetries, angles and simplexes, on plain R functions in which no symmetry is declared. It takes about 5 minutes
# on two cores. The calls on the galaxies are counted without the `further_draws`.
source("inst/validation/report.R")

seeds <- as.integer(Sys.getenv("SEEDS", "4"))

fit_of <- function(made, precision = 0.02) suppressWarnings(landscape(made, precision = precision, threads = 1))

report_all <- function(what, held) report(what, sum(held), all(held == 1), truth = length(held))

with_posteriors({
  section("galaxies", for (components in 3:6) {
    posterior <- read_posterior("galaxies_k", K = components)
    runs <- over_seeds(seeds, function() {
      fit <- fit_of(posterior_target(posterior, simplex = posterior$weights))
      classes <- minima(fit, distinct = TRUE)
      c(
        right = fit$evidence$ok && classes$copies[1] == factorial(components), mass = classes$mass[1],
        se = classes$mass_se[1], z = abs(log_z_error(fit, posterior)), calls = fit$evaluations - further_draws
      )
    })
    report_all(sprintf("K = %d: ok, with K! copies", components), runs["right", ])
    report("  worst error in se", max(runs["z", ]), max(runs["z", ]) < 3.5)
    # Shallow minima lie beside the best one. A thousandth of the mass may be in a minimum that only some runs list.
    spread <- sum((runs["mass", ] - mean(runs["mass", ]))^2) / (mean(runs["se", ]^2) + 1e-6)
    report("  chi-squared of its mass over seeds", spread, spread <= qchisq(0.999, seeds - 1), truth = seeds - 1)
    report("  most calls", max(runs["calls", ]), max(runs["calls", ]) <= 1e6)
    calls <- median(runs["calls", ])
    if (components < 5) {
      report("  median calls", calls, calls <= 2e5)
    } else {
      cause <- "About half go to sorting draws among minima with empty components."
      known_miss("  median calls", calls, 2e5, c(5.5e5, 8e5)[components - 4], cause)
    }
  })

  section("savings", for (name in c("factor_signs", "hidden_markov")) {
    posterior <- read_posterior(name)
    runs <- over_seeds(seeds, function() {
      fit <- fit_of(posterior_target(posterior))
      copies <- c(factor_signs = 4, hidden_markov = 2)[[name]]
      c(
        right = fit$evidence$ok && minima(fit, distinct = TRUE)$copies[1] == copies &&
          length(unique(minima(fit)$mass[seq_len(copies)])) == 1,
        with = fit$evaluations, without = fit_of(posterior_target(posterior, symmetries = FALSE))$evaluations
      )
    })
    report_all(paste0(name, ": ok, with equal copies"), runs["right", ])
    calls <- apply(runs[-1, , drop = FALSE], 1, median)
    report("  median calls, beside those without", calls[1], calls[1] < calls[2], truth = calls[2])
  })

  section("periodic", {
    posterior <- read_posterior("radial_velocity")
    phase <- which(abs(posterior$upper - posterior$lower - 2 * pi) < 1e-9)
    runs <- over_seeds(seeds, function() {
      fit <- fit_of(posterior_target(posterior, periodic = phase), 0.005)
      mass <- sort(minima(fit)$mass, TRUE)
      error <- max(abs(mass[1:4] - c(0.7376, 0.1545, 0.0593, 0.0487)))
      c(right = fit$evidence$ok && sum(mass > 0.01) == 4, error = error)
    })
    report_all("radial velocity: ok, with four modes", runs["right", ])
    report("  worst error of a mass", max(runs["error", ]), max(runs["error", ]) < 0.01)
  })

  section("no-symmetry", for (name in c("sensors", "radial_velocity", "ordered_mixture", "slanted_wall")) {
    posterior <- read_posterior(name)
    runs <- over_seeds(seeds, function(seed) {
      vapply(c(NA, FALSE), function(symmetries) {
        set.seed(seed)
        fit_of(posterior_target(posterior, symmetries = symmetries))$evaluations
      }, 0)
    })
    extra <- 100 * (sum(runs[1, ]) / sum(runs[2, ]) - 1)
    report(paste0(name, ": % more calls for looking"), extra, extra < 2)
  })
})

section("rastrigin", for (dimension in c(4, 10)) {
  layer <- 0:dimension
  copies <- choose(dimension, layer) * 2^layer
  truth <- log(copies) + rastrigin_truth$log_mass(layer, dimension)
  runs <- over_seeds(seeds, function() {
    fit <- fit_of(target(rastrigin_log_density, runif(dimension, -2, 2)), NULL)
    found <- minima(fit, distinct = TRUE)
    right <- identical(found$copies, copies)
    error <- if (right) max(abs(log(found$mass) - truth)[truth > log(1e-6)]) else Inf
    c(right = right && fit$evidence$ok, error = error, calls = fit$evaluations)
  })
  report_all(sprintf("%d dimensions: ok, with exact counts", dimension), runs["right", ])
  report("  worst error of a log mass above 1e-6", max(runs["error", ]), max(runs["error", ]) < 0.05)
  inform("  median calls", median(runs["calls", ]))
})

finish()
