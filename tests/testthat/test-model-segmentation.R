all_changes <- function(size, most) {
  unlist(lapply(0:most, function(count) lapply(combn(size - 1, count, simplify = FALSE), `+`, 1L)), recursive = FALSE)
}

segment_sum <- function(changes, letters, score) {
  sum(tapply(letters, findInterval(seq_along(letters), changes), score))
}

dirichlet_score <- function(counts, prior = 1) {
  rowSums(lgamma(counts + prior) - lgamma(prior)) + lgamma(4 * prior) - lgamma(rowSums(counts) + 4 * prior)
}

fraction_score <- function(counts) {
  rowSums(counts * log(counts / rowSums(counts)), na.rm = TRUE)
}

gc_letters <- function(dna) {
  c(0, 1, 1, 0)[match(strsplit(dna, "")[[1]], dna_bases)]
}

isochore_prior <- function(size, lambda, count) {
  count * log(lambda) - lfactorial(size - 1) + lfactorial(size - 1 - count)
}

test_that("draws, log Z, probabilities and the optimum match enumeration at three temperatures", {
  set.seed(1)
  dna <- "AAACNGGGT"
  states <- all_changes(9, 3)
  score <- function(piece) dirichlet_score(t(tabulate(match(piece, dna_bases), 4)), 0.3)
  h <- log(4) + lchoose(8, lengths(states)) - vapply(states, segment_sum, 0, strsplit(dna, "")[[1]], score)
  short <- target_segmentation(dna, 3, prior = 0.3)
  cell <- function(changes) match(toString(changes), vapply(states, toString, ""))
  expect_equal(energy(short, states), h)
  expect_equal(segmentation(short)$energy, min(h))
  for (temperature in c(0.5, 1, 2)) {
    weight <- exp(-h / temperature)
    expect_equal(evidence(short, temperature)$log_z, log(sum(weight)))
    drawn <- sample_exact(short, 20000, temperature)
    seen <- table(factor(apply(drawn$states, 1, function(row) toString(row[row > 0])), vapply(states, toString, "")))
    expect_gt(suppressWarnings(chisq.test(seen, p = weight / sum(weight)))$p.value, 1e-4)
    changes <- change_probabilities(short, temperature)
    expect_equal(changes$count$probability, as.vector(rowsum(weight, lengths(states))) / sum(weight))
    expect_equal(changes$position, drop(vapply(states, function(z) 1:9 %in% z, logical(9)) %*% weight) / sum(weight))
  }
  pooled <- sample_exact(short, 10000, c(0.5, 2))
  expect_law(pooled, cell, exp(-h))
  expect_near(evidence(pooled)$log_z, log(sum(exp(-h))), evidence(pooled)$se)
  expect_near(change_probabilities(pooled)$position, change_probabilities(short)$position, 0.5 / sqrt(10000))
  expect_law(sample_markov(short, 20000), cell, exp(-h))
  expect_equal(evidence(landscape(short))$log_z, log(sum(exp(-h))))
})

test_that("the recursion matches one in R across tiles, threads and extreme ranges", {
  set.seed(2)
  dna <- paste0(random_dna(150), strrep("A", 200), strrep("N", 70), random_dna(190, c("C", "G", "T")))
  letters <- match(strsplit(dna, "")[[1]], dna_bases)
  long <- target_segmentation(dna, 40)
  log_prior <- -log(41) - lchoose(609, 0:40)
  for (temperature in c(0.01, 1, 5)) {
    totals <- recursion_in_r(letters, 40, function(n) dirichlet_score(n) / temperature) + log_prior / temperature
    expect_equal(evidence(long, temperature)$log_z, log_sum_exp(totals), tolerance = 1e-12)
    changes <- change_probabilities(long, temperature)
    expect_equal(sum(changes$position), sum(0:40 * exp(totals - log_sum_exp(totals))))
  }
  expect_equal(log(changes$count$probability), totals - log_sum_exp(totals))
  expect_identical(changes, change_probabilities(long, 5, threads = 1))
  expect_equal(segmentation(long)$energy, -max(recursion_in_r(letters, 40, dirichlet_score, TRUE) + log_prior))
})

