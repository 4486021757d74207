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

# The lengths of trees by Sankoff's recursion. A cell of `sets` lists its states, and `cost` is that of each change.
sankoff_lengths <- function(trees, sets, cost, weights = 1) {
  vapply(seq_along(trees), function(i) {
    tree <- ape::reorder.phylo(trees[[i]], "postorder")
    tip_cost <- function(own) ifelse(seq_len(nrow(cost)) %in% own, 0, Inf)
    below <- lapply(tree$tip.label, function(tip) vapply(sets[tip, ], tip_cost, cost[, 1]))
    below[length(below) + seq_len(tree$Nnode)] <- list(0)
    for (edge in asplit(tree$edge, 1)) {
      below[[edge[1]]] <- below[[edge[1]]] + apply(below[[edge[2]]], 2, function(own) apply(cost + own, 2, min))
    }
    sum(weights * apply(below[[edge[1]]], 2, min))
  }, 0)
}

test_that("proteins have phangorn's lengths, on all trees and on large ones", {
  set.seed(4)
  for (size in list(c(6, 30), c(40, 600))) {
    proteins <- random_alignment(size[1], size[2], c(amino_acids, rep(c("D", "N", "E"), 4), "B", "Z", "X", "?", "-"))
    trees <- if (size[1] == 6) phangorn::allTrees(6) else ape::rmtree(4, size[1])
    trees <- structure(lapply(trees, replace, "tip.label", list(names(proteins))), class = "multiPhylo")
    truth <- phangorn::parsimony(trees, as_phydat(proteins, type = "AA"))
    for (x in list(proteins, tolower(proteins), as_phydat(proteins, type = "AA"))) {
      expect_equal(energy(target_parsimony(x), trees), truth)
    }
    if (size[1] == 6) expect_equal(anneal(target_parsimony(proteins))$energy, min(truth))
  }
  expect_output(print(target_parsimony(proteins)), "600\\s+sites\\s+of\\s+protein")
  data("chloroplast", package = "phangorn", envir = environment())
  expect_equal(anneal(target_parsimony(chloroplast))$energy, 11064)
})

test_that("polymorphic, weighted and ordered characters have Sankoff's lengths", {
  set.seed(5)
  tokens <- list("0" = 1, "1" = 2, "3" = 4, "{01}" = 1:2, "(123)" = 2:4, "?" = 1:4, "{03}" = c(1, 4))
  trees <- phangorn::allTrees(5, tip.label = letters[1:5])
  for (ordered in c(FALSE, TRUE)) {
    cells <- matrix(sample(7 - ordered, 200, TRUE), 5, dimnames = list(letters[1:5], NULL))
    spelled <- function(text) array(text[cells], dim(cells), dimnames(cells))
    weights <- sample(0:9, 40, TRUE)
    truth <- sankoff_lengths(trees, spelled(tokens), pmin(abs(outer(1:4, 1:4, "-")), 1 + 9 * ordered), weights)
    slashed <- spelled(c(0, 1, 3, "0/1", "1&2&3", NA, "0/3"))
    for (x in list(apply(spelled(names(tokens)), 1, paste, collapse = ""), slashed, asplit(slashed, 1))) {
      made <- target_parsimony(x, weights = weights, ordered = if (ordered) 1:40)
      expect_equal(energy(made, trees), truth)
    }
    expect_equal(anneal(made)$energy, min(truth))
  }
  expect_output(print(made), "40\\s+sites\\s+are\\s+ordered")
  expect_refusal(target_parsimony(slashed, weights = 1:3), "40 whole numbers")
  expect_refusal(target_parsimony(random_alignment(4, 9), ordered = 2), "no order")
})

test_that("own contrasts and hundreds of states have phangorn's lengths", {
  set.seed(6)
  for (states in c(3, 70, 300)) {
    taxa <- paste0("s", seq_len(max(8, 2 * states)))
    contrast <- rbind(diag(states), matrix(runif(5 * states) < 0.3, 5) | diag(states)[rep(1:3, 2)[1:5], ])
    dimnames(contrast) <- list(c(seq_len(states), paste0("some", 1:5)), seq_len(states))
    cells <- matrix(sample(rownames(contrast), 6 * length(taxa), TRUE), length(taxa), dimnames = list(taxa, NULL))
    trees <- ape::rmtree(2, length(taxa), tip.label = taxa)
    user <- phangorn::phyDat(cells, "USER", contrast = contrast)
    expect_equal(energy(target_parsimony(user), trees), phangorn::parsimony(trees, user, "sankoff"), ignore_attr = TRUE)
    numbers <- array(match(cells, seq_len(states)), dim(cells), dimnames(cells))
    contrast[-seq_len(states), ] <- 1
    truth <- phangorn::parsimony(trees, phangorn::phyDat(cells, "USER", contrast = contrast), "sankoff")
    expect_equal(energy(target_parsimony(numbers), trees), truth, ignore_attr = TRUE)
  }
})

test_that("a given type wins over a declared one, and that over a guess", {
  steps <- function(x, ...) energy(target_parsimony(x, ...), target_parsimony(x, ...)$init)
  plain <- c("AAC-", "NACA", "AXCA")
  declared <- structure(plain, datatype = "PROTEIN")
  expect_equal(c(steps(plain), steps(declared), steps(declared, type = "dna")), c(0, 1, 0))
  expect_equal(steps(plain, type = c("dna", "standard", "dna", "protein"), gaps = "state"), 2)
  types <- function(...) names(target_parsimony(c(...))$sites)
  expect_equal(types("KVRAKVND", "KKRKKVND", "HKRKKMND"), "protein")
  expect_equal(types("BADC", "CADA", "DACA"), "standard")
  expect_equal(types("0123456789", "AB01234567", "0?-1234567"), "standard")
  expect_refusal(types("01XN", "01XN", "11NX"), "Give `type`")
  expect_refusal(target_parsimony(plain, type = "rna"), "`type`")
  expect_refusal(types("0{01", "0110", "1110"), "Give `type`")
  expect_refusal(target_parsimony(c("0{01", "0110", "1110"), type = "standard"), "\"{\" at position 2")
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
