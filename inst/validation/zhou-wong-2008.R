# Zhou and Wong (2008), trees of sublevel sets from draws alone.
source(system.file("validation", "report.R", package = "modescape"))

t_location <- target_t_location(t_observations(), df = 5)

report_t_tree <- function(draws, ...) {
  tree <- sublevel_tree(draws, "bup", exact = FALSE, ...)
  heights <- sort(minima(tree)$barrier[-1])
  count <- length(heights) + 1
  report("minima", count, count == 6, 6, 6)
  report(paste("pair barrier", 1:3), heights[1:3], abs(heights[1:3] - 170.86) < 0.3, truth = 170.86)
  report(paste("top barrier", 1:2), heights[4:5], abs(heights[4:5] - 196.82) < 1.5, truth = 196.82)
  # A barrier 0.06 too high adds 12% to a leaf, so its mass is taken below the exact barrier.
  mass <- branches(sublevel_tree(draws, "bup", ...))$mass[1:6]
  report(paste("leaf mass", 1:6), mass, abs(mass - 0.0157) < 0.002, truth = 0.01575)
  inform("mean leaf mass from the draws alone", mean(branches(tree)$mass[1:6]), truth = 0.01575)
}

paper_ladder <- function(...) {
  set.seed(as.integer(Sys.getenv("SEED", "1")))
  levels <- 166 * (220 / 166)^(0:9 / 9)
  sample_equi_energy(t_location, 2e5, temperatures = 0.2 * 20^(0:9 / 9), energy_levels = levels, ...)
}

# The leaf masses are off here: each rung resamples the one above, and their errors add up.
section("t-paper-ladder", report_t_tree(paper_ladder(), rings = 50, subsample = 0.2))
section("t-paper-ladder-hops", report_t_tree(paper_ladder(hop_probability = 0.1), rings = 50, subsample = 0.2))

section("t-default-ladder", {
  set.seed(as.integer(Sys.getenv("SEED", "1")))
  report_t_tree(sample_equi_energy(t_location, 2e5))
})

section("rastrigin-bup", {
  set.seed(as.integer(Sys.getenv("SEED", "1")))
  # The paper keeps one temperature, and lets the levels alone flatten the hotter chains.
  draws <- sample_equi_energy(target_rastrigin(), 1e5, temperatures = rep(0.5, 20), energy_levels = 0:19)
  found <- minima(sublevel_tree(draws, "bup", exact = FALSE, rings = 50, subsample = 0.2, interpolate = TRUE))
  basins <- nrow(unique(rastrigin_basins(found)))
  report("basins with a leaf", basins, basins >= 33, 33, 81)
  inform("other leaves", nrow(found) - basins, truth = 0)
})

section("rastrigin-graph", {
  set.seed(as.integer(Sys.getenv("SEED", "1")))
  run <- as.data.frame(sample_tempering(target_rastrigin(), 250000, chains = 8))
  draws <- as_samples(run[1:4], run$energy, run$temperature)
  found <- minima(sublevel_tree(draws))
  basins <- nrow(unique(rastrigin_basins(found)))
  report("basins with a leaf", basins, basins == 81, 33, 81)
  report("other leaves", nrow(found) - basins, nrow(found) - basins <= 3, truth = 0)
})

section("segmentation", {
  runs <- over_seeds(10, function() {
    pieces <- target_segmentation(segmented_dna(rep(200, 5), rbind(diag(4) + 1, 1)), 9)
    draws <- sample_exact(pieces, 50000, 0.5 * 4^(0:9 / 9))
    count <- function(tree) {
      found <- minima(tree)
      near <- vapply(found$state, function(z) min(energy(pieces, nearby_changes(z, 1000, 9))), 0)
      c(nrow(found), sum(near > found$energy - 1e-9))
    }
    bup <- function(...) suppressWarnings(sublevel_tree(draws, "bup", ...))
    c(count(landscape(draws)), count(bup()), count(bup(exact = FALSE)))
  })
  found <- rowMeans(runs[c(1, 3, 5), ])
  true <- 100 * rowMeans(runs[c(2, 4, 6), ]) / found
  trees <- c("landscape()", "BUP", "BUP without descent")
  report(paste("Minima per sequence,", trees), found, found >= c(45, 45, 0), paper = 45.3)
  report(paste("% that are true,", trees), true, true >= c(100, 100, 0), paper = 96.2)
})

finish()
