# Whether landscape() finds every mode and all of its mass, at `precision = 0.05` and without `starts`. A run is wrong
# if log Z is off by more than both 4 standard errors and the precision. Most files are in $MODESCAPE_SHARED/unsolved
# and applied. It takes about an hour on two cores; SEEDS and TARGETS shorten it.
source("inst/validation/report.R")

seeds <- as.integer(Sys.getenv("SEEDS", "10"))
targets <- as.integer(Sys.getenv("TARGETS", "200"))

fit_of <- function(own, compile = NA, precision = 0.05, threads = 1) {
  made <- target(
    own$log_density, own$init,
    lower = own$lower %||% -Inf, upper = own$upper %||% Inf, simplex = own$simplex, compile = compile
  )
  suppressMessages(suppressWarnings(landscape(made, precision = precision, threads = threads)))
}

is_right <- function(fit, own) {
  abs(fit$evidence$log_z - own$log_z) < max(0.05, 4 * sqrt(fit$evidence$se^2 + (own$log_z_se %||% 0)^2))
}

# `holds` judges the table of minima.
report_seeds <- function(name, own, compile = NA, holds = function(found) TRUE) {
  force(own)
  for (how in compile) {
    runs <- over_seeds(seeds, function() {
      fit <- fit_of(own, how)
      c(good = fit$evidence$ok && is_right(fit, own) && holds(minima(fit)), calls = fit$evaluations)
    })
    good <- sum(runs["good", ])
    report(paste0(name, if (isFALSE(how)) ", in R", ": right and ok"), good, good == seeds, truth = seeds)
    inform("  median calls", median(runs["calls", ]))
  }
}

heavy_modes <- function(count) function(found) sum(found$mass > 0.1 / count) == count
either_way <- c(NA, FALSE)

section("layouts", for (name in names(separated_mixtures)) {
  own <- separated_mixtures[[name]]()
  report_seeds(name, own, either_way, heavy_modes(own$copies))
})

section("needles", {
  spikes <- function(x) log(100 * prod(dnorm(x, 0.2, 0.01)) + prod(dnorm(x, 0, 0.02)))
  own <- list(log_density = spikes, init = numeric(20), lower = -0.5, upper = 0.5, log_z = log(101))
  report_seeds("two spikes", own, holds = function(found) nrow(found) == 2)
  set.seed(1)
  means <- matrix(runif(50 * 40, -40, 40), 50)
  normals <- function(x) {
    terms <- colSums(dnorm(means, x, log = TRUE))
    max(terms) + log(mean(exp(terms - max(terms))))
  }
  report_seeds("40 normals", list(log_density = normals, init = numeric(50), log_z = 0), holds = heavy_modes(40))
})

# Each has a parameter `a` that it is not linear in, and the range of that.
curve_terms <- list(
  list(function(a, x) exp(-exp(a) * x), -4, 3), list(function(a, x) sin(a * x), 0.2, 3),
  list(function(a, x) exp(-(x - a)^2 / 0.8), 0, 10), list(function(a, x) plogis(3 * (x - a)), 0, 10),
  list(function(a, x) x * exp(-exp(a) * x), -3, 2), list(function(a, x) 1 / (1 + (x - a)^2), 0, 10)
)

# A sum of three random terms in little noise has dozens of false fits. `best` is the one below the true values.
random_curve <- function() {
  terms <- sample(curve_terms, 3)
  f <- lapply(terms, `[[`, 1)
  x <- runif(40, 0, 10)
  curve <- function(p) p[4] + p[5] * f[[1]](p[1], x) + p[6] * f[[2]](p[2], x) + p[7] * f[[3]](p[3], x)
  lower <- c(vapply(terms, `[[`, 0, 2), rep(-20, 4), -5)
  upper <- c(vapply(terms, `[[`, 0, 3), rep(20, 4), 2)
  truth <- c(runif(3, lower[1:3], upper[1:3]), rnorm(4, 0, 1.5), log(0.05))
  y <- curve(truth) + rnorm(40, 0, 0.05)
  log_density <- function(p) sum(dnorm(y, curve(p), exp(p[8]), TRUE), dnorm(p[4:7], 0, 2, TRUE))
  best <- nlminb(truth, function(p) -log_density(p), lower = lower, upper = upper)$objective
  list(log_density = log_density, init = (lower + upper) / 2, lower = lower, upper = upper, best = best)
}

section("curves", {
  runs <- over_seeds(ceiling(targets / 4), function() {
    own <- random_curve()
    fit <- fit_of(own, FALSE)
    c(missed = minima(fit)$energy[1] > own$best + 1, ok = fit$evidence$ok, calls = fit$evaluations)
  })
  report("in R: the best fit is missed", sum(runs["missed", ]), mean(runs["missed", ]) <= 0.02)
  report("  ok", sum(runs["ok", ]), mean(runs["ok", ]) >= 0.9, truth = ncol(runs))
  inform("  median calls", median(runs["calls", ]))
})

unsolved <- function(name, ...) read_posterior(name, ..., folder = "unsolved")

