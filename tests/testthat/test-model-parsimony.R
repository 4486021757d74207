skip_if_not_installed("phangorn")

random_alignment <- function(taxa, sites, letters = c("A", "C", "G", "T")) {
  setNames(replicate(taxa, random_dna(sites, letters)), paste0("s", seq_len(taxa)))
}

as_phydat <- function(sequences, ...) {
  phangorn::phyDat(do.call(rbind, strsplit(tolower(sequences), "")), ...)
}

test_that("tree lengths are phangorn's, with ambiguity codes and repeated patterns", {
  set.seed(1)
  codes <- c(rep(c("A", "C", "G", "T"), 4), strsplit("RYMKSWBDHVN?-", "")[[1]])
  for (size in list(c(4, 3000), c(5, 1), c(9, 257), c(40, 700))) {
    sequences <- random_alignment(size[1], size[2], codes)
    trees <- ape::rmtree(5, size[1], tip.label = names(sequences))
    expect_equal(energy(target_parsimony(sequences), trees), phangorn::parsimony(trees, as_phydat(sequences)))
  }
  gapped <- random_alignment(8, 400, c("A", "C", "G", "T", "-"))
  trees <- ape::rmtree(5, 8, tip.label = names(gapped))
  five <- as_phydat(gapped, type = "USER", levels = c("a", "c", "g", "t", "-"), ambiguity = NULL)
  expect_equal(energy(target_parsimony(gapped, "state"), trees), phangorn::parsimony(trees, five))
})

test_that("the tree sampler and the landscape match all 105 trees on six taxa", {
  set.seed(2)
  sequences <- random_alignment(6, 14)
  trees <- phangorn::allTrees(6, tip.label = names(sequences))
  lengths <- phangorn::parsimony(trees, as_phydat(sequences))
  key <- function(tree) {
    splits <- vapply(ape::prop.part(tree), function(tips) sum(2^(tips - 1)), 0)
    paste(sort(pmin(splits, 63 - splits)), collapse = " ")
  }
  keys <- vapply(seq_along(trees), function(i) key(trees[[i]]), "")
  cell <- function(tree) match(key(tree), keys)
  six <- target_parsimony(sequences)
  draws <- sample_markov(six, 20000)
  expect_law(draws, cell, exp(-lengths))
  expect_gt(worst_error(draws, cell, exp(-1.3 * lengths)), 5)
  expect_law(sample_markov(six, 100000, move_metropolis(), thin = 5), cell, exp(-lengths))
  fit <- landscape(six)
  expect_equal(evidence(fit)$log_z, log(sum(exp(-lengths))))
  found <- minima(fit)
  expect_equal(sum(found$plateau[found$energy == min(lengths)]), sum(lengths == min(lengths)))
  for (sampler in list(sample_tempering, sample_equi_energy, sample_wang_landau, sample_multi_domain)) {
    found <- evidence(sampler(six, 30000))
    expect_near(found$log_z, log(sum(exp(-lengths))), found$se)
  }
})

test_that("annealing reaches the known lengths, from phyDat and DNAbin", {
  data("Laurasiatherian", package = "phangorn", envir = environment())
  set.seed(1)
  best <- anneal(target_parsimony(Laurasiatherian))
  expect_equal(best$energy, 9713)
  expect_equal(phangorn::parsimony(best$state, Laurasiatherian), 9713)
  data("woodmouse", package = "ape", envir = environment())
  mice <- landscape(target_parsimony(woodmouse), 3e7)
  # As known from branch and bound.
  expect_equal(unlist(minima(mice)[1, c("energy", "plateau")]), c(energy = 68, plateau = 36))
})

test_that("annealing reaches the best known lengths of the benchmarks", {
  set.seed(1)
  sequences <- read_sequences(shared_file("data", "alignments", "DS1.fasta"))
  expect_equal(anneal(target_parsimony(sequences))$energy, 649)
  expect_equal(anneal(target_parsimony(sequences, "state"))$energy, 4026)
})

test_that("alignments that say nothing still give a valid tree", {
  set.seed(3)
  cases <- list(c("ACG", "AGG", "TCG"), rep("ACGT", 9), c("AAAA", "CAAA", "ACAA", "AACA", "AAAC"))
  for (i in seq_along(cases)) {
    best <- anneal(target_parsimony(cases[[i]]))
    expect_equal(best$energy, c(2, 0, 4)[i])
    expect_equal(sort(best$state$edge[, 2][best$state$edge[, 2] <= length(cases[[i]])]), seq_along(cases[[i]]))
    expect_true(ape::is.binary(best$state))
  }
  expect_equal(evidence(landscape(target_parsimony(cases[[3]])))$log_z, log(15) - 4)
  expect_equal(nrow(minima(landscape(target_parsimony(cases[[1]])))), 1)
})

test_that("case and RNA do not matter, and names stay text", {
  labels <- c("a b", "it's", "{x}", "caf\u00e9 (1,2)")
  clean <- setNames(c("ACGT", "ACGA", "TCTA", "TCTT"), labels)
  expect_identical(target_parsimony(chartr("ACGT", "acgu", clean)), target_parsimony(clean))
  set.seed(1)
  best <- anneal(target_parsimony(clean))
  expect_equal(best$state$tip.label, labels)
  expect_output(print(best), "('a b','it''s',('{x}',", fixed = TRUE)
  expect_refusal(target_parsimony(replace(clean, 3, "MEEP")), "\"{x}\" is not DNA")
  expect_refusal(target_parsimony(replace(clean, 2, "ACG")), "\"it's\" has length 3")
  expect_refusal(target_parsimony(clean[c(1:4, 1)]), "\"a b\" has a duplicate name")
  expect_refusal(target_parsimony(clean[1:2]), "from 3 to 2000")
  expect_refusal(energy(target_parsimony(clean), ape::stree(4, tip.label = labels)), "not a binary tree")
  expect_refusal(energy(target_parsimony(clean), ape::rtree(4)), "must be the sequences")
})
