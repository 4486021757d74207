# Sections 5 and 6 of Zhou (2011), and ALARM.
source("inst/validation/report.R")

network_file <- function(name) lapply(public_data("networks", name), read.csv)

# Missed modes, and the mean squared errors of log masses and of edge probabilities.
against_truth <- function(tree, all, foot) {
  weight <- exp(min(all$energy) - all$energy)
  mass <- rowsum(weight, foot)[, 1] / sum(weight)
  found <- minima(tree)
  row <- vapply(all$energy[as.integer(names(mass))], function(e) match(TRUE, abs(found$energy - e) < 1e-7), 0)
  # The states of one plateau are one mode.
  missed <- sum(!duplicated(round(all$energy[as.integer(names(mass))][is.na(row)], 7)))
  mass <- tapply(mass, row, sum)
  log_error <- log(found$mass[as.integer(names(mass))] / mass)[mass > 1e-4]
  heavy <- weight > 1e-14
  c(missed, mean(log_error^2), mean((edge_probabilities(tree) - listed_edges(all$parents[heavy, ], weight[heavy]))^2))
}

section("simulation", {
  for (size in 5:6) {
    graphs <- all_graphs(size)
    for (shape in c("chain", "dense")) {
      runs <- over_seeds(10, function() {
        cells <- simulated_network(match.fun(paste0(shape, "_graph"))(size), 500)
        all <- all_networks(cells$data, cells$interventions, graphs)
        foot <- steepest_feet(all$energy, all$neighbours)
        target <- target_network(cells$data, cells$interventions)
        paper <- sample_multi_domain(target, 5e6, bands = 15, band_width = 10, max_modes = 100, thin = 10)
        c(against_truth(landscape(target), all, foot), against_truth(sublevel_tree(paper), all, foot))
      })
      what <- outer(
        c("missed modes", "MSE of log masses", "MSE of edges"), c("landscape", "multi-domain"), paste, sep = ", "
      )
      paper <- if (shape == "chain") c(0, 0.028, 1.3e-4) else c(0, 0.029, 1.5e-4)
      report(paste(size, shape, what), rowMeans(runs), rowMeans(runs) <= c(0, 0.03, 1.5e-4), paper = paper)
    }
  }
})

true_and_false <- function(network, file) {
  true <- sum(network$adjacency[as.matrix(network_file(file)[[1]])])
  c(true, sum(network$adjacency) - true)
}

section("sachs", {
  for (cells in network_file("sachs_interventional.csv")) {
    target <- target_network(cells[1:11], cells$INT)
    edges <- read.csv(public_data("..", "reference", "sachs_edges.csv"))
    modes <- 31700 + c(56.81, 62.75, 64.16, 64.82, 66.81, 70.11, 70.77, 72.18, 72.76, 74.82)
    runs <- over_seeds(20, function() {
      fit <- landscape(target)
      top <- minima(fit)[1:10, ]
      c(
        abs(top$energy[1] - 31756.8052055) < 1e-6,
        all(abs(top$energy - modes) < 0.0051, log(top$mass) > 31756.7830616 - top$energy - 1e-6),
        max(abs(edge_probabilities(fit)[as.matrix(edges[1:2])] - edges$probability)),
        true_and_false(mean_network(fit), "sachs_consensus_20.csv"),
        true_and_false(mean_network(fit), "sachs_consensus_17.csv"), log(top$mass)
      )
    })
    report(
      c("Seeds of 20 at the optimum", "Seeds with the ten modes and their mass"), rowSums(runs[1:2, ]),
      rowSums(runs[1:2, ]) == 20
    )
    report("Worst error of an edge probability", max(runs[3, ]), max(runs[3, ]) < 0.01)
    what <- paste(c("True", "False"), "edges, consensus of", c(20, 20, 17, 17))
    edges <- rowMeans(runs[4:7, ])
    as_good <- c(edges[c(1, 3)] >= 15.5, edges[c(2, 4)] <= 10.35)[c(1, 3, 2, 4)]
    report(what, edges, as_good, paper = c(15.5, 10.35, NA, NA))
    printed <- -c(0.00274, 6.39777, 7.12166, 8.34521, 10.6461, 13.7193, 14.0777, 15.0459, 16.8860, 18.5716)
    inform(paste("Log mass of domain", 1:10), rowMeans(runs[8:17, ]), paper = printed)
  }
})

section("cross-validation", {
  for (cells in network_file("sachs_interventional.csv")) {
    cells[1:11] <- lapply(cells[1:11], factor)
    validate <- function(fold) {
      rowMeans(over_seeds(max(fold), function(k) {
        test <- cells[fold == k, ]
        fit <- landscape(target_network(cells[fold != k, 1:11], cells$INT[fold != k], keep_levels = TRUE))
        network <- annotated <- mean_network(fit, 0.9)
        annotated$adjacency <- replace(0 * network$adjacency, as.matrix(network_file("sachs_consensus_20.csv")[[1]]), 1)
        mixed <- predict(fit, test, test$INT, threshold = 0.9, domains = 10)
        c(
          true_and_false(network, "sachs_consensus_20.csv"), sum(mixed - predict(network, test, test$INT)),
          mean(mixed - predict(annotated, test, test$INT))
        )
      }))
    }
    what <- c("true edges", "false edges", "domains over mean, per fold", "domains over annotated, per row")
    set.seed(1)
    inform(paste("Ten folds:", what), validate(sample(rep(1:10, 540))), paper = c(15.2, 9.9, 17.5, NA))
    inform(paste("By condition:", what), validate(rep(1:9, each = 600)), paper = c(13.2, 10.8, NA, -0.062))
  }
})

section("alarm", {
  for (patients in network_file("alarm_20000.csv.gz")) {
    target <- target_network(patients)
    truth <- energy(target, replace(target$init, as.matrix(network_file("alarm_edges.csv")[[1]]), 1))
    runs <- over_seeds(10, function() c(minima(landscape(target))$energy[1], anneal(target)$energy))
    what <- paste("Seeds of 10 as good as the truth,", c("landscape", "anneal"))
    report(what, rowSums(runs <= truth), rowSums(runs <= truth) >= 9)
    inform("Worst energy, less the truth's", max(runs) - truth)
  }
})

finish()
