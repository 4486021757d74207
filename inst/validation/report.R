# Shared by the validation scripts. Run one from the repository's root with `tools/validate <script>`, after
# installing the package. Further arguments select sections by name; the default is all of them.

library(modescape)
for (example in dir(system.file("examples", package = "modescape"), full.names = TRUE)) source(example)

`%||%` <- rlang::`%||%`
misses <- new.env()

section <- function(name, code) {
  wanted <- commandArgs(trailingOnly = TRUE)
  if (length(wanted) == 0 || name %in% wanted) {
    cat(sprintf("\n%-46s %11s %11s %11s\n", paste("==", name), "paper", "truth", "ours"))
    eval(substitute(code), new.env(parent = globalenv()))
  }
}

report <- function(what, ours, ok, paper = NA, truth = NA) {
  ok <- !is.na(ok) & ok
  show_rows(what, paper, truth, ours, ifelse(ok, "", "OFF"))
  misses$count <- sum(misses$count, !ok)
}

# A figure whose `goal` is missed for a known `cause`. It fails only beyond `limit`, which is the recorded figure
# with room for its own noise.
known_miss <- function(what, ours, goal, limit, cause, paper = NA, truth = NA) {
  worse <- sign(limit - goal)
  ok <- !is.na(ours) & worse * (ours - limit) <= 0
  missed <- ok & worse * (ours - goal) > 0
  known <- sprintf("(known miss: goal %g, limit %g)", goal, limit)
  show_rows(what, paper, truth, ours, ifelse(ok, ifelse(missed, known, ""), paste("OFF: beyond", limit)))
  if (any(missed)) cat(strwrap(cause, 110, indent = 4, exdent = 4), sep = "\n")
  misses$count <- sum(misses$count, !ok)
  misses$known <- sum(misses$known, missed)
}

# A figure that is held to no condition.
inform <- function(what, ours, paper = NA, truth = NA) {
  show_rows(what, paper, truth, ours, "(information)")
}

show_rows <- function(what, paper, truth, ours, verdict) {
  show <- function(x) ifelse(is.na(x), "", vapply(x, format, "", digits = 6))
  cat(sprintf("%-46s %11s %11s %11s %s\n", what, show(paper), show(truth), show(ours), verdict), sep = "")
}

# `run()`, or `run(seed)`, for each seed, a column each, on as many cores as MC_CORES says.
over_seeds <- function(count, run) {
  results <- parallel::mclapply(seq_len(count), function(seed) {
    compiler::enableJIT(3) # A fork turns it off, which slows a density with a loop tenfold.
    set.seed(seed)
    if (length(formals(run)) > 0) run(seed) else run()
  }, mc.cores = if (.Platform$OS.type == "unix") as.integer(Sys.getenv("MC_CORES", "2")) else 1)
  for (result in results) if (inherits(result, "try-error")) stop(result)
  do.call(cbind, results)
}

shared_folder <- Sys.getenv("MODESCAPE_SHARED", "../shared")
posterior_folder <- file.path(shared_folder, "posteriors")

# The draws of the furthest search beyond those of the standard one. The defaults make them, as does any run of a cheap
# compiled function, so limits on calls are for the rest.
further_draws <- 3e5

# What a file defines, with the sizes in `...`.
read_posterior <- function(name, ..., folder = "posteriors") {
  home <- list2env(list(..., shared = shared_folder), parent = globalenv())
  sys.source(file.path(shared_folder, folder, paste0(name, ".R")), home)
  as.list(home)
}

posterior_target <- function(posterior, ...) {
  target(posterior$log_density, posterior$init, lower = posterior$lower, upper = posterior$upper, ...)
}

with_posteriors <- function(code) {
  if (dir.exists(posterior_folder)) code else cat("Sections are skipped: there is no folder", posterior_folder, "\n")
}

# In standard errors, with that of the truth.
log_z_error <- function(fit, posterior) {
  (fit$evidence$log_z - posterior$log_z) / sqrt(fit$evidence$se^2 + posterior$log_z_se^2)
}

finish <- function() {
  cat("\n", sum(misses$count), " figures are off, and ", sum(misses$known), " are known misses.\n", sep = "")
  quit(status = min(1, sum(misses$count)))
}

# Rastrigin is a sum over coordinates, so quadrature in one gives everything.
rastrigin_truth <- local({
  energy <- function(x) x^2 + 2 * (1 - cos(pi * x))
  slope <- function(x) 2 * x + 2 * pi * sin(pi * x)
  saddle <- uniroot(slope, c(1, 1.4), tol = 1e-13)$root
  outer <- uniroot(slope, c(1.5, 2), tol = 1e-13)$root
  integral <- function(f, from = -12, to = 12) {
    integrate(function(x) f(x) * exp(-energy(x)), from, to, rel.tol = 1e-12)$value
  }
  one <- function(x) 1
  total <- integral(one)
  side <- integral(one, saddle) / total
  list(
    saddle = saddle, outer = outer, log_z = 4 * log(total),
    log_mass = function(layer, dimension = 4) layer * log(side) + (dimension - layer) * log(1 - 2 * side),
    barrier = function(layer) (layer - 1) * energy(outer) + energy(saddle),
    outer_mean = integral(identity, saddle) / total / side,
    exp_2s = (integral(function(x) exp(2 * x)) / total)^4,
    sum_x6 = 4 * integral(function(x) x^6) / total
  )
})

# For each minimum, -1, 0 or 1 in each coordinate: the basin that it lies in.
rastrigin_basins <- function(found) {
  states <- do.call(rbind, found$state)
  sign(states) * (abs(states) > rastrigin_truth$saddle)
}