test_that("the lambda phage has its reference values", {
  phage <- target_segmentation(
    substr(read_sequences(shared_file("data", "dna", "lambda_phage.fasta.gz")), 20001, 24000), 19
  )
  best <- segmentation(phage)
  expect_identical(best$changes, c(920L, 2545L))
  found <- c(evidence(phage)$log_z, best$energy, change_probabilities(phage)$count$probability[3:5])
  expect_lt(max(abs(found - c(-5419.6304256, 5426.0146798, 0.888622, 0.100560, 0.009728))), 1e-6)
})

test_that("the distance is that of the best matching, and neighbours are at distance 1", {
  set.seed(3)
  matched <- function(overlap) {
    if (min(dim(overlap)) == 0) {
      return(0)
    }
    with_column <- function(j) overlap[1, j] + matched(overlap[-1, -j, drop = FALSE])
    max(matched(overlap[-1, , drop = FALSE]), vapply(which(overlap[1, ] > 0), with_column, 0))
  }
  ten <- target_segmentation(random_dna(10), 9)
  states <- all_changes(10, 9)
  for (pair in replicate(150, sample(states, 2), simplify = FALSE)) {
    overlap <- table(findInterval(1:10, pair[[1]]), findInterval(1:10, pair[[2]]))
    expect_equal(segmentation_distance(ten, pair[[1]], pair[[2]]), 10 - matched(overlap))
  }
  near <- Filter(function(z) segmentation_distance(ten, z, c(4, 5, 10)) == 1, states)
  expect_setequal(vapply(nearby_changes(c(4, 5, 10), 10, 9), toString, ""), vapply(near, toString, ""))
})

test_that("the leaves of both trees are true minima", {
  set.seed(4)
  pieces <- target_segmentation(segmented_dna(rep(60, 3), diag(4) + 0.3), 4)
  fit <- landscape(pieces, 5e6)
  expect_true(diagnose_run(fit)$ok)
  expect_identical(minima(fit)$state[[1]], segmentation(pieces)$changes)
  expect_identical(evidence(fit)$log_z, evidence(pieces)$log_z)
  draws <- sample_exact(pieces, 5000, c(0.5, 1, 2))
  bup <- suppressWarnings(sublevel_tree(draws, "bup", evaluations = 5e6))
  expect_gt(nrow(minima(bup)), 1)
  for (found in list(minima(fit)[1:100, ], minima(bup))) {
    lowest_near <- vapply(found$state, function(z) min(energy(pieces, nearby_changes(z, 180, 4))), 0)
    expect_true(all(lowest_near >= found$energy - 1e-9))
  }
  expect_equal(minima(sublevel_tree(draws, "bup", exact = FALSE))$energy[1], minima(fit)$energy[1])
  for (shown in list(fit, segmentation(pieces), change_probabilities(pieces))) {
    expect_no_warning(ggplot2::ggplot_build(autoplot(shown)))
  }
})

test_that("the isochore sampler matches each of its two laws", {
  set.seed(5)
  dna <- "GGCATNATG"
  states <- all_changes(9, 3)
  scores <- list(
    maximised = function(gc) fraction_score(t(tabulate(gc + 1, 2))),
    integrated = function(gc) lbeta(sum(gc, na.rm = TRUE) + 1, sum(1 - gc, na.rm = TRUE) + 1)
  )
  cell <- function(changes) match(toString(changes), vapply(states, toString, ""))
  weights <- lapply(scores, function(score) {
    exp(isochore_prior(9, 2, lengths(states)) + vapply(states, segment_sum, 0, gc_letters(dna), score))
  })
  for (fractions in names(scores)) {
    short <- target_isochores(dna, 2, 3, fractions)
    expect_equal(energy(short, states), -log(weights[[fractions]]))
    expect_equal(segmentation(short)$energy, -log(max(weights[[fractions]])))
    draws <- sample_markov(short, 20000)
    expect_law(draws, cell, weights[[fractions]])
    expect_gt(worst_error(draws, cell, weights[[setdiff(names(scores), fractions)]]), 5)
  }
})

