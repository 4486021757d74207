# Sections 6.2 and 6.3 of Kou, Zhou and Wong (2006): motifs and lattice proteins.
source("inst/validation/report.R")

# The paper takes 1000 steps. Hot chains would fill the sequences with any number of sites that is allowed.
motif_equi_energy <- function(sequences, steps) {
  target <- target_motif(sequences, 12, "any", background = 1, max_sites = 30)
  suppressWarnings(sample_equi_energy(target, steps, chains = 10))
}

section("repeats", {
  methods <- list(
    "landscape()" = function(sequences) landscape(target_motif(sequences, 12, "any", background = 1)),
    "Equi-energy" = function(sequences) motif_equi_energy(sequences, 1000)
  )
  for (name in names(methods)) {
    means <- rowMeans(over_seeds(10, function() {
      planted <- plant_sites(replicate(10, repetitive_dna(200)), motif_matrix("TGACGTCAGCTA", 0.85), 20)
      site_hits(suppressWarnings(motif_sites(methods[[name]](planted$sequences), least = 0.5)), planted$sites)
    }))
    report(paste0(name, c(": true sites", ": false sites")), means, c(1, -1) * means >= c(18.4, -1), paper = c(18.4, 1))
  }
})

# In the paper the two motifs have about equal mass. Here the second is the first with its bases renamed.
section("rival-motifs", {
  rivals <- function(steps) {
    first <- plant_sites(replicate(20, random_dna(100)), motif_matrix("TGACGTCAGCTA", 0.85), 20)
    words <- chartr("ACGT", "CGTA", substring(first$sequences, first$sites$start, first$sites$start + 11))
    second <- lapply(1:20, function(i) {
      plant_sites(first$sequences[i], motif_matrix(words[i], 1), 1, list(sequence = 1, start = first$sites$start[i]))
    })
    truth <- paste(1:20, c(first$sites$start, vapply(second, function(own) own$sites$start, 0)))
    draws <- motif_equi_energy(vapply(second, `[[`, "", "sequences"), steps)
    sites <- suppressWarnings(motif_sites(draws))
    true <- (paste(sites$sequence, sites$start) %in% truth)[order(-sites$probability)]
    c(min(c(motifs(draws)$table$mass, 0)[1:2]), sum(true[cumsum(!true) < 3]))
  }
  for (steps in c(1000, 8000)) {
    runs <- over_seeds(10, function() rivals(steps))
    both <- sum(runs[1, ] > 0.05)
    known_miss(
      paste(steps, "steps: data sets of 10 with 5% in each"), both, 9, if (steps == 1000) 5 else 7,
      "Ten chains seldom carry a motif from the hot end to the cold one."
    )
    inform("  median share of the lighter motif", median(runs[1, ]), paper = 0.4)
    inform("  median true sites of 40 before 3 false", median(runs[2, ]), paper = 38)
  }
})

# No width is given. A motif is found if it is the best, and half of its sites are the planted ones.
section("promoters", {
  fitted <- function(planted) anneal(target_motif(planted$sequences, both_strands = TRUE), restarts = 2)
  for (case in list(c(8, 1), c(10, 0.95), c(12, 0.9), c(16, 0.85))) {
    runs <- over_seeds(10, function(seed) {
      set.seed(seed + 1000 * case[1])
      planted <- simulated_promoters(motif_matrix(random_dna(case[1]), case[2]))
      best <- fitted(planted)
      sites <- motif_sites(best, least = 0.3)
      near <- abs(sites$start + sites$width / 2 - planted$sites$start[sites$sequence] - case[1] / 2) < case[1] / 2
      c(sum(near) >= 5, motifs(best)$table$log_odds[1] > 0)
    })
    report(sprintf("Width %d, consensus at %g: found, of 10", case[1], case[2]), sum(runs[1, ]), sum(runs[1, ]) >= 9)
    inform("  with the odds in its favour", sum(runs[1, ] & runs[2, ]))
  }
  odds <- over_seeds(20, function() motifs(fitted(simulated_promoters()))$table$log_odds[1])
  report("Nothing planted: odds favour none, of 20", sum(odds < 0), sum(odds < 0) >= 19)
  inform("  highest log odds", max(odds))
})

