# Zhou and Wong (2008), trees of sublevel sets from draws alone.
source("inst/validation/report.R")

t_location <- target_t_location(t_observations(), df = 5)

seeds <- as.integer(Sys.getenv("SEEDS", "10"))
leaf_mass <- 0.01575

# The paper gives the leaves' masses as about 0.015, with no spread. So their mean is tested, and their errors.
report_t_trees <- function(sample, ...) {
  runs <- over_seeds(seeds, function() {
    draws <- sample()
    rough <- suppressWarnings(sublevel_tree(draws, "bup", exact = FALSE, ...))
    heights <- sort(minima(rough)$barrier[-1])
    # A barrier 0.06 too high adds 12% to a leaf, so its mass is taken below the exact barrier.
    leaves <- branches(suppressWarnings(sublevel_tree(draws, "bup", ...)))[1:6, ]
    c(
      minima = length(heights) + 1, pair = max(abs(heights[1:3] - 170.86)), top = max(abs(heights[4:5] - 196.82)),
      mass = mean(leaves$mass), squared = mean((leaves$mass - leaf_mass)^2), variance = mean(leaves$mass_se^2),
      covered = mean(abs(leaves$mass - leaf_mass) < stats::qt(0.975, 31) * leaves$mass_se),
      rough = mean(branches(rough)$mass[1:6])
    )
  })
  means <- rowMeans(runs)
  se <- apply(runs, 1, sd) / sqrt(seeds)
  report("seeds with six minima", sum(runs["minima", ] == 6), all(runs["minima", ] == 6), truth = seeds)
  worst <- apply(runs[c("pair", "top"), ], 1, max)
  report(paste("worst error of a", names(worst), "barrier"), worst, worst < c(0.3, 1.5))
  unbiased <- abs(means[["mass"]] - leaf_mass) < stats::qt(0.999, seeds - 1) * se[["mass"]]
  report("mean leaf mass", means[["mass"]], unbiased, 0.015, leaf_mass)
  inform("  its standard error", se[["mass"]])
  covers <- means[["covered"]] >= stats::qbinom(0.005, 6 * seeds, 0.95) / (6 * seeds)
  report("% of 95% intervals that cover", 100 * means[["covered"]], covers, truth = 95)
  inform(paste("  RMS", c("error", "se")), sqrt(means[c("squared", "variance")]))
  inform("mean leaf mass from the draws alone", means[["rough"]], truth = leaf_mass)
}

paper_ladder <- function(...) {
  levels <- 166 * (220 / 166)^(0:9 / 9)
  function() sample_equi_energy(t_location, 2e5, temperatures = 0.2 * 20^(0:9 / 9), energy_levels = levels, ...)
}

section("t-paper-ladder", report_t_trees(paper_ladder(), rings = 50, subsample = 0.2))
section("t-paper-ladder-hops", report_t_trees(paper_ladder(hop_probability = 0.1), rings = 50, subsample = 0.2))
section("t-default-ladder", report_t_trees(function() sample_equi_energy(t_location, 2e5)))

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
