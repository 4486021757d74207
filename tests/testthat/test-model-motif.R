# Equation 18 with a first-order background, less its value with no site.
paper_energy <- function(sites, sequences, width, prior) {
  bases <- strsplit(sequences, "")
  pairs <- do.call(rbind, lapply(bases, function(b) cbind(b[-length(b)], b[-1])))
  as_base <- function(b) factor(b, c("A", "C", "G", "T"))
  first <- proportions(table(as_base(unlist(bases))) + 1)
  following <- proportions(table(as_base(pairs[, 1]), as_base(pairs[, 2])) + 1, 1)
  counts <- matrix(0, 4, width)
  background <- 0
  for (k in seq_len(nrow(sites))) {
    own <- as.integer(as_base(bases[[sites$sequence[k]]]))
    at <- sites$start[k] + seq_len(width) - 1
    counts[cbind(own[at], seq_len(width))] <- counts[cbind(own[at], seq_len(width))] + 1
    background <- background + sum(log(c(first[own[1]], following[cbind(own[-length(own)], own[-1])])[at]))
  }
  n <- nrow(sites)
  background - lbeta(n + 1, sum(lengths(bases)) - n + 1) - sum(lgamma(counts + prior) - lgamma(prior)) +
    width * (lgamma(n + 4 * prior) - lgamma(4 * prior))
}

test_that("energies are the paper's, and samplers match enumeration", {
  sequences <- c("ACGACGT", "TACGAC")
  target <- target_motif(sequences, 3, "any", background = 1, prior = 0.5)
  places <- data.frame(sequence = rep(1:2, 5:4), start = c(1:5, 1:4), strand = "+")
  chosen <- as.matrix(expand.grid(rep(list(c(FALSE, TRUE)), 9)))
  chosen <- chosen[apply(chosen, 1, function(own) all(diff((places$start + 20 * places$sequence)[own]) >= 3)), ]
  states <- lapply(asplit(chosen, 1), function(own) places[own, ])
  heights <- vapply(states, paper_energy, 0, sequences, 3, 0.5, USE.NAMES = FALSE)
  expect_equal(energy(target, states), heights)
  truth <- unname(colSums(chosen * exp(-heights)) / sum(exp(-heights)))
  set.seed(1)
  fit <- landscape(target)
  expect_equal(evidence(fit)$log_z, log(sum(exp(-heights))))
  expect_equal(motif_sites(fit, align = FALSE, least = 0), cbind(places, probability = truth))
  for (sampler in list(sample_markov, sample_equi_energy, sample_wang_landau)) {
    found <- expected_value(sampler(target, 30000), function(sites) do.call(paste, places) %in% do.call(paste, sites))
    expect_near(found$estimate, truth, 1.25 * found$se)
  }
})

test_that("each rule's prior sums to 1, on one strand or both", {
  # A huge pseudo-count makes every site look like the background.
  for (sites in c("one", "zero_or_one")) {
    for (both in c(FALSE, TRUE)) {
      set.seed(1)
      fit <- landscape(target_motif(c("ACGTNAC", "GTCATG"), 2, sites, both_strands = both, prior = 1e6))
      expect_lt(abs(evidence(fit)$log_z), 1e-4)
    }
  }
})

test_that("widths share one prior, and samplers and odds match enumeration", {
  sequences <- c("TTACGGAT", "TACGGTTA", "CACGGACC")
  target <- target_motif(sequences, c(3, 5))
  alone <- lapply(3:5, function(width) landscape(target_motif(sequences, width)))
  z <- vapply(alone, function(fit) exp(evidence(fit)$log_z), 0)
  fit <- landscape(target)
  expect_equal(evidence(fit)$log_z, log(mean(z)))
  best <- minima(fit)$state[[1]]
  expect_equal(energy(target, best), energy(alone[[best$width[1] - 2]]$samples$target, best) + log(3))
  truth <- c(3 / 4, z - 1 / 4) / sum(z)
  set.seed(1)
  for (draws in list(sample_tempering(target, 10000), sample_wang_landau(target, 2e5))) {
    found <- expected_value(draws, function(sites) c(sites$width, 0)[1] == c(0, 3:5))
    expect_near(found$estimate, truth, 1.25 * found$se)
  }
  found <- motifs(fit)
  expect_equal(found$table$log_odds[1], log(found$table$mass[1] * mean(z) / (3 / 4)), tolerance = 0.1)
  expect_equal(sum(found$widths[1, ]), 1)
  expect_refusal(energy(target, best[1:3]), "column `width`")
})

test_that("a motif in long promoters is found without its width, and none is favoured in their absence", {
  set.seed(1)
  planted <- simulated_promoters(motif_matrix("CATGTGAAAT", 1))
  best <- anneal(target_motif(planted$sequences, both_strands = TRUE), restarts = 1)
  expect_output(print(best), "(CATGTGAAAT|ATTTCACATG)[a-z]*\\s+\\(odds\\s+1e")
  sites <- motif_sites(best, least = 0.5)
  expect_equal(site_hits(sites, planted$sites, 3), c(true = 10, false = 0))
  none <- anneal(target_motif(simulated_promoters()$sequences, 10, both_strands = TRUE), restarts = 1)
  expect_equal(nrow(none$state), 0)
  expect_output(print(none), "The odds favour no motif. The best is\\s+[ACGTacgt]{10}")
})

