# The mean of twenty normal components: squared error times seconds, over 20 seeds, beside
# mcmc::temper() with 375,000 calls.
source("inst/bench/common.R")

parts <- mixture20()
in_r <- mixture20_target()
log_density <- in_r$log_density
temperatures <- c(1, 2.8, 7.7, 21.6, 60)

cost <- function(estimate) {
  runs <- vapply(1:20, function(seed) {
    set.seed(seed)
    took <- system.time(found <- estimate(), gcFirst = FALSE)[["elapsed"]]
    c(mean((found - colMeans(parts$means))^2), took)
  }, numeric(2))
  message(sprintf("  (MSE %.2g in %.2f s)", mean(runs[1, ]), mean(runs[2, ])))
  prod(rowMeans(runs))
}

peer <- cost(function() {
  colMeans(mcmc::temper(
    function(state) log_density(state[-1]) / temperatures[state[1]], matrix(runif(10), 5),
    neighbors = abs(outer(1:5, 1:5, `-`)) == 1, nbatch = 250, blen = 1000, parallel = TRUE,
    scale = as.list(0.25 * sqrt(temperatures))
  )$batch[, 1, ])
})
ours <- function(target) cost(function() expected_value(landscape(target))$estimate)
show_ratio("Mixture mean, MSE x seconds: mcmc::temper() over ours, in R", peer / ours(in_r), "at least 100")
built_in <- target_normal_mixture(parts$means, parts$sd, starts = NULL)
show_ratio("Mixture mean, MSE x seconds: mcmc::temper() over ours, compiled", peer / ours(built_in), "at least 2000")