# Of each random target, whether each component has a minimum, and how the run ended.
random_runs <- function(chosen, compile, precision = 0.05) {
  generator <- unsolved("random_targets")
  over_seeds(length(chosen), function(i) {
    own <- generator$random_target(chosen[i])
    fit <- fit_of(own, compile, precision)
    missed <- setdiff(seq_along(own$masses), vapply(minima(fit)$state, own$component_of, 0L))
    easiest <- if (length(missed) > 0 && length(own$init) <= 40) max(own$hit_rates(5e4)[missed]) else 0
    c(
      seed = chosen[i], right = is_right(fit, own), ok = fit$evidence$ok, missed = length(missed) > 0,
      easiest = easiest, reach = diagnose_run(fit)$reach, calls = fit$evaluations
    )
  })
}

report_reach <- function(runs, goal) {
  inform(sprintf("targets of %d with a missed mode", ncol(runs)), sum(runs["missed", ]))
  worst <- runs[c("seed", "easiest"), which.max(runs["easiest", ])]
  report(paste("highest hit rate of a missed mode, at", worst[1]), worst[2], worst[2] < goal)
  beyond <- sum(runs["easiest", ] > runs["reach", ])
  report("targets with a missed mode within reach", beyond, beyond <= stats::qbinom(0.99, sum(runs["missed", ]), 0.05))
  inform(c("median reach", "median calls"), apply(runs[c("reach", "calls"), ], 1, median))
}

# The first 16 of every 20 seeds have at most 40 coordinates.
narrow_seeds <- which((seq_len(targets) - 1) %% 20 < 16)

with_posteriors({
  section("labels", {
    for (k in 2:3) report_seeds(paste("faithful_covariances", k), unsolved("faithful_covariances", K = k), either_way)
    for (k in 3:4) report_seeds(paste("latent_class", k), unsolved("latent_class", K = k), either_way)
  })
  section("pairs", for (size in list(c(10, 0.5), c(20, 0.7), c(101, 0.9))) {
    report_seeds(paste("unequal_pair", size[1]), unsolved("unequal_pair", d = size[1], s = size[2]), NA, heavy_modes(2))
  })
  section("tails", {
    halves <- function(found) nrow(found) == 2 && all(abs(found$mass - 0.5) < 4 * found$mass_se + 0.005)
    for (d in c(8, 40, 99, 150)) report_seeds(paste("heavy_tail", d), unsolved("heavy_tail", d = d), either_way, halves)
    report_seeds("wide_half", unsolved("wide_half"), either_way)
  })
})

with_posteriors({
  section("poles", {
    tied <- unsolved("tied_mixture")
    refused <- over_seeds(seeds, function() {
      vapply(either_way, function(how) {
        tryCatch(!fit_of(tied, how)$evidence$ok, modescape_error = function(error) grepl("improper", error$message))
      }, NA)
    })
    report("tied_mixture: refused or flagged", sum(refused), all(refused), truth = length(refused))
    report_seeds("extreme_values", unsolved("extreme_values"), either_way, function(found) {
      nrow(found) == 2 && sum(found$unbounded) == 1 && is.finite(found$barrier[2])
    })
    for (name in c("mgh10", "bennett5")) {
      own <- read_posterior(name, folder = "applied")
      good <- over_seeds(seeds, function() {
        fit <- fit_of(own)
        found <- minima(fit)
        near <- found$energy < -own$best + 50
        fit$evidence$ok && !any(found$unbounded) && sum(near) == 1 && abs(found$energy[1] + own$best) < 1e-4
      })
      report(paste0(name, ": one minimum, no pole, ok"), sum(good), all(good), truth = seeds)
    }
  })
})

with_posteriors({
  section("crowd", {
    own <- unsolved("spike_slab")
    set.seed(1)
    seconds <- system.time(fit <- fit_of(own, threads = 2))[["elapsed"]]
    report("spike_slab: log Z, and ok", fit$evidence$log_z, is_right(fit, own) && fit$evidence$ok, truth = own$log_z)
    slab <- function(p) with(own, dnorm(p$beta, 0, slab) / (dnorm(p$beta, 0, slab) + dnorm(p$beta, 0, spike)))
    found <- expected_value(fit, slab)
    worst <- max(abs(found$estimate - own$truth()$inclusion) / found$se)
    report("  worst inclusion probability, in se", worst, worst < 4)
    inform(c("  seconds", "  listed minima", "  their mass"), c(seconds, nrow(minima(fit)), sum(minima(fit)$mass)))
  })
  section("random", {
    runs <- random_runs(seq_len(targets), NA)
    silent <- runs["seed", runs["ok", ] & !runs["right", ]]
    report(paste("wrong and ok", toString(silent)), length(silent), length(silent) == 0)
    good <- runs["ok", ] & runs["right", ]
    report(paste("% right and ok; not", toString(runs["seed", !good])), 100 * mean(good), mean(good) >= 0.95)
  })
  section("blind", report_reach(random_runs(narrow_seeds, FALSE), 5e-4))
  section("blind-defaults", report_reach(random_runs(utils::head(narrow_seeds, 30), FALSE, NULL), 2e-5))
})

finish()
