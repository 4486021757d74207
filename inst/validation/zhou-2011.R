# Zhou (2011), Table 1: mean squared errors of the multi-domain sampler on Rastrigin, beside the
# Wang-Landau sampler and the multi-domain sampler without its mixed jump. Each run has 5 million
# steps. The paper has 100 runs of each; RUNS sets ours, and Wang-Landau gets a third of that.
source("inst/validation/report.R")

runs <- as.integer(Sys.getenv("RUNS", "12"))
truth <- rastrigin_truth

# `basins` and `means` have a row for each domain, and `overall` has the eight expectations.
table_errors <- function(basins, mass, means, overall) {
  layer <- factor(rowSums(basins != 0), 0:4)
  log_mass <- (log(mass) - truth$log_mass(rowSums(basins != 0)))^2
  means <- rowSums((means - basins * truth$outer_mean)^2)
  overall <- (overall - c(0, 0, 0, 0, truth$exp_2s, 0, 0, truth$sum_x6))^2
  c(tapply(log_mass, layer, mean), tapply(means, layer, mean)[-1], sum(overall[1:4]), overall[5:8], nrow(basins))
}

errors_of <- function(sampler, runs, ...) {
  rowMeans(over_seeds(runs, function() {
    draws <- suppressWarnings(sampler(
      target_rastrigin(), 4950000,
      burn_in = 50000, bands = 10, band_width = 2, step_size = 1, thin = 1, ...
    ))
    tree <- sublevel_tree(draws, evaluations = 2e7)
    parts <- domains(tree)
    overall <- expected_value(tree, function(x) {
      cbind(x, exp(2 * rowSums(x)), x[, 1] * x[, 2] * x[, 3] * x[, 4], rowSums(x^5), rowSums(x^6))
    }, vectorised = TRUE)$estimate
    table_errors(rastrigin_basins(minima(tree)), parts$mass, do.call(rbind, parts$mean), overall)
  }))
}

names <- c(
  paste("log mass, layer", 1:5), paste("mean, layer", 2:5), "E X", "E exp(2 S)", "E prod X",
  "E sum X^5", "E sum X^6"
)
paper <- c(
  1.1e-5, 3.6e-3, 3.5e-3, 3.3e-3, 3.2e-3, 2.5e-4, 2.8e-4, 2.9e-4, 3.3e-4, 1.7e-4, 0.59, 1.6e-9,
  6.1e-3, 0.11
)
paper_wang_landau <- paper[2:5] * c(2.35, 4.64, 8.63, 16.8)
delayedAssign("ours", errors_of(sample_multi_domain, runs))
delayedAssign("wang_landau", errors_of(sample_wang_landau, ceiling(runs / 3)))
geometric_mean <- function(x) exp(mean(log(x)))

section("table-1", {
  report("modes recorded", ours[15], ours[15] == 81, 81, 81)
  # The mean of 12 squared errors is twice its expectation once in 50 times.
  known_miss(
    paste("MSE of", names[1]), ours[1], 1.5 * paper[1], 7.5e-5,
    "The paper's algorithm as printed does not reach it either: see the section as-printed.", paper[1]
  )
  report(paste("MSE of", names[-1]), ours[2:14], ours[2:14] <= 1.5 * paper[-1], paper[-1])
})

# One figure from a few runs is too noisy to order; those averaged over many domains are not.
section("rivals", {
  averaged <- grepl("layer [345]", names)
  ratio <- (errors_of(sample_multi_domain, runs, jump_probability = 0) / ours)[-15]
  inform(paste("no jump over ours:", names[!averaged]), ratio[!averaged])
  report(paste("no jump over ours:", names[averaged]), ratio[averaged], ratio[averaged] > 1)
  report("no jump over ours: geometric mean", geometric_mean(ratio), geometric_mean(ratio) > 1)

  ratio <- (wang_landau / ours)[-15]
  outer <- grepl("layer [45]", names)
  inform(paste("Wang-Landau over ours:", names[!averaged]), ratio[!averaged])
  report(paste("Wang-Landau over ours:", names[outer]), ratio[outer], ratio[outer] > 1)
  known_miss(
    paste("Wang-Landau over ours:", c(names[averaged & !outer], "geometric mean")),
    c(ratio[averaged & !outer], geometric_mean(ratio)), 1, 0.5,
    "Wang-Landau, ours and as printed, is several times better than Table 1 says: see the section as-printed."
  )
})

# The paper's two algorithms in a program that shares no code with the package.
section("as-printed", {
  Rcpp::sourceCpp("inst/validation/zhou-2011-literal.cpp")
  basins <- as.matrix(expand.grid(rep(list(-1:1), 4)))
  printed <- function(by_domain, longest_stage = 5e6) {
    rowMeans(over_seeds(runs, function(seed) {
      run <- literal_run(seed, 5e4, 4950000, 0.1 * by_domain, by_domain, longest_stage, truth$saddle, truth$outer)
      mass <- run$sums[, 1]
      errors <- table_errors(basins, proportions(mass), run$sums[, 2:5] / mass, colSums(run$sums[, -1]) / sum(mass))
      c(errors[-15], local = run$local, jump = run$jump, gain = run$gain)
    }))
  }
  literal <- printed(TRUE)
  accepted <- literal[c("local", "jump")]
  report(paste("acceptance,", names(accepted)), accepted, abs(accepted - c(0.26, 0.56)) < 0.03, c(0.26, 0.56))
  inform("final gain", literal[["gain"]])
  report(paste("MSE above the paper's:", names[1:5]), literal[1:5], literal[1:5] > paper[1:5], paper[1:5])

  capped <- printed(TRUE, 4950000 / 25)
  inform(paste("with our longest stage:", names[1:5]), capped[1:5], paper[1:5])
  ratio <- geometric_mean(ours[2:9] / capped[2:9])
  report("  ours over that, in the outer domains", ratio, ratio < 1.5)
  inform(
    paste("layer 2 over layer 1:", c("as printed", "with our longest stage", "ours")),
    c(literal[2] / literal[1], capped[2] / capped[1], ours[2] / ours[1]), paper[2] / paper[1]
  )

  flat <- printed(FALSE)
  inform(paste("Wang-Landau as printed:", names[1:5]), flat[1:5], c(NA, paper_wang_landau))
  ratio <- geometric_mean(paper_wang_landau / flat[2:5])
  report("  the paper's over that", ratio, ratio > 3)
  ratio <- geometric_mean(wang_landau[2:9] / flat[2:9])
  report("  ours over that", ratio, ratio < 1.5)
})

finish()
