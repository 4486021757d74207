# Shared by the benchmarks. Each figure is a ratio of two timings from the same run, taken in turns,
# so that it holds on a machine whose speed drifts.
library(modescape)
for (example in dir(system.file("examples", package = "modescape"), full.names = TRUE)) source(example)

seconds <- function(work) {
  gc()
  system.time(work())[["elapsed"]]
}

time_ratio <- function(first, second, repeats = 5) {
  median(replicate(repeats, seconds(first) / seconds(second)))
}

show_ratio <- function(what, ratio, goal = "") {
  cat(sprintf("%-72s %7.2f  %s\n", what, ratio, goal))
}

# In megabytes, the most memory that a fresh R needs for `work()`. Only Linux tells.
peak_memory <- function(work, ...) {
  callr::r(function(work, ...) {
    library(modescape)
    work(...)
    as.numeric(gsub("\\D", "", grep("VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
  }, list(work, ...))
}