test_that("a motif shows, with the odds on it, although each of its variants loses to the empty state", {
  set.seed(10)
  planted <- plant_sites(replicate(12, random_dna(200)), motif_matrix("TGACGTCA", 0.9), 12)
  best <- anneal(target_motif(planted$sequences, 8), restarts = 2)
  expect_equal(nrow(best$state), 0)
  found <- motifs(best)
  expect_identical(toupper(found$table$consensus[1]), "TGACGTCA")
  expect_gt(found$table$log_odds[1], 0)
  expect_s3_class(ggplot2::ggplot_build(autoplot(found)), "ggplot_built")
})

test_that("there is a best motif even if only the narrowest windows are free of ambiguous bases", {
  set.seed(1)
  expect_identical(motifs(anneal(target_motif(rep("ACGTACNNNNNNN", 2)), restarts = 1))$table$consensus, "ACGTAC")
})

test_that("the order of the background comes from the data", {
  set.seed(1)
  order_of <- function(sequences) target_motif(sequences, 8)$background
  expect_equal(order_of(replicate(10, random_dna(200))), 0)
  expect_equal(order_of(replicate(10, repetitive_dna(200))), 1)
  interleaved <- paste(do.call(rbind, strsplit(replicate(2, repetitive_dna(1000)), "")), collapse = "")
  expect_equal(order_of(interleaved), 2)
})

test_that("two planted motifs are both reported, in one frame each, and exported", {
  set.seed(1)
  first <- plant_sites(replicate(20, random_dna(100)), motif_matrix("TGACGTCAGCTA"), 20)
  second <- plant_sites(first$sequences, motif_matrix("CCATATTAGGAC"), 20, first$sites)
  fit <- landscape(target_motif(second$sequences, 12), evaluations = 5e7)
  found <- motifs(fit)
  expect_setequal(found$table$consensus[1:2], c("TGACGTCAGCTA", "CCATATTAGGAC"))
  own <- motif_sites(fit, match("CCATATTAGGAC", found$table$consensus), least = 0.5)
  expect_gte(site_hits(own, second$sites)[["true"]], 18)
  expect_output(print(fit), "CCATATTAGGAC")
  expect_s3_class(ggplot2::ggplot_build(autoplot(found)), "ggplot_built")
  text <- readLines(write_meme(found, withr::local_tempfile()))
  rows <- grep("^letter-probability matrix: alength= 4 w= 12", text)[2] + 1:12
  expect_equal(unname(as.matrix(read.table(text = text[rows]))), unname(t(found$matrices[[2]])), tolerance = 1e-5)
})

test_that("shifted and reversed copies add up", {
  target <- target_motif(c(a = "TTACGGATT", b = "TTTCCGTAA", c = "CACGGACCC"), 4, "one", both_strands = TRUE)
  own <- data.frame(sequence = c("a", "b", "c"), start = c(3, 4, 2), strand = c("+", "-", "+"))
  copies <- list(own, transform(own, start = start + c(1, -1, 1)), transform(own, strand = c("-", "+", "-")))
  draws <- sample_markov(target, 400)
  draws$states <- check_states(copies, target)[rep_len(1:3, length(draws$energy)), ]
  draws$energy[] <- draws$log_volume[] <- 0
  expect_equal(motif_sites(draws), transform(own, sequence = factor(sequence), probability = 1))
  expect_equal(nrow(motif_sites(draws, align = FALSE)), 9)
})

test_that("the defaults find CRP and LexA, and keep off masked bases", {
  path <- shared_file("data", "motifs", "crp0.fasta")
  set.seed(1)
  found <- motif_sites(landscape(target_motif(read_sequences(path), 22), evaluations = 1e8), least = 0.5)
  hits <- site_hits(found, listed_sites(path), 3)
  expect_true(hits[["true"]] >= 15 && hits[["false"]] <= 3)
  lex <- target_motif(read_sequences(shared_file("data", "motifs", "lex0.fasta")), 20)
  expect_match(motifs(landscape(lex, evaluations = 5e7))$table$consensus[1], "CTG.{10}CAG")
  klf <- read_sequences(shared_file("data", "motifs", "klf1_chipseq_100bp.fasta"))
  short <- sample_markov(target_motif(klf, 8, both_strands = TRUE), 320, burn_in = 50)
  sites <- expect_caution(motif_sites(short, least = 0), "may be wrong")
  expect_false(any(grepl("N", substring(klf[sites$sequence], sites$start, sites$start + 7))))
})

test_that("bad motif input is refused", {
  expect_refusal(target_motif(c(long = "ACGTACGT", short = "ACG"), 4), "\"short\" has 3 bases")
  expect_refusal(target_motif(c("ACGTA", "ACNTA"), 3, "one"), "Sequence 2 has no window")
  expect_refusal(target_motif(strrep("ACGT", 1e5), c(2, 100)), "fewer widths")
  expect_refusal(target_motif("ACGT"), "fewer than `width`")
  expect_refusal(target_motif("MKLVFE", 3), "not DNA")
  expect_refusal(target_motif(strrep("ACGT", 3e5), 3), "The limit is")
  sites <- function(start, strand = "+") data.frame(sequence = 1, start, strand)
  target <- target_motif("ACGTNACGTA", 3, "any")
  for (bad in list(sites(3), sites(9), sites(0), sites(1, "-"))) expect_refusal(energy(target, bad), "no place")
  expect_refusal(energy(target, sites(1:2)), "overlap")
  expect_refusal(energy(target_motif("ACGTNACGTA", 3), sites(c(1, 6))), "number of sites")
})
