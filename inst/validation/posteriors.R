# landscape() on hard posteriors, as plain R functions without gradients or starts. Calls are counted here,
# outside the package. The files are in $MODESCAPE_SHARED/posteriors; sections that need them are skipped
# without. It takes about 12 minutes on two cores.
source("inst/validation/report.R")

seeds <- as.integer(Sys.getenv("SEEDS", "10"))

# A column for each seed. `has_modes` judges the table of minima.
runs_on <- function(posterior, seeds, evaluations = NULL, precision = 0.02, has_modes = function(found) TRUE) {
  over_seeds(seeds, function() {
    calls <- 0
    counting <- function(x) {
      calls <<- calls + 1
      posterior$log_density(x)
    }
    made <- target(counting, posterior$init, lower = posterior$lower %||% -Inf, upper = posterior$upper %||% Inf)
    calls <- 0
    fit <- suppressWarnings(landscape(made, evaluations, precision = precision, threads = 1))
    found <- minima(fit)
    error <- fit$evidence$log_z - posterior$log_z
    c(
      calls = calls, ok = fit$evidence$ok, modes = isTRUE(has_modes(found)), error = error, se = fit$evidence$se,
      z = log_z_error(fit, posterior), mass_se = max(found$mass_se)
    )
  })
}

has_energies <- function(found, energies, tolerance) {
  all(vapply(unique(energies), function(own) sum(abs(found$energy - own) < tolerance) == sum(energies == own), NA))
}

# The heaviest minima have these masses, to 4 standard errors and the rounding of the truth.
has_masses <- function(found, masses, slack = 0.002) {
  heaviest <- found[order(-found$mass)[seq_along(masses)], ]
  all(abs(heaviest$mass - masses) < 4 * heaviest$mass_se + slack)
}

single <- function(found) nrow(found) == 1

modes <- list(
  bananas = single, cauchy = single, funnel = single, regression = single,
  change_point = function(found) {
    nrow(found) == 18 && has_energies(found, c(177.24, 178.28, 179.05, 194.95), 0.006) &&
      all(abs(found$barrier[2:3] - c(179.25, 180.64)) < 0.006) && has_masses(found, c(0.76, 0.2, 0.04), 0.015)
  },
  factor_signs = function(found) has_energies(found, rep(1181.367, 4), 0.001) && has_masses(found, rep(0.25, 4)),
  field = function(found) nrow(found) == 2,
  hidden_markov = function(found) {
    heavy <- found[found$mass > 0.01, ]
    pairs <- matrix(seq_len(nrow(heavy)), 2)
    nrow(heavy) == 4 && all(abs(diff(matrix(heavy$energy, 2))) < 1e-4) &&
      all(abs(diff(matrix(heavy$mass, 2))) < 4 * sqrt(colSums(matrix(heavy$mass_se[pairs], 2)^2)))
  },
  log_gamma = function(found) nrow(found) == 4 && has_masses(found, rep(0.25, 4)),
  ordered_mixture = function(found) has_masses(found, 1),
  radial_velocity = function(found) {
    period <- exp(vapply(found$state, `[[`, 0, 1))
    all(abs(vapply(c(7.298, 1.159, 0.537, 0.879), function(own) sum(found$mass[abs(period / own - 1) < 0.002]), 0) -
      c(0.7376, 0.1545, 0.0593, 0.0487)) < 0.025)
  },
  schools_centred = function(found) identical(found$unbounded, TRUE),
  sensors = function(found) has_energies(found, c(-5.305, -3.671, -1.040, -0.867, -0.313), 0.001),
  slanted_wall = function(found) nrow(found) == 2 && has_masses(found, proportions(pnorm(c(-0.5, -1.25)))),
  transfection = function(found) has_masses(found, 1)
)

report_errors <- function(runs) {
  trusted <- abs(runs["z", runs["ok", ] == 1])
  report(sprintf("worst error in se, of %d ok runs", length(trusted)), max(0, trusted), all(trusted < 4))
}

report_each <- function(name, runs) {
  right <- sum(runs["ok", ] & runs["modes", ])
  report(paste0(name, ": ok, with its modes"), right, right >= 0.9 * ncol(runs), truth = ncol(runs))
  inform(
    paste0("  ", c("median calls", "most calls", "mean error", "worst error in se", "largest se", "largest mass se")),
    c(
      median(runs["calls", ]), max(runs["calls", ]), mean(runs["error", ]), max(abs(runs["z", ])),
      max(runs["se", ]), max(runs["mass_se", ])
    )
  )
  runs
}

report_pooled <- function(runs) {
  report("median calls", median(runs["calls", ]), median(runs["calls", ]) <= 2e5)
  report("most calls", max(runs["calls", ]), max(runs["calls", ]) <= 1e6)
  covered <- mean(abs(runs["z", ]) < stats::qt(0.975, 31))
  report("% of 95% intervals that cover", 100 * covered, covered >= 0.9, truth = 95)
  report_errors(runs)
}

with_posteriors({
  section("precision", report_pooled(do.call(cbind, lapply(names(modes), function(name) {
    report_each(name, runs_on(read_posterior(name), seeds, has_modes = modes[[name]]))
  }))))
  for (cap in c(1e4, 4e4, 1.5e5)) {
    section(sprintf("capped-%d", cap), {
      runs <- do.call(cbind, lapply(names(modes), function(name) runs_on(read_posterior(name), seeds, cap)))
      report("most calls", max(runs["calls", ]), max(runs["calls", ]) <= cap)
      report_errors(runs)
    })
  }
  section("log-gamma", {
    runs <- runs_on(read_posterior("log_gamma"), seeds, precision = 0.01, has_modes = modes$log_gamma)
    calls <- median(report_each("log_gamma", runs)["calls", ])
    report("median calls, beside those of nautilus", calls, calls <= 98800, 98800)
  })
})

section("galaxies", {
  galaxies <- list(
    log_density = function(x) galaxy_log_posterior(x, galaxy_velocities), init = galaxy_start,
    log_z = -226.813, log_z_se = 0.002
  )
  six <- function(found) {
    # The two high barriers lead over light minima, so a frugal run may give upper bounds for them.
    excess <- found$barrier[2:6] - ifelse(rank(found$barrier[2:6]) <= 3, 244.506, 247.85)
    right <- excess > -0.005 & (excess < 0.005 | !found$barrier_exact[2:6])
    has_masses(found, rep(1 / 6, 6)) && all(right)
  }
  calls <- median(report_each("galaxies", runs_on(galaxies, seeds, precision = 0.01, has_modes = six))["calls", ])
  report("median calls, beside those of nautilus", calls, calls <= 76100, 76100)
})

section("applied", report_pooled(do.call(cbind, lapply(names(applied_posteriors), function(name) {
  posterior <- applied_posteriors[[name]]()
  posterior[c("log_z", "log_z_se")] <- list(posterior$log_z(), 0.001)
  report_each(name, runs_on(posterior, seeds))
}))))

finish()
