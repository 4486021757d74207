# Zhou (2011), Table 1: mean squared errors of the multi-domain sampler on Rastrigin, beside the
# Wang-Landau sampler and the multi-domain sampler without its mixed jump. Each run has 5 million
# steps. The paper has 100 runs of each; RUNS sets ours, and the rivals get a third of that.
source(system.file("validation", "report.R", package = "modescape"))

runs <- as.integer(Sys.getenv("RUNS", "12"))
truth <- rastrigin_truth

squared_errors <- function(draws) {
  tree <- sublevel_tree(draws, evaluations = 2e7)
  basins <- rastrigin_basins(minima(tree))
  layer <- factor(rowSums(basins != 0), 0:4)
  parts <- domains(tree)
  log_mass <- (log(parts$mass) - truth$log_mass(rowSums(basins != 0)))^2
  means <- rowSums((do.call(rbind, parts$mean) - basins * truth$outer_mean)^2)
  overall <- expected_value(tree, function(x) {
    cbind(x, exp(2 * rowSums(x)), x[, 1] * x[, 2] * x[, 3] * x[, 4], rowSums(x^5), rowSums(x^6))
  }, vectorised = TRUE)$estimate
  overall <- (overall - c(0, 0, 0, 0, truth$exp_2s, 0, 0, truth$sum_x6))^2
  c(tapply(log_mass, layer, mean), tapply(means, layer, mean)[-1], sum(overall[1:4]), overall[5:8], nrow(basins))
}

errors_of <- function(sampler, runs, ...) {
  rowMeans(over_seeds(runs, function() {
    squared_errors(suppressWarnings(sampler(
      target_rastrigin(), 4950000,
      burn_in = 50000, bands = 10, band_width = 2, step_size = 1, thin = 1, ...
    )))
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
ours <- errors_of(sample_multi_domain, runs)

section("table-1", {
  report("modes recorded", ours[15], ours[15] == 81, 81, 81)
  report(paste("MSE of", names), ours[-15], ours[-15] <= 1.5 * paper, paper)
})

section("rivals", {
  rivals <- list(
    "no jump" = errors_of(sample_multi_domain, ceiling(runs / 3), jump_probability = 0),
    "Wang-Landau" = errors_of(sample_wang_landau, ceiling(runs / 3))
  )
  for (name in names(rivals)) {
    ratio <- (rivals[[name]] / ours)[-15]
    # One figure from a few runs is too noisy to order; those averaged over many domains are not.
    averaged <- grepl("layer [345]", names)
    report(paste0(name, " over ours: ", names), ratio, ratio > 1 | !averaged)
    report(paste(name, "over ours: geometric mean"), exp(mean(log(ratio))), mean(log(ratio)) > 0)
  }
})

finish()
