# Two threads against one, and the delay after an interrupt.
source("inst/bench/common.R")

galaxies <- target_cpp(galaxy_cpp, galaxy_start, list(y = galaxy_velocities))
rastrigin <- target_rastrigin()
# A single chain has one thread, so samplers of one chain make two runs.
runs <- list(
  "landscape(), galaxies," = function(...) landscape(galaxies, ...),
  "landscape(), Rastrigin," = function(...) landscape(rastrigin, ...),
  "sample_tempering()" = function(...) sample_tempering(galaxies, 1e5, ...),
  "sample_equi_energy()" = function(...) sample_equi_energy(galaxies, 1e5, ...),
  "sample_multi_domain(), two runs," = function(...) sample_multi_domain(rastrigin, 2e5, runs = 2, ...),
  "sample_wang_landau(), two runs," = function(...) sample_wang_landau(galaxies, 1e6, runs = 2, ...),
  "sample_markov(), four chains," = function(...) sample_markov(galaxies, 1e5, chains = 4, ...),
  "anneal(), 40 restarts," = function(...) anneal(galaxies, restarts = 40, ...),
  "tpa(), two spikes," = function(...) tpa(target_two_spikes(), runs = 1e5, ...),
  "tpa(), Ising model," = function(...) tpa(target_ising(16), runs = 160, ...)
)
for (name in names(runs)) {
  on_threads <- function(threads, seed) {
    set.seed(seed)
    seconds(function() suppressWarnings(runs[[name]](threads = threads)))
  }
  # How evenly the work divides depends on the seed.
  ratios <- vapply(1:7, function(seed) on_threads(1, seed) / on_threads(2, seed), 0)
  goal <- sprintf("at least 1.7; the pairs gave %.2f to %.2f", min(ratios), max(ratios))
  show_ratio(paste(name, "on one thread over two"), median(ratios), goal)
}

if (.Platform$OS.type == "unix") {
  # Two processes share nothing, so this is the most that the machine's two cores can give.
  chain <- function() {
    set.seed(1)
    suppressWarnings(sample_markov(galaxies, 2e5, threads = 1))
    NULL
  }
  on_processes <- function(count) {
    function() parallel::mclapply(1:2, function(i) chain(), mc.cores = count)
  }
  show_ratio("The same work in one process over two", time_ratio(on_processes(1), on_processes(2)))
  system(paste("(sleep 2; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  delay <- system.time(tryCatch(sample_tempering(galaxies, 1e9), interrupt = identity), gcFirst = FALSE)[[3]] - 2
  show_ratio("Seconds from an interrupt to the prompt", delay, "at most 1")
}
