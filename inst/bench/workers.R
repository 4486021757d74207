# One process over two workers, on a density in R that takes about half a millisecond.
source("inst/bench/common.R")

slow <- target(function(x) -sum((x^2 - 4)^2) / 4 + 0 * sum(log(1:60000)), c(1, 1), compile = FALSE)
jobs <- list(
  "landscape()" = function() landscape(slow, 6e4),
  "Two runs of tempering" = function() sample_tempering(slow, 3000, temperatures = c(1, 4), runs = 2),
  "Annealing" = function() anneal(slow, 5000, temperatures = c(10, 0.1), restarts = 6, evaluations = 1e4)
)
timed <- function(job) {
  set.seed(1)
  seconds(function() suppressWarnings(job()))
}
alone <- vapply(jobs, timed, 0)
future::plan("multisession", workers = 2)
# The workers load the package before the clock starts.
invisible(suppressWarnings(sample_markov(slow, 1, burn_in = 0, chains = 2)))
for (name in names(jobs)) {
  show_ratio(
    paste0(name, " on a slow density: one process over two workers"), alone[[name]] / timed(jobs[[name]]),
    "at least 1.6"
  )
}
