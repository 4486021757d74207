# Two threads against one on the compiled galaxies target, and the delay after an interrupt.
source(system.file("bench", "common.R", package = "modescape"))

galaxies <- target_cpp(galaxy_cpp, galaxy_start, list(y = galaxy_velocities))
runs <- list(
  "sample_tempering()" = function(threads) sample_tempering(galaxies, 1e5, threads = threads),
  "sample_equi_energy()" = function(threads) sample_equi_energy(galaxies, 1e5, threads = threads),
  "tpa(), two spikes," = function(threads) tpa(target_two_spikes(), runs = 1e5, threads = threads),
  "tpa(), Ising model," = function(threads) tpa(target_ising(16), runs = 600, threads = threads),
  "landscape()" = function(threads) landscape(galaxies, threads = threads)
)
for (name in names(runs)) {
  on_threads <- function(threads) {
    function() {
      set.seed(1)
      runs[[name]](threads)
    }
  }
  goal <- if (name != "landscape()") "at least 1.7" else ""
  show_ratio(paste(name, "on one thread over two"), time_ratio(on_threads(1), on_threads(2), 3), goal)
}

if (.Platform$OS.type == "unix") {
  system(paste("(sleep 2; kill -INT", Sys.getpid(), ")"), wait = FALSE)
  delay <- system.time(tryCatch(sample_tempering(galaxies, 1e9), interrupt = identity), gcFirst = FALSE)[[3]] - 2
  show_ratio("Seconds from an interrupt to the prompt", delay, "at most 1")
}
