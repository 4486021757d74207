# landscape() beside bridge sampling, nested sampling and plain tempering, in calls of the density. It takes about
# 10 minutes. DYNESTY_PYTHON names a Python that has conda-forge's dynesty; without it, nested sampling is left out.
source("inst/bench/common.R")

seeds <- seq_len(as.integer(Sys.getenv("SEEDS", "3")))
edge <- 10

# Normalised mixtures of skewed bumps in a box. A row has a weight, a scale and a place. Chains start in the first bump.
bumps <- function(size, weight, scale, place) cbind(weight, scale, matrix(place, length(place), size))
cases <- list(
  "One mode, 10 coordinates" = bumps(10, 1, 0.5, 0),
  "Two modes, 2 coordinates" = bumps(2, c(0.25, 0.75), c(0.5, 0.3), c(-2, 2)),
  "Two modes, 10 coordinates" = bumps(10, c(0.25, 0.75), c(0.5, 0.3), c(-2, 2)),
  "A spike on a mode's flank, 5 coordinates" = bumps(5, c(0.25, 0.75), c(0.5, 0.03), c(0, 0.3)),
  "A narrow mode far away, 3 coordinates" = bumps(3, c(0.25, 0.75), c(1, 0.02), c(0, -4))
)

log_parts <- function(x, case) {
  z <- (rep(x, each = nrow(case)) - case[, -(1:2), drop = FALSE]) / case[, 2]
  log(case[, 1]) + rowSums(z - exp(z)) - length(x) * log(case[, 2])
}

last_share <- function(x, case) {
  parts <- log_parts(x, case)
  proportions(exp(parts - max(parts)))[nrow(case)]
}

mean_share <- function(draws, case) mean(apply(draws, 1, last_share, case))

# Each method gives log Z, its standard error, the mass of the last bump, and the calls that were not counted here.
methods <- list(
  "landscape()" = function(density, init, case) {
    made <- target(density, init, lower = -edge, upper = edge, compile = FALSE)
    fit <- suppressWarnings(landscape(made, precision = 0.02, threads = 1))
    c(evidence(fit)$log_z, evidence(fit)$se, mean_share(draw_states(fit, 20000), case), 0)
  },
  # Random-walk Metropolis at its best scale, thinned by 10.
  "metrop(), bridgesampling" = function(density, init, case) {
    draws <- mcmc::metrop(density, init, 4000, nspac = 10, scale = 2.4 * case[1, 2] / sqrt(length(init)))$batch
    bounds <- setNames(rep(edge, length(init)), paste0("x", seq_along(init)))
    colnames(draws) <- names(bounds)
    bridge <- bridgesampling::bridge_sampler(draws, function(x, data) density(x), data = NULL, lb = -bounds,
      ub = bounds, silent = TRUE
    )
    c(bridge$logml, bridgesampling::error_measures(bridge)$cv, mean_share(draws, case), 0)
  },
  # Eight temperatures from 1 to 100, each at its best scale for the first bump.
  "mcmc::temper()" = function(density, init, case) {
    heat <- 100^(0:7 / 7)
    run <- mcmc::temper(
      function(state) density(state[-1]) / heat[state[1]], matrix(init, 8, length(init), byrow = TRUE),
      neighbors = abs(outer(1:8, 1:8, `-`)) == 1, nbatch = 4000, nspac = 50, parallel = TRUE,
      scale = as.list(2.4 * case[1, 2] * sqrt(heat / length(init)))
    )
    c(NA, NA, mean_share(run$batch[-(1:400), 1, ], case), 0)
  },
  "dynesty" = function(density, init, case) {
    in_python(case, sprintf("
import dynesty
size = data.shape[1] - 2
def parts(x):
    z = (x - data[:, 2:]) / data[:, 1:2]
    return numpy.log(data[:, 0]) + (z - numpy.exp(z)).sum(1) - size * numpy.log(data[:, 1])
likelihood = lambda x: numpy.logaddexp.reduce(parts(x))
sampler = dynesty.NestedSampler(likelihood, lambda u: %1$g * (2 * u - 1), size, rstate=numpy.random.default_rng(%2$d))
sampler.run_nested(print_progress=False)
found = sampler.results
share = found.importance_weights() @ [numpy.exp(parts(x)[-1] - likelihood(x)) for x in found.samples]
result = [found.logz[-1] + size * numpy.log(2 * %1$g), found.logzerr[-1], share, found.ncall.sum()]
", edge, sample.int(1e6, 1)))$result
  }
)
Sys.setenv(PYTHON = Sys.getenv("DYNESTY_PYTHON"), OMP_NUM_THREADS = 1, OPENBLAS_NUM_THREADS = 1)
if (!nzchar(Sys.getenv("PYTHON"))) methods$dynesty <- NULL

one_run <- function(seed, method, case) {
  set.seed(seed)
  calls <- 0
  density <- function(x) {
    calls <<- calls + 1
    parts <- log_parts(x, case)
    if (any(abs(x) > edge)) -Inf else max(parts) + log(sum(exp(parts - max(parts))))
  }
  took <- system.time(found <- method(density, unname(case[1, -(1:2)]), case))
  c(found[1:2], found[3] - case[nrow(case), 1], calls + found[4], took[["user.self"]] + took[["user.child"]])
}

for (name in names(cases)) {
  cat(sprintf("\n%-42s %10s %10s %10s %10s %8s\n", name, "RMS log Z", "its se", "RMS mass", "calls", "seconds"))
  for (method in names(methods)) {
    runs <- vapply(seeds, one_run, numeric(5), methods[[method]], cases[[name]])
    rms <- sqrt(rowMeans(runs^2))
    cost <- apply(runs[4:5, , drop = FALSE], 1, median)
    cat(sprintf("  %-40s %10.3f %10.3f %10.3f %10.0f %8.1f\n", method, rms[1], rms[2], rms[3], cost[1], cost[2]))
  }
}
