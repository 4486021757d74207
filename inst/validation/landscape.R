# landscape() at its defaults, on plain R functions, against exact answers. Each row counts the
# seeds, of 20, in which a claim holds; 19 are needed. The limits on calls are without the `further_draws`.
source("inst/validation/report.R")

seeds <- as.integer(Sys.getenv("SEEDS", "20"))

# The hardest case: a function that gets no gradient by being compiled.
target <- function(...) modescape::target(..., compile = FALSE)

# `judge(fit, minima)` returns named claims, and named figures of which the worst is shown. A `miss` names
# one figure, and has the other arguments of known_miss() for its median.
trial <- function(make, judge, ..., miss = NULL) {
  results <- over_seeds(seeds, function() {
    problem <- make()
    fit <- suppressWarnings(landscape(if (is.null(problem$target)) problem else problem$target, ...))
    verdict <- judge(fit, minima(fit), problem)
    claims <- c(verdict$claims, "all checks pass" = diagnose_run(fit)$ok)
    c(claims %in% TRUE, all(claims %in% TRUE), verdict$figures, fit$evaluations) |>
      setNames(c(names(claims), "everything", paste("worst", c(names(verdict$figures), "calls"))))
  })
  figure <- startsWith(rownames(results), "worst")
  held <- rowSums(results[!figure, ])
  report(names(held), held, held >= 0.95 * seeds, truth = seeds)
  inform(rownames(results)[figure], apply(results[figure, , drop = FALSE], 1, max))
  if (!is.null(miss)) {
    own <- median(results[paste("worst", miss$figure), ]) - if (miss$figure == "calls") further_draws else 0
    known_miss(paste("median", miss$figure), own, miss$goal, miss$limit, miss$cause)
  }
}

largest_gap <- function(ours, truth) {
  if (length(ours) == length(truth)) max(abs(sort(ours) - sort(truth))) else Inf
}

section("rastrigin", trial(
  function() target(rastrigin_log_density, runif(4, -2, 2)),
  function(fit, found, ...) {
    basins <- rastrigin_basins(found)
    layer <- rowSums(basins != 0)
    misplaced <- max(abs(do.call(rbind, found$state) - basins * rastrigin_truth$outer))
    barrier <- max(abs(found$barrier - rastrigin_truth$barrier(layer))[-1])
    rmse <- sqrt(mean((log(found$mass) - rastrigin_truth$log_mass(layer))^2))
    list(
      claims = c(
        "81 minima, none false" = nrow(found) == 81 && !anyDuplicated(basins) && misplaced < 1e-3,
        "barriers to 1e-3" = barrier < 1e-3, "RMSE of log masses at most 0.05" = rmse <= 0.05
      ),
      figures = c("barrier error" = barrier, "RMSE of log masses" = rmse)
    )
  },
  evaluations = 2e6,
  miss = list(
    figure = "RMSE of log masses", goal = 0.017, limit = 0.025,
    cause = "The defaults stop when each mass is known to 2%."
  )
))

t_cases <- list(
  symmetric = list(
    a = c(4, 4, 4), energy = rep(169.179485, 6), mass = rep(1 / 6, 6), log_z = -162.521559,
    barrier = c(rep(170.859913, 3), rep(196.820733, 2))
  ),
  asymmetric = list(
    a = 2:4, energy = c(162.325851, 166.567085, 166.568321, 169.599867, 169.601176),
    mass = c(0.947755, 0.0244077, 0.0243527, 0.00174382, 0.00174106), log_z = -158.383013,
    barrier = c(167.006614, 171.282999, 197.562773, 197.591444)
  )
)
for (name in names(t_cases)) {
  truth <- t_cases[[name]]
  section(paste0("t-", name), trial(function() t_posterior(truth$a), function(fit, found, ...) {
    # The symmetric case has a seventh minimum, 2e-7 deep.
    found <- found[abs(found$energy - 196.820733) > 1e-4, ]
    complete <- largest_gap(found$energy, truth$energy) < 1e-4
    barrier <- largest_gap(found$barrier[-1], truth$barrier)
    # Symmetric copies have exact masses, with no error but that of rounding.
    errors <- if (complete) max(abs(found$mass - truth$mass) / pmax(found$mass_se, 1e-12)) else Inf
    list(
      claims = c("every minimum" = complete, "barriers to 1e-3" = barrier < 1e-3, "masses within 4 se" = errors < 4),
      figures = c("barrier error" = barrier, "mass error, in se" = errors)
    )
  }))
}