section("two-motifs", {
  both <- over_seeds(10, function() {
    first <- plant_sites(replicate(20, random_dna(100)), motif_matrix("TGACGTCAGCTA", 0.85), 20)
    second <- plant_sites(first$sequences, motif_matrix("CCATATTAGGAC", 0.85), 20, first$sites)
    fit <- suppressWarnings(landscape(target_motif(second$sequences, 12, "any", background = 1)))
    found <- lapply(motifs(fit)$table$id, function(id) motif_sites(fit, id, least = 0.5))
    all(vapply(list(first, second), function(own) max(sapply(found, site_hits, own$sites, 3)[1, ]), 0) >= 14)
  })
  known_miss(
    "Data sets of 10 with 14 sites of both motifs", sum(both), 10, 8,
    "The default prior expects some conserved columns, so it admits fewer sites of a motif that has none."
  )
})

section("real-motifs", {
  for (path in public_data("motifs", "crp0.fasta")) {
    runs <- over_seeds(4, function() {
      site_hits(motif_sites(landscape(target_motif(read_sequences(path), 22)), least = 0.5), listed_sites(path), 3)
    })
    report("CRP: known sites, fewest in 4 seeds", min(runs[1, ]), min(runs[1, ]) >= 15)
    report("CRP: other sites, most in 4 seeds", max(runs[2, ]), max(runs[2, ]) <= 3)
  }
  for (path in public_data("motifs", "lex0.fasta")) {
    best <- over_seeds(4, function() motifs(landscape(target_motif(read_sequences(path), 20)))$table$consensus[1])
    report(paste("LexA box in", best[1]), sum(grepl("CTG.{10}CAG", best)), all(grepl("CTG.{10}CAG", best)))
  }
})

section("hp20", {
  protein <- target_hp("HPHPPHHPHPPHPHHPPHPH")
  counts <- c(4, 96, 1194, 10364, 77080, 517984, 2943974, 12473446, 31656934, 36098079)
  boxes <- c(26.068980293, 33.7256862306, 46.5525528452, 51.0442005672)
  errors <- function(draws) {
    volume <- exp(as.data.frame(density_of_states(draws))$log_volume)
    sizes <- vapply(c(0.25, 0.5, 1, 2), function(t) expected_value(draws, temperature = t)$estimate, 0)
    100 * c(proportions(c(numeric(10 - length(volume)), volume)) / proportions(counts) - 1, sizes / boxes - 1)
  }
  # With the burn-in and the filling of rings, these take just under `steps` in all.
  samplers <- list(
    "Equi-energy" = function(steps) sample_equi_energy(protein, steps %/% 5.1, thin = ceiling(steps / 4e6)),
    "Wang-Landau" = function(steps) sample_wang_landau(protein, steps %/% 1.17, thin = ceiling(steps / 2e6))
  )
  for (name in names(samplers)) {
    long <- over_seeds(6, function() {
      draws <- samplers[[name]](5e7)
      c(abs(errors(draws)), draws$evaluations / 1e6)
    })
    worst <- c(max(long[1:10, ]), max(long[11:14, ]), max(long[15, ]))
    what <- c("% error of a level", "% error of a box size", "million steps")
    report(paste0(name, ", worst of 6: ", what), worst, worst <= c(5, 1, 50))
    spread <- apply(over_seeds(20, function() errors(suppressWarnings(samplers[[name]](1e6)))[1:10]), 1, sd)
    paper <- c(44, 17.7, 13.0, 15.3, 14.5, 10.1, 6.5, 3.6, 1.2, 1.6)
    report(paste0("  1 million steps: % sd at ", -9:0), spread, spread < paper, paper = paper)
  }
})

section("chains", {
  for (path in public_data("..", "reference", "hp_benchmarks.csv")) {
    chains <- read.csv(path)
    for (i in seq_len(nrow(chains))) {
      long <- chains$length[i] > 64
      runs <- over_seeds(if (long) 1 else 4, function() anneal(target_hp(chains$sequence[i]))$energy)
      what <- paste0("Length ", chains$length[i], ", worst of ", toString(runs))
      report(what, max(runs), long || max(runs) <= chains$best_known[i], truth = chains$best_known[i])
    }
  }
})

finish()
