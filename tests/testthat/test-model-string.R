all_strings <- function(letters, longest) {
  c("", unlist(lapply(seq_len(longest), function(size) do.call(paste0, expand.grid(rep(list(letters), size))))))
}

test_that("the string sampler matches an enumerated law", {
  set.seed(1)
  strings <- all_strings(c("0", "1"), 4)
  weights <- rexp(length(strings)) + 0.05
  cell <- function(text) match(text, strings)
  binary <- target_string(function(text) log(weights[cell(text)]), "", "01", 4)
  draws <- sample_markov(binary, 30000)
  expect_law(draws, cell, weights)
  expect_gt(worst_error(draws, cell, weights * (2 * nchar(strings) + 1)), 5)
  expect_law(sample_markov(binary, 100000, move_metropolis(), thin = 5), cell, weights)
  for (sampler in list(sample_tempering, sample_equi_energy, sample_wang_landau, sample_multi_domain)) {
    found <- evidence(sampler(binary, 30000))
    expect_near(found$log_z, log(sum(weights)), found$se)
  }
})

test_that("the landscape of strings is that of enumeration", {
  set.seed(2)
  strings <- all_strings(c("a", "\u00e9"), 6)
  energy <- rnorm(length(strings), sd = 2)
  linked <- adist(strings) == 1
  truth <- enumerated_landscape(energy, ifelse(linked, col(linked), NA))
  fit <- landscape(target_string(function(text) -energy[match(text, strings)], "a", c("a", "\u00e9"), 6))
  expect_equal(unlist(minima(fit)$state), strings[truth$minima])
  expect_equal(minima(fit)$mass, truth$mass)
  expect_equal(unname(barriers(fit)), truth$barriers)
})

test_that("the consensus energy is the summed edit distance, and its sampler is right", {
  set.seed(3)
  sequences <- vapply(c(1, 63, 64, 65, 128, 200), random_dna, "")
  tried <- c("", vapply(c(1, 64, 129, 250), random_dna, ""), sequences)
  expect_equal(energy(target_consensus(sequences), as.list(tried)), rowSums(adist(tried, sequences)))
  expect_equal(energy(target_consensus(c("acnu", "ARGT")), "AGGT"), 1)
  strings <- all_strings(c("x", "y"), 4)
  copies <- c("xyy", "yx")
  draws <- sample_markov(target_consensus(copies, 4), 30000)
  expect_law(draws, function(text) match(text, strings), exp(-rowSums(adist(strings, copies))))
})

test_that("the consensus of noisy copies is at least as good as the truth", {
  set.seed(4)
  truth <- random_dna(500)
  copies <- replicate(20, garbled_copy(truth, 0.1))
  best <- anneal(target_consensus(copies))
  expect_equal(best$energy, sum(adist(best$state, copies)))
  expect_lte(best$energy, sum(adist(truth, copies)))
})

test_that("bad strings get errors that say what is wrong", {
  expect_refusal(target_string(nchar, "abc", "ab", 5), "not in the `alphabet`")
  expect_refusal(target_string(nchar, "aaa", "ab", 2), "`max_length` is 2")
  expect_refusal(target_string(nchar, "a", c("a", "bc"), 2), "single characters")
  expect_refusal(target_consensus(c("AC", NA)), "Sequence 2 is missing")
  expect_refusal(target_consensus(strrep("A", 2e5)), "too long")
})

test_that("proteins lose their gaps and case, and their ambiguity codes match", {
  set.seed(5)
  truth <- random_dna(80, amino_acids)
  copies <- c(tolower(truth), chartr("DNE", "BBZ", truth), chartr("ILA", "JJX", truth), sub("^(...)", "\\1--", truth))
  expect_equal(anneal(target_consensus(copies))[c("state", "energy")], list(state = truth, energy = 0))
  expect_equal(energy(target_consensus(c("MBK", "M-K"), type = "protein"), list("mdk", "MEK")), c(1, 2))
  expect_equal(target_consensus(c("MBK", "M-K"))$alphabet, c("-", "B", "K", "M"))
  expect_true("-" %in% target_consensus(copies, type = "text")$alphabet)
  expect_refusal(target_consensus("MK1", type = "protein"), "\"1\" at position 3")
})
