# Stan, killed runs, clusters and fresh installs: the checks that are too slow for the tests.
source("inst/validation/report.R")

section("stan", {
  set.seed(1)
  data <- list(n = 100, y = rnorm(100, rep(c(-2, 2), 50)))
  # Debian keeps Boost among the system's headers.
  boost <- if (!nzchar(system.file("include", package = "BH"))) "/usr/include"
  model <- rstan::stan_model(boost_lib = boost, model_code = "
    data { int n; vector[n] y; }
    parameters { vector[2] mu; real<lower=0> sigma; real<lower=0, upper=1> share; }
    model {
      target += normal_lpdf(mu | 0, 5) + exponential_lpdf(sigma | 1) + beta_lpdf(share | 5, 5);
      for (i in 1:n) target += log_mix(share, normal_lpdf(y[i] | mu[1], sigma), normal_lpdf(y[i] | mu[2], sigma));
    }
    generated quantities { real fresh = normal_rng(mu[1], sigma); }")
  stan <- rstan::sampling(model, data, chains = 1, refresh = 0, seed = 1)
  fit <- landscape(as_target(stan))
  print(fit)
  found <- minima(fit)[1:2, ]
  report(paste("Mass of labelling", 1:2), found$mass, abs(found$mass - 0.5) < 0.02, truth = 0.5)
  in_r <- landscape(target(function(x) {
    sum(dnorm(x[1:2], 0, 5, log = TRUE), dexp(x[3], log = TRUE), dbeta(x[4], 5, 5, log = TRUE)) +
      sum(log(x[4] * dnorm(data$y, x[1], x[3]) + (1 - x[4]) * dnorm(data$y, x[2], x[3])))
  }, found$constrained[[1]], lower = c(-Inf, -Inf, 0, 0), upper = c(Inf, Inf, Inf, 1)))
  log_z <- c(evidence(fit)$log_z, evidence(in_r)$log_z)
  report("log Z, beside the same model in R", log_z[1], abs(diff(log_z)) < 0.03, truth = log_z[2])
  sigma <- c(mean(posterior::as_draws(fit)$sigma), summary(as_samples(stan, variables = "sigma"))$mean[1])
  report("Mean of sigma, beside Stan's draws", sigma[1], abs(diff(sigma)) < 0.02, truth = sigma[2])
  travelling <- as_target(stan, data)
  far <- callr::r(function(target) modescape::energy(target, target$init), list(travelling))
  report("Energy in a fresh R", far, far == energy(travelling, travelling$init))
  empty <- as_target(suppressMessages(rstan::sampling(model, data, chains = 0)))
  lowest <- anneal(empty)$energy
  report("Lowest energy, fit without draws", lowest, abs(lowest - found$energy[1]) < 0.01, truth = found$energy[1])
})

section("killed", {
  work <- function(what, path) {
    library(modescape)
    set.seed(1)
    wells <- target(function(x) -sum((x^2 - 4)^2) / 4 + 0 * sum(sqrt(1:30000)), c(1, 1))
    if (what == "landscape") {
      return(minima(landscape(wells, checkpoint = path)))
    }
    sample_tempering(wells, 20000, checkpoint = path)$states
  }
  set.seed(1)
  for (what in c("landscape", "tempering")) {
    took <- system.time(unbroken <- callr::r(work, list(what, NULL)))[["elapsed"]]
    same <- over_seeds(10, function() {
      path <- tempfile()
      process <- callr::r_bg(work, list(what, path))
      Sys.sleep(runif(1, 0, took))
      process$kill()
      identical(callr::r(work, list(what, path)), unbroken)
    })
    report(paste("Kills of 10 that resume to the same", what), sum(same), all(same))
  }
})

section("plans", {
  targets <- list(
    target(galaxy_log_posterior, galaxy_start, list(y = galaxy_velocities)),
    target_cpp("return -pow(x[0] * x[0] - 4, 2);", 1)
  )
  results <- function() {
    set.seed(1)
    suppressWarnings(lapply(targets, function(target) {
      list(
        minima(landscape(target, 2e5)), sample_equi_energy(target, 1000, runs = 2)$states,
        anneal(target, 500, restarts = 4)$restarts
      )
    }))
  }
  alone <- results()
  cluster <- parallel::makePSOCKcluster(3)
  plans <- list(future::tweak(future::multisession, workers = 2), future::tweak(future::cluster, workers = cluster))
  for (plan in plans) {
    future::plan(plan)
    same <- identical(results(), alone)
    report(paste("The same on", future::nbrOfWorkers(), "workers"), same, same)
  }
  future::plan("sequential")
  parallel::stopCluster(cluster)
})

finish()
