# Fits of brms, cmdstanr, RTMB and glmmTMB as targets. A section is skipped if its package is missing;
# tools/check-modelling-tools installs them all.
source("inst/validation/report.R")

# rstan and cmdstanr's model methods cannot share a process.
if (length(commandArgs(TRUE)) == 0) {
  apart <- function(...) system2(file.path(R.home("bin"), "Rscript"), c("inst/validation/modelling-tools.R", ...))
  quit(status = min(1, apart("cmdstanr") + apart("brms", "RTMB", "glmmTMB")))
}

with_package <- function(name, code) {
  if (requireNamespace(name, quietly = TRUE)) code else cat("Skipped:", name, "is not installed.\n")
}

report_log_z <- function(what, target, truth) {
  fit <- landscape(target)
  found <- evidence(fit)
  report(what, found$log_z, found$ok && abs(found$log_z - truth) < 3.5 * found$se, truth = truth)
  inform("  its error in standard errors", (found$log_z - truth) / found$se)
  invisible(fit)
}

report_print <- function(what, x, pattern, wanted = TRUE) {
  said <- grepl(pattern, gsub("\\s+", " ", paste(capture.output(print(x)), collapse = " ")))
  report(what, said, said == wanted, truth = wanted)
}

# The fit's chains sit in the mode that holds `visited` of the mass.
report_missed <- function(fit, visited) {
  print(fit)
  found <- minima(fit)
  other <- which.max(found$mass * (found$visited == 0))
  close <- abs(found$mass[other] - (1 - visited)) < 3.5 * found$mass_se[other] + 1e-4
  report("Mass of the mode that was missed", found$mass[other], close, truth = 1 - visited)
  report_print("The print names it", fit, paste0("missed mode ", other, ", with"))
}

# A saved object gives the same energy in a fresh R.
report_saved <- function(what, x, target, ...) {
  energy_of <- function(x, state, ...) modescape::energy(modescape::as_target(x, ...), state)
  far <- callr::r(energy_of, list(x, target$init, ...))
  report(what, far, abs(far - energy(target, target$init)) < 1e-6, truth = energy(target, target$init))
}

# Normal data with a known unit variance, on covariates whose effects have the prior covariance `prior`.
normal_log_z <- function(y, design, prior) {
  root <- chol(diag(length(y)) + design %*% prior %*% t(design))
  -sum(log(diag(root))) - sum(backsolve(root, y, transpose = TRUE)^2) / 2 - length(y) * log(2 * pi) / 2
}

set.seed(1)
rows <- data.frame(x = rnorm(60), g = gl(6, 10), s = 1)
rows$y <- 1 + rows$x / 2 + rnorm(6)[rows$g] + rnorm(60)
rows$count <- rpois(60, 3)
groups <- model.matrix(~ 0 + g, rows)

# Two clusters, and a prior that prefers one way to label them. With known weights and variances, quadrature over the
# two means gives the mass of the labelling in which the first is higher.
clusters <- c(rnorm(30, -3), rnorm(30, 3))
labelling <- local({
  grid <- expand.grid(a = seq(-5, 5, 0.025), b = seq(-5, 5, 0.025))
  height <- dnorm(grid$a, -1, 2, log = TRUE) + dnorm(grid$b, 0, 2, log = TRUE)
  for (y in clusters) height <- height + log(dnorm(y, grid$a) / 2 + dnorm(y, grid$b) / 2)
  list(log_z = log(sum(exp(height)) * 0.025^2), mass = sum(exp(height[grid$a > grid$b])) / sum(exp(height)))
})