mixture_barriers <- list(
  equal = c(
    1.081542, 1.656542, 1.847768, 2.181542, 2.451274, 12.947792, 15.627792, 18.946542, 29.491541,
    30.661542, 36.777792, 37.607792, 46.561542, 48.106542, 53.465292, 59.095292, 69.766542,
    123.796542, 183.956542
  ),
  unequal = c(
    1.377131, 1.939411, 4.615799, 9.376931, 9.456104, 9.494925, 18.147409, 21.915026, 23.176588,
    24.200220, 28.925586, 36.285548, 37.064406, 44.177717, 44.568084, 68.663974
  )
)
fine_log_z <- "Most calls go to log Z, which the defaults take to 0.004."
for (name in names(mixture_barriers)) {
  truth <- mixture_barriers[[name]]
  section(paste0("mixture-", name), trial(
    function() mixture20_target(name == "equal", runif(2)),
    function(fit, found, ...) {
      barrier <- largest_gap(found$barrier[-1], truth)
      list(
        claims = c("every minimum" = nrow(found) == length(truth) + 1, "barriers to 1e-3" = barrier < 1e-3),
        figures = c("barrier error" = barrier)
      )
    },
    miss = if (name == "equal") list(figure = "calls", goal = 149000, limit = 180000, cause = fine_log_z)
  ))
}

section("mueller-brown", trial(function() mueller_brown(runif(2, -0.5, 1)), function(fit, found, ...) {
  list(claims = c(
    "3 minima" = largest_gap(found$energy, c(-146.699517, -108.166724, -80.767818)) < 1e-4,
    "both saddles" = largest_gap(found$barrier[-1], c(-72.248940, -40.664844)) < 1e-3
  ))
}, miss = list(figure = "calls", goal = 46000, limit = 150000, cause = fine_log_z)))

section("eggbox", trial(eggbox, function(fit, found, ...) {
  mass <- largest_gap(found$mass, rep(c(0.02, 0.04, 0.08), c(2, 8, 8)))
  list(claims = c("18 modes" = nrow(found) == 18), figures = c("mass error" = mass))
}))

judge_galaxies <- function(fit, found, ...) {
  main <- abs(found$energy - 229.401) < 0.01
  mass <- largest_gap(found$mass[main], rep(1 / 6, 6))
  log_z <- abs(fit$evidence$log_z + 226.813)
  list(
    claims = c(
      "six minima of mass 1/6 +- 0.01" = mass < 0.01, "log Z within 0.03" = log_z < 0.03,
      "the minima at 247.151" = sum(abs(found$energy - 247.151) < 0.01) == 3
    ),
    figures = c("mass error" = mass, "log Z error" = log_z)
  )
}
galaxies <- target(galaxy_log_posterior, galaxy_start, list(y = galaxy_velocities))
section("galaxies", trial(function() galaxies, judge_galaxies, evaluations = 5e5))
section("galaxies-compiled", {
  compiled <- target_cpp(galaxy_cpp, galaxy_start, list(y = galaxy_velocities))
  trial(function() compiled, judge_galaxies)
})

section("30-dimensions", trial(rotated_normals, function(fit, found, problem) {
  error <- largest_gap(log(found$mass), log(problem$weights))
  list(
    claims = c("all five" = nrow(found) == 5, "log masses to 0.1" = error < 0.1),
    figures = c("log mass error" = error)
  )
}))

# The share of nominal 95% intervals that hold the truth, over 100 seeds.
coverage <- function(name, problem, masses, log_z) {
  covered <- over_seeds(5 * seeds, function() {
    fit <- suppressWarnings(landscape(problem))
    found <- minima(fit)
    c(
      mean(abs(found$mass - masses(found)) < 1.96 * found$mass_se),
      abs(fit$evidence$log_z - log_z) < 1.96 * fit$evidence$se
    )
  })
  report(paste0(name, c(": masses", ": log Z")), 100 * rowMeans(covered), rowMeans(covered) >= 0.9, truth = 95)
}

section("coverage", {
  coverage("eggbox", eggbox(), function(found) {
    0.08 / 2^vapply(found$state, function(x) sum(x < 0.1 | x > 31.3), 0)
  }, 235.85594)
  coverage("equal mixture", mixture20_target(), function(found) 0.05, 0)
})

section("coverage-unequal", {
  # In order of energy.
  masses <- c(
    0.1840618, 0.1028791, 0.0703865, 0.0690616, 0.0640326, 0.0575424, 0.056072, 0.0457981, 0.0439493,
    0.0382087, 0.0364201, 0.0273195, 0.0293217, 0.0287068, 0.0714811, 0.028105, 0.0466539
  )
  coverage("unequal mixture", mixture20_target(FALSE), function(found) masses, 0)
})

finish()
