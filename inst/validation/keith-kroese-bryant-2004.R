# Parsimony, consensus and isochores by annealing, at the defaults.
source("inst/validation/report.R")

reaches <- function(name, target, best) {
  hits <- sum(over_seeds(20, function() anneal(target)$energy) <= best)
  report(paste0(name, ": seeds of 20 that reach ", best), hits, hits >= 19)
}

section("benchmarks", {
  best <- list(
    missing = c(649, 5085, 6658, 2235, 1485, 742, 7150, 1098), state = c(4026, 6223, 6659, 2424, 1491, 879, 7150, 1461)
  )
  for (i in 1:8) {
    for (path in public_data("alignments", paste0("DS", i, ".fasta"))) {
      for (gaps in names(best)) {
        reaches(paste0("DS", i, ", ", gaps), target_parsimony(read_sequences(path), gaps), best[[gaps]][i])
      }
    }
  }
  data("Laurasiatherian", package = "phangorn", envir = environment())
  reaches("Laurasiatherian", target_parsimony(Laurasiatherian), 9713)
  data("chloroplast", package = "phangorn", envir = environment())
  reaches("chloroplast", target_parsimony(chloroplast), 11064)
})

# The lowest of all seeds stands in for the truth.
section("stopping", {
  stops <- function(name, alignment, known_cause = NULL) {
    made <- target_parsimony(alignment)
    runs <- over_seeds(3, function() {
      took <- system.time(best <- anneal(made))[["user.self"]]
      c(took, best$hits, nrow(best$restarts), best$energy)
    })
    what <- sprintf("%s: %.0f s, %d hits of %d", name, runs[1, ], runs[2, ], runs[3, ])
    inform(what, runs[4, ])
    excess <- sum(runs[4, ] - min(runs[4, ]))
    what <- "  steps over the lowest, in all"
    if (is.null(known_cause)) report(what, excess, excess == 0) else known_miss(what, excess, 0, 1, known_cause)
  }
  for (path in public_data("formats", "fastdnaml_101_x_gaps.phy")) {
    stops("101 taxa", read_sequences(path), "One restart in ten finds the best length, and half find the next.")
  }
  for (path in public_data("alignments", "mammals_128x29198.phy.gz")) stops("128 mammals", read_sequences(path))
  for (path in public_data("alignments", "zilla_500x759.fasta")) {
    stops("218 of Zilla", read_sequences(path)[round(seq(1, 500, length.out = 218))])
  }
})

section("zilla", {
  for (path in public_data("alignments", "zilla_500x759.fasta")) {
    zilla <- target_parsimony(read_sequences(path))
    runs <- over_seeds(4, function() c(system.time(best <- anneal(zilla))[["elapsed"]], best$energy))
    report(sprintf("Length, after %.0f s on one thread", runs[1, ]), runs[2, ], runs[2, ] <= 16218, truth = 16218)
  }
})

section("consensus", {
  excess <- over_seeds(20, function() {
    truth <- random_dna(500)
    copies <- replicate(20, garbled_copy(truth, 0.1))
    sum(adist(anneal(target_consensus(copies))$state, copies)) - sum(adist(truth, copies))
  })
  report("Worst energy of 20, less the true string's", max(excess), max(excess) <= 0)
})

section("isochores", {
  for (path in public_data("dna", "human_mhc_pgf.fasta.gz")) {
    for (case in list(c(1e-200, 3402638.288), c(1e-50, 3396373.359), c(1e-10, NA))) {
      mhc <- target_isochores(read_sequences(path), case[1])
      took <- system.time(best <- segmentation(mhc))[["elapsed"]]
      what <- sprintf("lambda %g: %d changes in %.0f s, at %.3f", case[1], length(best$changes), took, best$energy)
      report(what, best$energy, !isTRUE(best$energy > case[2] + 5e-4), truth = case[2])
      short <- 100 * (over_seeds(4, function() anneal(mhc)$energy) - best$energy) / (energy(mhc, NULL) - best$energy)
      report("  % of the gain that annealing misses, worst of 4", max(short), all(short > -1e-7, short < 0.1))
    }
  }
})

finish()