section("cmdstanr", with_package("cmdstanr", {
  compiled <- function(code) cmdstanr::cmdstan_model(cmdstanr::write_stan_file(code))
  # Counts with a gamma prior on their rate, and a simplex that the data do not touch.
  model <- compiled("
    data { int n; array[n] int count; int m; vector[m] y; }
    transformed data { real shift = uniform_rng(0, 1); }
    parameters { real<lower=0> rate; simplex[3] p; vector[2] mu; real free; }
    transformed parameters { real twice = 2 * rate; }
    model {
      target += gamma_lpdf(rate | 2, 1) + poisson_lpmf(count | rate) + dirichlet_lpdf(p | [2, 3, 4]');
      target += normal_lpdf(mu | [-1, 0]', 2) + normal_lpdf(free | shift, 1);
      for (i in 1:m) target += log_mix(0.5, normal_lpdf(y[i] | mu[1], 1), normal_lpdf(y[i] | mu[2], 1));
    }
    generated quantities { int fresh = poisson_rng(rate); }")
  data <- list(n = 60, count = rows$count, m = 60, y = clusters)
  sampled <- function(data) {
    suppressMessages(model$sample(
      data, seed = 3, init = function() list(mu = c(3, -3)), step_size = 0.05, show_messages = FALSE
    ))
  }
  total <- sum(rows$count)
  counts_log_z <- lgamma(2 + total) - (2 + total) * log(61) - sum(lfactorial(rows$count))
  mixture <- sampled(data)
  target <- as_target(mixture)
  report_missed(report_log_z("log Z of a mixture", target, counts_log_z + labelling$log_z), labelling$mass)
  plain <- sampled(modifyList(data, list(m = 0, y = numeric())))
  report_log_z("log Z in closed form", as_target(plain), counts_log_z)
  from_draws <- evidence(as_samples(plain, target = as_target(plain)))
  close <- abs(from_draws$log_z - counts_log_z) < 3.5 * from_draws$se
  report("log Z from CmdStan's draws", from_draws$log_z, close, truth = counts_log_z)
  path <- tempfile()
  mixture$save_object(path)
  unlink(mixture$data_file())
  asked <- grepl("data =", tryCatch(as_target(readRDS(path)), modescape_error = conditionMessage))
  report("A saved fit asks for its data", asked, asked)
  report_saved("Energy of the saved fit", readRDS(path), target, data = data)
  refused <- grepl("new session", tryCatch(as_target(structure(list(), class = "brmsfit")), error = conditionMessage))
  report("rstan is then kept out", refused, refused)
}))

section("brms", with_package("brms", {
  # Debian keeps Boost among the system's headers.
  if (!nzchar(system.file("include", "boost", package = "BH"))) rstan::rstan_options(boost_lib = "/usr/include")
  fitted <- function(...) suppressMessages(brms::brm(..., refresh = 0, seed = 1))
  priors <- c(
    brms::set_prior("normal(0, 2)"), brms::set_prior("normal(0, 3)", "Intercept"), brms::set_prior("constant(1)", "sd")
  )
  regression <- fitted(y | se(s) ~ x + (1 | g), rows, prior = priors)
  target <- as_target(regression)
  design <- cbind(rows$x - mean(rows$x), 1, groups)
  truth <- normal_log_z(rows$y, design, diag(c(4, 9, rep(1, 6))))
  fit <- report_log_z("log Z of a regression with groups", target, truth)
  report_print("It warns of a flat prior", fit, "flat", FALSE)
  from_draws <- evidence(as_samples(regression, target = target))
  close <- abs(from_draws$log_z - truth) < 3.5 * from_draws$se
  report("log Z from brms's draws", from_draws$log_z, close, truth = truth)
  report_saved("Energy of the saved fit", regression, target)

  # brms saves neither the standardised effects nor the Cholesky factor. Draws are refused unless they give its lp__.
  slopes <- suppressWarnings(fitted(y ~ x + (1 + x | g), rows, chains = 2, iter = 500, sample_prior = "yes"))
  target <- as_target(slopes)
  gap <- max(abs(as_samples(slopes, target = target)$energy - as_samples(slopes)$energy))
  report("Unsaved parameters: largest gap to lp__", gap, gap < 1e-6)
  report_print("A flat prior is named", target, "No prior was found for b_x[.] .*meaningless")

  means <- c(
    brms::set_prior("normal(-1, 2)", "Intercept", dpar = "mu1"),
    brms::set_prior("normal(0, 2)", "Intercept", dpar = "mu2")
  )
  mixture <- fitted(
    brms::bf(y ~ 1, sigma1 = 1, sigma2 = 1, theta1 = 0.5, theta2 = 0.5), data.frame(y = clusters),
    family = suppressMessages(brms::mixture(gaussian, gaussian, order = "none")), prior = means,
    init = function() list(Intercept_mu1 = 3, Intercept_mu2 = -3), control = list(stepsize = 0.05)
  )
  report_missed(report_log_z("log Z of a mixture", as_target(mixture), labelling$log_z), labelling$mass)
}))

section("RTMB", with_package("RTMB", {
  objective <- RTMB::MakeADFun(function(p) {
    -sum(RTMB::dnorm(rows$y, p$b[1] + p$b[2] * rows$x + p$u[rows$g], 1, TRUE)) -
      sum(RTMB::dnorm(p$u, 0, 1, TRUE)) - sum(RTMB::dnorm(p$b, 0, 2, TRUE))
  }, list(b = c(0, 0), u = numeric(6)), random = "u", silent = TRUE)
  nlminb(objective$par, objective$fn, objective$gr)
  before <- objective$env$last.par.best
  truth <- normal_log_z(rows$y, cbind(1, rows$x, groups), diag(c(4, 4, rep(1, 6))))
  report_log_z("log Z with random effects", as_target(objective), truth)
  same <- identical(objective$env$last.par.best, before)
  report("The object is as it was", same, same)
  mixture <- RTMB::MakeADFun(local({
    y <- clusters
    function(p) {
      -sum(log(RTMB::dnorm(y, p$mu[1], 1) / 2 + RTMB::dnorm(y, p$mu[2], 1) / 2), RTMB::dnorm(p$mu, c(-1, 0), 2, TRUE))
    }
  }), list(mu = c(2, -2)), silent = TRUE)
  nlminb(mixture$par, mixture$fn, mixture$gr)
  report_missed(report_log_z("log Z of a mixture", as_target(mixture), labelling$log_z), labelling$mass)
  report_saved("Energy of the saved object", mixture, as_target(mixture))
  share <- expected_value(as_samples(mixture), function(mu) mu[1] > mu[2])
  close <- abs(share$estimate - labelling$mass) < 3.5 * share$se
  report("That labelling in as_samples()", share$estimate, close, truth = labelling$mass)
}))

section("glmmTMB", with_package("glmmTMB", {
  counts <- glmmTMB::glmmTMB(count ~ g, rows, family = poisson)
  totals <- tapply(rows$count, rows$g, sum)
  truth <- sum(lgamma(totals) - totals * log(10)) - sum(lfactorial(rows$count))
  fit <- report_log_z("log Z of counts in six groups", as_target(counts), truth)
  report_print("The flat priors are named", fit, "No prior was found for .Intercept.*meaningless")
  mixed <- glmmTMB::glmmTMB(count ~ x + (1 | g), rows, family = poisson)
  fit <- landscape(as_target(mixed), precision = 0.02)
  print(fit)
  report("A variance near zero: the checks pass", evidence(fit)$ok, evidence(fit)$ok)
  report_print("Its bound is named", fit, "levels off in theta")
  report_saved("Energy of the saved fit", mixed, as_target(mixed))
}))

finish()
