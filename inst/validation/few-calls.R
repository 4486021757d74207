# landscape() and find_modes() when calls are few, beside the base R of $MODESCAPE_SHARED/applied/baseline.R. Nothing is
# compiled. Figures are medians over SEEDS, which is 10.
source("inst/validation/report.R")
seeds <- as.integer(Sys.getenv("SEEDS", "10"))
quiet <- function(code) suppressMessages(suppressWarnings(code))

in_r <- function(own, ...) {
  target(own$log_density, own$init, lower = own$lower, upper = own$upper, simplex = own$weights, compile = FALSE, ...)
}

# The sum of three exponentials that the differential equations give.
closed_compartments <- function() {
  own <- read_posterior("two_compartments", folder = "applied")
  times <- own$times[-1]
  own$log_density <- function(p) {
    k <- exp(p)
    total <- k[2] + k[3] + k[4]
    rates <- c(k[1], (total + c(1, -1) * sqrt(total^2 - 4 * k[2] * k[4])) / 2)
    sizes <- 100 * k[1] * (k[4] - rates) / ((rates[c(2, 3, 1)] - rates) * (rates[c(3, 1, 2)] - rates))
    amount <- drop(exp(-outer(times, rates)) %*% sizes)
    if (!isTRUE(all(amount > 0))) {
      return(-Inf)
    }
    sum(dlnorm(own$y, log(amount / k[5]), k[6], TRUE), dnorm(p, own$init, 1.2, TRUE))
  }
  own
}

correlated_normal <- function() {
  root <- chol(0.7^abs(outer(1:10, 1:10, "-")) * tcrossprod(2^seq(-2, 0.5, length.out = 10)))
  log_density <- function(x) sum(dnorm(backsolve(root, x - 1, transpose = TRUE), log = TRUE) - log(diag(root)))
  list(log_density = log_density, init = rep(-2, 10), lower = -12, upper = 12, log_z = 0)
}

# With the number of `modes` that hold more than 5% of the mass.
small_problems <- function() {
  unsolved <- function(name) read_posterior(name, folder = "unsolved")
  list(
    three_modes = c(unsolved("three_modes"), modes = 3), flip_flop = c(unsolved("flip_flop"), modes = 2),
    normal = c(correlated_normal(), modes = 1), compartments = c(closed_compartments(), modes = 2)
  )
}

capped_runs <- function(own, calls) {
  over_seeds(seeds, function() {
    fit <- quiet(landscape(in_r(own), calls, threads = 1))
    error <- fit$evidence$log_z - own$log_z
    c(
      error = abs(error), lowest = fit$minima$energy[1], ok = fit$evidence$ok,
      all = sum(exp(fit$minima$log_mass - max(fit$minima$log_mass)) > 0.02) >= own$modes,
      covered = isTRUE(abs(error) < 1.96 * sqrt(fit$evidence$se^2 + (own$log_z_se %||% 0)^2))
    )
  })
}

# Worse by more than `slack`, at the 1% level of a rank test.
is_worse <- function(ours, theirs, slack) {
  theirs[is.na(theirs)] <- Inf
  suppressWarnings(stats::wilcox.test(ours, pmin(theirs, 1e10) + slack, "greater")$p.value) < 0.01
}

with_posteriors(section("masses", {
  baseline <- read_posterior("baseline", folder = "applied")$baseline
  problems <- small_problems()
  all <- NULL
  for (name in names(problems)) {
    own <- problems[[name]]
    runs <- capped_runs(own, 500 * length(own$init))
    report(paste(name, "at 500 each: error"), median(runs["error", ]), median(runs["error", ]) <= 0.1)
    report("  runs with every mode", sum(runs["all", ]), mean(runs["all", ]) > 0.5)
    for (calls in c(300, 1000, 3000, 10000)) {
      ours <- capped_runs(own, calls)
      runs <- cbind(runs, ours)
      theirs <- over_seeds(seeds, function() quiet(baseline(own, calls)))
      errors <- abs(theirs["log_z", ] - own$log_z)
      good <- !is_worse(ours["error", ], errors, 0.02) && !is_worse(ours["lowest", ], theirs["lowest", ], 1e-3)
      report(paste0("  at ", calls, ", beside the baseline"), median(ours["error", ]), good, median(errors, TRUE))
    }
    all <- cbind(all, runs)
  }
  own <- c(read_posterior("galaxies_k", K = 3), modes = 6)
  runs <- capped_runs(own, 6000)
  report("galaxies at 6000: error", median(runs["error", ]), median(runs["error", ]) <= 0.1)
  report("  runs with six modes", sum(runs["all", ]), mean(runs["all", ]) > 0.5)
  all <- cbind(all, runs)
  report("ok and wrong", sum(all["ok", ] & !all["covered", ]), !any(all["ok", ] & !all["covered", ]))
  covered <- 100 * mean(all["covered", all["all", ] == 1])
  report("% covered, where all modes were found", covered, covered >= 85)
}))

# The calls until one is within 0.01 of the `best`, or `most`.
calls_to_best <- function(own, search, most) {
  calls <- 0
  log_density <- own$log_density
  withRestarts(
    {
      own$log_density <- function(x) {
        value <- tryCatch(log_density(x), error = function(condition) NaN)
        if ((calls <<- calls + 1) >= most || isTRUE(value > own$best - 0.01)) invokeRestart("there", calls)
        value
      }
      utils::capture.output(quiet(search(own)))
      most
    },
    there = identity
  )
}

random_nlminb <- function(own) {
  energy <- function(x) min(1e100, -own$log_density(x), na.rm = TRUE)
  repeat nlminb(runif(length(own$init), own$lower, own$upper), energy, lower = own$lower, upper = own$upper)
}

with_posteriors(for (name in c("mgh10", "bennett5", "lynx_hare", "stat5")) {
  section(name, {
    own <- read_posterior(name, folder = "applied")
    own$best <- own$best %||% -132.119
    ours <- function(own) {
      modes <- find_modes(in_r(own), threads = 1)
      repeat modes <- extend_run(modes)
    }
    calls <- over_seeds(seeds, function() c(calls_to_best(own, ours, 1e5), calls_to_best(own, random_nlminb, 1e5)))
    calls <- apply(calls, 1, median)
    report(paste(name, "calls to the best, beside nlminb()"), calls[1], calls[1] <= calls[2] / 2, calls[2])
  })
})

section("shubert", {
  shubert <- function(x) -prod(colSums(1:5 * cos(outer(2:6, x) + 1:5)))
  found <- over_seeds(seeds, function() {
    made <- target(shubert, c(0, 0, 0), lower = -10, upper = 10, symmetries = FALSE, compile = FALSE)
    sum(abs(minima(quiet(find_modes(made, 4e5, threads = 1)))$energy + 2709.0935056) < 1e-5)
  })
  report("global optima of Shubert's function", median(found), median(found) == 81, truth = 81)
  inform("  fewest", min(found))
})

finish()