test_that("functional pruning finds the optimum, whether or not the limit binds", {
  set.seed(6)
  for (trial in 1:12) {
    gc <- runif(8)^sample(0:2, 1) * runif(8)
    dna <- segmented_dna(sample(40, 8), cbind(1 - gc, gc, gc, 1 - gc))
    substr(dna, 20, 24) <- "NNNNN"
    size <- nchar(dna)
    best <- recursion_in_r(gc_letters(dna), 40, fraction_score, TRUE)
    for (lambda in c(1e-3, 1, size / 3)) {
      limits <- c(0:8, 13, 27, 40)
      found <- vapply(limits, function(most) segmentation(target_isochores(dna, lambda, most))$energy, 0)
      expect_equal(found, cummin(-best - isochore_prior(size, lambda, 0:40))[limits + 1])
    }
  }
})

test_that("annealing and the samplers work on a sequence with long segments", {
  set.seed(7)
  gc <- c(0.4, 0.5, 0.35, 0.6, 0.45)
  dna <- segmented_dna(c(5000, 2000, 1500, 500, 3000), cbind(1 - gc, gc, gc, 1 - gc))
  isochores <- target_isochores(dna, 1e-3, 20)
  expect_equal(anneal(isochores)$energy, segmentation(isochores)$energy)
  posterior <- target_isochores(dna, 1, 20, "integrated")
  mean <- expected_value(sample_markov(posterior, 10000))
  expect_near(mean$estimate, sum(change_probabilities(posterior)$position), mean$se)
})

test_that("segments keep the coordinates of the file, and go to BED from 0", {
  dna <- c("chr1 a test" = paste0("NNN", strrep("at", 20), "NRNN", strrep("GC", 15), "N"))
  best <- segmentation(target_isochores(dna, 0.01))
  expect_equal(best$segments, data.frame(start = c(1, 48), end = c(47, 78), known = c(40, 30), AT = 1:0, GC = 0:1))
  path <- withr::local_tempfile()
  expect_equal(readLines(write_bed(best, path)), c("chr1\t0\t47\tGC=0.000", "chr1\t47\t78\tGC=1.000"))
  expect_refusal(write_bed(best, file.path(path, "below")), "Cannot write")
  expect_equal(
    segmentation(target_segmentation(strrep(c("0", "\u00e9", "z"), 9) |> paste(collapse = ""), 4))$changes, c(10, 19)
  )
  expect_equal(segmentation(target_segmentation("A", 0))$energy, log(4))
})

test_that("bad sequences and limits get errors that say what is wrong", {
  expect_refusal(target_segmentation("", 1), "is empty")
  expect_refusal(target_segmentation("ACGT", 4), "too many change points")
  expect_refusal(target_segmentation(c("ACGT", "AC"), 1), "2 sequences")
  expect_refusal(target_isochores(c(p53 = "MEEPQ"), 1), "\"p53\" is not DNA")
  expect_refusal(energy(target_segmentation("ACGT", 2), c(3, 2)), "ascending whole numbers from 2 to 4")
  long <- strrep("ACGT", 1e5)
  expect_refusal(target_segmentation(long, 20), "the limit is 200,000")
  expect_refusal(target_segmentation(long, 20), "target_isochores()")
  expect_refusal(sample_exact(target_isochores(long, 1), 10), "sample_markov()")
  expect_refusal(evidence(two_bumps()), "landscape()")
})

test_that("the change probabilities of stuck chains carry their flags", {
  set.seed(1)
  # One change point serves either end of the middle run, and cold chains cannot move it across.
  ends <- target_segmentation(paste0(strrep("A", 60), strrep("C", 60), strrep("A", 60)), 1)
  apart <- suppressWarnings(as_samples(rep(list(60L, 120L), each = 500), target = ends, chain = rep(1:2, each = 500)))
  stuck <- setdiff(problem_codes(estimate_problems(apart)), problem_codes(problems_of(apart)))
  expect_gt(length(stuck), 0)
  expect_true(all(stuck %in% problem_codes(problems_of(change_probabilities(apart)))))
  expect_output(print(change_probabilities(apart)), "Do not trust")
})
